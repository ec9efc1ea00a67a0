namespace GnlcpFast.Tests.Driver;

/// <summary>Beyond the corpus. Every solve here also throws if f is called outside the box.</summary>
public sealed class FamilyTests
{
    public static TheoryData<string> Hard => ["wavy", "network", "game", "kinked"];

    [Theory]
    [MemberData(nameof(Hard))]
    public void Other_seeds_and_sizes(string family) => Check.SolvesAll(Check.Seeds(120, seed => Seeded.Make(family, 1 + (seed % 12), 500 + seed)));

    [Theory]
    [MemberData(nameof(Hard))]
    public void Rescaled_variables_and_equations(string family) => Check.SolvesAll(Check.Seeds(40, seed => Seeded.Make(family, 8, 700 + seed).Rescaled(seed)));

    [Fact]
    public void Rescaled_classic_problems() => Check.SolvesAll(Check.Seeds(5, k => Classic.All().Select((problem, i) => problem.Rescaled((100 * k) + i))).SelectMany(row => row));

    [Fact]
    public void Very_different_units_without_derivatives()
    {
        Check.SolvesAll(Classic.All().Select((problem, i) => problem.Rescaled(i)), Check.Simplicial);
        Check.SolvesAll(Check.Seeds(30, seed => (Families.Unbounded("monotone", 6, seed) with { Start = new double[6] }).Rescaled(seed)), Check.Simplicial);
    }

    [Theory]
    [InlineData("network")]
    [InlineData("monotone")]
    public void Free_variables(string family)
    {
        Check.SolvesAll(Check.Seeds(40, seed => Families.Unbounded(family, 12, seed)));
        Check.SolvesAll(Check.Seeds(40, seed => Families.Unbounded(family, 8, seed).Rescaled(seed)));
    }

    [Fact]
    public void Homogeneous_economies() => Check.SolvesAll(Check.Seeds(90, seed => Families.HomogeneousEconomy(2 + (seed % 15), seed)));

    [Fact]
    public void Optimality_conditions_of_linear_programs()
    {
        Problem[] programs = [.. Check.Seeds(60, seed => Families.LinearProgram(4 + seed, 3 + (seed / 2), seed)), Families.LinearProgram(200, 130, 1)];
        Check.SolvesAll(programs);
        Check.SolvesAll(programs[..30].Select(problem => problem with { Jacobian = null }));
        Check.SolvesAll(programs[..30].Select((problem, seed) => problem.Rescaled(seed)));
        Assert.All(programs, problem => Check.Solved(problem, problem.WithPattern().SolveLinear()));
    }

    [Fact]
    public void Bimatrix_games() => Assert.All(Check.Seeds(40, seed => Families.Bimatrix(2 + (seed % 9), seed)), problem => Check.Solved(problem, problem.SolveLinear()));

    [Fact]
    public void Degenerate_problems() => Assert.All(Check.Seeds(1000, Families.Degenerate), problem =>
    {
        Check.Solved(problem, problem.SolveLinear());
        Check.Solves(problem, Check.Simplicial);
    });

    [Theory]
    [InlineData(3)]
    [InlineData(70)]
    [InlineData(150)]
    [InlineData(300)]
    public void Every_dense_route_solves_monotone_problems(int n)
    {
        // A skew part that outweighs the diagonal defeats the sweeps, and leaves the work to factorisations.
        Problem gentle = Seeded.Make("monotone", n, 1);
        double[] skew = new Draws(n).Signed(n * n);
        double[] m = [.. skew.Select((value, k) => value - skew[(k % n * n) + (k / n)] + (k % (n + 1) == 0 ? 0.5 : 0))];
        Problem stiff = Problem.Linear("stiff", m, new Draws(1).Signed(n), gentle.Lower, gentle.Upper);
        Check.SolvesAll([gentle, gentle with { Jacobian = null }, stiff, stiff with { Jacobian = null }]);
    }

    [Fact]
    public void Both_conventions_give_the_same_bits_and_values_in_the_callers_sign() => Assert.All(Check.Seeds(20, seed => Seeded.Make(seed < 10 ? "wavy" : "monotone", 6, seed)), problem =>
    {
        static VectorFunction? Negated(VectorFunction? function) => function is null ? null : (x, output) =>
        {
            function(x, output);
            foreach (ref double value in output)
                value = -value;
        };
        using var solver = new Solver(6);
        double[] x = [.. problem.Start], values = new double[6], expected = new double[6];
        solver.Solve(Negated(problem.F)!, problem.Lower, problem.Upper, x, Negated(problem.Jacobian));
        solver.GetResult(values: values);
        Negated(problem.F)!(x, expected);
        Assert.Equal(problem.Solve().X, x);
        Assert.Equal(expected, values);
    });
}
