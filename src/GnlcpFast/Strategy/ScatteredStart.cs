using GnlcpFast.Evaluation;
using GnlcpFast.Newton;

namespace GnlcpFast.Strategy;

/// <summary>Evaluates a new start near the caller's. Attempts from there can reach solutions that no path leads to.</summary>
internal struct ScatteredStart : IStage
{
    /// <summary>Starts before divergence is reported.</summary>
    private const int Most = 24;

    private Probe _probe;
    private bool _isOver;

    public void Start(ref Gateway gateway, ref LocalModel local, int visit)
    {
        int seed = visit + 1;
        _isOver = seed > Most;
        StartSearch.Scatter(gateway, gateway.Origin.Point, seed, radius: Math.Pow(10, (seed % 6) - 2));
        _probe.Start(ref gateway, ref local, visit);
    }

    public Outcome Advance(ref Gateway gateway, ref LocalModel local) => _isOver ? Outcome.Diverged : _probe.Advance(ref gateway, ref local);
}
