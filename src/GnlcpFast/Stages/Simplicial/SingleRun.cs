using GnlcpFast.Evaluation;
using GnlcpFast.Memory;

namespace GnlcpFast.Stages;

/// <summary>Follows one path on the whole box and records its corners.</summary>
internal struct SingleRun
{
    private Path _path;
    private Block<double> _start, _points, _rho;
    private Block<sbyte> _signs;

    public int Count { readonly get; private set; }

    public readonly Block<double> Points => _points.Slice(0, Count * _start.Length);

    public readonly Block<double> Rho => _rho.Slice(0, Count);

    public readonly Block<sbyte> Signs => _signs.Slice(0, Count * _start.Length);

    public static void Validate(ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, int grid)
    {
        if (grid < 1)
            throw Errors.Argument($"grid is {grid}; it must be at least 1.", nameof(grid));
        for (int i = 0; i < lower.Length; i++)
        {
            if (double.IsFinite(lower[i]) && double.IsFinite(upper[i]) && !double.IsFinite(upper[i] - lower[i]))
                throw Errors.Argument($"upper[{i}] - lower[{i}] overflows; a single path needs a box of finite width.", nameof(upper));
            if (!double.IsFinite(upper[i] - lower[i]))
                throw Errors.Argument(
                    $"{(double.IsFinite(lower[i]) ? "upper" : "lower")}[{i}] is infinite; a single path needs a bounded box.", double.IsFinite(lower[i]) ? nameof(upper) : nameof(lower));
        }
    }

    public void Start(ref Gateway gateway, int grid)
    {
        (gateway.StopsWhenSolved, gateway.Stage, Count) = (false, SolveStage.Simplicial, 0);
        gateway.Memory.Reserve(ref _start, gateway.Size);
        _start.CopyFrom(gateway.Point);
        _path.ChecksEveryCorner = true;
        _path.Start(gateway.Memory, _start, gateway.Lower, gateway.Upper, grid, default, default);
    }

    public void Advance(ref Gateway gateway)
    {
        PathEvent reached;
        while ((reached = _path.Advance(ref gateway)) == PathEvent.Corner && !gateway.Ended)
            Record(ref gateway);
        gateway.Counters.SimplicialEvaluations = gateway.Counters.Evaluations;
        if (reached != PathEvent.Waiting)
            gateway.End(reached == PathEvent.Ended ? SolveStatus.PathEnded : SolveStatus.Stalled);
    }

    private void Record(ref Gateway gateway)
    {
        int n = _start.Length, index = _path.AtStart ? 0 : Count;
        long entries = (index + 1L) * n;
        if ((entries * 9) + Basis.BytesFor(n, _path.Dimension) > gateway.Settings.MemoryLimit && index > 0)
        {
            gateway.End(SolveStatus.MemoryLimit);
            return;
        }
        gateway.Memory.Grow(ref _points, entries);
        gateway.Memory.Grow(ref _signs, entries);
        gateway.Memory.Grow(ref _rho, index + 1);
        _rho[index] = _path.Point(gateway.Memory, _points.Slice(index * n, n));
        _signs.Slice(index * n, n).CopyFrom(_path.Signs);
        Count = index + 1;
    }
}
