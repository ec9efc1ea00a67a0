using System.Runtime.CompilerServices;

namespace GnlcpFast.Kernels;

/// <summary>
/// Solves a small system by pivots that are 4 × 4 diagonal blocks, inverted in closed form. Its order is padded to a multiple of four,
/// and each row ends in its right-hand side and three entries that only fill the vector.
/// </summary>
internal static unsafe class BlockElimination
{
    /// <summary>Narrower rows gain nothing from vectors of eight.</summary>
    private const int MinForWide = 16;

    /// <summary>Whole cache lines.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static nint StrideFor(nint order) => (order + 4 + 7) & -8;

    /// <summary>Fills the rows beyond the real ones with those of the identity.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Pad<T>(double* system, nint order, nint rows, nint stride, double* diagonal)
        where T : struct, ILanes<T>
    {
        for (nint k = rows; k < order; k++)
        {
            double* row = system + (k * stride);
            for (nint c = 0; c < stride; c += T.Count)
                T.Store(row + c, default);
            row[k] = diagonal[k] = 1;
        }
    }

    /// <summary>Block elimination on rows that end in their right-hand side, then block substitution into the solution.</summary>
    [SkipLocalsInit]
    public static bool TrySolve<T>(double* system, nint order, nint rows, nint stride, double* diagonal, double* solution)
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
            if (Lanes.Use512 && width >= MinForWide)
            {
                UpdateWide(u0, stride, rows - k - 4, k & 4, width);
                continue;
            }
            for (double* p = u3 + stride, end = system + (rows * stride); p < end; p += 2 * stride)
            {
                double* q = p + stride;
                T a0 = T.All(p[0]), a1 = T.All(p[1]), a2 = T.All(p[2]), a3 = T.All(p[3]);
                T b0 = T.All(q[0]), b1 = T.All(q[1]), b2 = T.All(q[2]), b3 = T.All(q[3]);
                for (nint c = 4; c < width; c += T.Count)
                {
                    T v0 = T.Load(u0 + c), v1 = T.Load(u1 + c), v2 = T.Load(u2 + c), v3 = T.Load(u3 + c);
                    T.Store(p + c,
                        T.MultiplyAdd(a3, v3, T.MultiplyAdd(a2, v2, T.MultiplyAdd(a1, v1, T.MultiplyAdd(a0, v0, T.Load(p + c))))));
                    T.Store(q + c,
                        T.MultiplyAdd(b3, v3, T.MultiplyAdd(b2, v2, T.MultiplyAdd(b1, v1, T.MultiplyAdd(b0, v0, T.Load(q + c))))));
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

    /// <summary>
    /// Applies four pivot rows to those below, four at a time, on whole cache lines.
    /// That may spoil the multipliers, which are not kept.
    /// </summary>
    private static void UpdateWide(double* u0, nint stride, nint rows, nint first, nint width)
    {
        double* u1 = u0 + stride, u2 = u1 + stride, u3 = u2 + stride;
        for (double* p = u3 + stride, end = p + (rows * stride); p < end; p += 4 * stride)
        {
            double* q = p + stride, r = q + stride, s = r + stride;
            Weights a = new(p), b = new(q), c = new(r), d = new(s);
            for (nint j = first; j < width; j += Lanes512.Count)
            {
                Lanes512 v0 = Lanes512.Load(u0 + j), v1 = Lanes512.Load(u1 + j), v2 = Lanes512.Load(u2 + j), v3 = Lanes512.Load(u3 + j);
                a.Add(p + j, v0, v1, v2, v3);
                b.Add(q + j, v0, v1, v2, v3);
                c.Add(r + j, v0, v1, v2, v3);
                d.Add(s + j, v0, v1, v2, v3);
            }
        }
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
        double h00 = (t00 * g00) + (t01 * g10), h01 = (t00 * g01) + (t01 * g11);
        double h10 = (t10 * g00) + (t11 * g10), h11 = (t10 * g01) + (t11 * g11);
        (result[8], result[9], result[10], result[11]) = (h00, h01, -t00, -t01);
        (result[12], result[13], result[14], result[15]) = (h10, h11, -t10, -t11);
        (result[2], result[3], result[6], result[7]) = ((e00 * t00) + (e01 * t10), (e00 * t01) + (e01 * t11), (e10 * t00) + (e11 * t10),
            (e10 * t01) + (e11 * t11));
        (result[0], result[1]) = (-(r1[1] * scale) - ((e00 * h00) + (e01 * h10)), (r0[1] * scale) - ((e00 * h01) + (e01 * h11)));
        (result[4], result[5]) = ((r1[0] * scale) - ((e10 * h00) + (e11 * h10)), -(r0[0] * scale) - ((e10 * h01) + (e11 * h11)));
        return first > SmallNewton.MinMinor * diagonal[0] * diagonal[1] && second > SmallNewton.MinMinor * diagonal[2] * diagonal[3];
    }

    [method: MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly struct Weights(double* four)
    {
        private readonly Lanes512 _w0 = Lanes512.All(four[0]);
        private readonly Lanes512 _w1 = Lanes512.All(four[1]), _w2 = Lanes512.All(four[2]), _w3 = Lanes512.All(four[3]);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(double* target, Lanes512 v0, Lanes512 v1, Lanes512 v2, Lanes512 v3) => Lanes512.Store(
            target, Lanes512.MultiplyAdd(_w3, v3,
                Lanes512.MultiplyAdd(_w2, v2, Lanes512.MultiplyAdd(_w1, v1, Lanes512.MultiplyAdd(_w0, v0, Lanes512.Load(target))))));
    }

    [InlineArray(16)]
    private struct Sixteen
    {
        private double _first;
    }
}
