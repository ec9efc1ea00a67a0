using GnlcpFast.Driver;

namespace GnlcpFast;

/// <summary>One piecewise linear path, as its corners: the start, and then the point after each pivot.</summary>
public sealed class PathResult
{
    private readonly double[] _points, _rho;
    private readonly sbyte[] _signs;
    private readonly int _size;

    internal PathResult(ref Engine engine)
    {
        (_points, _rho, _signs) = (engine.Run.Points.Span.ToArray(), engine.Run.Rho.Span.ToArray(), engine.Run.Signs.Span.ToArray());
        (_size, Status, Evaluations) = (engine.Size, engine.Gateway.Status, engine.Gateway.Counters.Evaluations);
    }

    /// <summary><see cref="SolveStatus.PathEnded"/>, or what cut the path short.</summary>
    public SolveStatus Status { get; }

    /// <summary>Evaluations of f: one for each vertex met.</summary>
    public long Evaluations { get; }

    /// <summary>The number of corners.</summary>
    public int Count => _rho.Length;

    /// <summary>
    /// The last corner; empty if there is none. At the path's end it solves the
    /// piecewise linear problem, but f is not evaluated there.
    /// </summary>
    public ReadOnlySpan<double> X => Count > 0 ? Point(Count - 1) : [];

    /// <summary>For each corner, the ρ of the shrunken box on which it is a solution.</summary>
    public ReadOnlySpan<double> Rho => _rho;

    /// <summary>The coordinates of a corner.</summary>
    public ReadOnlySpan<double> Point(int index) => _points.AsSpan(index * _size, _size);

    /// <summary>
    /// The sign vector on the way to a corner: +1 for a variable on the upper side of the shrunken box, −1 on the lower, 0 if free.
    /// </summary>
    public ReadOnlySpan<sbyte> Signs(int index) => _signs.AsSpan(index * _size, _size);
}
