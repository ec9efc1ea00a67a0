using GnlcpFast.Evaluation;
using GnlcpFast.Stages;

namespace GnlcpFast.Tests.Stages;

/// <summary>Each attempt by itself, on the kind of problem that it is there for.</summary>
public sealed class AttemptTests
{
    [Fact]
    public void Undamped_steps_solve_gentle_problems() =>
        Assert.All(Seeded.Row("monotone", 10, 10), problem => Assert.InRange(StageRig.Solves(problem, default(UndampedNewton)).NewtonSteps, 1, 8));

    [Fact]
    public void Newton_steps_stall_in_a_local_minimum_that_proximal_steps_cross()
    {
        using var rig = new StageRig(Problem.Scalar(x => (x * x * x) - (3 * x) + 3, -Problem.Infinity, Problem.Infinity, 1.2));
        Assert.Equal(Outcome.Stalled, rig.Run(default(JosephyNewton)));
        rig.Run(default(PseudoTransientContinuation));
        Assert.InRange(rig.Residual, 0, 1e-8);
    }

    [Fact]
    public void Interior_steps_solve_degenerate_programmes_with_one_factorisation_a_step() => Assert.All(Check.Seeds(20, seed => Modelled.Programme(30, seed % 4, seed, -1)), problem =>
    {
        Counters counters = StageRig.Solves(problem, default(MehrotraInteriorPoint));
        Assert.InRange(counters.Factorizations, 1, Math.Min(40, counters.JacobianEvaluations + 2));
    });

    [Fact]
    public void Descent_ignores_the_signs_and_order_of_equations() => Assert.All(Check.Seeds(10, seed => Modelled.InterestFloor(6 + seed, 0.02).Disguised(seed)), problem =>
        StageRig.Solves(problem, default(FischerBurmeisterNewton)));

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Least_squares_solve_singular_systems_in_any_order(bool sparse) => Assert.All(Check.Seeds(10, seed => Modelled.Programme(20, 3, seed, 1)), problem =>
        StageRig.Solves((sparse ? problem.WithPattern() : problem).Disguised(1), new FischerBurmeisterNewton { UsesLeastSquares = true }));

    [Fact]
    public void Lemke_paths_solve_games_with_one_evaluation() => Assert.All(Check.Seeds(20, seed => Modelled.TextbookGame(3 + (seed % 5), 6, seed)), problem =>
        Assert.Equal(2, StageRig.Solves(problem, default(LemkeRestarts)).Evaluations));

    [Fact]
    public void Every_attempt_gives_up_soon_where_there_is_no_solution()
    {
        static void GivesUp<TStage>(TStage stage)
            where TStage : struct, IStage
        {
            using var rig = new StageRig(Problem.Scalar(x => -1 - (x * x), 0, Problem.Infinity, 1));
            Assert.NotEqual(Outcome.Waiting, rig.Run(stage));
            Assert.InRange(rig.Gateway.Counters.Evaluations, 1, 500);
        }
        GivesUp(default(JosephyNewton));
        GivesUp(default(PseudoTransientContinuation));
        GivesUp(default(MehrotraInteriorPoint));
        GivesUp(default(LemkeRestarts));
        GivesUp(default(FischerBurmeisterNewton));
        GivesUp(new FischerBurmeisterNewton { UsesLeastSquares = true });
    }
}
