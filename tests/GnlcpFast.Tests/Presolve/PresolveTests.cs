using GnlcpFast.Derivatives;
using GnlcpFast.Driver;
using GnlcpFast.Evaluation;
using GnlcpFast.Presolve;

namespace GnlcpFast.Tests.Presolve;

/// <summary>The stages that prepare attempts, each by itself.</summary>
public sealed class PresolveTests
{
    [Fact]
    public void An_exact_f_keeps_the_finest_step_and_a_rounded_one_gets_a_longer()
    {
        using StageRig exact = new(Modelled.Ring(30, 0, x => x, x => x)), rounded = new(Modelled.Ring(30, 0, x => (float)x, x => (float)x));
        exact.Run(default(NoiseEstimate));
        rounded.Run(default(NoiseEstimate));
        Assert.Equal((FiniteDifferences.FinestStep, 3), (exact.Iterate.Differences.RelativeStep, exact.Gateway.Counters.Evaluations));
        Assert.InRange(rounded.Iterate.Differences.RelativeStep, 1e-5, 1e-1);
    }

    [Fact]
    public void Equations_are_paired_with_their_variables_and_made_to_rise()
    {
        double[] free = Problem.Fill(3, Problem.Infinity);
        using var rig = new StageRig(Problem.Linear("cycle", [0, -2, 0, 0, 0, 3, -4, 0, 0], [1, 1, 1], [.. free.Select(bound => -bound)], free));
        Assert.Equal(Outcome.Ready, rig.Run(default(RowOrientation)));
        Assert.Equal([4, 0, 0, 0, 2, 0, 0, 0, 3], rig.Iterate.Linear.Jacobian.Values.Span.ToArray());
        Assert.Equal([-1, -1, 1], rig.Gateway.Values.Span.ToArray());
    }

    [Fact]
    public void Constraints_are_made_skew_to_their_multipliers()
    {
        using var rig = new StageRig(Problem.Linear("saddle", [1, 2, 2, 0], [1, 1], [0, -Problem.Infinity], Problem.Fill(2, Problem.Infinity)));
        rig.Run(default(RowOrientation));
        Assert.Equal(-2, rig.Iterate.Linear.Jacobian.At(1, 0));
    }

    [Fact]
    public void Rounds_set_out_from_the_start_and_later_from_elsewhere()
    {
        using var rig = new StageRig(Classic.Josephy);
        rig.Run(default(MultiStart), visit: 0);
        Assert.Equal(Classic.Josephy.Start, rig.Gateway.RoundStart.Point.Span.ToArray());
        rig.Run(default(MultiStart), visit: 5);
        Assert.NotEqual(Classic.Josephy.Start, rig.Gateway.RoundStart.Point.Span.ToArray());
    }

    [Fact]
    public void A_nudge_is_tiny_and_leaves_bounds_alone()
    {
        using var rig = new StageRig(Problem.NonNegative("flat", [0, 2], (_, values) => values.Fill(1)));
        rig.Run(default(PerturbedRestart));
        Assert.Equal(0, rig.Gateway.RoundStart.Point[0]);
        Assert.InRange(Math.Abs(rig.Gateway.RoundStart.Point[1] - 2), 1e-15, 1e-7);
    }
}
