using GnlcpFast.Memory;

namespace GnlcpFast.LinearAlgebra;

/// <summary>Groups of columns that share no row, so that one difference of f gives a whole group (Curtis, Powell and Reid).</summary>
internal struct Colouring
{
    /// <summary>
    /// Colouring takes time quadratic in a row's length, so the columns of
    /// longer rows may get groups of their own at once.
    /// </summary>
    private const int LongRow = 2000;

    /// <summary>That may take this many times the groups that the longest row needs anyway.</summary>
    private const int MaxWaste = 3;

    private Block<int> _starts, _members, _colours, _takenFor;

    public readonly int Count => _starts.Length - 1;

    public readonly Block<int> Group(int colour) => _members.Slice(_starts[colour], _starts[colour + 1] - _starts[colour]);

    /// <summary>Colours greedily. The pattern's columns must be indexed. False if it was stopped.</summary>
    public bool TryBuild(Workspace memory, in Pattern pattern)
    {
        int n = pattern.Size, count = 0;
        memory.Reserve(ref _colours, n, -1);
        memory.Reserve(ref _members, n);
        memory.Reserve(ref _takenFor, n + 1, -1);
        int own = GiveOwnColours(pattern);
        for (int j = 0; j < n; j++)
        {
            if (_colours[j] < 0)
                _colours[j] = FirstFreeColour(memory.InterruptCheck, pattern, j, own);
            count = Math.Max(count, 1 + _colours[j]);
            if (memory.InterruptCheck.HasStopped)
                return false;
        }
        memory.Reserve(ref _starts, count + 1, 0);
        Pattern.CountIntoStarts(_colours, _starts);
        _takenFor.CopyFrom(_starts);
        for (int j = 0; j < n; j++)
            _members[_takenFor[_colours[j]]++] = j;
        return true;
    }

    /// <summary>
    /// The columns of a long row all differ anyway, and a search through it for each would be quadratic. They get colours of their
    /// own, which costs at most a few times the fewest possible. Returns their number.
    /// </summary>
    private readonly int GiveOwnColours(in Pattern pattern)
    {
        int count = 0, longest = 0;
        for (int i = 0; i < pattern.Size; i++)
            longest = Math.Max(longest, pattern.Row(i).Length);
        if (longest < LongRow && 2 * longest <= pattern.Size)
            return 0;
        for (int i = 0; i < pattern.Size; i++)
        {
            ReadOnlySpan<int> row = 2 * pattern.Row(i).Length > longest ? pattern.Row(i) : [];
            int uncoloured = 0;
            foreach (int j in row)
                uncoloured += _colours[j] < 0 ? 1 : 0;
            foreach (int j in count + uncoloured <= MaxWaste * longest ? row : [])
                _colours[j] = _colours[j] < 0 ? count++ : _colours[j];
        }
        return count;
    }

    private readonly int FirstFreeColour(InterruptCheck interrupt, in Pattern pattern, int j, int least)
    {
        for (int k = pattern.ColumnStarts[j]; k < pattern.ColumnStarts[j + 1]; k++)
        {
            int first = pattern.Starts[pattern.ColumnRows[k]], place = first;
            for (; pattern.Columns[place] < j; place++)
                _takenFor[_colours[pattern.Columns[place]]] = j;
            interrupt.MustStop(InterruptCheck.IndexWork * (place - first));
        }
        return least + _takenFor.Span[least..].IndexOfAnyExcept(j);
    }
}
