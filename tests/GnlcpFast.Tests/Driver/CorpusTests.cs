namespace GnlcpFast.Tests.Driver;

/// <summary>The 560 runs. The limits on evaluations are the medians of a plain implementation, and half that for the classic runs.</summary>
public sealed class CorpusTests
{
    [Fact]
    public void The_simplicial_method_alone_solves_the_classic_runs() => Assert.All(Classic.All(), problem =>
    {
        SolveResult result = Check.Solves(problem with { Jacobian = (_, _) => Assert.Fail("A derivative was asked for.") }, Check.Simplicial);
        Assert.Equal(0, result.DifferenceEvaluations + result.NewtonSteps + result.Factorizations);
    });

    [Fact]
    public void Classic_runs_are_solved() => Check.SolvesAll(Classic.All(), medianEvaluations: 37);

    [Fact]
    public void Classic_runs_are_solved_with_a_pattern() => Check.SolvesAll(Classic.All().Select(problem => problem.WithPattern()));

    [Fact]
    public void Scarf_prices_are_the_published_ones()
    {
        double[] prices = [1, .. Classic.Scarf10().Solve(Check.Simplicial).X];
        Check.Close([0.187263, 0.109379, 0.098896], [.. prices[..3].Select(price => price / prices.Sum())], 1e-6);
    }

    [Theory]
    [InlineData("monotone", 10, 7)]
    [InlineData("monotone", 40, 7)]
    [InlineData("wavy", 5, 204)]
    [InlineData("wavy", 10, 801)]
    [InlineData("wavy", 20, 18128)]
    [InlineData("network", 10, 180)]
    [InlineData("network", 30, 1516)]
    [InlineData("game", 5, 97)]
    [InlineData("game", 10, 402)]
    [InlineData("game", 30, 6426)]
    [InlineData("kinked", 10, 265)]
    [InlineData("kinked", 30, 4468)]
    public void Seeded_runs_are_solved(string family, int n, int median) => Check.SolvesAll(Seeded.Row(family, n), medianEvaluations: median);

    [Theory]
    [InlineData("monotone", 2.68943005523)]
    [InlineData("wavy", 1.38669515584)]
    [InlineData("network", -1.19078190811)]
    [InlineData("kinked", 5.10443947608)]
    [InlineData("game", 1.90345634497)]
    public void Seeded_families_have_their_reference_values(string family, double first)
    {
        Problem problem = Seeded.Make(family, 5, 0);
        double[] values = new double[5];
        problem.F(problem.Start, values);
        Assert.Equal(first, values[0], 1e-10);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Linear_runs_are_solved_by_every_entry(bool sparse)
    {
        Assert.SkipUnless(Siconos.IsPresent, "The Siconos problems are not beside the checkout.");
        ILookup<bool, Problem> problems = Siconos.All().Select(problem => sparse ? problem.WithPattern() : problem).ToLookup(problem => problem.Name != Siconos.Unsolvable);
        Assert.Equal(39, problems[true].Count());
        Check.SolvesAll(problems[true], medianEvaluations: 4);
        Check.SolvesAll(problems[true].Select(problem => problem with { Jacobian = null }));
        Assert.All(problems[true], problem => Check.Solved(problem, problem.SolveLinear()));

        Problem unsolvable = Assert.Single(problems[false]);
        (SolveResult result, double[] x) = unsolvable.SolveLinear();
        Assert.Equal(SolveStatus.Diverged, result.Status);
        Assert.Equal(unsolvable.Residual(x), result.Residual, 1e-12);
    }
}
