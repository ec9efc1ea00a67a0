using static GnlcpFast.Tests.Problems.Problem;

namespace GnlcpFast.Tests.Driver;

/// <summary>What changes no solution must not decide success.</summary>
public sealed class ModelledTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(-1)]
    public void Matrix_games_in_either_sign(double sign) => Assert.All(Check.Seeds(49, seed => Modelled.Game(2 + seed, 50 - (seed * 7 % 49), seed, sign, hasTies: seed % 3 == 0)), problem =>
        Check.Solved(problem, problem.SolveLinear()));

    [Fact]
    public void Matrix_games_as_in_the_textbooks() => Check.SolvesAll(Check.Seeds(49, seed => Modelled.TextbookGame(2 + seed, 2 + seed, seed)));

    [Theory]
    [InlineData(1)]
    [InlineData(-1)]
    public void Degenerate_programmes_in_either_sign(double sign) => Check.SolvesAll(Check.Seeds(60, seed => Modelled.Programme(6 + seed, seed % 3 * 2, seed, sign)));

    [Theory]
    [InlineData(1)]
    [InlineData(-1)]
    public void Programmes_with_equations_shuffled_negated_and_rescaled(double sign)
    {
        Problem[] programmes = [.. Check.Seeds(40, seed => Modelled.Programme(6 + seed, seed % 3 * 2, 100 + seed, sign))];
        Check.SolvesAll(programmes.Select((problem, seed) => problem.Disguised(seed)));
        Check.SolvesAll(programmes.Select((problem, seed) => problem.WithPattern().Disguised(seed)));
        Check.SolvesAll(programmes[..20].Select((problem, seed) => problem.Disguised(seed) with { Jacobian = null }));
    }

    [Fact]
    public void Other_families_with_equations_shuffled_negated_and_rescaled()
    {
        Check.SolvesAll(Check.Seeds(20, seed => Modelled.Game(2 + seed, 2 + seed, seed, 1).Disguised(seed)));
        Check.SolvesAll(Check.Seeds(20, seed => Families.Unbounded("network", 12, seed).Disguised(seed)));
        Check.SolvesAll(Check.Seeds(6, seed => Families.Network(4 + seed, seed).Disguised(seed)));
    }

    [Fact]
    public void Interest_at_its_floor()
    {
        Problem[] economies = [.. Check.Seeds(18, seed => Modelled.InterestFloor(6 + seed, 0.02 + (0.002 * (seed % 6))))];
        Check.SolvesAll(economies.SelectMany((problem, seed) => (Problem[])[problem, problem.Disguised(seed), problem with { Jacobian = null }]));
    }

    [Fact]
    public void Differences_cope_with_an_undeclared_capacity() => Check.SolvesAll(Check.Seeds(60, seed => Modelled.HiddenCapacity(2 + (seed % 5), 3 + (seed % 4), seed)));

    [Fact]
    public void Blocks_that_only_look_independent_are_joined_again() =>
        Assert.All(Check.Seeds(150, seed => Modelled.LateLinks(2 + (seed % 20), seed)), problem => Check.Solved(problem, problem.SolveDroppingZeros()));

    [Theory]
    [InlineData(3)]
    [InlineData(20)]
    [InlineData(70)]
    public void The_row_of_a_fixed_variable_may_be_infinite(int n) => Assert.All(Enumerable.Range(0, 3), pole =>
    {
        double[] upper = [.. Enumerable.Range(0, n).Select(i => i % 3 == pole ? 0.0 : 5)];
        var problem = new Problem("pole", new double[n], upper, Fill(n, 2), (x, f) =>
        {
            for (int i = 0; i < n; i++)
                f[i] = 1 + i - (1 / x[i]);
        });
        Check.Solves(problem);
        Check.Solves(problem.WithPattern());
    });

    [Theory]
    [InlineData(3)]
    [InlineData(40)]
    [InlineData(300)]
    public void F_may_be_in_single_precision_or_noisy(int n) => Assert.All(Check.Seeds(8, seed => seed < 4
        ? Modelled.Ring(n, seed, x => (float)x, x => (float)x)
        : Modelled.Ring(n, seed, x => x, x => x + (1e-6 * Math.Sin(1e12 * x)))), problem =>
    {
        (SolveResult result, double[] x) = problem.Solve(Mcp with { Tolerance = 1e-4 });
        Assert.InRange(problem.Residual(x), 0, 1e-4);
        Assert.InRange(result.Evaluations, 1, 100 + (3 * n));
    });
}
