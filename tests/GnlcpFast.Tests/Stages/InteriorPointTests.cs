using Entry = (int Row, int Column, double Value);

namespace GnlcpFast.Tests.Stages;

/// <summary>Programmes too large to pivot on, each with a difficulty of real data. Counts of factorisations stand in for time.</summary>
public sealed class InteriorPointTests
{
    [Theory]
    [InlineData(1, 1e3, false)]
    [InlineData(1e5, 1e3, false)]
    [InlineData(1, 1e-4, false)]
    [InlineData(1, 1e3, true)]
    public void A_linear_programme_takes_one_factorisation_a_step(double scale, double narrowest, bool repeatsRows)
    {
        foreach (Problem problem in Check.Seeds(4, seed => Planted(seed, scale, narrowest, repeatsRows)))
        {
            SolveResult result = Check.Solved(problem, SolveLinear(problem, problem.Start));
            Assert.InRange(result.Factorizations, 1, Math.Min(30, result.NewtonSteps + 4));
        }
    }

    [Fact]
    public void A_solution_far_beyond_the_first_estimate_is_reached()
    {
        // Stock may be carried over at a gain, and only the far upper bounds stop that.
        const int Periods = 200;
        Entry[] rows = [.. Check.Seeds(Periods, t => (Entry[])[(t, t, -1), (t, t + 1, 1), (t, Periods + 1 + t, 1)]).SelectMany(row => row)];
        double[] cost = [.. Check.Seeds((2 * Periods) + 1, j => j <= Periods ? -1.0 : -0.5 - (j % 7))];
        double[] upper = [.. Check.Seeds(cost.Length, j => 1e5 * (1 + (j % 5)))];
        Problem problem = Programme([], cost, rows, new double[Periods], new double[cost.Length], upper, rowBound: -Problem.Infinity);
        Assert.InRange(Check.Solved(problem, SolveLinear(problem, problem.Start)).Factorizations, 1, 40);
    }

    [Fact]
    public void A_convex_fit_needs_less_regularisation_than_it_starts_with()
    {
        const int N = 3000;
        Entry[] rows = [.. Check.Seeds(N - 2, i => (Entry[])[(i, i, 1), (i, i + 1, -2), (i, i + 2, 1)]).SelectMany(row => row)];
        double[] cost = [.. Check.Seeds(N, i => -Math.Sin(3.0 * i / N) - (0.1 * Math.Sin(i)))];
        Problem problem = Programme([.. Check.Seeds(N, i => (i, i, 1.0))], cost, rows, new double[N - 2],
            Problem.Fill(N, -Problem.Infinity), Problem.Fill(N, Problem.Infinity), rowBound: 0);
        Assert.InRange(Check.Solved(problem, SolveLinear(problem, problem.Start)).Factorizations, 1, 150);
    }

    [Fact]
    public void A_start_that_tells_the_active_set_goes_to_Newton()
    {
        Problem problem = Planted(0, 1, 1e3, repeatsRows: false);
        double[] near = SolveLinear(problem, problem.Start).X;
        near[^1] += 1e-5;
        Assert.Equal(SolveStage.Newton, Check.Solved(problem, SolveLinear(problem, near)).Stage);
    }

    private static (SolveResult Result, double[] X) SolveLinear(Problem problem, double[] start)
    {
        using Solver solver = problem.NewSolver();
        double[] x = [.. start];
        return (solver.SolveLinear(problem.Affine!.Value.M, problem.Affine.Value.Q, problem.Lower, problem.Upper, x), x);
    }

    /// <summary>Equations with a known feasible point, on a box of which every tenth interval may be narrow.</summary>
    private static Problem Planted(int seed, double scale, double narrowest, bool repeatsRows)
    {
        const int Columns = 400, Rows = 150;
        var random = new Draws(seed);
        Entry[] rows = [.. Check.Seeds(6 * Rows, k => (k % Rows, random.Integer(0, Columns - 1), (2 * random.Next()) - 1))];
        rows = repeatsRows ? [.. rows, .. rows.Select(entry => entry with { Row = entry.Row + Rows })] : rows;
        double[] upper = [.. Check.Seeds(Columns, j => scale * (j % 10 == 0 ? Math.Min(narrowest, 10) : 10))];
        double[] feasible = [.. upper.Select(bound => bound * random.Next())], right = new double[repeatsRows ? 2 * Rows : Rows];
        foreach ((int row, int column, double value) in rows)
            right[row] += value * feasible[column];
        return Programme([], random.Signed(Columns), rows, right, new double[Columns], upper, rowBound: -Problem.Infinity);
    }

    /// <summary>The optimality conditions of min xᵀPx/2 + cᵀx with A·x = b, or with A·x ≥ b if the multipliers' bound is 0.</summary>
    private static Problem Programme(Entry[] p, double[] c, Entry[] a, double[] b, double[] lower, double[] upper, double rowBound)
    {
        int n = c.Length;
        Entry[] entries = [.. p, .. a.SelectMany(e => (Entry[])[(n + e.Row, e.Column, e.Value), (e.Column, n + e.Row, -e.Value)])];
        return Families.Sparse("programme", entries, [.. c, .. b.Select(value => -value)],
            [.. lower, .. Problem.Fill(b.Length, rowBound)], [.. upper, .. Problem.Fill(b.Length, Problem.Infinity)]);
    }
}
