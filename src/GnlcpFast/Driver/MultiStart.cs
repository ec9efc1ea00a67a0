using GnlcpFast.Evaluation;
using GnlcpFast.Presolve;
using GnlcpFast.Stages;

namespace GnlcpFast.Driver;

/// <summary>
/// Chooses the point from which a round of attempts sets out: the caller's start on each footing, and then by turns the best
/// point so far and points scattered around those two. Attempts from there can reach solutions that no path leads to.
/// </summary>
internal struct MultiStart : IStage
{
    private const int FromOrigin = 3, BestEvery = 4;

    /// <summary>The radius of the scatter runs through this many powers of ten, from the least.</summary>
    private const int Radii = 5, MinPower = -2;

    private PointEvaluation _evaluation;
    private double _bestTried;
    private bool _isScattered;

    public void Start(ref Gateway gateway, ref Iterate iterate, int visit)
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
            StartSearch.Scatter(gateway, nearBest ? gateway.Best.Point : gateway.Origin.Point, visit, Math.Pow(10, MinPower + ((visit + 2) % Radii)));
            _evaluation.Start(ref gateway, ref iterate, visit);
        }
    }

    public Outcome Advance(ref Gateway gateway, ref Iterate iterate)
    {
        if (_isScattered && _evaluation.Advance(ref gateway, ref iterate) == Outcome.Waiting)
            return Outcome.Waiting;
        if (!gateway.Finite)
            return Outcome.NotFinite;
        gateway.SetRoundStart();
        return Outcome.Ready;
    }
}
