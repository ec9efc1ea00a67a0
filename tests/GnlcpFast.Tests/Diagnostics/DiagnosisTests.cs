using GnlcpFast.Tests.Problems;

namespace GnlcpFast.Tests.Diagnostics;

public sealed class DiagnosisTests
{
    [Fact]
    public void Every_affine_problem_that_is_unsolvable_by_construction_is_proved_so()
    {
        foreach (Unsolvable unsolvable in Check.Seeds(400, seed => new Unsolvable(seed)).Where(u => u.IsAffine && u.Start[0] <= 1))
        {
            Problem problem = unsolvable.AsProblem(withJacobian: true) with { Start = unsolvable.Start };
            Assert.Contains("there is no solution", problem.SolveLinear().Result.Message);
            Assert.Contains("there is no solution", problem.WithPattern().SolveLinear().Result.Message);
            using Solver solver = problem.NewSolver();
            Assert.Equal(FindingKind.Infeasible, solver.Diagnose(unsolvable.AsModel(), problem.Lower, problem.Upper, problem.Start)[0].Kind);
        }
    }

    [Fact]
    public void A_diagnosis_uses_names_and_leaves_the_last_result()
    {
        static void F(ReadOnlySpan<double> x, Span<double> f) => (f[0], f[1]) = (x[0] - 2, x[0] + 1);
        using var solver = new Solver(2, Problem.Mcp);
        double[] x = [1, 1];
        SolveResult result = solver.Solve(F, [0, 0], [9, 9], x);
        Finding finding = Assert.Single(solver.Diagnose(F, [0, 0], [9, 9], x, names: ["price", "stock"]));
        Assert.Equal([1], finding.Indices);
        Assert.StartsWith("Nothing depends on stock.", finding.Message);
        Assert.Equal(result.Message, solver.GetResult().Message);
        Assert.Throws<ArgumentException>(() => solver.Diagnose(F, [0, 0], [9, 9], x, names: ["price"]));
        Assert.Throws<OperationCanceledException>(() => solver.Diagnose(F, [0, 0], [9, 9], x, cancellationToken: new CancellationToken(true)));
    }

    [Fact]
    public void A_large_problem_without_a_solution_does_not_blame_memory()
    {
        Problem grid = Families.Obstacle(75);
        void Conflicting(ReadOnlySpan<double> x, Span<double> f)
        {
            grid.F(x, f);
            f[0] = 1 + (f[0] * f[0]);
        }
        double[] none = Problem.Fill(grid.Size, -Problem.Infinity), infinite = Problem.Fill(grid.Size, Problem.Infinity);
        Problem problem = grid with { F = Conflicting, Jacobian = null, Lower = none, Upper = infinite };
        Assert.Equal(SolveStatus.Stalled, problem.Solve().Result.Status);
    }
}
