using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.LinearAlgebra;

/// <summary>
/// LDLᵀ column by column, for factors so sparse that supernodes would hold mostly zeros, as those of networks and of most linear
/// programmes are. The place of every update is listed beforehand, so that a factorisation searches nothing and a solve has no inner loop.
/// </summary>
internal unsafe struct ColumnLdl
{
    /// <summary>The variable of each rank.</summary>
    public Block<int> Variables;

    // The values hold the diagonal by rank, and then the entries of L, column by column with rising rows.
    private Block<double> _values;
    private Block<int> _starts, _targets;
    private Block<(int Row, int Column)> _entries;

    // The entries of the matrix below the diagonal in the order of elimination, or on it.
    private Block<(int Row, int Column, int Place, int Target)> _loads;

    public readonly int Entries => _entries.Length;

    public readonly int Updates => _targets.Length;

    /// <summary>Finds the structure by following each row up the elimination tree (Liu, 1986), once to count and once to list.</summary>
    public void Analyse(Workspace memory, Block<int> order, in Pattern pattern)
    {
        int n = order.Length;
        Block<int> scratch = default;
        memory.Scratch.Reserve(ref scratch, 3L * n, -1);
        Block<int> ranks = scratch.Slice(0, n), parents = scratch.Slice(n, n), seen = scratch.Slice(2 * n, n);
        memory.Reserve(ref Variables, n);
        Variables.CopyFrom(order);
        for (int rank = 0; rank < n; rank++)
            ranks[order[rank]] = rank;
        ListLoads(memory, pattern, ranks);

        // Counted two places on, so that listing leaves the starts where they belong.
        memory.Reserve(ref _starts, n + 2, 0);
        WalkRows(parents, seen, lists: false);
        Pattern.CountIntoStarts([], _starts);
        memory.Reserve(ref _entries, _starts[n + 1]);
        memory.Reserve(ref _values, (long)n + Entries);
        WalkRows(parents, seen, lists: true);
        ListTargets(memory);
        memory.Scratch.Release(ref scratch);
    }

    /// <summary>
    /// Factors diag(rowFactors)·A·diag(presence) + diag(diagonal), all by rank. The inverses come in as the size and sign expected of
    /// each pivot, and go out as the reciprocals of the pivots.
    /// </summary>
    public readonly void Factor(
        Block<double> matrix, Block<double> rowFactors, Block<double> presence, Block<double> diagonal, Block<double> inverses)
    {
        int n = Variables.Length;
        double* values = _values.Pointer, below = values + n;
        _values.Slice(0, n).CopyFrom(diagonal);
        _values.Slice(n, Entries).Clear();
        foreach ((int row, int column, int place, int target) in _loads.Span)
            values[target] += matrix.Pointer[place] * rowFactors.Pointer[row] * presence.Pointer[column];

        int* next = _targets.Pointer, starts = _starts.Pointer;
        for (nint j = 0; j < n; j++)
        {
            double inverse = inverses.Pointer[j] = PanelFactors.Invert(values[j], inverses.Pointer[j]);
            for (double* entry = below + starts[j], end = below + starts[j + 1]; entry < end; entry++)
            {
                double multiplier = *entry * inverse;
                for (double* other = entry; other < end; other++)
                    values[*next++] -= multiplier * *other;
                *entry = multiplier;
            }
        }
    }

    /// <summary>Replaces a right-hand side, by rank, with the solution.</summary>
    public readonly void Solve(Block<double> right, Block<double> inverses)
    {
        double* x = right.Pointer, below = _values.Pointer + Variables.Length;
        (int Row, int Column)* entries = _entries.Pointer;
        for (nint k = 0, count = Entries; k < count; k++)
            x[entries[k].Row] -= below[k] * x[entries[k].Column];
        for (nint j = 0, n = Variables.Length; j < n; j++)
            x[j] *= inverses.Pointer[j];
        for (nint k = Entries - 1; k >= 0; k--)
            x[entries[k].Column] -= below[k] * x[entries[k].Row];
    }

    private void ListLoads(Workspace memory, in Pattern pattern, Block<int> ranks)
    {
        int count = 0;
        memory.Reserve(ref _loads, pattern.Starts[pattern.Size]);
        for (int row = 0; row < Variables.Length; row++)
        {
            for (int i = Variables[row], place = pattern.Starts[i]; place < pattern.Starts[i + 1]; place++)
            {
                int column = ranks[pattern.Columns[place]];
                _loads[count] = (row, column, place, row);
                count += column <= row ? 1 : 0;
            }
        }
        _loads = _loads.Shortened(count);
    }

    private readonly void WalkRows(Block<int> parents, Block<int> seen, bool lists)
    {
        seen.Fill(-1);
        foreach (ref (int Row, int Column, int Place, int Target) load in _loads.Span)
        {
            int row = load.Row;
            for (int j = load.Column; j != row && seen[j] != row; j = parents[j])
            {
                seen[j] = row;
                parents[j] = parents[j] < 0 ? row : parents[j];
                if (lists)
                    _entries[_starts[j + 1]++] = (row, j);
                else
                    _starts[j + 2]++;
            }
            if (lists && load.Column != row)
                load.Target = Variables.Length + _starts[load.Column + 1] - 1;
        }
    }

    /// <summary>
    /// Rows i and k of a column update the entry in row k of column i, which
    /// is further down that column for each later k.
    /// </summary>
    private void ListTargets(Workspace memory)
    {
        long count = 0;
        for (int j = 0; j < Variables.Length; j++)
            count += (long)(_starts[j + 1] - _starts[j]) * (_starts[j + 1] - _starts[j] + 1) / 2;
        memory.Reserve(ref _targets, count);
        int* next = _targets.Pointer;
        (int Row, int Column)* entries = _entries.Pointer;
        for (int first = 0; first < Entries; first++)
        {
            (int i, int column) = entries[first];
            *next++ = i;
            for (int second = first + 1, end = _starts[column + 1], place = _starts[i]; second < end; second++)
            {
                while (entries[place].Row != entries[second].Row)
                    place++;
                *next++ = Variables.Length + place;
            }
        }
    }
}
