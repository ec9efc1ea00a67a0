using GnlcpFast.Driver;
using GnlcpFast.Evaluation;

namespace GnlcpFast.Tests.Driver;

public sealed class ScheduleTests
{
    private static readonly ScheduleState Plain = new() { IsAuto = true, IsOpening = true, Turn = Stage.MultiStart };

    [Fact]
    public void Newton_comes_first_and_then_a_round_of_every_attempt() => Assert.Equal(
        "NoiseEstimate Orientation Newton Projected Feasibility Blocks MultiStart Interior Feasibility FischerBurmeister Lemke LevenbergMarquardt Restart Newton Proximal MultiStart",
        Walk(Stage.StartSearch, Plain, 16));

    [Fact]
    public void An_affine_problem_gets_no_projected_steps() =>
        Assert.Equal("Newton Feasibility Blocks", Walk(Stage.Orientation, Plain with { IsAffine = true, Leader = Stage.Orientation }, 3));

    [Fact]
    public void Interior_points_that_go_first_are_followed_by_the_rest_of_the_opening() =>
        Assert.Equal("Interior Feasibility Blocks MultiStart", Walk(Stage.Orientation, Plain with { SuitsInterior = true }, 4));

    [Fact]
    public void A_small_dense_problem_begins_with_quick_steps() => Assert.Equal("Undamped NoiseEstimate", Walk(Stage.StartSearch, Plain with { IsSmall = true }, 2));

    [Fact]
    public void The_simplicial_method_runs_levels_only()
    {
        ScheduleState facts = Plain with { IsAuto = false };
        Assert.Equal(Stage.Levels, Schedule.Next(Stage.StartSearch, Outcome.Ready, facts));
        Assert.Equal(Stage.Levels, Schedule.Next(Stage.Levels, Outcome.LevelEnded, facts));
        Assert.Equal(Stage.End, Schedule.Next(Stage.Levels, Outcome.Diverged, facts));
    }

    [Fact]
    public void Newton_takes_over_a_good_point_and_the_round_then_goes_on()
    {
        Assert.Equal(Stage.Newton, Schedule.Next(Stage.Lemke, Outcome.Ready, Plain));
        Assert.Equal(Stage.LevenbergMarquardt, Schedule.Next(Stage.Newton, Outcome.Stalled, Plain with { Leader = Stage.Lemke }));
    }

    [Fact]
    public void The_levels_go_on_after_the_attempts_from_their_points()
    {
        ScheduleState facts = Plain with { Turn = Stage.Levels, Leader = Stage.Levels };
        Assert.Equal(Stage.Newton, Schedule.Next(Stage.Levels, Outcome.LevelEnded, facts));
        Assert.Equal(Stage.Levels, Schedule.Next(Stage.Newton, Outcome.Stalled, facts));
        Assert.Equal(Stage.PathPoint, Schedule.Next(Stage.Levels, Outcome.Interlude, facts));
        Assert.Equal("Newton Proximal Levels", Walk(Stage.PathPoint, facts with { Leader = Stage.PathPoint }, 3));
    }

    [Fact]
    public void Blocks_that_fail_end_the_solve_and_linked_ones_do_not()
    {
        Assert.Equal(Stage.End, Schedule.Next(Stage.Blocks, Outcome.Stalled, Plain));
        Assert.Equal(Stage.MultiStart, Schedule.Next(Stage.Blocks, Outcome.Skipped, Plain));
    }

    [Fact]
    public void A_near_miss_is_nudged_even_when_the_work_is_spent()
    {
        ScheduleState spent = Plain with { Turn = Stage.End };
        Assert.Equal(Stage.End, Schedule.Next(Stage.Newton, Outcome.AtPrecision, spent));
        Assert.Equal("PerturbedRestart LevenbergMarquardt PerturbedRestart", Walk(Stage.Newton, spent with { IsClose = true }, 3));
    }

    /// <summary>The stages that follow if each finds a point to start from, or fails if it is an attempt.</summary>
    private static string Walk(Stage stage, ScheduleState facts, int count) => string.Join(' ', Enumerable.Range(0, count).Select(_ =>
    {
        Outcome outcome = stage switch
        {
            Stage.StartSearch or Stage.NoiseEstimate or Stage.Orientation or Stage.MultiStart or Stage.Restart or Stage.PathPoint or Stage.PerturbedRestart => Outcome.Ready,
            Stage.Blocks => Outcome.Skipped,
            _ => Outcome.Stalled,
        };
        stage = Schedule.Next(stage, outcome, facts);
        facts = Schedule.Leads(stage) ? facts with { Leader = stage } : facts;
        facts = facts with { IsOpening = facts.IsOpening && stage != Stage.MultiStart };
        return stage;
    }).ToArray());
}
