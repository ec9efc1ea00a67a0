using GnlcpFast.Autodiff;
using GnlcpFast.Memory;

namespace GnlcpFast.Diagnostics;

/// <summary>A finding without its words. Its indices are a range of <see cref="Findings"/>.</summary>
internal record struct FindingRecord(FindingKind Kind, int First, int Count)
{
    /// <summary>For the first index: its value of f, or the move of its variable.</summary>
    public double Number { get; set; }

    /// <summary>Whether variables that are not isolated move in proportion to their values.</summary>
    public bool IsProportional { get; set; }

    public NotFiniteCause Cause { get; set; }
}

/// <summary>The findings of a diagnosis, in the order in which they were added.</summary>
internal struct Findings
{
    public Block<FindingRecord> Records;
    private Block<int> _indices;
    private int _taken;

    /// <summary>The indices that have been noted for the next finding.</summary>
    public readonly Span<int> Noted => _indices.Span[_taken..];

    public readonly Block<int> IndicesOf(in FindingRecord record) => _indices.Slice(record.First, record.Count);

    public readonly bool Has(FindingKind kind)
    {
        foreach (ref FindingRecord record in Records.Span)
        {
            if (record.Kind == kind)
                return true;
        }
        return false;
    }

    public void Clear()
    {
        Records = Records.Shortened(0);
        _taken = 0;
        Discard();
    }

    public void Note(Workspace memory, int index) => memory.Append(ref _indices, index);

    public void Discard() => _indices = _indices.Shortened(_taken);

    /// <summary>Makes a finding of the noted indices. With none, there is no finding, unless it is about the sign.</summary>
    public void Add(Workspace memory, FindingKind kind, FindingRecord details = default)
    {
        if (!Noted.IsEmpty || kind == FindingKind.Sign)
            memory.Append(ref Records, details with { Kind = kind, First = _taken, Count = Noted.Length });
        _taken = _indices.Length;
    }
}
