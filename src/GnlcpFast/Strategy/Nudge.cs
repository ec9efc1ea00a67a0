using GnlcpFast.Evaluation;
using GnlcpFast.Newton;

namespace GnlcpFast.Strategy;

/// <summary>
/// When rounding keeps the residual just above the tolerance, each way to the solution rounds differently, and one may get under it.
/// This launches from a little off the best point, so that the next steps come back by another.
/// </summary>
internal struct Nudge : IStage
{
    /// <summary>Luck gets this many tries, and as much work again as the solve has had, or this much, a quarter of a second.</summary>
    private const int MostNudges = 24;
    private const double LeastWork = 1e9;

    /// <summary>The tolerance is within reach of luck from this many times it.</summary>
    private const double Reach = 1000;

    /// <summary>The radius runs through this many powers of ten, from the largest.</summary>
    private const int Radii = 6, LargestPower = -8;

    private Probe _probe;
    private double _lastWork;

    public readonly bool Suits(in Gateway gateway, int visits) => gateway.Best.Residual < Reach * gateway.Settings.Tolerance
        && (visits == 0 || (visits < MostNudges && gateway.Budget.Work < _lastWork));

    public void Start(ref Gateway gateway, ref LocalModel local, int visit)
    {
        _lastWork = visit == 0 ? gateway.Budget.Work + Math.Max(LeastWork, gateway.Budget.Work) : _lastWork;
        StartSearch.Scatter(gateway, gateway.Best.Point, visit, Math.Pow(10, LargestPower - (visit % Radii)));
        for (int j = 0; j < gateway.Size; j++)
        {
            double x = gateway.Best.Point[j];
            gateway.Point[j] = x == gateway.Lower[j] || x == gateway.Upper[j] ? x : gateway.Point[j];
        }
        _probe.Start(ref gateway, ref local, visit);
    }

    public Outcome Advance(ref Gateway gateway, ref LocalModel local)
    {
        Outcome outcome = _probe.Advance(ref gateway, ref local);
        if (outcome == Outcome.Ready)
            gateway.SetLaunch();
        return outcome;
    }
}
