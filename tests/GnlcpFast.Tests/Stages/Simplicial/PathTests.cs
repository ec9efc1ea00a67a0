using System.Text.Json;
using GnlcpFast.Evaluation;
using GnlcpFast.Memory;
using GnlcpFast.Stages;
using Path = GnlcpFast.Stages.Path;

namespace GnlcpFast.Tests.Stages;

public sealed class PathTests
{
    private static readonly ExactRun[] Runs = JsonSerializer.Deserialize<ExactRun[]>(File.ReadAllText(Files.Data("paths.json")), JsonSerializerOptions.Web)!;

    public static TheoryData<int> RunNumbers => [.. Enumerable.Range(0, 36)];

    [Theory]
    [MemberData(nameof(RunNumbers))]
    public void A_run_meets_the_vertices_of_exact_arithmetic(int number)
    {
        ExactRun run = Runs[number];
        var evaluated = new List<double[]>();
        using var solver = new Solver(run.C.Length);
        void Recorded(ReadOnlySpan<double> x, Span<double> values)
        {
            evaluated.Add([.. x]);
            run.F(x, values);
        }
        PathResult path = solver.FollowPath(Recorded, run.Lower, run.Upper, run.Start, run.Grid);
        Assert.Equal(SolveStatus.PathEnded, path.Status);
        Assert.Equal(run.Evaluated, evaluated);
        Assert.Equal(run.Moves.Length + 1, path.Count);
        Check.Close(run.End, path.X);
    }

    [Theory]
    [MemberData(nameof(RunNumbers))]
    public void A_run_makes_the_moves_of_exact_arithmetic(int number)
    {
        ExactRun run = Runs[number];
        using Workspace memory = Workspace.Create();
        var gateway = new Gateway { Memory = memory, Settings = Settings.Default };
        gateway.Resize(run.C.Length);
        gateway.Open(run.Lower, run.Upper, run.Start);
        gateway.StopsWhenSolved = false;
        Path path = default;
        path.Start(memory, memory.Block(run.Start), gateway.Lower, gateway.Upper, run.Grid, default, default);
        var moves = new List<string>();
        for (PathEvent reached = default; reached != PathEvent.Ended;)
        {
            if ((reached = path.Advance(ref gateway)) == PathEvent.Waiting)
            {
                run.F(gateway.Point, gateway.Values);
                gateway.Receive();
            }
            else if (gateway.Counters.Pivots > 1 || reached == PathEvent.Ended)
            {
                moves.Add(JsonNamingPolicy.KebabCaseLower.ConvertName(path.LastMove.ToString()));
            }
        }
        Assert.Equal(run.Moves, moves);
    }

    [Fact]
    public void One_run_solves_an_affine_problem_from_any_start() => Assert.All(Enumerable.Range(0, 1500), seed =>
    {
        var random = new Draws(seed);
        int n = random.Integer(1, 12);
        Problem problem = Problem.Linear("affine", random.Signed(n * n), random.Signed(n), Problem.Fill(n, -1), Problem.Fill(n, 2));
        FollowAndCheck(problem with { Start = [.. random.Signed(n).Select(u => 3 * u)] }, random.Integer(1, 9));
    });

    [Fact]
    public void Degenerate_integer_problems_never_cycle() => Assert.All(Enumerable.Range(0, 4000), seed => FollowAndCheck(Families.Degenerate(seed), 1 + (seed % 6)));

    [Fact]
    public void Ties_are_broken_alike_in_any_units() => Assert.All(Enumerable.Range(0, 1500), seed => FollowAndCheck(Families.Degenerate(seed).Rescaled(seed), 1 + (seed % 4), 1e-7));

    [Fact]
    public void A_long_path_does_not_drift()
    {
        var random = new Draws(7);
        Problem problem = Problem.Linear("long", random.Signed(30 * 30), random.Signed(30), Problem.Fill(30, -1), Problem.Fill(30, 1));
        Assert.True(FollowAndCheck(problem, 12).Count > 5000);
    }

    [Fact]
    public void Ten_thousand_variables_with_fifty_free_take_under_20_MB()
    {
        const int N = 10_000;
        var problem = new Problem("tall", new double[N], Problem.Fill(N, 1), Problem.Fill(N, 0.5), (x, values) =>
        {
            for (int i = 0; i < N; i++)
                values[i] = i < 50 ? x[i] - 0.3 - (0.007 * i) + (0.1 * x[(i + 1) % 50]) : 1 + x[i % 50];
        });
        using Solver solver = problem.NewSolver(Check.Simplicial);
        double[] x = [.. problem.Start];
        Check.Solved(problem, (solver.Solve(problem.F, problem.Lower, problem.Upper, x), x));
        Assert.InRange(solver.Workspace.Bytes, 50 * N * 8, 20_000_000);
    }

    [Fact]
    public void A_path_needs_a_bounded_box_and_a_grid()
    {
        using var solver = new Solver(1);
        Assert.Contains("upper[0]", Assert.Throws<ArgumentException>(() => solver.FollowPath(Classic.Billups.F, [0], [Problem.Infinity], [0], 2)).Message);
        Assert.Contains("grid", Assert.Throws<ArgumentException>(() => solver.FollowPath(Classic.Billups.F, [0], [1], [0], 0)).Message);
    }

    /// <summary>For an affine f, every corner must solve the problem on its shrunken box, equation (2.1).</summary>
    private static PathResult FollowAndCheck(Problem problem, int grid, double tolerance = 1e-10)
    {
        using Solver solver = problem.NewSolver();
        PathResult path = solver.FollowPath(problem.F, problem.Lower, problem.Upper, problem.Start, grid);
        Assert.Equal(SolveStatus.PathEnded, path.Status);
        Assert.InRange(problem.Residual(path.X), 0, tolerance);
        double[] values = new double[problem.Size];
        for (int k = 0; k < path.Count; k++)
        {
            problem.F(path.Point(k), values);
            for (int i = 0; i < problem.Size; i++)
            {
                int sign = path.Signs(k)[i];
                double side = double.Lerp(path.Point(0)[i], sign > 0 ? problem.Upper[i] : problem.Lower[i], path.Rho[k]);
                Assert.True(sign == 0 || Math.Abs(path.Point(k)[i] - side) <= tolerance);
                Assert.True(problem.Lower[i] == problem.Upper[i] || (sign == 0 ? Math.Abs(values[i]) : sign * values[i]) <= tolerance);
            }
        }
        return path;
    }

    private sealed record ExactRun(double[] C, double[][] M, double[] D, double[] Lower, double[] Upper, double[] Start, int Grid, string[] Moves, double[][] Evaluated, double[] End)
    {
        public void F(ReadOnlySpan<double> x, Span<double> values)
        {
            for (int i = 0; i < x.Length; i++)
                values[i] = C[i] + Problem.Dot(M[i], x) + (D[i] * x[i] * x[(i + 1) % x.Length]);
        }
    }
}
