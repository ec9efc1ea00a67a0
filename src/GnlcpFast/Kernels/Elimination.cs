using System.Runtime.CompilerServices;
using GnlcpFast.Memory;

namespace GnlcpFast.Kernels;

/// <summary>
/// Gaussian elimination on a row-major matrix, for the dense LU and for the fronts of the sparse one.
/// It leaves A = L·U in place: U has a unit diagonal, and the diagonal holds the reciprocals of L's.
/// Pivots are sought along a row, which is contiguous, and columns are exchanged.
/// </summary>
internal static unsafe class Elimination
{
    /// <summary>Rows in a panel: the depth of the register-tiled update.</summary>
    public const int Panel = 48;

    /// <summary>Pivots applied to a row in one pass.</summary>
    private const int Group = 4;

    /// <summary>A matrix up to this order stays in the cache, and panels would only add overhead.</summary>
    private const int Unblocked = 96;

    /// <summary>
    /// The diagonal entry is kept while it is this share of its row's largest: exchanges are strided, and spoil sparsity.
    /// </summary>
    private const double KeepDiagonal = 0.25;

    /// <summary>The length of the scratch block that a matrix of this order needs.</summary>
    public static long ScratchFor(int order) => order <= Unblocked ? 0 : (long)Panel * (order + 24);

    /// <summary>
    /// Eliminates as many of the first <paramref name="eligible"/> rows and columns as stability allows, and returns their number; 0 if it is stopped.
    /// The padding up to the stride must hold zeros. <paramref name="rows"/> and <paramref name="columns"/> name the rows and
    /// columns and are exchanged with them. A pivot must exceed floors[name of its row], and be at least
    /// <paramref name="threshold"/> times the largest entry of that row.
    /// </summary>
    public static int Factor(in Matrix a, int eligible, double threshold, Block<int> rows, Block<int> columns, Block<double> floors,
        Block<double> scratch, InterruptCheck interrupt = default)
    {
        double* packed = scratch.Slice(0, (int)ScratchFor(a.Rows)).Pointer;
        return Lanes.Use512 ? Factor<Lanes512>(a, eligible, threshold, rows, columns, floors, packed, interrupt)
            : Lanes.Use256 ? Factor<Lanes256>(a, eligible, threshold, rows, columns, floors, packed, interrupt)
            : Factor<Lanes128>(a, eligible, threshold, rows, columns, floors, packed, interrupt);
    }

