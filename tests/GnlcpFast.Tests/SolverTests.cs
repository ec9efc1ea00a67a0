namespace GnlcpFast.Tests;

public sealed class SolverTests
{
    private static readonly Problem Long = Seeded.Make("wavy", 40, 0);

    [Theory]
    [InlineData(0, -1, 0, "lower[2] = 0 is greater than upper[2] = -1")]
    [InlineData(double.NaN, 1, 0, "lower[2] is NaN")]
    [InlineData(0, double.NaN, 0, "upper[2] is NaN")]
    [InlineData(double.PositiveInfinity, double.PositiveInfinity, 0, "lower[2] is Infinity")]
    [InlineData(0, 1, double.NaN, "start[2] is NaN")]
    [InlineData(0, double.PositiveInfinity, double.PositiveInfinity, "start[2] is Infinity")]
    public void Misuse_names_the_argument_and_the_index(double lower, double upper, double start, string message)
    {
        Problem problem = Classic.Josephy with { Lower = [0, 0, lower, 0], Upper = [9, 9, upper, 9], Start = [0, 0, start, 0] };
        Assert.Contains(message, Assert.Throws<ArgumentException>(() => problem.Solve()).Message);
    }

    [Fact]
    public void Wrong_lengths_and_options_are_errors()
    {
        using var solver = new Solver(2);
        Assert.Contains("upper has 1", Assert.Throws<ArgumentException>(() => solver.Solve((_, _) => { }, [0, 0], [1], new double[2])).Message);
        Assert.Contains("M has 3", Assert.Throws<ArgumentException>(() => solver.SolveLinear([1, 2, 3], [0, 0], [0, 0], [1, 1], new double[2])).Message);
        Assert.Contains("M[1, 0]", Assert.Throws<ArgumentException>(() => solver.SolveLinear([1, 2, double.NaN, 4], [0, 0], [0, 0], [1, 1], new double[2])).Message);
        Assert.Throws<ArgumentException>(() => new Solver(0));
        Assert.Throws<InsufficientMemoryException>(() => new Solver(int.MaxValue));
        SolverOptions[] bad = [new() { Tolerance = double.NaN }, new() { MaxEvaluations = 0 }, new() { TimeLimit = TimeSpan.FromSeconds(-1) }, new() { Convention = (Convention)7 }];
        Assert.All(bad, options => Assert.Throws<ArgumentException>(() => new Solver(1, options)));
    }

    [Fact]
    public void A_dense_problem_too_large_for_memory_is_an_error()
    {
        Problem huge = Problem.NonNegative("huge", new double[300_000], (_, values) => values.Fill(-1));
        Assert.Contains("sparsity", Assert.Throws<InsufficientMemoryException>(() => huge.Solve()).Message);
    }

    [Fact]
    public void Every_evaluation_limit_is_kept_and_returns_the_best_point() => Assert.All(Enumerable.Range(1, 150), limit =>
    {
        Problem problem = Seeded.Make("wavy", 14, 3);
        var residuals = new List<double>();
        void Counted(ReadOnlySpan<double> x, Span<double> values)
        {
            residuals.Add(problem.Residual(x));
            problem.F(x, values);
        }
        (SolveResult result, double[] x) = (problem with { F = Counted }).Solve(Problem.Mcp with { MaxEvaluations = limit });
        Assert.Equal((SolveStatus.EvaluationLimit, limit, limit), (result.Status, result.Evaluations, residuals.Count));
        Assert.Equal((residuals.Min(), residuals.Min()), (result.Residual, problem.Residual(x)));
    });

    [Fact]
    public void The_time_limit_ends_a_long_solve() =>
        Assert.Equal(SolveStatus.TimeLimit, Long.Solve(Problem.Mcp with { TimeLimit = TimeSpan.FromMilliseconds(5) }).Result.Status);

    [Fact]
    public void Progress_improves_and_can_cancel()
    {
        using var source = new CancellationTokenSource();
        var residuals = new List<double>();
        void Watch(SolveProgress progress)
        {
            Assert.Equal(Long.Residual(progress.X), progress.Residual);
            residuals.Add(progress.Residual);
            if (progress.Stage == SolveStage.Simplicial)
                source.Cancel();
        }
        using Solver solver = Long.NewSolver(Problem.Mcp with { Progress = Watch });
        Assert.Equal(SolveStatus.Cancelled, solver.Solve(Long.F, Long.Lower, Long.Upper, [.. Long.Start], cancellationToken: source.Token).Status);
        Assert.Equal(residuals.OrderDescending(), residuals);
    }

