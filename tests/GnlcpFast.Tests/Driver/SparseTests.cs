using GnlcpFast.Driver;
using GnlcpFast.Evaluation;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Stages;

namespace GnlcpFast.Tests.Driver;

public sealed class SparseTests
{
    [Fact]
    public void The_obstacle_problem_has_its_reference_sum_by_every_entry()
    {
        Problem problem = Families.Obstacle(20);
        foreach (double[] x in (double[][])[problem.Solve().X, problem.SolveLinear().X, (problem with { Jacobian = null }).Solve().X])
            Assert.Equal(105.4520666, x.Sum(), 1e-4);
    }

    [Fact]
    public void Factorisations_stay_few_as_the_grid_grows()
    {
        Assert.All([30, 90, 200], side => Assert.InRange(Check.Solves(Families.Obstacle(side)).Factorizations, 0, 6));
        Assert.All([30, 90, 200], side => Assert.InRange(Check.Solves(Families.Convection(side)).Factorizations, 0, 6));
        Assert.All([500, 5_000, 50_000], n => Assert.InRange(Check.Solves(Families.Wire(n)).Factorizations, 0, 45));
    }

    [Fact]
    public void A_plate_over_an_obstacle_is_solved_though_its_matrix_is_no_M_matrix()
    {
        (int Row, int Column, double Value)[] grid = Families.Grid(70, 70, 4);
        ILookup<int, (int Row, int Column, double Value)> rows = grid.ToLookup(entry => entry.Row);
        (int, int, double)[] squared = [.. grid.SelectMany(a => rows[a.Column].Select(b => (a.Row, b.Column, a.Value * b.Value)))];
        Problem problem = Families.Sparse("plate", squared, Problem.Fill(4900, 1e-6), Families.Obstacle(70).Lower, Problem.Fill(4900, Problem.Infinity));
        Assert.Equal(SolveStage.Newton, Check.Solves(problem).Stage);
    }

    [Fact]
    public void Colours_make_differences_cheap() => Assert.InRange(Check.Solves(Families.Convection(60) with { Jacobian = null }).Evaluations, 8, 60);

    [Theory]
    [InlineData(1)]
    [InlineData(0)]
    public void Singular_saddle_point_networks_are_solved(double curvature) => Check.SolvesAll(Check.Seeds(8, seed => Families.Network(4 + (3 * seed), seed, curvature)));

    [Fact]
    public void Order_duplicates_and_zeros_change_nothing()
    {
        Problem tidy = Families.Obstacle(12);
        var random = new Draws(3);
        (int, int, double)[] messy = [.. Families.Grid(12, 12, 4).SelectMany(entry => new[] { entry with { Value = 3 }, entry with { Value = entry.Value - 3 }, (entry.Row, 5, 0.0) }).OrderBy(_ => random.Next())];
        Problem problem = Families.Sparse("messy", messy, tidy.Affine!.Value.Q, tidy.Lower, tidy.Upper);
        Check.Solved(tidy, problem.Solve());
        Check.Solved(tidy, problem.SolveLinear());
    }

    [Fact]
    public void Equations_in_any_order_do_not_fill_the_factors()
    {
        const int Side = 90, N = Side * Side;
        var random = new Draws(0);
        int[] order = [.. Enumerable.Range(0, N).OrderBy(_ => random.Next())];
        (int, int, double)[] entries = [.. Families.Grid(Side, Side, 4).Select(entry => entry with { Row = order[entry.Row] })];
        Problem problem = Families.Sparse("shuffled", entries, random.Signed(N), Problem.Fill(N, -Problem.Infinity), Problem.Fill(N, Problem.Infinity));
        using Solver solver = problem.NewSolver();
        double[] x = new double[N];
        Check.Solved(problem, (solver.Solve(problem.F, problem.Lower, problem.Upper, x, problem.Jacobian), x));
        Assert.InRange(solver.Workspace.Bytes, 0, 3000 * N);
    }

    [Fact]
    public void An_index_out_of_range_is_named()
    {
        using var solver = new Solver(3);
        Assert.Contains("Entry 1 of the sparsity pattern is (2, 3)", Assert.Throws<ArgumentException>(() => solver.SetSparsity([0, 2], [0, 3])).Message);
    }

    [Fact]
    public void Independent_hard_blocks_are_solved_apart()
    {
        Problem problem = Families.SideBySide([.. Seeded.Row("wavy", 5, 300), Seeded.Make("monotone", 40, 0), .. Enumerable.Repeat(Classic.Billups, 5000)]);
        SolveResult result = Check.Solves(problem);
        Assert.Equal(SolveStage.Blocks, result.Stage);
        Assert.InRange(result.Evaluations, 1, 5000);
    }

