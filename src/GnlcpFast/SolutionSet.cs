using GnlcpFast.Driver;
using GnlcpFast.Search;

namespace GnlcpFast;

/// <summary>The distinct solutions that a search has found. There may always be more.</summary>
public sealed class SolutionSet
{
    internal SolutionSet(in SolutionSearch search, int size)
    {
        Points = [.. search.List.Points.Span.ToArray().Chunk(size)];
        Indices = search.List.Indices.Span.ToArray();
        (Status, Evaluations) = (search.Status, search.Evaluations);
        Message = new string(search.Describe(stackalloc char[2 * Messages.MaxCharacters]));
    }

    /// <summary>The solutions. The first is the one that a solve gives, if that succeeds.</summary>
    public IReadOnlyList<double[]> Points { get; }

    /// <summary>
    /// The index of each: +1 or −1, or 0 if it is singular or degenerate. On a bounded box, those of all solutions add up to 1.
    /// </summary>
    public IReadOnlyList<int> Indices { get; }

    /// <summary>
    /// <see cref="SolveStatus.Solved"/> if the search ran to its end and found any; else what cut it short, or why the solve failed.
    /// </summary>
    public SolveStatus Status { get; }

    /// <summary>The outcome in sentences. They say if there is a continuum, or if a solution is known to be missing.</summary>
    public string Message { get; }

    /// <summary>All evaluations of f.</summary>
    public long Evaluations { get; }

    /// <summary>Returns <see cref="Message"/>.</summary>
    public override string ToString() => Message;
}
