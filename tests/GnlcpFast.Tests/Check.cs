using GnlcpFast.Memory;

namespace GnlcpFast.Tests;

internal static class Check
{
    public static readonly SolverOptions Simplicial = Problem.Mcp with { Method = SolveMethod.Simplicial };

    /// <summary>Asserts success by the problem's own residual. Its sums round differently from the solver's, hence the slack.</summary>
    public static SolveResult Solved(Problem problem, (SolveResult Result, double[] X) outcome)
    {
        Assert.True(outcome.Result.Success, $"{problem.Name}: {outcome.Result}");
        double residual = problem.Residual(outcome.X);
        Assert.True(residual <= 1.05e-8, $"{problem.Name}: the rechecked residual is {residual}");
        return outcome.Result;
    }

    public static SolveResult Solves(Problem problem, SolverOptions? options = null) => Solved(problem, problem.Solve(options));

    public static void SolvesAll(IEnumerable<Problem> problems, SolverOptions? options = null, double medianEvaluations = double.PositiveInfinity)
    {
        long[] counts = [.. problems.Select(problem => Solves(problem, options).Evaluations).Order()];
        Assert.InRange(counts[counts.Length / 2], 1, medianEvaluations);
    }

    public static void Close(ReadOnlySpan<double> expected, ReadOnlySpan<double> actual, double tolerance = 1e-12)
    {
        Assert.Equal(expected.Length, actual.Length);
        for (int i = 0; i < expected.Length; i++)
            Assert.True(Math.Abs(expected[i] - actual[i]) <= tolerance * (1 + Math.Abs(expected[i])), $"entry {i} is {actual[i]}, not {expected[i]}");
    }

    public static Block<T> Block<T>(this Workspace memory, T[] values)
        where T : unmanaged
    {
        Block<T> block = default;
        memory.Reserve(ref block, values.Length);
        block.CopyFrom(values);
        return block;
    }

    public static IEnumerable<T> Seeds<T>(int count, Func<int, T> make) => Enumerable.Range(0, count).Select(make);
}
