using GnlcpFast.Driver;
using GnlcpFast.Evaluation;

namespace GnlcpFast;

/// <summary>A solve in progress. It is valid only during the call that receives it.</summary>
public readonly ref struct SolveProgress
{
    internal SolveProgress(scoped in Gateway gateway)
    {
        X = gateway.Best.Point;
        (Stage, Residual, Evaluations) = (gateway.Stage, gateway.Best.Residual, gateway.Counters.Evaluations);
    }

    /// <summary>The stage that is running.</summary>
    public SolveStage Stage { get; }

    /// <summary>The best point so far.</summary>
    public ReadOnlySpan<double> X { get; }

    /// <summary>The residual at that point.</summary>
    public double Residual { get; }

    /// <summary>Evaluations of f so far.</summary>
    public long Evaluations { get; }
}
