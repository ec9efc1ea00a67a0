using GnlcpFast.LinearAlgebra;
using static GnlcpFast.Tests.Problems.Problem;

namespace GnlcpFast.Tests.Driver;

public sealed class LargeTests
{
    [Fact]
    public void Degenerate_programmes_take_few_factorisations_and_no_pivots() => Assert.All(Check.Seeds(4, seed => Families.Transport(30 + (15 * seed), seed)), problem =>
    {
        SolveResult result = Check.Solved(problem, problem.SolveLinear());
        Assert.InRange(result.Factorizations, 1, 45);
        Assert.Equal(0, result.Pivots);
    });

    [Fact]
    public void A_symmetric_problem_in_three_dimensions_needs_no_factors()
    {
        const int Side = 22, N = Side * Side * Side;
        double[] lower = [.. Enumerable.Range(0, N).Select(i => (Math.Sin(0.3 * (i % Side)) * Math.Sin(0.0009 * i)) - 0.3)];
        Assert.Equal(0, Check.Solves(Families.Sparse("cube", Families.Cube(Side), Fill(N, 1e-3), lower, Fill(N, Infinity))).Factorizations);
    }

    [Fact]
    public void Constants_do_not_hide_that_a_callback_is_affine()
    {
        const int Side = 16, N = Side * Side * Side;
        double[] lower = [.. Enumerable.Range(0, N).Select(i => i < Side * Side ? 1 : -Infinity)], upper = [.. lower.Select(Math.Abs)];
        Assert.InRange(Check.Solves(Families.Sparse("clamped cube", Families.Cube(Side), new double[N], lower, upper)).JacobianEvaluations, 1, 2);
    }

    [Theory]
    [InlineData(0.0)]
    [InlineData(0.5)]
    [InlineData(1.0)]
    public void One_stretch_of_contact_on_a_line_is_found_at_once(double centre)
    {
        const int N = 5000;
        double[] lower = [.. Enumerable.Range(0, N).Select(i => 0.1 - Math.Pow(((double)i / N) - centre, 2))];
        Problem problem = Families.Sparse("string", Families.Grid(1, N, 2.000001), new double[N], lower, Fill(N, Infinity));
        Assert.InRange(Check.Solved(problem, problem.SolveLinear()).Factorizations, 0, 1);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(4)]
    [InlineData(40)]
    public void Cancellation_is_heard_inside_the_first_ordering_or_factorisation(int reports)
    {
        Problem problem = Families.Tangle(7000);
        using var source = new CancellationTokenSource();
        int heard = 0;
        using Solver solver = problem.NewSolver(Mcp with { Progress = _ => { if (++heard == reports) source.Cancel(); } });
        double[] x = new double[problem.Size];
        SolveResult result = solver.Solve(problem.F, problem.Lower, problem.Upper, x, problem.Jacobian, source.Token);
        Assert.Equal((SolveStatus.Cancelled, reports, 1), (result.Status, heard, result.Evaluations));
        Assert.InRange(result.Factorizations, 0, 1);
    }

    [Fact]
    public void A_solver_that_was_cut_off_inside_a_factorisation_works_again()
    {
        Problem problem = Families.Tangle(2500);
        int heard = 0;
        using Solver solver = problem.NewSolver(Mcp with { Progress = _ => { if (++heard == 3) throw new InvalidDataException(); } });
        double[] x = new double[problem.Size];
        Assert.Throws<InvalidDataException>(() => solver.Solve(problem.F, problem.Lower, problem.Upper, x, problem.Jacobian, TestContext.Current.CancellationToken));
        Check.Solved(problem, (solver.Solve(problem.F, problem.Lower, problem.Upper, x, problem.Jacobian, TestContext.Current.CancellationToken), x));
    }

    [Fact]
    public void Factors_too_large_are_refused_before_they_are_allocated()
    {
        Problem problem = Families.Tangle(200_000);
        using Solver solver = problem.NewSolver();
        double[] x = new double[problem.Size];
        Exception refusal = Assert.Throws<InsufficientMemoryException>(() => solver.Solve(problem.F, problem.Lower, problem.Upper, x, problem.Jacobian, TestContext.Current.CancellationToken));
        Assert.Contains("factors of its Jacobian", refusal.Message);
        Assert.InRange(solver.Workspace.Bytes, 0, 1L << 29);
    }
}
