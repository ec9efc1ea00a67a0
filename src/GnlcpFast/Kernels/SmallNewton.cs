using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using GnlcpFast.Memory;

namespace GnlcpFast.Kernels;

/// <summary>
/// One whole active-set Newton step for a small dense problem: guess, gather, solve, move. At this size the chain of dependent
/// operations sets the time, so pivots are 4 × 4 diagonal blocks inverted in closed form, and there is no search.
/// That is sound while the principal minors are clearly positive, as for a strongly monotone f; otherwise it declines.
/// </summary>
internal static unsafe class SmallNewton
{
    public const int MostVariables = 256;

    /// <summary>A 2 × 2 pivot under this share of its original diagonal's product has lost too many digits.</summary>
    public const double LeastMinor = 1e-7;

    public static int ScratchFor(int n) => ((n + 7) & -8) * ((int)BlockElimination.StrideFor(n + 3) + 8);

    /// <summary>Moves x by one step. False, with x unchanged, if the Jacobian is not fit for this method.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryStep(Block<double> x, Block<double> values, Block<double> jacobian, Block<double> lower, Block<double> upper, Block<double> scratch)
    {
        int n = x.Length;
        double* f = values.Slice(0, n).Pointer, j = jacobian.Slice(0, n * n).Pointer, a = lower.Slice(0, n).Pointer, b = upper.Slice(0, n).Pointer;
        if (n <= TinyNewton.MostVariables)
            return n == TinyNewton.MostVariables ? TinyNewton.TryStep(x.Pointer, f, j, a, b) : TinyNewton.TryPaddedStep(n, x.Pointer, f, j, a, b);
        double* work = scratch.Slice(0, ScratchFor(n)).Pointer;
        if (CompressedNewton.Suits(n))
            return CompressedNewton.TryStep(n, x.Pointer, f, j, a, b, work);

        // Rows advance four columns at a time, so vectors of eight would only straddle cache lines.
        return Lanes.Use256 ? TryStep<Lanes256>(n, x.Pointer, f, j, a, b, work) : TryStep<Lanes128>(n, x.Pointer, f, j, a, b, work);
    }

    /// <summary>Broyden's update for the move from an old point, which is overwritten, as are the variables' units.</summary>
    public static void Learn(Block<double> jacobian, Block<double> x, Block<double> values, Block<double> oldX, Block<double> oldValues, Block<double> units)
    {
        int n = x.Length;
        double* row = jacobian.Slice(0, n * n).Pointer, step = oldX.Slice(0, n).Pointer, weighted = units.Slice(0, n).Pointer;
        double length = 0;
        for (int j = 0; j < n; j++)
        {
            double move = step[j] = x.Pointer[j] - step[j];
            length += move * (weighted[j] = move / (weighted[j] * weighted[j]));
        }
        double share = length > 1e-280 ? 1 / length : 0;
        for (int i = 0; i < n; i++, row += n)
        {
            double error = values[i] - oldValues[i];
            for (int j = 0; j < n; j++)
                error -= row[j] * step[j];
            Vectors.Combine<Lanes128>(row, row, error * share, weighted, n);
        }
    }

    [SkipLocalsInit]
    public static bool TryStep<T>(int n, double* x, double* values, double* jacobian, double* lower, double* upper, double* work)
        where T : struct, ILanes<T>
    {
        nint padded = (n + 3) & -4, free = 0;
        double* next = work, right = next + padded, diagonal = right + padded, system = diagonal + (2 * padded);
        nint* members = (nint*)(diagonal + padded);
        int moved = 0, declined = 0;
        for (nint i = 0; i < n; i++)
        {
            // A variable is bound if its own equation would carry it to a bound. No branch: the pattern is random.
            double slope = jacobian[i * (n + 1)], point = x[i], value = values[i];
            int down = Bit(value >= (point - lower[i]) * slope), up = Bit(value <= (point - upper[i]) * slope), bound = down | up;
            double target = next[i] = (down != 0 ? lower : up != 0 ? upper : x)[i];
            right[i] = target - point;
            declined |= Bit(!(slope > 0)) & (Bit(target != point) | (bound ^ 1));
            moved |= Bit(target != point);
            (members[free], diagonal[free]) = (i, slope);
            free += bound ^ 1;
        }
        if (declined != 0)
            return false;

        nint order = (free + 3) & -4, stride = BlockElimination.StrideFor(order);
        for (nint k = 0; k < free; k++)
        {
            double* source = jacobian + (members[k] * n), row = system + (k * stride);
            Clear<T>(row + order - 4);
            Clear<T>(row + order);
            nint c = 0;
            for (; c + 4 <= free; c += 4)
            {
                Vector128.Create(source[members[c]], source[members[c + 1]]).Store(row + c);
                Vector128.Create(source[members[c + 2]], source[members[c + 3]]).Store(row + c + 2);
            }
            for (; c < free; c++)
                row[c] = source[members[c]];
            row[order] = moved != 0 ? values[members[k]] + Vectors.Dot<T>(source, right, n) : values[members[k]];
        }
        BlockElimination.Pad<T>(system, order, free, stride, diagonal);
        if (!BlockElimination.TrySolve<T>(system, order, free, stride, diagonal, right))
            return false;

        double poison = 0;
        for (nint k = 0; k < free; k++)
        {
            nint i = members[k];
            double aim = x[i] + right[k];
            poison += aim - aim;
            next[i] = double.MinNative(double.MaxNative(aim, lower[i]), upper[i]);
        }
        if (poison != 0)
            return false;
        for (nint i = 0; i < n; i++)
            x[i] = next[i];
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Bit(bool condition) => Unsafe.BitCast<bool, byte>(condition);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Clear<T>(double* four)
        where T : struct, ILanes<T>
    {
        T.Store(four, default);
        T.Store(four + 4 - T.Count, default);
    }
}
