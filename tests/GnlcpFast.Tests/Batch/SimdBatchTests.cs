namespace GnlcpFast.Tests.Batch;

/// <summary>Batches of a traced model. A tenth of the problems have waves that stall Newton's method, and a few have huge exponents.</summary>
public sealed class SimdBatchTests
{
    private const int Count = 300;

    [Theory]
    [InlineData(1, false)]
    [InlineData(4, false)]
    [InlineData(5, true)]
    [InlineData(10, false)]
    public void Answers_are_right_and_depend_neither_on_neighbours_nor_on_workers(int n, bool sweep)
    {
        TracedModel model = Trace(n);
        double[] parameters = Parameters(n);
        BatchResults all = Solve(model, parameters, new BatchOptions { Workers = 1, Sweep = sweep }), shared = Solve(model, parameters, new BatchOptions { Workers = 3, Sweep = sweep });
        Assert.Equal(all.X, shared.X);
        Assert.Equal(all.Evaluations, shared.Evaluations);
        Assert.InRange(all.Evaluations.ToArray().Order().ElementAt(Count / 2), 2, 8);
        for (int k = 0; k < Count; k++)
        {
            double[] x = all.XRows.GetRowSpan(k).ToArray(), p = parameters[(k * (n + 2))..((k + 1) * (n + 2))];
            double[] f = [.. Check.Seeds(n, i => p[i] - Math.Pow(x[i] + 3, 1.7) - (0.3 * x[(i + 1) % n]) - (p[n] * Math.Sin(4 * x[(i + 2) % n])) - Math.Exp((0.2 * x[i]) - p[n + 1]))];
            Assert.Equal(SolveStatus.Solved, all.Statuses[k]);
            Check.Close(f, all.ValueRows.GetRowSpan(k));
            Assert.All(Enumerable.Range(0, n), i => Assert.True(Math.Abs(x[i]) <= 2 && (x[i] == -2 || f[i] > -1.01e-8) && (x[i] == 2 || f[i] < 1.01e-8)));
            if (!sweep)
                Assert.Equal(x, Solve(model, p, new BatchOptions()).X.ToArray());
        }
    }

    [Theory]
    [InlineData(3)]
    [InlineData(60)]
    public void The_limit_on_evaluations_covers_the_lane_and_the_whole_method(int limit)
    {
        BatchResults results = Solve(Trace(10), Parameters(10), new BatchOptions { Solver = new SolverOptions { MaxEvaluations = limit } });
        Assert.Equal(limit, results.Evaluations.ToArray().Max());
        Assert.Contains(SolveStatus.EvaluationLimit, results.Statuses.ToArray());
    }

    [Fact]
    public void A_bad_problem_spoils_no_other()
    {
        var model = TracedModel.Trace((x, p, f) => f[0] = p[0] - x[0], 1, 1);
        var results = new BatchResults(4, 1);
        BatchSolver.Solve(model, new BatchProblems { Lower = new double[] { 0, 9, 0, 4 }, Upper = new double[] { 5 }, Parameters = new[] { 1, 1, double.NaN, 1 } }, results);
        Assert.Equal([SolveStatus.Solved, SolveStatus.InvalidProblem, SolveStatus.NotFinite, SolveStatus.Solved], results.Statuses.ToArray());
        Assert.Equal((1, 4), (results.X[0], results.X[3]));
    }

    [Fact]
    public void A_cancelled_batch_stops()
    {
        var results = new BatchResults(100_000, 1);
        var problems = new BatchProblems { Lower = new double[] { 0 }, Upper = new double[] { 5 } };
        BatchSolver.Solve(TracedModel.Trace((x, _, f) => f[0] = 1 - x[0], 1), problems, results, cancellationToken: new CancellationToken(true));
        Assert.Equal(SolveStatus.NotRun, results.Statuses[^1]);
    }

    private static TracedModel Trace(int n) => TracedModel.Trace(
        (x, p, f) =>
        {
            for (int i = 0; i < n; i++)
                f[i] = p[i] - Traced.Pow(x[i] + 3, 1.7) - (0.3 * x[(i + 1) % n]) - (p[n] * Traced.Sin(4 * x[(i + 2) % n])) - Traced.Exp((0.2 * x[i]) - p[n + 1]);
        },
        n,
        n + 2);

    private static double[] Parameters(int n)
    {
        var draws = new Draws(n);
        return [.. Enumerable.Range(0, Count).SelectMany(k => (double[])[.. draws.Plain(n).Select(u => 20 * u), k % 10 == 0 ? 9 : 0, k % 17 == 0 ? 800 : 0])];
    }

    private static BatchResults Solve(TracedModel model, double[] parameters, BatchOptions options)
    {
        var results = new BatchResults(parameters.Length / model.ParameterCount, model.Size);
        var problems = new BatchProblems { Lower = Enumerable.Repeat(-2.0, model.Size).ToArray(), Upper = Enumerable.Repeat(2.0, model.Size).ToArray(), Parameters = parameters };
        BatchSolver.Solve(model, problems, results, options);
        return results;
    }
}
