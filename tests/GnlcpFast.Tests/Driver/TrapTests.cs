using static GnlcpFast.Tests.Problems.Problem;

namespace GnlcpFast.Tests.Driver;

public sealed class AutoTraps() : TrapTests(Mcp);

public sealed class SimplicialTraps() : TrapTests(Check.Simplicial);

/// <summary>Small inputs that trip solvers, for each method.</summary>
public abstract class TrapTests(SolverOptions options)
{
    [Fact]
    public void A_free_variable_may_have_either_sign()
    {
        Finds(0.5, x => (2 * x) - 1, -Infinity, Infinity, 0);
        Finds(0.5, x => 1 - (2 * x), -Infinity, Infinity, 0);
        Finds(-1.769292354, x => -(x * x * x) + (2 * x) - 2, -Infinity, Infinity, 0);
    }

    [Fact]
    public void A_start_outside_is_clamped() => Finds(9.8, x => x - 9.8, 0, Infinity, -5);

    [Fact]
    public void F_may_be_infinite_or_steep_on_a_bound()
    {
        Finds(4, x => Math.Sqrt(x) - 2, 0, Infinity, 0);
        Finds(Math.E, x => Math.Log(x) - 1, 0, Infinity, 0);
        Finds(0, x => 1 / x, 0, 1, 0.5);
    }

    [Fact]
    public void F_may_be_undefined_in_part_of_the_box()
    {
        Finds(4, x => Math.Sqrt(x - 3) - 1, 0, 10, 0);
        Finds(5 - Math.Exp(-3), x => -Math.Log(5 - x) - 3, 0, Infinity, 0);
    }

    [Fact]
    public void Huge_bounds_and_far_or_tiny_answers_are_handled()
    {
        Finds(1 + Math.Sqrt(1.01), x => ((x - 1) * (x - 1)) - 1.01, 0, 1e20, 0);
        Finds(7, x => Math.Atan(x - 7), double.MinValue, double.MaxValue, 100);
        Finds(1e20, _ => -1, 0, 1e20, 0);
        Finds(1e12, x => x - 1e12, 0, Infinity, 0);
        Finds(1e-12, x => Math.Log(x / 1e-12), 0, Infinity, 1);
    }

    [Theory]
    [InlineData(1e308)]
    [InlineData(double.MaxValue)]
    public void Bounds_near_overflow_never_put_f_outside_the_box(double huge) => Assert.All(Check.Seeds(150, seed => new Draws(seed)), random =>
    {
        int n = random.Integer(1, 4);
        double[] Pick(params double[] choices) => [.. Check.Seeds(n, _ => choices[random.Integer(0, choices.Length - 1)])];
        Problem problem = Linear("huge", random.Signed(n * n), random.Signed(n), Pick(-huge, -huge, 0, -Infinity), Pick(huge, huge, 1, Infinity));
        problem = problem with { Start = Pick(0, 0, 0, 1, huge, -huge), Jacobian = random.Next() < 0.5 ? null : problem.Jacobian };
        (SolveResult result, double[] x) = problem.Solve(options with { MaxEvaluations = 20_000 });
        Assert.All(x, value => Assert.True(double.IsFinite(value)));
        Assert.Equal(result.Success, problem.Residual(x) <= 1e-8);
    });

    [Theory]
    [InlineData(1e303, Infinity)]
    [InlineData(double.MaxValue, Infinity)]
    [InlineData(-Infinity, -1e303)]
    [InlineData(double.MinValue, double.MaxValue)]
    [InlineData(1e308, double.MaxValue)]
    public void A_chosen_start_is_finite(double lower, double upper)
    {
        var results = new BatchResults(1, 1);
        var problems = new BatchProblems { Lower = new[] { lower }, Upper = new[] { upper } };
        BatchSolver.Solve((x, _, f) => f[0] = 0, problems, results, options: new BatchOptions { Solver = options }, cancellationToken: TestContext.Current.CancellationToken);
        Assert.InRange(results.X[0], Math.Max(lower, double.MinValue), Math.Min(upper, double.MaxValue));
    }