    [Fact]
    public void A_block_with_no_solution_is_reported_and_spoils_no_other()
    {
        Problem problem = Families.SideBySide([Classic.Billups, Problem.Scalar(_ => -1, 0, Problem.Infinity, 0), Classic.Josephy]);
        (SolveResult result, double[] x) = problem.Solve();
        Assert.Equal((SolveStatus.Diverged, 1), (result.Status, result.WorstIndex));
        Assert.InRange(Classic.Josephy.Residual(x.AsSpan(2)), 0, 1e-8);
    }

    [Fact]
    public void Regularised_steps_cross_the_local_minima_of_a_large_linked_problem() =>
        Assert.Equal(SolveStage.Regularized, Check.Solves(Chain(20_000, x => ((x - 1) * (x - 1)) - 1.01, start: 0)).Stage);

    [Fact]
    public void Too_large_for_the_levels_it_ends_promptly_and_blames_memory_only_if_that_was_limited()
    {
        SolveResult result = Chain(20_000, x => x < 0.3 ? -1 : 1, start: 0.5).Solve().Result;
        Assert.Equal(SolveStatus.Stalled, result.Status);
        Assert.InRange(result.Evaluations, 1, 5000);
        Assert.Equal(SolveStatus.MemoryLimit, Seeded.Make("monotone", 60, 0).Solve(Check.Simplicial with { MemoryLimit = 4000 }).Result.Status);
    }

    [Fact]
    public void A_tolerance_below_rounding_stalls_at_once()
    {
        SolveResult result = Families.Wire(3000).Solve(Problem.Mcp with { Tolerance = 1e-15 }).Result;
        Assert.Equal((SolveStatus.Stalled, 0), (result.Status, result.SimplicialEvaluations));
        Assert.InRange(result.Residual, 0, 1e-10);
    }

    [Fact]
    public void The_pattern_may_change_while_a_Jacobian_is_asked_for()
    {
        Problem problem = Seeded.Make("monotone", 6, 0);
        using Solver solver = problem.NewSolver();
        double[] x = new double[6], dense = new double[36];
        solver.Start(problem.Lower, problem.Upper, problem.Start, hasJacobian: true);
        var random = new Draws(0);
        for (SolveRequest request; (request = solver.Ask()) != SolveRequest.Done;)
        {
            int[] order = [.. Enumerable.Range(0, request == SolveRequest.Function ? 0 : 36).OrderBy(_ => random.Next())];
            (order.Length == 0 ? problem.F : problem.Jacobian!)(solver.Point, dense);
            if (order.Length > 0)
                solver.SetSparsity([.. order.Select(k => k / 6)], [.. order.Select(k => k % 6)]);
            solver.Tell(order.Length == 0 ? dense[..6] : [.. order.Select(k => dense[k])]);
        }
        Assert.InRange(Check.Solved(problem, (solver.GetResult(x), x)).JacobianEvaluations, 2, 8);
    }

    [Fact]
    public void A_pattern_that_comes_with_the_first_jacobian_costs_the_budget_no_more()
    {
        const int N = 500;
        int[] diagonal = [.. Enumerable.Range(0, N)];
        double WorkAfterOneStep(bool isLate)
        {
            Engine engine = default;
            engine.Create(N, new SolverOptions { Convention = Convention.Mcp }.ToSettings());
            if (!isLate)
                engine.SetSparsity(diagonal, diagonal);
            engine.Start(new double[N], Problem.Fill(N, Problem.Infinity), Problem.Fill(N, 2), JacobianSource.Caller);
            for (Need need; (need = engine.Ask()) != Need.Nothing && engine.Gateway.Counters.Evaluations < 2;)
            {
                if (need == Need.Jacobian && isLate)
                    engine.SetSparsity(diagonal, diagonal);
                if (need != Need.Pause)
                    engine.Tell(Problem.Fill(N, 1));
            }
            double work = engine.Gateway.Budget.Work;
            engine.Dispose();
            return work;
        }
        Assert.Equal(WorkAfterOneStep(isLate: false), WorkAfterOneStep(isLate: true));
    }

    private static Problem Chain(int n, Func<double, double> own, double start)
    {
        Problem links = Families.Sparse("chain", [.. Families.Grid(1, n, 2).Select(entry => entry with { Value = 0.001 * entry.Value })], new double[n], new double[n], Problem.Fill(n, Problem.Infinity));
        void F(ReadOnlySpan<double> x, Span<double> values)
        {
            links.F(x, values);
            for (int i = 0; i < n; i++)
                values[i] += own(x[i]);
        }
        return links with { F = F, Jacobian = null, Start = Problem.Fill(n, start) };
    }
}
