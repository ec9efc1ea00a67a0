using static GnlcpFast.Traced;

namespace GnlcpFast.Tests.Autodiff;

public sealed class TracedModelTests
{
    private static readonly double[] Lower = [0, 0], Upper = [9, 9];

    private static readonly TracedModel Market = TracedModel.Trace((x, p, f) => (f[0], f[1]) = (Pow(x[0], 3) - p[0], Exp(x[1]) + x[0] - p[1]), 2, 2);

    [Fact]
    public void Every_function_has_its_value_and_slope()
    {
        foreach (System.Reflection.MethodInfo method in typeof(Traced).GetMethods().Where(method => method.IsStatic && !method.IsSpecialName && method.Name is not ("Where" or "Sign" or "Clamp")))
        {
            int count = method.GetParameters().Length;
            double[] x = [method.Name == "Acosh" ? 1.3 : 0.3, 0.7], values = new double[2];
            double Plain(double a, double b) => (double)typeof(Math).GetMethod(method.Name, [.. Enumerable.Repeat(typeof(double), count)])!.Invoke(null, new object[] { a, b }[..count])!;
            var model = TracedModel.Trace((x, _, f) => f.Fill((Traced)method.Invoke(null, new object[] { x[0], x[1] }[..count])!), 2);
            int[] columns = model.GetSparsity().Columns;
            double[] entries = new double[columns.Length], gradient = new double[2];
            model.Evaluate(x, [], values, entries);
            foreach ((int column, double entry) in columns.Zip(entries))
                gradient[column] = entry;
            Check.Close([Plain(x[0], x[1])], values.AsSpan(0, 1));
            Check.Close([(Plain(x[0] + 1e-6, x[1]) - Plain(x[0] - 1e-6, x[1])) / 2e-6, (Plain(x[0], x[1] + 1e-6) - Plain(x[0], x[1] - 1e-6)) / 2e-6], gradient, 1e-8);
        }
    }

    [Fact]
    public void A_branch_not_taken_may_be_undefined()
    {
        var model = TracedModel.Trace((x, _, f) => f[0] += Where(x[0] > 0, Sqrt(x[0]), -2 * x[0] / Sqrt(4)), 1);
        double[] value = [0], slope = [0];
        model.Evaluate([-3], [], value, slope);
        Assert.Equal((3, -1), (value[0], slope[0]));
    }

    [Fact]
    public void A_repeated_solve_and_its_sensitivity_allocate_nothing()
    {
        using var solver = new Solver(2, Problem.Mcp);
        double[] x = new double[2], p = [8, 5], slopes = new double[4];
        (long Managed, long Native) Round()
        {
            x.AsSpan().Fill(1);
            solver.Solve(Market, Lower, Upper, x, p);
            solver.GetSensitivity(Market, Lower, Upper, x, p, slopes);
            return (GC.GetAllocatedBytesForCurrentThread(), solver.Workspace.Allocations);
        }
        (long, long) first = Round(), second = Round();
        Assert.Equal(first, second);
        Check.Close([2, Math.Log(3)], x, 1e-8);
        Check.Close([1.0 / 12, 0, -1.0 / 36, 1.0 / 3], slopes, 1e-8);
        Assert.True(solver.GetResult().Success);
    }

    [Fact]
    public void A_callback_has_sensitivities_too()
    {
        using var solver = new Solver(2, Problem.Mcp);
        BatchFunction f = (x, p, f) => (f[0], f[1]) = (Math.Pow(x[0], 3) - p[0], Math.Exp(x[1]) + x[0] - p[1]);
        double[] slopes = new double[4], product = new double[2];
        solver.GetSensitivity(f, Lower, Upper, [2, 0], [8, 1], slopes);
        Check.Close([1.0 / 12, 0, 0, 0], slopes, 1e-9);
        solver.GetSensitivity(f, Lower, Upper, [2, Math.Log(3)], [8, 5], product, weights: [9, 9], (x, _, j) => (j[0], j[2], j[3]) = (3 * x[0] * x[0], 1, Math.Exp(x[1])));
        Check.Close([0.5, 3], product, 1e-9);
        Assert.Contains("degenerate", Assert.Throws<ArithmeticException>(() => solver.GetSensitivity(f, Lower, Upper, [2, 0], [8, 3], slopes)).Message);
        Assert.Contains("output has 2", Assert.Throws<ArgumentException>(() => solver.GetSensitivity(f, Lower, Upper, [2, 0], [8, 1], product)).Message);
    }

    [Fact]
    public void The_callers_own_pattern_outlasts_a_model()
    {
        using var solver = new Solver(2, Problem.Mcp);
        double[] x = [1, 1];
        solver.SetSparsity([1, 0], [1, 0]);
        Assert.True(solver.Solve(Market, Lower, Upper, x, [8, 5]).Success);
        Assert.True(solver.SolveLinear([1, 2], [-8, -3], Lower, Upper, x).Success);
        Check.Close([4, 3], x);
    }

    [Fact]
    public void Misuse_is_named()
    {
        Traced kept = default;
        Assert.Contains("output[1]", Assert.Throws<ArgumentException>(() => TracedModel.Trace((x, _, f) => kept = f[0] = x[0], 2)).Message);
        Assert.Contains("had ended", Assert.Throws<InvalidOperationException>(() => kept + 1).Message);
        Assert.Contains("another trace", Assert.Throws<InvalidOperationException>(() => TracedModel.Trace((x, _, f) => f[0] = x[0] + kept, 1)).Message);
        using var solver = new Solver(2);
        Assert.Contains("2 parameters", Assert.Throws<ArgumentException>(() => solver.Solve(Market, Lower, Upper, new double[2])).Message);
    }
}