    [Fact]
    public void The_log_and_the_result_tell_what_each_stage_did()
    {
        using var log = new StringWriter();
        Problem problem = Seeded.Make("wavy", 14, 3);
        SolveResult result = Check.Solves(problem, Problem.Mcp with { Log = log });
        Assert.Contains("newton", log.ToString());
        Assert.EndsWith(result.Message, log.ToString().TrimEnd());
        Assert.All([result.DifferenceEvaluations, result.SimplicialEvaluations, result.NewtonSteps, result.Factorizations, result.Pivots], count => Assert.True(count > 0));
        Assert.InRange(result.DifferenceEvaluations + result.SimplicialEvaluations, 1, result.Evaluations - 1);
        Assert.Equal(problem.Solve().Result.Evaluations, result.Evaluations);
    }

    [Fact]
    public void An_exception_passes_through_and_leaves_the_solver_usable()
    {
        Problem problem = Classic.Josephy;
        using Solver solver = problem.NewSolver();
        double[] x = new double[4];
        Assert.Throws<DivideByZeroException>(() => solver.Solve((_, _) => throw new DivideByZeroException(), problem.Lower, problem.Upper, x));
        Assert.Equal(SolveStatus.CallbackFailed, solver.GetResult().Status);
        Check.Solved(problem, (solver.Solve(problem.F, problem.Lower, problem.Upper, x), x));
    }

    [Fact]
    public void F_may_run_another_solver_but_not_its_own()
    {
        Problem outer = Problem.Scalar(p => Problem.Scalar(y => (y * y * y) - p, 0, 9, 1).Solve(Problem.Mcp with { Tolerance = 1e-13 }).X[0] - 2, 1, 20, 1);
        Assert.Equal(8, outer.Solve().X[0], 1e-6);

        var solver = new Solver(1);
        Assert.Throws<InvalidOperationException>(() => solver.Solve((_, _) => solver.Dispose(), [0], [1], new double[1]));
        solver.Dispose();
        Assert.Throws<ObjectDisposedException>(() => solver.Ask());
    }

    [Fact]
    public void Ask_and_tell_gives_the_bits_of_a_callback() => Assert.All([Seeded.Make("kinked", 9, 2), Seeded.Make("monotone", 9, 2)], problem =>
    {
        using Solver solver = problem.NewSolver();
        Assert.Throws<InvalidOperationException>(() => solver.Ask());
        solver.Start(problem.Lower, problem.Upper, problem.Start, problem.Jacobian is not null);
        Assert.Throws<InvalidOperationException>(() => solver.Tell(new double[9]));
        for (SolveRequest request; (request = solver.Ask()) != SolveRequest.Done;)
        {
            Assert.Equal(request, solver.Ask());
            Assert.Throws<ArgumentException>(() => solver.Tell([1]));
            double[] answer = new double[request == SolveRequest.Function ? 9 : 81];
            (request == SolveRequest.Function ? problem.F : problem.Jacobian!)(solver.Point, answer);
            solver.Tell(answer);
        }
        double[] x = new double[9];
        Assert.True(solver.GetResult(x).Success);
        Assert.Equal(problem.Solve().X, x);
    });

    [Fact]
    public void What_a_solver_did_before_does_not_change_its_bits()
    {
        Problem[] problems = [.. Check.Seeds(12, seed => (Problem[])[Seeded.Make("game", 16, seed), Families.LinearProgram(10, 6, seed), Families.Bimatrix(8, seed), Families.Unbounded("network", 16, seed)]).SelectMany(row => row)];
        using Solver solver = problems[0].NewSolver();
        Assert.All(problems, problem =>
        {
            double[] x = [.. problem.Start];
            solver.Solve(problem.F, problem.Lower, problem.Upper, x, problem.Jacobian);
            Assert.Equal(problem.Solve().X, x);
        });
    }

    [Theory]
    [InlineData(8)]
    [InlineData(60)]
    public void A_warm_start_spares_the_differences(int n)
    {
        Problem problem = Seeded.Make("monotone", n, 0);
        using Solver solver = problem.NewSolver(Problem.Mcp with { WarmStart = true });
        double[] x = [.. problem.Start];
        for (int step = 0; step < 10; step++)
        {
            Problem nearby = problem with { Upper = Problem.Fill(n, 1 - (0.001 * step)), Lower = Problem.Fill(n, (0.001 * step) - 1) };
            SolveResult result = Check.Solved(nearby, (solver.Solve(nearby.F, nearby.Lower, nearby.Upper, x), x));
            Assert.Equal(step == 0, result.DifferenceEvaluations > 0);
        }
    }

