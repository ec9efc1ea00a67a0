using GnlcpFast.Tests.Problems;

namespace GnlcpFast.Tests.Search;

public sealed class SearchTests
{
    [Fact]
    public void Kehoes_economy_has_three_equilibria_from_any_start()
    {
        foreach (Problem economy in Classic.All().Where(problem => problem.Name.StartsWith("kehoe", StringComparison.Ordinal)))
        {
            using Solver solver = economy.NewSolver();
            SolutionSet found = solver.FindSolutions(economy.F, economy.Lower, economy.Upper, economy.Start);
            Assert.Equal(economy.Solve().X, found.Points[0]);
            Assert.All(found.Points, x => Assert.InRange(economy.Residual(x), 0, 1.05e-8));
            Assert.Equal([(0.909, 1), (1, -1), (1.568, 1)], found.Points.Select(x => Math.Round(x[0], 3)).Zip(found.Indices).Order());
            Assert.Throws<InvalidOperationException>(() => solver.GetResult());
            Assert.Equal(found.Points, solver.FindSolutions(economy.F, economy.Lower, economy.Upper, economy.Start).Points);
        }
    }

    [Fact]
    public void A_model_with_equations_lists_its_roots_and_a_cancelled_search_keeps_them()
    {
        var model = TracedModel.Trace((x, p, f) => f[0] = Traced.Sin(p[0] * x[0]), 1, 1);
        using var source = new CancellationTokenSource();
        bool isArmed = false;
        void Watch(SolveProgress progress)
        {
            if (isArmed && progress.Evaluations > 500)
                source.Cancel();
        }
        using var solver = new Solver(1, new SolverOptions { Progress = Watch });
        solver.SetEquations([true]);
        SolutionSet found = solver.FindSolutions(model, [0.5], [3.5], parameters: [Math.PI]);
        Assert.Equal([1, 2, 3], found.Points.Select(x => Math.Round(x[0], 6)).Order());

        isArmed = true;
        found = solver.FindSolutions(model, [0], [1e4], [1], [Math.PI], int.MaxValue, source.Token);
        Assert.True(found.Status == SolveStatus.Cancelled && found.Points.Count > 3, found.Message);
    }

    [Fact]
    public void Equations_hold_in_a_solve_and_in_a_batch_until_they_are_withdrawn()
    {
        static void F(ReadOnlySpan<double> x, Span<double> f) => f[0] = (x[0] * x[0]) - 4;
        using var solver = new Solver(1);
        double[] x = [0];
        Assert.Throws<ArgumentException>(() => solver.SetEquations([true, true]));
        solver.SetEquations([true]);
        Assert.True(solver.Solve(F, [0], [3], x).Success);
        Check.Close([2], x, 1e-8);
        Assert.Equal(SolveStatus.Stalled, solver.Solve(F, [0], [1], x).Status);
        solver.SetEquations([]);
        Assert.True(solver.Solve(F, [0], [1], x).Success);

        var results = new BatchResults(count: 2, size: 1);
        bool[] all = [true];
        double[] lower = [0], uppers = [3, 1];
        BatchSolver.Solve((point, _, f) => F(point, f), new BatchProblems { Lower = lower, Upper = uppers, Equations = all }, results);
        Assert.Equal([SolveStatus.Solved, SolveStatus.Stalled], results.Statuses.ToArray());
    }
}
