using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace GnlcpFast.Kernels;

/// <summary>
/// The step of <see cref="SmallNewton"/> for at most four variables, in registers. Nothing is gathered: the row of a bound
/// variable is read from the identity instead, and the system is solved through its two 2 × 2 diagonal blocks.
/// </summary>
internal static unsafe class TinyNewton
{
    public const int MaxVariables = 4;

    /// <summary>Row i of the identity starts at 3 − i.</summary>
    private static ReadOnlySpan<double> Unit => [0, 0, 0, 1, 0, 0, 0];

    /// <summary>Pads a problem of fewer than four variables with constants.</summary>
    [SkipLocalsInit]
    public static bool TryPaddedStep(int n, double* x, double* values, double* jacobian, double* lower, double* upper)
    {
        Padded padded = default;
        for (int i = 0; i < n; i++)
        {
            (padded.X[i], padded.Values[i], padded.Lower[i], padded.Upper[i]) = (x[i], values[i], lower[i], upper[i]);
            for (int j = 0; j < n; j++)
                padded.Jacobian[(4 * i) + j] = jacobian[(n * i) + j];
        }
        if (!TryStep(padded.X, padded.Values, padded.Jacobian, padded.Lower, padded.Upper))
            return false;
        for (int i = 0; i < n; i++)
            x[i] = padded.X[i];
        return true;
    }

    public static bool TryStep(double* x, double* values, double* jacobian, double* lower, double* upper)
    {
        var unit = (double*)Unsafe.AsPointer(in Unit[3]);
        Row r0 = new(x[0], values[0], lower[0], upper[0], jacobian, 0, unit);
        Row r1 = new(x[1], values[1], lower[1], upper[1], jacobian + 4, 1, unit);
        Row r2 = new(x[2], values[2], lower[2], upper[2], jacobian + 8, 2, unit);
        Row r3 = new(x[3], values[3], lower[3], upper[3], jacobian + 12, 3, unit);
        double* a = r0.Entries, b = r1.Entries, c = r2.Entries, d = r3.Entries;

        // With A the first block: e = adj(A)·B and p = adj(A)·right. S and q are the Schur complement and its right side, times det A.
        double first = (a[0] * b[1]) - (a[1] * b[0]);
        double e00 = (b[1] * a[2]) - (a[1] * b[2]), e01 = (b[1] * a[3]) - (a[1] * b[3]), p0 = (b[1] * r0.Right) - (a[1] * r1.Right);
        double e10 = (a[0] * b[2]) - (b[0] * a[2]), e11 = (a[0] * b[3]) - (b[0] * a[3]), p1 = (a[0] * r1.Right) - (b[0] * r0.Right);
        double s00 = (first * c[2]) - ((c[0] * e00) + (c[1] * e10));
        double s01 = (first * c[3]) - ((c[0] * e01) + (c[1] * e11)), q0 = (first * r2.Right) - ((c[0] * p0) + (c[1] * p1));
        double s10 = (first * d[2]) - ((d[0] * e00) + (d[1] * e10));
        double s11 = (first * d[3]) - ((d[0] * e01) + (d[1] * e11)), q1 = (first * r3.Right) - ((d[0] * p0) + (d[1] * p1));
        double second = (s00 * s11) - (s01 * s10), scale = 1 / first;
        double y2 = ((s11 * q0) - (s01 * q1)) / second, y3 = ((s00 * q1) - (s10 * q0)) / second;
        double y0 = (p0 - ((e00 * y2) + (e01 * y3))) * scale, y1 = (p1 - ((e10 * y2) + (e11 * y3))) * scale;
        bool sound = first > SmallNewton.MinMinor * a[0] * b[1] && second > SmallNewton.MinMinor * first * first * c[2] * d[3];
        if (!sound || !(r0.Fits && r1.Fits && r2.Fits && r3.Fits) || !double.IsFinite(x[0] + y0 + (x[1] + y1) + (x[2] + y2) + (x[3] + y3)))
            return false;

        // One store, because a vector load of x would have to wait for four separate ones to retire.
        Vector256.Create(r0.Move(x[0] + y0), r1.Move(x[1] + y1), r2.Move(x[2] + y2), r3.Move(x[3] + y3)).Store(x);
        return true;
    }

    /// <summary>One equation of the step. A bound variable's interval has shrunk to that bound.</summary>
    private readonly struct Row
    {
        public readonly double* Entries;
        public readonly double Right;
        public readonly bool Fits;
        private readonly double _lower, _upper;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Row(double x, double value, double lower, double upper, double* entries, int index, double* unit)
        {
            double slope = entries[index];
            if (value >= (x - lower) * slope)
                (Right, _lower, _upper, Fits) = (lower - x, lower, lower, slope > 0 || x == lower);
            else if (value <= (x - upper) * slope)
                (Right, _lower, _upper, Fits) = (upper - x, upper, upper, slope > 0 || x == upper);
            else
                (Right, _lower, _upper, Fits) = (-value, lower, upper, slope > 0);
            Entries = _lower == _upper ? unit - index : entries;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public double Move(double aim) => double.MinNative(double.MaxNative(aim, _lower), _upper);
    }

    private struct Padded
    {
        public fixed double X[4], Values[4], Lower[4], Upper[4], Jacobian[16];
    }
}
