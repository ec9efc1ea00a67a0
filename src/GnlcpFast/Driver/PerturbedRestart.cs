using GnlcpFast.Evaluation;
using GnlcpFast.Presolve;
using GnlcpFast.Stages;

namespace GnlcpFast.Driver;

/// <summary>
/// When rounding keeps the residual just above the tolerance, each way to the solution rounds differently, and one may get under it.
/// This launches from a little off the best point, so that the next steps come back by another.
/// </summary>
internal struct PerturbedRestart : IStage
{
    /// <summary>Luck gets this many tries, and as much work again as the solve has had, or this much, a quarter of a second.</summary>
    private const int MaxRestarts = 24;
    private const double MinWork = 1e9;

    /// <summary>The tolerance is within reach of luck from this many times it.</summary>
    private const double Reach = 1000;

    /// <summary>The radius runs through this many powers of ten, from the largest.</summary>
    private const int Radii = 6, LargestPower = -8;

    private PointEvaluation _evaluation;
    private double _lastWork;

    public readonly bool Suits(in Gateway gateway, int visits) => gateway.Best.Residual < Reach * gateway.Settings.Tolerance
        && (visits == 0 || (visits < MaxRestarts && gateway.Budget.Work < _lastWork));

    public void Start(ref Gateway gateway, ref Iterate iterate, int visit)
    {
        _lastWork = visit == 0 ? gateway.Budget.Work + Math.Max(MinWork, gateway.Budget.Work) : _lastWork;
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
