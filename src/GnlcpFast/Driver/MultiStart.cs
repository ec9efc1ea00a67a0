using GnlcpFast.Evaluation;
using GnlcpFast.Presolve;
using GnlcpFast.Stages;

namespace GnlcpFast.Driver;

/// <summary>
/// Chooses the point from which a round sets out: the caller's start once for each initial scaling, and then by turns the best point
/// so far and pseudo-random points around those two. Attempts from there can reach solutions that no path leads to.
/// </summary>
internal struct MultiStart : IStage
{
    /// <summary>One for each initial scaling.</summary>
    private const int RoundsFromOrigin = 3;

    /// <summary>One round in this many sets out from the best point, or from near it.</summary>
    private const int BestEvery = 4;

    /// <summary>The radius of the random points runs through this many powers of ten, since the right one is unknown.</summary>
    private const int Radii = 5;

    /// <summary>The least of those powers, in the variables' units.</summary>
    private const int MinPower = -2;

    private PointEvaluation _evaluation;
    private double _bestTried;
    private bool _isScattered;

    public void Start(ref Gateway gateway, ref Iterate iterate, int visit)
    {
        _bestTried = visit == 0 ? gateway.Origin.Residual : _bestTried;
        _isScattered = false;
        bool nearBest = visit % BestEvery == RoundsFromOrigin;
        if (visit < RoundsFromOrigin)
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
            double radius = Math.Pow(10, MinPower + ((visit + 2) % Radii));
            StartSearch.Scatter(gateway, nearBest ? gateway.Best.Point : gateway.Origin.Point, visit, radius);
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
