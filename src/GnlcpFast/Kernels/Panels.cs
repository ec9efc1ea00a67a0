using System.Runtime.CompilerServices;

namespace GnlcpFast.Kernels;

/// <summary>
/// A run of pivots that share a list of ranks. Its panel has a row for each pivot and a column for each rank in the list.
/// </summary>
internal struct Supernode
{
    public int First, Pivots, List, Width;
    public long Panel;
}

/// <summary>
/// The products of an elimination without exchanges. U, and L transposed, are kept in panels of one layout, and both still carry
/// the pivots: A = L·D⁻¹·U. So one routine updates either from the other, and a symmetric matrix needs only one of them.
/// </summary>
internal static unsafe class Panels
{
    /// <summary>A strip of a panel this deep stays in the first cache.</summary>
    public const int MaxPivots = 128;

    /// <summary>The kernels read up to this many values past a panel, and ignore them.</summary>
    public const int Overrun = 24;

    public const int ScratchLength = MaxPivots * (MaxPivots + Overrun);

    private const int TileRows = 4;

    /// <summary>A product of fewer multiply-adds is made in scalars.</summary>
    private const int MinForTiles = 40;

    /// <summary>A product with more rows repays packing its operand into a strip.</summary>
    private const int MaxRowsUnpacked = 8;

    /// <summary>
    /// target[places[i], places[j]] −= Σ left[m, i]·inverses[m]·right[m, j] for i &lt; rows and i ≤ j &lt; columns.
    /// Entries left of the target's diagonal may be overwritten.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Subtract<T>(in Product product, double* left, double* right, double* target)
        where T : struct, ILanes<T>
    {
        if (product.Depth * product.Rows * product.Columns >= MinForTiles)
        {
            SubtractInTiles<T>(product, left, right, target);
            return;
        }
        int* places = product.Places;
        for (nint m = 0, columns = product.Columns; m < product.Depth; m++, left += product.Stride, right += product.Stride)
        {
            for (nint i = 0; i < product.Rows; i++)
            {
                double factor = left[i] * product.Inverses[m];
                double* row = target + (places[i] * product.TargetStride);
                for (nint j = i; j < columns; j++)
                    row[places[j]] -= factor * right[j];
            }
        }
    }

    [SkipLocalsInit]
    private static void SubtractInTiles<T>(in Product product, double* left, double* right, double* target)
        where T : struct, ILanes<T>
    {
        double* tile = stackalloc double[TileRows * Overrun];
        double* strip = product.Scratch, factors = strip + (MaxPivots * Overrun);
        PackFactors(product, left, factors);
        int depth = product.Depth;
        for (int j = 0, width; j < product.Columns; j += width)
        {
            bool isWide = product.Columns - j > 2 * T.Count;
            width = Math.Min(isWide ? 3 * T.Count : T.Count, product.Columns - j);
            int rows = Math.Min(product.Rows, j + width);
            double* source = right + j;
            nint stride = product.Stride;
            if (isWide && rows > MaxRowsUnpacked)
            {
                Tiles.Pack<T>(source, stride, depth, 3 * T.Count, strip);
                source = strip;
                stride = 3 * T.Count;
            }
            for (int i = 0; i < rows; i += TileRows)
            {
                if (isWide)
                    MultiplyWide<T>(factors + (i * depth), source, stride, depth, tile);
                else
                    MultiplyNarrow<T>(factors + (i * depth), source, stride, depth, tile);
                Scatter<T>(tile, product.Places + i, Math.Min(TileRows, rows - i), product.Places + j, width, target, product.TargetStride);
            }
        }
    }

