namespace GnlcpFast.Tests;

public sealed class ArgumentTests
{
    [Fact]
    public void An_exception_names_its_parameter()
    {
        using var solver = new Solver(1);
        using var model = TracedModel.Trace((x, p, f) => f[0] = p[0] - x[0], 1, 1);
        static void F(ReadOnlySpan<double> x, Span<double> f) => f[0] = -x[0];
        Assert.Throws<ArgumentException>("size", () => new Solver(0));
        Assert.Throws<ArgumentException>("options", () => new Solver(1, new SolverOptions { Tolerance = -1 }));
        Assert.Throws<ArgumentException>("options", () => new Solver(1, new SolverOptions { MaxEvaluations = 0 }));
        Assert.Throws<ArgumentException>("lower", () => solver.Solve(F, [2], [1], new double[1]));
        Assert.Throws<ArgumentException>("upper", () => solver.Solve(F, [0], [1, 1], new double[1]));
        Assert.Throws<ArgumentException>("x", () => solver.Solve(F, [0], [1], new[] { double.NaN }));
        Assert.Throws<ArgumentException>("start", () => solver.Start([0], [1], [double.NaN]));
        Assert.Throws<ArgumentException>("matrix", () => solver.SolveLinear([1, 1], [0], [0], [1], new double[1]));
        Assert.Throws<ArgumentException>("q", () => solver.SolveLinear([1], [double.NaN], [0], [1], new double[1]));
        Assert.Throws<ArgumentException>("columns", () => solver.SetSparsity([0], [1]));
        Assert.Throws<ArgumentException>("grid", () => solver.FollowPath(F, [0], [1], [0], 0));
        Assert.Throws<ArgumentException>("parameters", () => solver.Solve(model, [0], [1], new double[1]));
        Assert.Throws<ArgumentException>("maxSolutions", () => solver.FindSolutions(F, [0], [1], maxSolutions: 0));
    }

    [Fact]
    public void A_model_that_is_disposed_during_a_solve_lasts_until_its_end()
    {
        var model = TracedModel.Trace((x, _, f) => f[0] = 8 - Traced.Pow(x[0], 3), 1);
        using var solver = new Solver(1, new SolverOptions { Progress = _ => model.Dispose() });
        double[] x = [9];
        Assert.True(solver.Solve(model, [0], [9], x).Success);
        Check.Close([2], x, 1e-8);
        Assert.Throws<ObjectDisposedException>(() => solver.Solve(model, [0], [9], x));
        Assert.Throws<ObjectDisposedException>(() => model.GetSparsity());
        model.Dispose();
    }
}
