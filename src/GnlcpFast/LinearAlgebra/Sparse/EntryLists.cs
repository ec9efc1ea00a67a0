using GnlcpFast.Memory;

namespace GnlcpFast.LinearAlgebra;

/// <summary>
/// The entries of a pattern, by the group of variables that takes them in: the earlier of their row's and their column's.
/// </summary>
internal struct EntryLists
{
    private Block<int> _starts;
    private Block<Entry> _entries;

    public readonly Span<Entry> Of(int group) => _entries.Slice(_starts[group], _starts[group + 1] - _starts[group]);

    /// <summary>Variables of group −1 are left out.</summary>
    public void Build(Workspace memory, in Pattern pattern, Block<int> groupOf, int groups)
    {
        // Counted two places on, so that filling in leaves the starts where they belong.
        memory.Reserve(ref _starts, groups + 2, 0);
        for (int i = 0; i < pattern.Size; i++)
        {
            int own = groupOf[i];
            foreach (int j in own < 0 ? [] : pattern.Row(i))
                _starts[Math.Min(own, groupOf[j]) + 2]++;
        }
        _starts[1] = 0;
        Pattern.CountIntoStarts([], _starts);
        memory.Reserve(ref _entries, _starts[groups + 1]);
        for (int i = 0; i < pattern.Size; i++)
        {
            for (int place = pattern.Starts[i], end = groupOf[i] < 0 ? 0 : pattern.Starts[i + 1]; place < end; place++)
            {
                int j = pattern.Columns[place], group = Math.Min(groupOf[i], groupOf[j]);
                if (group >= 0)
                    _entries[_starts[group + 1]++] = new Entry(i, j, place);
            }
        }
    }

    /// <summary>An entry, and the place of its value.</summary>
    public record struct Entry(int Row, int Column, int Place);
}