    /// <summary>A last group of under four rows is filled with whatever follows it, and those results are dropped.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void PackFactors(in Product product, double* left, double* factors)
    {
        nint depth = product.Depth, rows = product.Rows;
        for (nint m = 0; m < depth; m++, left += product.Stride)
        {
            Lanes128 inverse = Lanes128.All(product.Inverses[m]);
            double* group = factors + (m * TileRows);
            for (nint i = 0; i < rows; i += TileRows, group += depth * TileRows)
            {
                Lanes128.Store(group, Lanes128.Load(left + i) * inverse);
                Lanes128.Store(group + 2, Lanes128.Load(left + i + 2) * inverse);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Scatter<T>(double* tile, int* rowPlaces, int rows, int* places, int width, double* target, nint stride)
        where T : struct, ILanes<T>
    {
        for (nint j = 0; j < width; j += T.Count)
        {
            nint end = Math.Min(j + T.Count, width);
            if (places[end - 1] - places[j] == T.Count - 1 && end - j == T.Count)
            {
                for (nint i = 0; i < rows; i++)
                {
                    double* run = target + (rowPlaces[i] * stride) + places[j];
                    T.Store(run, T.Load(run) - T.Load(tile + (i * Overrun) + j));
                }
                continue;
            }
            for (nint i = 0; i < rows; i++)
            {
                double* row = target + (rowPlaces[i] * stride), values = tile + (i * Overrun);
                for (nint k = j; k < end; k++)
                    row[places[k]] -= values[k];
            }
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void MultiplyWide<T>(double* a, double* b, nint stride, nint depth, double* tile)
        where T : struct, ILanes<T>
    {
        T c00 = default, c01 = default, c02 = default, c10 = default, c11 = default, c12 = default;
        T c20 = default, c21 = default, c22 = default, c30 = default, c31 = default, c32 = default;
        for (double* end = a + (depth * TileRows); a < end; a += TileRows, b += stride)
        {
            T b0 = T.Load(b), b1 = T.Load(b + T.Count), b2 = T.Load(b + (2 * T.Count));
            T f = T.All(a[0]);
            c00 = T.MultiplyAdd(f, b0, c00);
            c01 = T.MultiplyAdd(f, b1, c01);
            c02 = T.MultiplyAdd(f, b2, c02);
            f = T.All(a[1]);
            c10 = T.MultiplyAdd(f, b0, c10);
            c11 = T.MultiplyAdd(f, b1, c11);
            c12 = T.MultiplyAdd(f, b2, c12);
            f = T.All(a[2]);
            c20 = T.MultiplyAdd(f, b0, c20);
            c21 = T.MultiplyAdd(f, b1, c21);
            c22 = T.MultiplyAdd(f, b2, c22);
            f = T.All(a[3]);
            c30 = T.MultiplyAdd(f, b0, c30);
            c31 = T.MultiplyAdd(f, b1, c31);
            c32 = T.MultiplyAdd(f, b2, c32);
        }
        Store(tile, c00, c01, c02);
        Store(tile + Overrun, c10, c11, c12);
        Store(tile + (2 * Overrun), c20, c21, c22);
        Store(tile + (3 * Overrun), c30, c31, c32);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void MultiplyNarrow<T>(double* a, double* b, nint stride, nint depth, double* tile)
        where T : struct, ILanes<T>
    {
        T c0 = default, c1 = default, c2 = default, c3 = default;
        for (double* end = a + (depth * TileRows); a < end; a += TileRows, b += stride)
        {
            T b0 = T.Load(b);
            c0 = T.MultiplyAdd(T.All(a[0]), b0, c0);
            c1 = T.MultiplyAdd(T.All(a[1]), b0, c1);
            c2 = T.MultiplyAdd(T.All(a[2]), b0, c2);
            c3 = T.MultiplyAdd(T.All(a[3]), b0, c3);
        }
        T.Store(tile, c0);
        T.Store(tile + Overrun, c1);
        T.Store(tile + (2 * Overrun), c2);
        T.Store(tile + (3 * Overrun), c3);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Store<T>(double* row, T first, T second, T third)
        where T : struct, ILanes<T>
    {
        T.Store(row, first);
        T.Store(row + T.Count, second);
        T.Store(row + (2 * T.Count), third);
    }

    /// <summary>The shape of one product. The first <see cref="Rows"/> of its columns are pivots of the target.</summary>
    public struct Product
    {
        public int Depth, Rows, Columns;
        public nint Stride, TargetStride;
        public double* Inverses, Scratch;

        /// <summary>Where each column lies in the target.</summary>
        public int* Places;
    }
}
