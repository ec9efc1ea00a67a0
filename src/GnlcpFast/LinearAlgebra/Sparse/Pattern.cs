using System.Runtime.CompilerServices;
using GnlcpFast.Memory;

namespace GnlcpFast.LinearAlgebra;

/// <summary>
/// A sparsity pattern in compressed rows: sorted, without duplicates, and with the whole diagonal. It remembers where each
/// of the caller's entries went, so that they may come in any order and duplicates add up.
/// </summary>
internal struct Pattern
{
    public Block<int> Starts, Columns, Diagonal;

    /// <summary>The same entries by columns: their rows and their places. Valid after <see cref="IndexColumns"/>.</summary>
    public Block<int> ColumnStarts, ColumnRows, ColumnPlaces;

    /// <summary>The place of each of the caller's entries; empty if they are in this order already.</summary>
    public Block<int> Places;

    /// <summary>The row and column of each, if they are reordered.</summary>
    public Block<int> ListedRows, ListedColumns;

    private Block<int> _next;
    private bool _columnsIndexed;

    /// <summary>The number of entries that the caller lists.</summary>
    public int Listed { readonly get; private set; }

    public readonly int Size => Diagonal.Length;

    /// <summary>Whether the caller's list differs from the order here.</summary>
    public readonly bool IsReordered
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Places.Length > 0 || Listed == 0;
    }

    public static void Validate(int size, ReadOnlySpan<int> rows, ReadOnlySpan<int> columns)
    {
        if (rows.Length != columns.Length)
            throw Errors.Argument(
                $"The sparsity pattern has {rows.Length} rows but {columns.Length} columns; it needs one of each for every entry.", nameof(
                    columns));
        for (int k = 0; k < rows.Length; k++)
        {
            if ((uint)rows[k] >= (uint)size || (uint)columns[k] >= (uint)size)
                throw Errors.Argument(
                    $"Entry {k} of the sparsity pattern is ({rows[k]}, {columns[k]}); indices must be from 0 to {size - 1}.", (uint)rows[k] >= (uint)size ? nameof(rows) : nameof(columns));
        }
    }

    /// <summary>Whether this is the list that the pattern was built from.</summary>
    public readonly bool Lists(int size, ReadOnlySpan<int> rows, ReadOnlySpan<int> columns)
    {
        if (size != Size || rows.Length != Listed)
            return false;
        if (IsReordered)
            return rows.SequenceEqual(ListedRows) && columns.SequenceEqual(ListedColumns);
        for (int i = 0; i < size; i++)
        {
            if (rows[Starts[i]..Starts[i + 1]].ContainsAnyExcept(i))
                return false;
        }
        return columns.SequenceEqual(Columns);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly ReadOnlySpan<int> Row(int i) => Columns.Slice(Starts[i], Starts[i + 1] - Starts[i]);

    public readonly int PlaceOf(int listed) => Places.Length == 0 ? listed : Places[listed];

    /// <summary>Builds the pattern from valid entries.</summary>
    public void Build(Workspace memory, int size, ReadOnlySpan<int> rows, ReadOnlySpan<int> columns)
    {
        (Listed, _columnsIndexed) = (-1, false);
        memory.Reserve(ref Starts, size + 1L, 0);
        memory.Reserve(ref Diagonal, size, -1);
        if (IsInOrder(rows, columns))
        {
            memory.Reserve(ref Places, 0);
            memory.Reserve(ref Columns, columns.Length);
            Columns.CopyFrom(columns);
            CountIntoStarts(rows, Starts);
        }
        else
        {
            Sort(memory, rows, columns);
            memory.Reserve(ref ListedRows, rows.Length);
            memory.Reserve(ref ListedColumns, rows.Length);
            ListedRows.CopyFrom(rows);
            ListedColumns.CopyFrom(columns);
        }
        Listed = rows.Length;
    }

    public void IndexColumns(Workspace memory)
    {
        if (_columnsIndexed)
            return;
        memory.Reserve(ref ColumnStarts, Size + 1, 0);
        memory.Reserve(ref ColumnRows, Columns.Length);
        memory.Reserve(ref ColumnPlaces, Columns.Length);
        memory.Reserve(ref _next, Size + 1);
        CountIntoStarts(Columns, ColumnStarts);
        _next.CopyFrom(ColumnStarts);
        for (int i = 0; i < Size; i++)
        {
            for (int place = Starts[i]; place < Starts[i + 1]; place++)
            {
                int k = _next[Columns[place]]++;
                (ColumnRows[k], ColumnPlaces[k]) = (i, place);
            }
        }
        _columnsIndexed = true;
    }

    /// <summary>Adds to each start the number of keys before it. The starts come in as zeros, or as counts shifted by one.</summary>
    public static void CountIntoStarts(ReadOnlySpan<int> keys, Block<int> starts)
    {
        foreach (int key in keys)
            starts[key + 1]++;
        for (int i = 1; i < starts.Length; i++)
            starts[i] += starts[i - 1];
    }

    private readonly bool IsInOrder(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns)
    {
        int diagonals = 0;
        for (int k = 0; k < rows.Length; k++)
        {
            if (k > 0 && (rows[k] < rows[k - 1] || (rows[k] == rows[k - 1] && columns[k] <= columns[k - 1])))
                return false;
            if (rows[k] == columns[k])
                (Diagonal[rows[k]], diagonals) = (k, diagonals + 1);
        }
        return diagonals == Size;
    }

    /// <summary>A list by rows or by columns leaves only the diagonal, at the end, out of place.</summary>
    private static void SortRow(Span<long> keys)
    {
        int k = keys.Length - 1;
        for (int next = 1; next < k; next++)
        {
            if (keys[next] < keys[next - 1])
            {
                keys.Sort();
                return;
            }
        }
        for (; k > 0 && keys[k] < keys[k - 1]; k--)
            (keys[k], keys[k - 1]) = (keys[k - 1], keys[k]);
    }

    private void Sort(Workspace memory, ReadOnlySpan<int> rows, ReadOnlySpan<int> columns)
    {
        // Each row gets the keys (column, number in the list) of its entries and of its diagonal, whose number is one too many.
        Block<long> keys = default;
        int listed = rows.Length, size = Size;
        memory.Scratch.Reserve(ref keys, (long)listed + size);
        memory.Reserve(ref Columns, keys.Length);
        memory.Reserve(ref Places, listed);
        memory.Reserve(ref _next, size + 1);
        Starts.Span[1..].Fill(1);
        CountIntoStarts(rows, Starts);
        _next.CopyFrom(Starts);
        for (int k = 0; k < listed; k++)
            keys[_next[rows[k]]++] = ((long)columns[k] << 32) | (uint)k;

        int count = 0;
        for (int i = 0; i < size; i++)
        {
            keys[_next[i]] = ((long)i << 32) | (uint)listed;
            Span<long> row = keys.Span[Starts[i]..(_next[i] + 1)];
            SortRow(row);
            Starts[i] = count;
            foreach (long key in row)
            {
                if (count == Starts[i] || Columns[count - 1] != (int)(key >> 32))
                    Columns[count++] = (int)(key >> 32);
                if ((int)key == listed)
                    Diagonal[i] = count - 1;
                else
                    Places[(int)key] = count - 1;
            }
        }
        Starts[size] = count;
        memory.Reserve(ref Columns, count);
        memory.Scratch.Release(ref keys);
    }
}