    [Fact]
    public void A_warm_start_spares_the_factorisations()
    {
        Problem problem = Families.Network(12, 0);
        (double[] m, double[] q) = problem.Affine!.Value;
        problem.Lower[0] = problem.Upper[0] = 0;
        using Solver solver = problem.NewSolver(Problem.Mcp with { WarmStart = true });
        double[] x = [.. problem.Start];
        Assert.True(solver.SolveLinear(m, q, problem.Lower, problem.Upper, x).Factorizations > 3);
        long[] later = [.. Check.Seeds(5, _ =>
        {
            q[5] += 1e-4;
            return Check.Solved(problem, (solver.SolveLinear(m, q, problem.Lower, problem.Upper, x), x)).Factorizations;
        })];
        Assert.InRange(later[0], 0, 1);
        Assert.Equal(0, later[1..].Sum());
    }

    [Fact]
    public void The_check_names_a_wrong_or_missing_Jacobian_entry()
    {
        Problem problem = Seeded.Make("monotone", 6, 0);
        using Solver solver = problem.NewSolver();
        Assert.InRange(solver.CheckJacobian(problem.F, problem.Jacobian!, problem.Lower, problem.Upper, problem.Upper).Error, 0, 1e-6);
        void Wrong(ReadOnlySpan<double> x, Span<double> entries)
        {
            problem.Jacobian!(x, entries);
            entries[(2 * 6) + 4] *= 1.01;
        }
        JacobianCheck check = solver.CheckJacobian(problem.F, Wrong, problem.Lower, problem.Upper, problem.Start);
        Assert.Equal((2, 4), (check.Row, check.Column));
        Assert.Equal(0.01, check.Error, 1e-3);

        using var sparse = new Solver(2);
        sparse.SetSparsity([0, 1], [0, 1]);
        check = sparse.CheckJacobian((x, f) => (f[0], f[1]) = (x[0], x[1] + (3 * x[0])), (_, entries) => entries.Fill(1), [0, 0], [1, 1], [0.5, 0.5]);
        Assert.Equal((1, 0, 0.0), (check.Row, check.Column, check.Given));
    }

    [Fact]
    public void A_start_is_chosen_inside_the_box()
    {
        double[] x = new double[5];
        Solver.ChooseStart([2, 0, -Problem.Infinity, -Problem.Infinity, 0], [4, Problem.Infinity, -3, Problem.Infinity, 1e20], x);
        Assert.Equal([3, 1, -4, 0, 1], x);
    }

    [Fact]
    public void A_repeated_solve_allocates_nothing()
    {
        (Problem, SolverOptions)[] cases =
        [
            (Seeded.Make("monotone", 4, 0), Problem.Mcp), (Seeded.Make("monotone", 300, 0), Problem.Mcp), (Seeded.Make("wavy", 12, 0), Problem.Mcp),
            (Seeded.Make("monotone", 20, 0), Check.Simplicial), (Families.LinearProgram(60, 40, 1), Problem.Mcp), (Families.Network(15, 0), Problem.Mcp),
            (Families.Convection(70) with { Jacobian = null }, Problem.Mcp), (Families.SideBySide([.. Seeded.Row("wavy", 4, 30)]), Problem.Mcp),
        ];
        foreach ((Problem problem, SolverOptions options) in cases)
        {
            using Solver solver = problem.NewSolver(options);
            double[] x = [.. problem.Start];
            solver.Solve(problem.F, problem.Lower, problem.Upper, x, problem.Jacobian);
            problem.Start.CopyTo(x);
            (long native, long managed) = (solver.Workspace.Allocations, GC.GetAllocatedBytesForCurrentThread());
            SolveResult result = solver.Solve(problem.F, problem.Lower, problem.Upper, x, problem.Jacobian);
            Assert.Equal((native, managed), (solver.Workspace.Allocations, GC.GetAllocatedBytesForCurrentThread()));
            Check.Solved(problem, (result, x));
        }
    }

    [Fact]
    public void Struct_callbacks_work_like_lambdas()
    {
        using var solver = new Solver(1, Problem.Mcp);
        double[] x = [1], y = [1];
        Assert.True(solver.Solve(new Power(3, 1, -8), [0], [9], x).Success);
        Assert.True(solver.Solve(new Power(3, 1, -8), [0], [9], y, new Power(2, 3, 0)).JacobianEvaluations > 0);
        Check.Close([2, 2], [x[0], y[0]], 1e-8);
    }

    private readonly struct Power(double exponent, double factor, double offset) : IVectorFunction
    {
        public void Evaluate(ReadOnlySpan<double> x, Span<double> output) => output[0] = (factor * Math.Pow(x[0], exponent)) + offset;
    }
}
