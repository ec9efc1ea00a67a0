using GnlcpFast.Tests.Problems;

namespace GnlcpFast.Tests.Memory;

public sealed class SoakTests
{
    [Theory]
    [InlineData(7)]
    [InlineData(40)]
    [InlineData(700)]
    public void Changing_patterns_take_no_more_memory_than_the_first_time(int n)
    {
        using var solver = new Solver(n, Problem.Mcp with { MaxEvaluations = 100 });
        Problem[] problems = [.. Check.Seeds(12, seed => RandomPattern(n, entriesEach: 1 + (seed % 5), seed))];
        TracedModel[] models = [.. Check.Seeds(3, shift => TracedModel.Trace((x, _, f) => Rotate(x, f, shift + 1), n))];
        (long, long) Round()
        {
            foreach (Problem problem in problems)
            {
                solver.SetSparsity(problem.Pattern!.Value.Rows, problem.Pattern.Value.Columns);
                Assert.True(solver.Solve(problem.F, problem.Lower, problem.Upper, [.. problem.Start], problem.Jacobian).Success);
                solver.CheckJacobian(problem.F, problem.Jacobian!, problem.Lower, problem.Upper, problem.Start);
            }
            foreach (TracedModel model in models)
                solver.Solve(model, Problem.Fill(n, -Problem.Infinity), Problem.Fill(n, Problem.Infinity), new double[n]);
            return (solver.Workspace.Bytes, solver.Workspace.Allocations);
        }

        // A model's matrix and the caller's trade places, so each has had its largest pattern only after a second round.
        Round();
        (long, long) first = Round();
        for (int round = 0; round < 2000 / n; round++)
            Assert.Equal(first, Round());
    }

    [Fact]
    public void A_large_solve_allocates_nothing_when_it_is_repeated()
    {
        Problem[] problems =
        [
            Families.Obstacle(110), Families.Convection(60), Families.Network(40, 1), Families.Transport(40, 1), Families.Wire(5000),
            Families.Network(30, 2).Disguised(1), Modelled.Programme(120, 60, 1, 1).WithPattern().Disguised(2),
            Families.SideBySide([.. Check.Seeds(30, seed => Families.Transport(6 + (seed % 3), seed)), Problem.Scalar(x => ((x - 1) * (x - 1)) - 1.01, 0, 9, 0)]),
        ];
        foreach (Problem problem in problems)
        {
            using Solver solver = problem.NewSolver();
            solver.Solve(problem.F, problem.Lower, problem.Upper, [.. problem.Start], problem.Jacobian);
            long allocations = solver.Workspace.Allocations;
            Assert.True(solver.Solve(problem.F, problem.Lower, problem.Upper, [.. problem.Start], problem.Jacobian).Success);
            Assert.Equal((problem.Name, allocations), (problem.Name, solver.Workspace.Allocations));
        }
    }

    private static void Rotate(ReadOnlySpan<Traced> x, Span<Traced> f, int shift)
    {
        for (int i = 0; i < x.Length; i++)
            f[i] = x[(i + shift) % x.Length] - x[(i + x.Length - shift) % x.Length] + 1;
    }

    /// <summary>Diagonally dominant, with its entries in no order.</summary>
    private static Problem RandomPattern(int n, int entriesEach, int seed)
    {
        var draws = new Draws(seed);
        (int, int, double)[] entries =
        [
            .. Check.Seeds(n * entriesEach, k => (k % n, draws.Integer(0, n - 1), draws.Next() - 0.5)),
            .. Check.Seeds(n, i => (i, i, 0.6 * entriesEach)),
        ];
        return Families.Sparse("random", entries, draws.Signed(n), new double[n], Problem.Fill(n, Problem.Infinity));
    }
}
