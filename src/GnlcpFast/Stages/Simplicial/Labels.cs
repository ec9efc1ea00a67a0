using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.Stages;

/// <summary>
/// The λ columns of system (3.5), each in a slot of its own. Their entries are kept in an order of positions with the
/// convexity row first, then the rest of the core, then the rows with a basic μ, so that both parts are contiguous.
/// </summary>
internal struct Labels
{
    private Block<double> _entries;
    private Block<int> _rowAt, _positionOf, _slots;
    private int _stride, _count;

    /// <summary>The row at each position after the convexity row's.</summary>
    public readonly Block<int> Rows => _rowAt;

    /// <summary>The slot of each basic column, then that of the column that enters, then the idle ones.</summary>
    public readonly Block<int> Slots => _slots;

    /// <summary>One row for each slot.</summary>
    public readonly Matrix Entries => new(_entries, _count, _stride, _stride);

    public void Reset(Workspace memory, int rows, int stride)
    {
        (_stride, _count) = (stride, 0);
        memory.Reserve(ref _rowAt, rows);
        memory.Reserve(ref _positionOf, rows);
        for (int row = 0; row < rows; row++)
            (_rowAt[row], _positionOf[row]) = (row, row + 1);
    }

    public readonly int PositionOf(int row) => _positionOf[row];

    public readonly int RowAt(int position) => _rowAt[position - 1];

    public readonly Block<double> Column(int index) => _entries.Slice(_slots[index] * _stride, _stride);

    public readonly double Entry(int slot, int row) => _entries[(slot * _stride) + _positionOf[row]];

    /// <summary>Makes sure that the column with this index has a slot, and returns it.</summary>
    public Block<double> Claim(Workspace memory, int index)
    {
        if (index == _count)
        {
            _count++;
            memory.Grow(ref _entries, (long)_count * _stride);
            memory.Grow(ref _slots, _count);
            _slots[index] = index;
            Column(index).Clear();
        }
        return Column(index);
    }

    /// <summary>Writes a column given by rows in the order of positions.</summary>
    public readonly void Arrange(Block<double> column, double convexity, Block<double> byRow)
    {
        column[0] = convexity;
        Indexed.Gather(column.Slice(1, _rowAt.Length), byRow.Slice(0, _rowAt.Length), _rowAt);
    }

    public readonly void SwapPositions(int first, int second)
    {
        Entries.SwapColumns(first, second);
        _rowAt.Swap(first - 1, second - 1);
        _positionOf[_rowAt[first - 1]] = first;
        _positionOf[_rowAt[second - 1]] = second;
    }

    /// <summary>The largest magnitude at a position among the first columns.</summary>
    public readonly double SizeAt(int position, int columns)
    {
        double size = 0;
        for (int k = 0; k < columns; k++)
            size = double.MaxNative(size, Math.Abs(_entries[(_slots[k] * _stride) + position]));
        return size;
    }
}
