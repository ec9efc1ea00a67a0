using GnlcpFast.Memory;

namespace GnlcpFast.LinearAlgebra;

/// <summary>Groups of columns that share no row, so that one difference of f gives a whole group (Curtis, Powell and Reid).</summary>
internal struct Colouring
{
    private Block<int> _starts, _members, _colours, _takenFor;

    public readonly int Count => _starts.Length - 1;

    public readonly Block<int> Group(int colour) => _members.Slice(_starts[colour], _starts[colour + 1] - _starts[colour]);

    /// <summary>Colours greedily. The pattern's columns must be indexed.</summary>
    public void Build(Workspace memory, in Pattern pattern)
    {
        int n = pattern.Size, count = 0, longest = 0;
        memory.Reserve(ref _colours, n);
        memory.Reserve(ref _members, n);
        memory.Reserve(ref _takenFor, n + 1, -1);
        for (int i = 0; i < n; i++)
            longest = Math.Max(longest, pattern.Starts[i + 1] - pattern.Starts[i]);

        // A row that is half full leaves little to gain, and would make the search quadratic.
        for (int j = 0; j < n; j++)
            count = Math.Max(count, 1 + (_colours[j] = longest > n / 2 ? j : FirstFreeColour(pattern, j)));
        memory.Reserve(ref _starts, count + 1, 0);
        Pattern.CountIntoStarts(_colours, _starts);
        _takenFor.CopyFrom(_starts);
        for (int j = 0; j < n; j++)
            _members[_takenFor[_colours[j]]++] = j;
    }

    private readonly int FirstFreeColour(in Pattern pattern, int j)
    {
        for (int k = pattern.ColumnStarts[j]; k < pattern.ColumnStarts[j + 1]; k++)
        {
            for (int place = pattern.Starts[pattern.ColumnRows[k]]; pattern.Columns[place] < j; place++)
                _takenFor[_colours[pattern.Columns[place]]] = j;
        }
        return _takenFor.Span.IndexOfAnyExcept(j);
    }
}