    public static int Factor<T>(in Matrix matrix, int eligible, double threshold, Block<int> rows, Block<int> columns, Block<double> floors,
        double* packed, InterruptCheck interrupt = default)
        where T : struct, ILanes<T>
    {
        double* a = matrix.Entries.Pointer;
        nint stride = matrix.Stride;
        int order = matrix.Rows, width = (order + T.Count - 1) & -T.Count, candidates = eligible, k = 0;
        while (k < candidates)
        {
            int first = k;
            bool blocked = order - k > Unblocked && candidates - k > 2 * Group;
            int panelEnd = blocked ? Math.Min(k + Panel, candidates) : order, last = Math.Min(panelEnd, candidates);
            bool refused = false;
            while (k < last && !refused)
            {
                int start = k, groupEnd = Math.Min(k + Group, last);
                while (k < groupEnd && !(refused = !TryPivot<T>(matrix, k, eligible, threshold, columns, floors[rows[k]])))
                {
                    for (int i = k + 1; i < groupEnd; i++)
                        SubtractPivotRow<T>(a + (i * stride), a + (k * stride), k, width);
                    k++;
                }
                ApplyGroup<T>(a, stride, start, k - start, groupEnd, panelEnd, width);
            }
            if (blocked && k > first && !TryApplyPanel<T>(a, stride, first, k, panelEnd, order, packed, interrupt))
                return 0;
            if (refused)
            {
                matrix.SwapRows(k, --candidates);
                rows.Swap(k, candidates);
            }
        }
        return k;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool TryPivot<T>(in Matrix matrix, int k, int eligible, double threshold, Block<int> columns, double floor)
        where T : struct, ILanes<T>
    {
        double* row = matrix.Entries.Pointer + ((nint)k * matrix.Stride);
        int rest = matrix.Columns - k - 1;
        double largest = Vectors.LargestMagnitude<T>(row + k + 1, rest), size = Math.Abs(row[k]);
        if (!(size >= KeepDiagonal * largest && size > floor))
        {
            int best = k;
            for (int j = k + 1; j < eligible; j++)
            {
                if (Math.Abs(row[j]) > size)
                    (best, size) = (j, Math.Abs(row[j]));
            }
            if (!(size >= threshold * largest && size > floor))
                return false;
            matrix.SwapColumns(k, best);
            columns.Swap(k, best);
        }
        Vectors.Scale<T>(row + k + 1, row[k] = 1 / row[k], rest);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void SubtractPivotRow<T>(double* row, double* pivot, int k, int width)
        where T : struct, ILanes<T> => Vectors.Combine<T>(row + k + 1, row + k + 1, -row[k], pivot + k + 1, width - k - 1);

    /// <summary>Applies the pivots k … k + count − 1 to the rows from … to − 1, in the columns before <paramref name="width"/>.</summary>
    private static void ApplyGroup<T>(double* a, nint stride, int k, int count, int from, int to, int width)
        where T : struct, ILanes<T>
    {
        double* u0 = a + (k * stride) + k;
        int i = from;
        if (count == Group)
        {
            double* u1 = u0 + stride, u2 = u1 + stride, u3 = u2 + stride;
            nint n = width - k;
            for (; i < to; i += 2)
            {
                // An odd last row is paired with itself: both halves compute and store the same numbers.
                double* p = a + (i * stride) + k, q = i + 1 < to ? p + stride : p;
                double p0 = p[0], p1 = p[1] - (p0 * u0[1]);
                double p2 = p[2] - (p0 * u0[2]) - (p1 * u1[2]), p3 = p[3] - (p0 * u0[3]) - (p1 * u1[3]) - (p2 * u2[3]);
                double q0 = q[0], q1 = q[1] - (q0 * u0[1]);
                double q2 = q[2] - (q0 * u0[2]) - (q1 * u1[2]), q3 = q[3] - (q0 * u0[3]) - (q1 * u1[3]) - (q2 * u2[3]);
                (p[1], p[2], p[3], q[1], q[2], q[3]) = (p1, p2, p3, q1, q2, q3);
                T a0 = T.All(-p0), a1 = T.All(-p1), a2 = T.All(-p2), a3 = T.All(-p3);
                T b0 = T.All(-q0), b1 = T.All(-q1), b2 = T.All(-q2), b3 = T.All(-q3);
                nint j = Group;
                for (; j + T.Count <= n; j += T.Count)
                {
                    T v0 = T.Load(u0 + j), v1 = T.Load(u1 + j), v2 = T.Load(u2 + j), v3 = T.Load(u3 + j);
                    T x = T.MultiplyAdd(a3, v3, T.MultiplyAdd(a2, v2, T.MultiplyAdd(a1, v1, T.MultiplyAdd(a0, v0, T.Load(p + j)))));
                    T y = T.MultiplyAdd(b3, v3, T.MultiplyAdd(b2, v2, T.MultiplyAdd(b1, v1, T.MultiplyAdd(b0, v0, T.Load(q + j)))));
                    T.Store(p + j, x);
                    T.Store(q + j, y);
                }
                for (; j < n; j++)
                {
                    double x = p[j] - (p[0] * u0[j]) - (p[1] * u1[j]) - (p[2] * u2[j]) - (p[3] * u3[j]);
                    double y = q[j] - (q[0] * u0[j]) - (q[1] * u1[j]) - (q[2] * u2[j]) - (q[3] * u3[j]);
                    (p[j], q[j]) = (x, y);
                }
            }
        }
        for (; i < to; i++)
        {
            for (int pivot = k; pivot < k + count; pivot++)
                SubtractPivotRow<T>(a + (i * stride), a + (pivot * stride), pivot, width);
        }
    }

    /// <summary>Applies the pivots first … end − 1 to the rows from <paramref name="from"/> on.</summary>
    private static bool TryApplyPanel<T>(
        double* a, nint stride, int first, int end, int from, int order, double* packed, InterruptCheck interrupt)
        where T : struct, ILanes<T>
    {
        const int Strip = 48;
        int depth = end - first, columns = order - end;
        Tiles.Pack<T>(a + (first * stride) + end, stride, depth, columns, packed);
        for (int i = from; i < order; i += Strip)
        {
            int to = Math.Min(i + Strip, order);
            for (int k = first; k < end; k += Group)
                ApplyGroup<T>(a, stride, k, Math.Min(Group, end - k), i, to, end);
            Tiles.SubtractProduct<T>(a + (i * stride) + end, a + (i * stride) + first, stride, to - i, columns, depth, packed);
            if (interrupt.MustStop((double)Strip * depth * columns))
                return false;
        }
        return true;
    }
}
