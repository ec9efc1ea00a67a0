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

    public static int ScratchFor(int n) => ((n + 3) & -4) * (Stride(n) + 4);

    /// <summary>Moves x by one step. False, with x unchanged, if the Jacobian is not fit for this method.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryStep(Block<double> x, Block<double> values, Block<double> jacobian, Block<double> lower, Block<double> upper, Block<double> scratch)
    {
        int n = x.Length;
        double* f = values.Slice(0, n).Pointer, j = jacobian.Slice(0, n * n).Pointer, a = lower.Slice(0, n).Pointer, b = upper.Slice(0, n).Pointer;
        if (n <= TinyNewton.MostVariables)
            return n == TinyNewton.MostVariables ? TinyNewton.TryStep(x.Pointer, f, j, a, b) : TinyNewton.TryPaddedStep(n, x.Pointer, f, j, a, b);
        double* work = scratch.Slice(0, ScratchFor(n)).Pointer;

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

        nint order = (free + 3) & -4, stride = Stride((int)order);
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
        for (nint k = free; k < order; k++)
        {
            double* row = system + (k * stride);
            for (nint c = 0; c <= order; c += 4)
                Clear<T>(row + c);
            row[k] = diagonal[k] = 1;
        }
        if (!TrySolve<T>(system, order, free, stride, diagonal, right))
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

    private static int Stride(int n) => ((n + 3) & -4) + 4;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Bit(bool condition) => Unsafe.BitCast<bool, byte>(condition);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Clear<T>(double* four)
        where T : struct, ILanes<T>
    {
        T.Store(four, default);
        T.Store(four + 4 - T.Count, default);
    }

    /// <summary>Block elimination on rows that end in their right-hand side, then block substitution into the solution.</summary>
    [SkipLocalsInit]
    private static bool TrySolve<T>(double* system, nint order, nint rows, nint stride, double* diagonal, double* solution)
        where T : struct, ILanes<T>
    {
        Sixteen storage;
        double* inverse = (double*)&storage;
        for (nint k = 0; k < order; k += 4)
        {
            double* u0 = system + (k * stride) + k, u1 = u0 + stride, u2 = u1 + stride, u3 = u2 + stride;
            if (!TryInvert(u0, u1, u2, u3, diagonal + k, inverse))
                return false;
            nint width = order - k + 4;
            if (width == 8)
            {
                for (int r = 0; r < 4; r++)
                    solution[k + r] = (inverse[4 * r] * u0[4]) + (inverse[(4 * r) + 1] * u1[4]) + ((inverse[(4 * r) + 2] * u2[4]) + (inverse[(4 * r) + 3] * u3[4]));
                break;
            }
            for (nint c = 4; c < width; c += T.Count)
            {
                T v0 = T.Load(u0 + c), v1 = T.Load(u1 + c), v2 = T.Load(u2 + c), v3 = T.Load(u3 + c);
                T.Store(u0 + c, Mix(inverse, v0, v1, v2, v3));
                T.Store(u1 + c, Mix(inverse + 4, v0, v1, v2, v3));
                T.Store(u2 + c, Mix(inverse + 8, v0, v1, v2, v3));
                T.Store(u3 + c, Mix(inverse + 12, v0, v1, v2, v3));
            }
            for (double* p = u3 + stride, end = system + (rows * stride); p < end; p += 2 * stride)
            {
                double* q = p + stride;
                T a0 = T.All(p[0]), a1 = T.All(p[1]), a2 = T.All(p[2]), a3 = T.All(p[3]), b0 = T.All(q[0]), b1 = T.All(q[1]), b2 = T.All(q[2]), b3 = T.All(q[3]);
                for (nint c = 4; c < width; c += T.Count)
                {
                    T v0 = T.Load(u0 + c), v1 = T.Load(u1 + c), v2 = T.Load(u2 + c), v3 = T.Load(u3 + c);
                    T.Store(p + c, T.MultiplyAdd(a3, v3, T.MultiplyAdd(a2, v2, T.MultiplyAdd(a1, v1, T.MultiplyAdd(a0, v0, T.Load(p + c))))));
                    T.Store(q + c, T.MultiplyAdd(b3, v3, T.MultiplyAdd(b2, v2, T.MultiplyAdd(b1, v1, T.MultiplyAdd(b0, v0, T.Load(q + c))))));
                }
            }
        }

        // The pivot rows hold −D⁻¹ times what they were, so this yields the step, −J⁻¹·F.
        for (nint k = order - 8; k >= 0; k -= 4)
        {
            double* u0 = system + (k * stride), u1 = u0 + stride, u2 = u1 + stride, u3 = u2 + stride;
            T s0 = default, s1 = default, s2 = default, s3 = default;
            for (nint c = order - T.Count; c >= k + 4; c -= T.Count)
            {
                T v = T.Load(solution + c);
                s0 = T.MultiplyAdd(T.Load(u0 + c), v, s0);
                s1 = T.MultiplyAdd(T.Load(u1 + c), v, s1);
                s2 = T.MultiplyAdd(T.Load(u2 + c), v, s2);
                s3 = T.MultiplyAdd(T.Load(u3 + c), v, s3);
            }
            (inverse[0], inverse[1], inverse[2], inverse[3]) = (u0[order], u1[order], u2[order], u3[order]);
            T.StoreSums(solution + k, s0, s1, s2, s3);
            for (nint c = 0; c < 4; c += T.Count)
                T.Store(solution + k + c, T.Load(solution + k + c) + T.Load(inverse + c));
        }
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Mix<T>(double* weights, T v0, T v1, T v2, T v3)
        where T : struct, ILanes<T> =>
        T.MultiplyAdd(T.All(weights[1]), v1, T.All(weights[0]) * v0) + T.MultiplyAdd(T.All(weights[3]), v3, T.All(weights[2]) * v2);

    /// <summary>Writes minus the inverse of [A B; C D], from those of A and of its Schur complement S.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool TryInvert(double* r0, double* r1, double* r2, double* r3, double* diagonal, double* result)
    {
        double first = (r0[0] * r1[1]) - (r0[1] * r1[0]), scale = 1 / first;
        double e00 = ((r1[1] * r0[2]) - (r0[1] * r1[2])) * scale, e01 = ((r1[1] * r0[3]) - (r0[1] * r1[3])) * scale;
        double e10 = ((r0[0] * r1[2]) - (r1[0] * r0[2])) * scale, e11 = ((r0[0] * r1[3]) - (r1[0] * r0[3])) * scale;
        double g00 = ((r2[0] * r1[1]) - (r2[1] * r1[0])) * scale, g01 = ((r2[1] * r0[0]) - (r2[0] * r0[1])) * scale;
        double g10 = ((r3[0] * r1[1]) - (r3[1] * r1[0])) * scale, g11 = ((r3[1] * r0[0]) - (r3[0] * r0[1])) * scale;
        double s00 = r2[2] - (r2[0] * e00) - (r2[1] * e10), s01 = r2[3] - (r2[0] * e01) - (r2[1] * e11);
        double s10 = r3[2] - (r3[0] * e00) - (r3[1] * e10), s11 = r3[3] - (r3[0] * e01) - (r3[1] * e11);
        double second = (s00 * s11) - (s01 * s10), other = 1 / second;
        double t00 = s11 * other, t01 = -s01 * other, t10 = -s10 * other, t11 = s00 * other;
        double h00 = (t00 * g00) + (t01 * g10), h01 = (t00 * g01) + (t01 * g11), h10 = (t10 * g00) + (t11 * g10), h11 = (t10 * g01) + (t11 * g11);
        (result[8], result[9], result[10], result[11]) = (h00, h01, -t00, -t01);
        (result[12], result[13], result[14], result[15]) = (h10, h11, -t10, -t11);
        (result[2], result[3], result[6], result[7]) = ((e00 * t00) + (e01 * t10), (e00 * t01) + (e01 * t11), (e10 * t00) + (e11 * t10), (e10 * t01) + (e11 * t11));
        (result[0], result[1]) = (-(r1[1] * scale) - ((e00 * h00) + (e01 * h10)), (r0[1] * scale) - ((e00 * h01) + (e01 * h11)));
        (result[4], result[5]) = ((r1[0] * scale) - ((e10 * h00) + (e11 * h10)), -(r0[0] * scale) - ((e10 * h01) + (e11 * h11)));
        return first > LeastMinor * diagonal[0] * diagonal[1] && second > LeastMinor * diagonal[2] * diagonal[3];
    }

    [InlineArray(16)]
    private struct Sixteen
    {
        private double _first;
    }
}
