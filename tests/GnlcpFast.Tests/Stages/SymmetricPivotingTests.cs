using GnlcpFast.Tests.Problems;

namespace GnlcpFast.Tests.Stages;

public sealed class SymmetricPivotingTests
{
    private static readonly SolverOptions Warm = Problem.Mcp with { WarmStart = true };

    [Theory]
    [InlineData(Convention.Mcp)]
    [InlineData(Convention.Gnlcp)]
    public void Any_rank_and_any_kind_of_bounds_is_solved_without_another_stage(Convention convention)
    {
        for (int seed = 0; seed < 600; seed++)
        {
            var draws = new Draws(seed);
            int n = 1 + (seed % 45);
            Problem problem = Planted(Gram(n, draws.Integer(1, n + 3), draws), draws);
            (double[] m, double[] q) = problem.Affine!.Value;
            double sign = convention == Convention.Mcp ? 1 : -1;
            double[] x = seed % 2 == 0 ? new double[n] : draws.Signed(n);
            using var solver = new Solver(n, new SolverOptions { Convention = convention, WarmStart = seed % 3 == 0 });
            SolveResult result = solver.SolveLinear([.. m.Select(v => sign * v)], [.. q.Select(v => sign * v)], problem.Lower, problem.Upper, x);
            Assert.Equal((seed, 0L), (seed, Check.Solved(problem, (result, x)).JacobianEvaluations));
        }
    }

    [Theory]
    [InlineData(30, 40)]
    [InlineData(90, 120)]
    [InlineData(40, 25)]
    public void An_unchanged_matrix_is_seldom_factored_again(int n, int rank)
    {
        var draws = new Draws(n);
        double[] m = Gram(n, rank, draws), centre = draws.Signed(n), x = new double[n];
        using var solver = new Solver(n, Warm);
        long factorisations = 0;
        for (int step = 0; step < 200; step++)
        {
            centre = [.. centre.Zip(draws.Signed(n), (old, noise) => old + (0.003 * noise))];
            Problem problem = Problem.Linear("drift", m, Times(m, centre), Problem.Fill(n, -0.8), Problem.Fill(n, 0.8));
            factorisations += Solve(solver, problem, x).Factorizations;
        }
        Assert.InRange(factorisations, 1, 20);
    }

    [Fact]
    public void A_matrix_that_changes_only_in_its_signs_is_not_taken_for_the_last_one()
    {
        const int N = 24;
        var draws = new Draws(5);
        double[] m = Gram(N, 30, draws), x = new double[N];
        using var solver = new Solver(N, Warm);
        for (int step = 0; step < 30; step++)
        {
            int flipped = step % 3 == 2 ? draws.Integer(0, N - 1) : -1;
            m = [.. m.Select((entry, k) => (k / N == flipped) != (k % N == flipped) ? -entry : entry)];
            Problem problem = Problem.Linear("flip", m, draws.Signed(N), Problem.Fill(N, -3), Problem.Fill(N, 3));
            Assert.Equal(0, Solve(solver, problem, x).JacobianEvaluations);
        }
    }

    [Fact]
    public void A_matrix_that_only_looks_suitable_goes_on_to_the_other_stages()
    {
        const int N = 12;
        for (int seed = 0; seed < 40; seed++)
        {
            var draws = new Draws(seed);
            double[] m = Gram(N, N, draws);

            // Either unsymmetric where that is not looked for, or symmetric and indefinite.
            m[(3 * N) + 7] += 50;
            m[(7 * N) + 3] += seed % 2 == 0 ? -50 : 50;
            Problem problem = Problem.Linear("look-alike", m, draws.Signed(N), Problem.Fill(N, -1), Problem.Fill(N, 1));
            Check.Solved(problem, problem.SolveLinear(seed % 4 < 2 ? Warm : null));
        }
    }

    [Fact]
    public void A_step_with_no_solution_is_proved_so_and_spoils_no_later_one()
    {
        double[] m = [1, -1, -1, 1], lower = [0, 0], upper = Problem.Fill(2, Problem.Infinity), x = [0, 0];
        using var solver = new Solver(2, Warm);
        foreach (double offset in (double[])[1, -1e-3, 2, -1e300, 1])
        {
            Problem problem = Problem.Linear("pair", m, [-1, 1 + offset], lower, upper);
            if (offset > 0)
                Solve(solver, problem, x);
            else
                Assert.Equal(SolveStatus.Diverged, solver.SolveLinear(m, problem.Affine!.Value.Q, lower, upper, [0, 0]).Status);
        }
    }

    [Fact]
    public void A_start_so_far_out_that_rounding_hides_the_conflict_is_no_solution()
    {
        using var solver = new Solver(2, Problem.Mcp);
        double[] free = Problem.Fill(2, Problem.Infinity);
        Assert.False(solver.SolveLinear([1, -1, -1, 1], [-1e-3, -1e-3], [-free[0], -free[1]], free, [1e17, 1e17]).Success);
    }

    /// <summary>B·Bᵀ for a random B with this many columns.</summary>
    internal static double[] Gram(int n, int rank, Draws draws)
    {
        double[] b = draws.Signed(n * rank);
        return [.. Check.Seeds(n * n, k => Problem.Dot(b.AsSpan(k / n * rank, rank), b.AsSpan(k % n * rank, rank)))];
    }

    /// <summary>A problem with a solution, some of it degenerate, and with free, fixed, one-sided and two-sided variables.</summary>
    internal static Problem Planted(double[] m, Draws draws)
    {
        int n = (int)Math.Sqrt(m.Length);
        double[] x = draws.Signed(n), values = new double[n], lower = new double[n], upper = new double[n];
        for (int i = 0; i < n; i++)
        {
            lower[i] = x[i] - ((double[])[0, 0, 1, Problem.Infinity])[draws.Integer(0, 3)];
            upper[i] = x[i] + ((double[])[0, 1, Problem.Infinity])[draws.Integer(0, 2)];
            values[i] = draws.Integer(0, 2) * (x[i] == lower[i] ? 1 : x[i] == upper[i] ? -1 : 0);
        }
        return Problem.Linear("planted", m, [.. values.Zip(Times(m, x), (value, product) => value - product)], lower, upper);
    }

    private static double[] Times(double[] m, double[] x) => [.. Check.Seeds(x.Length, i => Problem.Dot(m.AsSpan(i * x.Length, x.Length), x))];

    private static SolveResult Solve(Solver solver, Problem problem, double[] x) =>
        Check.Solved(problem, (solver.SolveLinear(problem.Affine!.Value.M, problem.Affine.Value.Q, problem.Lower, problem.Upper, x), x));
}
