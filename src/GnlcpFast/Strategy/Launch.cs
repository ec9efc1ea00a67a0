using GnlcpFast.Evaluation;
using GnlcpFast.Newton;

namespace GnlcpFast.Strategy;

/// <summary>
/// Chooses the point from which a round of attempts sets out: the caller's start on each footing, and then by turns the best
/// point so far and points scattered around those two. Attempts from there can reach solutions that no path leads to.
/// </summary>
internal struct Launch : IStage
{
    private const int FromOrigin = 3, BestEvery = 4;

    /// <summary>The radius of the scatter runs through this many powers of ten, from the least.</summary>
    private const int Radii = 5, LeastPower = -2;

    private Probe _probe;
    private double _bestTried;
    private bool _isScattered;

    public void Start(ref Gateway gateway, ref LocalModel local, int visit)
    {
        _bestTried = visit == 0 ? gateway.Origin.Residual : _bestTried;
        _isScattered = false;
        bool nearBest = visit % BestEvery == FromOrigin;
        if (visit < FromOrigin)
        {
            gateway.Recall(gateway.Origin);
        }
        else if (nearBest && gateway.Best.Residual < _bestTried)
        {
            _bestTried = gateway.Best.Residual;
            gateway.RecallBest();
        }
        else
        {
            _isScattered = true;
            StartSearch.Scatter(gateway, nearBest ? gateway.Best.Point : gateway.Origin.Point, visit, Math.Pow(10, LeastPower + ((visit + 2) % Radii)));
            _probe.Start(ref gateway, ref local, visit);
        }
    }

    public Outcome Advance(ref Gateway gateway, ref LocalModel local)
    {
        if (_isScattered && _probe.Advance(ref gateway, ref local) == Outcome.Waiting)
            return Outcome.Waiting;
        if (!gateway.Finite)
            return Outcome.NotFinite;
        gateway.SetLaunch();
        return Outcome.Ready;
    }
}
