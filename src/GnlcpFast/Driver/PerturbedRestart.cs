using GnlcpFast.Evaluation;
using GnlcpFast.Presolve;
using GnlcpFast.Stages;

namespace GnlcpFast.Driver;

/// <summary>
/// When rounding keeps the residual just above the tolerance, each way to the solution rounds differently, and one may get under it.
/// This restarts from a little off the best point, so that the next steps come back by another.
/// </summary>
internal struct PerturbedRestart : IStage
{
    /// <summary>Each has a small chance, and few problems gain from more.</summary>
    private const int MaxRestarts = 24;

    /// <summary>They may take as many multiply-adds as the solve has so far, or this many, a quarter of a second.</summary>
    private const double MinWork = 1e9;

    /// <summary>A residual of more tolerances than this is not down to rounding.</summary>
    private const double MaxTolerances = 1000;

    /// <summary>Nor is one of more than this share of the terms of its row, which leaves room for thousands of rounding errors.</summary>
    private const double MaxRounding = 1e-12;

    /// <summary>The radius of the perturbation runs through this many powers of ten.</summary>
    private const int Radii = 6;

    /// <summary>The largest of those powers, from which one Newton step comes back.</summary>
    private const int LargestPower = -8;

    private PointEvaluation _evaluation;
    private double _workLimit;

    public readonly bool Suits(in Gateway gateway, ref Iterate iterate, int visits) =>
        gateway.Best.Residual < MaxTolerances * gateway.Settings.Tolerance
        && (visits == 0 || (visits < MaxRestarts && gateway.Budget.Work < _workLimit))
        && (!iterate.HasJacobian || iterate.IsWithinRounding(gateway, gateway.Best.Point, gateway.Best.Values, MaxRounding));

    public void Start(ref Gateway gateway, ref Iterate iterate, int visit)
    {
        _workLimit = visit == 0 ? gateway.Budget.Work + Math.Max(MinWork, gateway.Budget.Work) : _workLimit;
        StartSearch.Scatter(gateway, gateway.Best.Point, visit, Math.Pow(10, LargestPower - (visit % Radii)));
        for (int j = 0; j < gateway.Size; j++)
        {
            double x = gateway.Best.Point[j];
            gateway.Point[j] = x == gateway.Lower[j] || x == gateway.Upper[j] ? x : gateway.Point[j];
        }
        _evaluation.Start(ref gateway, ref iterate, visit);
    }

    public Outcome Advance(ref Gateway gateway, ref Iterate iterate)
    {
        Outcome outcome = _evaluation.Advance(ref gateway, ref iterate);
        if (outcome == Outcome.Ready)
            gateway.SetRoundStart();
        return outcome;
    }
}