    [Fact]
    public void An_LCP_with_a_zero_block_is_solved()
    {
        Problem problem = Linear("lcp", [0, 0, -1, -1, 0, 0, 1, -2, 1, -1, 2, -2, 1, 2, -2, 4], [2, 2, -2, -6], new double[4], Fill(4, Infinity));
        Check.Close([2.8, 0, 0.8, 1.2], problem.Solve(options).X, 1e-8);
    }

    [Fact]
    public void A_fixed_variable_is_a_constant()
    {
        var problem = new Problem("fixed", [0, 2, 0], [1, 2, Infinity], [0, 0, 0], (x, f) => (f[0], f[1], f[2]) = (x[0] - (x[1] / 4), 5, (x[2] * x[2]) - x[1]));
        Check.Close([0.5, 2, Math.Sqrt(2)], problem.Solve(options).X, 1e-8);
    }

    [Fact]
    public void A_problem_with_no_solution_diverges_soon()
    {
        SolveResult result = new Problem("none", [1, 1], [Infinity, Infinity], [1, 1], (x, f) => (f[0], f[1]) = (x[1] - 0.5, -x[0] - 0.5)).Solve(options).Result;
        Assert.Equal(SolveStatus.Diverged, result.Status);
        Assert.InRange(result.Evaluations, 1, 20_000);
        Assert.Equal(SolveStatus.Diverged, Scalar(x => -1 - x, 0, Infinity, 0).Solve(options).Result.Status);
    }

    [Fact]
    public void A_jump_stalls_at_the_jump()
    {
        (SolveResult result, double[] x) = Scalar(x => x < 0.3 ? -1 : 1, 0, 1, 0).Solve(options);
        Assert.Equal((SolveStatus.Stalled, 1.0), (result.Status, result.Residual));
        Assert.Equal(0.3, x[0], 1e-7);
    }

    [Fact]
    public void A_tolerance_below_rounding_stalls_at_the_root()
    {
        (SolveResult result, double[] x) = Scalar(x => 1e12 * ((x * x) - 2), 0, 5, 1).Solve(options);
        Assert.Equal(SolveStatus.Stalled, result.Status);
        Assert.Equal(Math.Sqrt(2), x[0], 1e-15);
    }

    [Fact]
    public void Noise_below_the_tolerance_does_no_harm() => Check.Solves(Scalar(x => (x * x * x) - 0.2 + (3e-9 * Math.Sin(1e15 * x)), 0, 1, 0), options);

    [Fact]
    public void NaN_is_never_a_solution()
    {
        Assert.Equal(SolveStatus.NotFinite, Scalar(_ => double.NaN, 0, 1, 0).Solve(options).Result.Status);
        Assert.Equal(SolveStatus.NotFinite, Scalar(x => x is > 0.4 and < 0.6 ? double.NaN : x - 0.5, 0, 1, 0).Solve(options).Result.Status);
    }

    [Fact]
    public void Output_left_unwritten_is_named()
    {
        SolveResult result = NonNegative("lazy", [0, 0, 0], (_, values) => values[0] = 0).Solve(options).Result;
        Assert.Equal(SolveStatus.CallbackFailed, result.Status);
        Assert.Contains("component 1 of f was left unwritten", result.Message);
    }

    [Fact]
    public void A_wrong_or_infinite_Jacobian_only_slows_a_method_that_asks_for_it()
    {
        foreach (double entry in (double[])[0, -3, double.NaN, Infinity])
        {
            SolveResult result = Check.Solves(Classic.Josephy with { Jacobian = (_, entries) => entries.Fill(entry) }, options);
            Assert.Equal(options.Method == SolveMethod.Auto, result.JacobianEvaluations > 0);
        }
    }

    private void Finds(double expected, Func<double, double> f, double lower, double upper, double start)
    {
        Problem problem = Scalar(f, lower, upper, start);
        (SolveResult Result, double[] X) outcome = problem.Solve(options);
        Check.Solved(problem, outcome);
        Assert.Equal(expected, outcome.X[0], 1e-7 * Math.Abs(expected));
    }
}
