using System.Runtime.CompilerServices;

namespace GnlcpFast.Evaluation;

/// <summary>The rows of a proof of infeasibility: their number, and the first few, which a message names.</summary>
internal struct Conflict
{
    private const int MaxNamed = 6;

    private Rows _first;

    public int Count { readonly get; set; }

    public readonly int Named => Math.Min(Count, MaxNamed);

    public readonly int this[int place] => _first[place];

    public void Add(int row)
    {
        if (Count < MaxNamed)
            _first[Count] = row;
        Count++;
        _first[..Named].Sort();
    }

    [InlineArray(MaxNamed)]
    private struct Rows
    {
        private int _row;
    }
}
