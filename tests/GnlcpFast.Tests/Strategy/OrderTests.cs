using GnlcpFast.Evaluation;
using GnlcpFast.Strategy;

namespace GnlcpFast.Tests.Strategy;

public sealed class OrderTests
{
    private static readonly Facts Plain = new(IsAuto: true, IsQuick: false, IsClose: false, Stage.Search, Turn: Stage.Launch);

    [Fact]
    public void Newton_comes_first_and_then_a_round_of_every_attempt() => Assert.Equal(
        "Calibrate Arrange Newton Blocks Launch Interior Smoothing Burmeister Lemke LeastSquares Relaunch Newton Proximal Launch",
        Walk(Stage.Search, Plain, 14));

    [Fact]
    public void A_small_dense_problem_begins_with_quick_steps() => Assert.Equal("Quick Calibrate", Walk(Stage.Search, Plain with { IsQuick = true }, 2));

    [Fact]
    public void The_simplicial_method_runs_levels_only()
    {
        Facts facts = Plain with { IsAuto = false };
        Assert.Equal(Stage.Levels, Order.Next(Stage.Search, Outcome.Ready, facts));
        Assert.Equal(Stage.Levels, Order.Next(Stage.Levels, Outcome.LevelEnded, facts));
        Assert.Equal(Stage.End, Order.Next(Stage.Levels, Outcome.Diverged, facts));
    }

    [Fact]
    public void Newton_takes_over_a_good_point_and_the_round_then_goes_on()
    {
        Assert.Equal(Stage.Newton, Order.Next(Stage.Lemke, Outcome.Ready, Plain));
        Assert.Equal(Stage.LeastSquares, Order.Next(Stage.Newton, Outcome.Stalled, Plain with { Leader = Stage.Lemke }));
    }

    [Fact]
    public void The_levels_go_on_after_the_attempts_from_their_points()
    {
        Facts facts = Plain with { Turn = Stage.Levels, Leader = Stage.Levels };
        Assert.Equal(Stage.Newton, Order.Next(Stage.Levels, Outcome.LevelEnded, facts));
        Assert.Equal(Stage.Levels, Order.Next(Stage.Newton, Outcome.Stalled, facts));
        Assert.Equal(Stage.Probe, Order.Next(Stage.Levels, Outcome.Interlude, facts));
        Assert.Equal("Newton Proximal Levels", Walk(Stage.Probe, facts with { Leader = Stage.Probe }, 3));
    }

    [Fact]
    public void Blocks_that_fail_end_the_solve_and_linked_ones_do_not()
    {
        Assert.Equal(Stage.End, Order.Next(Stage.Blocks, Outcome.Stalled, Plain));
        Assert.Equal(Stage.Launch, Order.Next(Stage.Blocks, Outcome.Skipped, Plain));
    }

    [Fact]
    public void A_near_miss_is_nudged_even_when_the_work_is_spent()
    {
        Facts spent = Plain with { Turn = Stage.End };
        Assert.Equal(Stage.End, Order.Next(Stage.Newton, Outcome.AtPrecision, spent));
        Assert.Equal("Nudge LeastSquares Nudge", Walk(Stage.Newton, spent with { IsClose = true }, 3));
    }

    /// <summary>The stages that follow if each finds a point to start from, or fails if it is an attempt.</summary>
    private static string Walk(Stage stage, Facts facts, int count) => string.Join(' ', Enumerable.Range(0, count).Select(_ =>
    {
        Outcome outcome = stage switch
        {
            Stage.Search or Stage.Calibrate or Stage.Arrange or Stage.Launch or Stage.Relaunch or Stage.Probe or Stage.Nudge => Outcome.Ready,
            Stage.Blocks => Outcome.Skipped,
            _ => Outcome.Stalled,
        };
        stage = Order.Next(stage, outcome, facts);
        facts = Order.Leads(stage) ? facts with { Leader = stage } : facts;
        return stage;
    }).ToArray());
}
