using System.Runtime.CompilerServices;

namespace GnlcpFast.Memory;

/// <summary>A row-major view of a block.</summary>
internal readonly struct Matrix
{
    public readonly Block<double> Entries;
    public readonly int Rows;
    public readonly int Columns;
    public readonly int Stride;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Matrix(Block<double> entries, int rows, int columns, int stride)
    {
        Entries = entries.Slice(0, rows * stride);
        Rows = rows;
        Columns = columns;
        Stride = stride;
    }

    public ref double this[int row, int column]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref Entries[(row * Stride) + column];
    }

    /// <summary>A stride of whole cache lines, and not a multiple of 2 KiB, at which rows would evict each other.</summary>
    public static int StrideFor(int columns)
    {
        int stride = (columns + 7) & -8;
        return stride % 256 == 0 ? stride + 8 : stride;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Block<double> Row(int row) => Entries.Slice(row * Stride, Columns);

    public void SwapRows(int first, int second)
    {
        Block<double> a = Row(first), b = Row(second);
        for (int j = 0; j < a.Length; j++)
            (a[j], b[j]) = (b[j], a[j]);
    }

    public void SwapColumns(int first, int second)
    {
        Block<double> entries = Entries;
        for (int start = 0, stride = Stride; start < entries.Length; start += stride)
            entries.Swap(start + first, start + second);
    }
}
