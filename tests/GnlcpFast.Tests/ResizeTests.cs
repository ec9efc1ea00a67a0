using GnlcpFast.Tests.Problems;
using GnlcpFast.Tests.Stages;

namespace GnlcpFast.Tests;

public sealed class ResizeTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_resized_solver_solves_what_a_new_one_does_and_when_cold_with_the_same_bits(bool isWarm)
    {
        Problem[] problems =
        [
            .. Classic.All(), Families.Obstacle(12), Families.Network(8, 2).Disguised(1), Families.Transport(6, 1), Families.Bimatrix(5, 1),
            Modelled.Programme(20, 10, 1, 1).Disguised(3), Modelled.Programme(31, 10, 2, 1).Disguised(3),
            Families.SideBySide([Families.Transport(5, 1), Classic.Billups]),
            .. Check.Seeds(12, seed => Seeded.Make(seed % 2 == 0 ? "wavy" : "monotone", 2 + seed, seed)),
            .. Check.Seeds(12, seed => Seeded.Make("monotone", 20 + (9 * seed), seed)),
        ];
        var draws = new Draws(1);
        using var solver = new Solver(1, Problem.Mcp with { WarmStart = isWarm });
        foreach (Problem problem in problems.Concat(problems).OrderBy(_ => draws.Next()))
        {
            solver.Resize(problem.Size + 1);
            solver.Resize(problem.Size);
            if (problem.Pattern is var (rows, columns))
                solver.SetSparsity(rows, columns);
            double[] x = [.. problem.Start];
            Check.Solved(problem, (solver.Solve(problem.F, problem.Lower, problem.Upper, x, problem.Jacobian), x));
            if (!isWarm)
                Assert.Equal(problem.Solve().X, x);
        }
    }

    [Fact]
    public void After_the_largest_size_no_other_allocates()
    {
        using var solver = new Solver(60, Problem.Mcp with { WarmStart = true });
        var draws = new Draws(2);
        long allocations = 0;
        foreach (int n in Check.Seeds(60, k => 60 - (k * 37 % 60)))
        {
            Problem problem = SymmetricPivotingTests.Planted(SymmetricPivotingTests.Gram(n, 1 + (n / 2), draws), draws);
            double[] x = new double[n];
            long managed = GC.GetAllocatedBytesForCurrentThread();
            solver.Resize(n);
            SolveResult result = solver.SolveLinear(problem.Affine!.Value.M, problem.Affine.Value.Q, problem.Lower, problem.Upper, x);
            Assert.Equal(managed, GC.GetAllocatedBytesForCurrentThread());
            Check.Solved(problem, (result, x));
            allocations = n == 60 ? solver.Workspace.Allocations : allocations;
            Assert.Equal(allocations, solver.Workspace.Allocations);
        }
    }

    [Fact]
    public void Another_size_drops_the_result_and_the_pattern_and_the_same_size_keeps_them()
    {
        using var solver = new Solver(2, Problem.Mcp);
        solver.SetSparsity([0, 1], [0, 1]);
        solver.SolveLinear([1, 1], [-1, -2], [0, 0], [9, 9], new double[2]);
        solver.Resize(2);
        Assert.True(solver.GetResult().Success && solver.SolveLinear([1, 1], [-1, -2], [0, 0], [9, 9], new double[2]).Success);

        solver.Resize(3);
        Assert.Throws<InvalidOperationException>(() => solver.GetResult());
        Assert.Contains("must have 9", Assert.Throws<ArgumentException>(() => solver.SolveLinear([1, 1], [0, 0, 0], [0, 0, 0], [1, 1, 1], new double[3])).Message);
    }

    [Fact]
    public void Ask_and_tell_follows_the_size()
    {
        using var solver = new Solver(2);
        foreach (int n in (int[])[2, 5, 1])
        {
            solver.Resize(n);
            solver.Start(new double[n], Problem.Fill(n, 2), []);
            Assert.Equal(SolveRequest.Function, solver.Ask());
            Assert.Equal(Problem.Fill(n, 1), solver.Point.ToArray());
        }
    }

    [Fact]
    public void A_size_that_is_refused_changes_nothing()
    {
        using var solver = new Solver(1, Problem.Mcp);
        Assert.Throws<ArgumentException>(() => solver.Resize(0));
        Assert.Throws<InsufficientMemoryException>(() => solver.Resize(int.MaxValue));
        Assert.Throws<InvalidOperationException>(() => solver.Solve((_, _) => solver.Resize(2), [0], [1], new double[1]));
        Assert.True(solver.Size == 1 && solver.SolveLinear([1], [-1], [0], [2], new double[1]).Success);
    }
}
