using System.Globalization;
using System.Text.RegularExpressions;
using static GnlcpFast.Tests.Problems.Problem;

namespace GnlcpFast.Tests.Driver;

public sealed partial class EndingTests
{
    [Theory]
    [InlineData(3_000, 0.25)]
    [InlineData(20_000, 0.35)]
    public void At_the_rounding_floor_a_tolerance_is_named_that_holds(int n, double volatility)
    {
        Problem problem = Modelled.OptimalDefault(n, volatility);
        SolveResult result = problem.SolveLinear().Result;
        Assert.Equal((SolveStatus.Stalled, 0), (result.Status, result.SimplicialEvaluations));
        double tolerance = double.Parse(NamedTolerance().Match(result.Message).Groups[1].Value, CultureInfo.InvariantCulture);
        (result, double[] x) = problem.SolveLinear(Mcp with { Tolerance = tolerance });
        Assert.True(result.Success);
        Assert.InRange(problem.Residual(x), 0, 2 * tolerance);
    }

    [Theory]
    [InlineData(0, "0.0e+0")]
    [InlineData(1.26e-9, "1.3e-9")]
    [InlineData(9.97e-11, "1.0e-10")]
    [InlineData(5e-324, "4.9e-324")]
    [InlineData(30, "3.0e+1")]
    public void A_success_gives_its_residual_in_two_digits(double residual, string digits)
    {
        using var solver = new Solver(1, new SolverOptions { Tolerance = 99 });
        Assert.Equal($"Solved: residual {digits} after 1 evaluations.", solver.Solve((_, f) => f[0] = residual, [0], [2], [1]).Message);
    }

    [Fact]
    public void A_search_that_wanders_off_does_not_blame_f()
    {
        SolveResult result = Scalar(x => x > 50 ? double.NaN : -1 - x, 0, Infinity, 0).Solve().Result;
        Assert.Equal(SolveStatus.Stalled, result.Status);
        Assert.Contains("Newton's method stalled", result.Message);
    }

    [Fact]
    public void A_solution_in_the_letter_only_says_so()
    {
        Assert.Contains("where f is infinite", Scalar(x => 1 / x, 0, 1, 0.5).Solve().Result.Message);
        Assert.Contains("bound of magnitude 1e20", Scalar(_ => -1, 0, 1e20, 0).Solve().Result.Message);
        Assert.DoesNotContain("bound", Scalar(_ => -1, 0, 1e19, 0).Solve().Result.Message);
    }

    [GeneratedRegex(@"A tolerance of (\S+) holds")]
    private static partial Regex NamedTolerance();
}
