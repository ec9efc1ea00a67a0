namespace GnlcpFast.Tests.Batch;

public sealed class BatchTests
{
    private const int N = 5, Count = 300;

    // The parameter picks a problem: easy and hard ones alternate.
    private static readonly Problem[] Members = [.. Check.Seeds(Count, seed => Seeded.Make(seed % 3 == 0 ? "wavy" : "monotone", N, seed) with { Jacobian = null })];

    private static readonly BatchProblems Mixed = new()
    {
        Lower = Members.SelectMany(problem => problem.Lower).ToArray(),
        Upper = Members.SelectMany(problem => problem.Upper).ToArray(),
        Starts = Members.SelectMany(problem => problem.Start).ToArray(),
        Parameters = Check.Seeds(Count, k => (double)k).ToArray(),
    };

    private static readonly BatchProblems Cubes = new() { Lower = new double[1], Upper = new[] { 9.0 }, Parameters = Check.Seeds(Count, k => 1 + (0.01 * k)).ToArray() };

    public static TheoryData<int, bool> Modes => new() { { 1, false }, { 2, false }, { 7, false }, { 1, true }, { 3, true } };

    [Theory]
    [MemberData(nameof(Modes))]
    public void Results_have_the_bits_of_single_solves(int workers, bool vectorized)
    {
        var results = new BatchResults(Count, N);
        BatchSolver.Solve(Member, Mixed, results, options: Options(workers, vectorized));
        for (int k = 0; k < Count; k++)
        {
            (SolveResult single, double[] x) = Members[k].Solve();
            Assert.Equal(x, results.X.Slice(k * N, N).ToArray());
            Assert.Equal((SolveStatus.Solved, single.Residual, single.Evaluations), (results.Statuses[k], results.Residuals[k], results.Evaluations[k]));
            Assert.InRange(Members[k].Residual(x), 0, 1e-8);
        }
    }

    [Theory]
    [MemberData(nameof(Modes))]
    public void A_sweep_is_cheaper_and_the_same_for_any_workers(int workers, bool vectorized)
    {
        BatchResults cold = new(Count, 1), first = new(Count, 1), swept = new(Count, 1);
        BatchOptions Sweep(BatchOptions options) => options with { Sweep = true, Solver = Problem.Mcp with { WarmStart = true } };
        BatchSolver.Solve(Cube, Cubes, cold, options: Options(1, false));
        BatchSolver.Solve(Cube, Cubes, first, options: Sweep(Options(1, false)));
        BatchSolver.Solve(Cube, Cubes, swept, options: Sweep(Options(workers, vectorized)));
        Assert.Equal(first.X.ToArray(), swept.X.ToArray());
        Check.Close([.. Cubes.Parameters.ToArray().Select(Math.Cbrt)], swept.X, 1e-8);
        Assert.True(2 * swept.Evaluations.ToArray().Sum() < cold.Evaluations.ToArray().Sum());
    }

    [Theory]
    [MemberData(nameof(Modes))]
    public void A_sparse_Jacobian_is_used(int workers, bool vectorized)
    {
        int calls = 0;
        void Halves(ReadOnlySpan<double> x, ReadOnlySpan<double> parameters, Span<double> entries)
        {
            Interlocked.Add(ref calls, x.Length);
            for (int k = 0; k < entries.Length; k++)
                entries[k] += 1.5 * x[k / 2] * x[k / 2];
        }
        var results = new BatchResults(Count, 1);
        BatchSolver.Solve(Cube, Cubes with { SparsityRows = new int[2], SparsityColumns = new int[2] }, results, Halves, Options(workers, vectorized));
        Check.Close([.. Cubes.Parameters.ToArray().Select(Math.Cbrt)], results.X, 1e-8);
        Assert.Equal(results.Evaluations.ToArray().Sum() - Count, calls);
    }

    [Theory]
    [MemberData(nameof(Modes))]
    public void A_bad_problem_spoils_no_other(int workers, bool vectorized)
    {
        double[] upper = Problem.Fill(Count, 9), parameters = Cubes.Parameters.ToArray();
        (upper[3], parameters[70]) = (-1, double.NaN);
        var results = new BatchResults(Count, 1);
        int reported = 0;
        BatchSolver.Solve(Cube, Cubes with { Upper = upper, Parameters = parameters }, results, options: Options(workers, vectorized) with { Progress = finished => reported = finished });
        Assert.Equal((SolveStatus.InvalidProblem, SolveStatus.NotFinite), (results.Statuses[3], results.Statuses[70]));
        Assert.Equal((Count - 2, Count), (results.Statuses.ToArray().Count(status => status == SolveStatus.Solved), reported));
    }

    [Theory]
    [MemberData(nameof(Modes))]
    public void Finished_results_survive_an_exception_or_a_cancel(int workers, bool vectorized)
    {
        foreach (bool throws in (bool[])[true, false])
        {
            using var source = new CancellationTokenSource();
            void Interrupted(ReadOnlySpan<double> x, ReadOnlySpan<double> parameters, Span<double> values)
            {
                if (parameters.Contains(200) && throws)
                    throw new DivideByZeroException();
                if (parameters.Contains(200))
                    source.Cancel();
                Member(x, parameters, values);
            }
            var results = new BatchResults(Count, N);
            Exception? thrown = Record.Exception(() => BatchSolver.Solve(Interrupted, Mixed, results, null, Options(workers, vectorized), source.Token));
            Assert.Equal(throws, thrown is DivideByZeroException);
            Assert.Equal([SolveStatus.NotRun, SolveStatus.Solved], results.Statuses.ToArray().Distinct().Order());
            for (int k = 0; k < Count; k++)
                Assert.True(results.Statuses[k] == SolveStatus.Solved ? Members[k].Residual(results.X.Slice(k * N, N)) <= 1e-8 : double.IsNaN(results.X[k * N]));
        }
    }

    [Fact]
    public void Faults_of_the_whole_batch_are_errors()
    {
        BatchProblems[] bad = [Cubes with { Lower = new double[2] }, Cubes with { Lower = new[] { 10.0 } }, Cubes with { Parameters = new double[Count + 1] }];
        Assert.All(bad, problems => Assert.Throws<ArgumentException>(() => BatchSolver.Solve(Cube, problems, new BatchResults(Count, 1))));
    }

    private static BatchOptions Options(int workers, bool vectorized) => new() { Solver = Problem.Mcp, Workers = workers, Vectorized = vectorized, Width = 16 };

    private static void Member(ReadOnlySpan<double> x, ReadOnlySpan<double> parameters, Span<double> values)
    {
        for (int row = 0; row < parameters.Length; row++)
            Members[(int)parameters[row]].F(x.Slice(row * N, N), values.Slice(row * N, N));
    }

    private static void Cube(ReadOnlySpan<double> x, ReadOnlySpan<double> parameters, Span<double> values)
    {
        for (int row = 0; row < x.Length; row++)
            values[row] = (x[row] * x[row] * x[row]) - parameters[row];
    }
}
