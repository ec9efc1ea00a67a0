using GnlcpFast.Memory;

namespace GnlcpFast.LinearAlgebra;

/// <summary>
/// Gives as many rows as possible a column of their own: greedily by the size of the entry, and then by augmenting paths
/// (Pothen and Fan). List each row's candidates after <see cref="Open"/>, in the order of the rows.
/// </summary>
internal struct Matching
{
    public const int Unmatched = -1;

    public Block<int> ColumnOf, RowOf;
    private Block<int> _ends, _columns, _visited, _path, _cursor;
    private Block<double> _sizes;
    private int _count;

    public void Open(Workspace memory, int rows, int columns, int maxEntries)
    {
        memory.Reserve(ref ColumnOf, rows, Unmatched);
        memory.Reserve(ref RowOf, columns, Unmatched);
        memory.Reserve(ref _ends, rows + 1, 0);
        memory.Reserve(ref _visited, rows, 0);
        memory.Reserve(ref _path, rows);
        memory.Reserve(ref _cursor, rows);
        memory.Reserve(ref _columns, maxEntries);
        memory.Reserve(ref _sizes, maxEntries);
        _count = 0;
    }

    public void Add(int row, int column, double entry)
    {
        (_columns[_count], _sizes[_count]) = (column, Math.Abs(entry));
        _ends[row + 1] = ++_count;
    }

    public readonly void Run()
    {
        for (int row = 0; row < ColumnOf.Length; row++)
        {
            _ends[row + 1] = Math.Max(_ends[row + 1], _ends[row]);
            TryTakeUnmatched(row);
        }
        for (int phase = 1, gained = 1; gained > 0; phase++)
        {
            gained = 0;
            for (int row = 0; row < ColumnOf.Length; row++)
                gained += ColumnOf[row] == Unmatched && _ends[row] < _ends[row + 1] && TryAugment(row, phase) ? 1 : 0;
        }
    }

    private readonly bool TryTakeUnmatched(int row)
    {
        int best = -1;
        for (int k = _ends[row]; k < _ends[row + 1]; k++)
        {
            if (RowOf[_columns[k]] == Unmatched && (best < 0 || _sizes[k] > _sizes[best]))
                best = k;
        }
        if (best >= 0)
            RowOf[ColumnOf[row] = _columns[best]] = row;
        return best >= 0;
    }

    /// <summary>Every column of a row on the path is taken, or that row would have ended the search.</summary>
    private readonly bool TryAugment(int root, int phase)
    {
        int depth = 0;
        (_path[0], _cursor[0], _visited[root]) = (root, _ends[root], phase);
        while (depth >= 0)
        {
            if (_cursor[depth] == _ends[_path[depth] + 1])
            {
                depth--;
                continue;
            }
            int holder = RowOf[_columns[_cursor[depth]++]];
            if (_visited[holder] == phase)
                continue;
            _visited[holder] = phase;
            if (TryTakeUnmatched(holder))
            {
                for (; depth >= 0; depth--)
                    RowOf[ColumnOf[_path[depth]] = _columns[_cursor[depth] - 1]] = _path[depth];
                return true;
            }
            depth++;
            (_path[depth], _cursor[depth]) = (holder, _ends[holder]);
        }
        return false;
    }
}
