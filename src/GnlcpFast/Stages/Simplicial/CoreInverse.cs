using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.Stages;

/// <summary>
/// The inverse of the t × t core of the basis. A pivot only scales its own row; the other rows are updated during the next
/// product, so that the matrix is read once a pivot. The factors of that update wait in the caller's direction vector.
/// </summary>
internal struct CoreInverse
{
    private Block<double> _entries, _border;
    private int _capacity, _stride, _pendingRow;

    public int Order { readonly get; private set; }

    /// <summary>The entries, which are current after a product or <see cref="Settle"/>. All padding holds zeros.</summary>
    public readonly Matrix Entries => new(_entries, Order, Order, _stride);

    /// <summary>Becomes the 1 × 1 identity.</summary>
    public void Reset(Workspace memory)
    {
        (Order, _pendingRow, _capacity, _stride) = (1, -1, 8, 8);
        memory.Reserve(ref _entries, _capacity * _stride, 0);
        _entries[0] = 1;
    }

    /// <summary>direction = inverse · column.</summary>
    public void Multiply(Block<double> column, Block<double> direction)
    {
        if (_pendingRow >= 0)
            Products.UpdateAndMultiply(Entries, _pendingRow, direction, column);
        else
            Products.Multiply(Entries, column, direction);
        _pendingRow = -1;
    }

    /// <summary>Finishes the last pivot without a product.</summary>
    public void Settle(Block<double> direction)
    {
        if (_pendingRow < 0)
            return;
        Matrix entries = Entries;
        for (int i = 0; i < Order; i++)
            Vectors.AddScaled(entries.Row(i), -direction[i], entries.Row(_pendingRow));
        _pendingRow = -1;
    }

    /// <summary>Replaces a column of the core with the one whose direction is given.</summary>
    public void Replace(int index, Block<double> direction)
    {
        Vectors.Scale(_entries.Slice(index * _stride, (Order + 7) & -8), 1 / direction[index]);
        direction[index] = 0;
        _pendingRow = index;
    }

    /// <summary>Adds the column whose direction is given, and a row; <paramref name="pivot"/> is their Schur complement.</summary>
    public void Border(Workspace memory, Block<double> row, double pivot, Block<double> direction)
    {
        if (Order == _capacity)
            Widen(memory);
        memory.Reserve(ref _border, Order, 0);
        Matrix entries = Entries;
        for (int k = 0; k < Order; k++)
            Vectors.AddScaled(_border, -row[k] / pivot, entries.Row(k));
        _pendingRow = Order++;
        Entries.Row(_pendingRow).CopyFrom(_border);
        Entries[_pendingRow, _pendingRow] = 1 / pivot;
        direction[_pendingRow] = 0;
    }

    /// <summary>Removes a unit column of the core and the row that it is 1 in. The last of each takes the gap.</summary>
    public void Shrink(int column, int row)
    {
        Matrix entries = Entries;
        int last = --Order;
        entries.Row(column).CopyFrom(entries.Row(last));
        entries.Row(last).Clear();
        for (int i = 0; i < last; i++)
        {
            entries[i, row] = entries[i, last];
            entries[i, last] = 0;
        }
    }

    private void Widen(Workspace memory)
    {
        int capacity = Order + Math.Max(8, (Order / 4) & -8), stride = Matrix.StrideFor(capacity);
        memory.Grow(ref _entries, (long)capacity * stride);
        _entries.Span[(Order * stride)..].Clear();
        for (int i = Order - 1; i >= 0; i--)
        {
            _entries.Slice(i * stride, Order).CopyFrom(_entries.Slice(i * _stride, Order));
            _entries.Slice((i * stride) + Order, stride - Order).Clear();
        }
        (_capacity, _stride) = (capacity, stride);
    }
}
