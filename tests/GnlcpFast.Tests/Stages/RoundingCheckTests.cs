using System.Globalization;
using GnlcpFast.Memory;
using GnlcpFast.Tests.Ampl;
using GnlcpFast.Tests.Problems;
using static GnlcpFast.Tests.Problems.Problem;

namespace GnlcpFast.Tests.Stages;

public sealed class RoundingCheckTests
{
    private static readonly SolverOptions Brief = Mcp with { MaxEvaluations = 20_000 };

    /// <summary>GNLCP_SEEDS sets the number of seeds for a long run.</summary>
    [Theory]
    [InlineData("differences")]
    [InlineData("jacobian")]
    [InlineData("sparse")]
    [InlineData("simplicial")]
    [InlineData("linear")]
    [InlineData("model")]
    [InlineData("lanes")]
    [InlineData("nl")]
    public void A_problem_without_a_solution_is_never_solved(string way)
    {
        int seeds = int.Parse(Environment.GetEnvironmentVariable("GNLCP_SEEDS") ?? "120", CultureInfo.InvariantCulture);
        Assert.Equal([], Enumerable.Range(0, seeds).Where(seed => IsSolved(new Unsolvable(seed), way)));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(1e17)]
    public void The_failure_blames_rounding_and_returns_a_point_that_is_what_it_seems(double start)
    {
        Problem problem = NonNegative("opposed", [start, start], (x, f) => (f[0], f[1]) = (-1 + x[0] - x[1], -1 - x[0] + x[1]));
        SolveResult result = problem.Solve().Result;
        Assert.Equal(SolveStatus.Diverged, result.Status);
        Assert.InRange(result.Residual, 0.1, 10);
    }

    [Fact]
    public void Terms_that_cancel_do_not_hide_a_constant() =>
        Assert.False(Scalar(x => -1 - x + Math.Abs(x), 0, Infinity, 1).Solve().Result.Success);

    [Theory]
    [InlineData(SolveMethod.Auto)]
    [InlineData(SolveMethod.Simplicial)]
    public void A_true_solution_far_out_is_found(SolveMethod method)
    {
        SolverOptions options = Mcp with { Method = method };
        Check.Solves(Scalar(x => x - 3e17, 0, Infinity, 1), options);
        Check.Solves(Scalar(x => x - 3e17, 0, Infinity, 3e17), options);
        Check.Solves(Scalar(x => (1e-17 * x) - 3, 0, Infinity, 1), options);
        Check.Solves(Scalar(x => Math.Min(0, x - 1), 0, Infinity, 1e12), options);
    }

    [Fact]
    public void Large_solutions_of_regular_and_of_singular_problems_stand()
    {
        double[] none = Fill(3, -Infinity), infinite = Fill(3, Infinity);
        Problem[] problems =
        [
            Linear("a chain", [1, 0, 0, -1e17, 1, 0, 0, -1, 1], [-1, 0, 0], none, infinite) with { Start = [1, 1e17, 1e17] },
            Linear("a large total, stated twice", [1, 1, 0, 1, 1, 0, 0, 0, 1], [-4e12, -4e12, -1], none, infinite) with { Start = [1e12, 3e12, 1] },
            Linear("a repeated balance", [1, 0, 0, -1, 1, 0, -1, 1, 0], [-3e17, 0, 0], none, infinite) with { Start = [3e17, 3e17, 0] },
            Linear("a ray of solutions", [1, -1, 0, -1, 1, 0, 0, 0, 1], [0, 0, 0], none, infinite) with { Start = [1e17, 1e17, 0] },
        ];
        foreach (Problem problem in problems)
        {
            Assert.Equal(problem.Start, problem.SolveLinear().X);
            Check.Solves(problem);
            Check.Solves(problem with { Jacobian = null });
            Check.Solves(problem.WithPattern());
        }
    }

    private static bool IsSolved(Unsolvable unsolvable, string way)
    {
        Problem problem = unsolvable.AsProblem(withJacobian: way is "jacobian" or "sparse");
        switch (way)
        {
            case "simplicial":
                return problem.Solve(Brief with { Method = SolveMethod.Simplicial }).Result.Success;
            case "sparse":
                return problem.WithPattern() is var sparse && (unsolvable.IsAffine ? sparse.SolveLinear(Brief) : sparse.Solve(Brief)).Result.Success;
            case "linear":
                return unsolvable.IsAffine && problem.SolveLinear(Brief).Result.Success;
            case "model":
                using (Solver solver = problem.NewSolver(Brief))
                    return solver.Solve(unsolvable.AsModel(), problem.Lower, problem.Upper, [.. problem.Start]).Success;
            case "lanes":
                var results = new BatchResults(1, problem.Size);
                var batch = new BatchProblems { Lower = problem.Lower, Upper = problem.Upper, Starts = problem.Start };
                BatchSolver.Solve(unsolvable.AsModel(), batch, results, new BatchOptions { Solver = Brief });
                return results.Statuses[0] == SolveStatus.Solved;
            case "nl":
                using (Workspace memory = Workspace.Create())
                    return NlText.Solve(NlText.Read(memory, unsolvable.AsNl()), budget: 20_000).Success;
            default:
                return problem.Solve(Brief).Result.Success;
        }
    }
}
