using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Lcp;
using GnlcpFast.Memory;
using GnlcpFast.Scaling;

namespace GnlcpFast.Tests.Lcp;

/// <summary>Pivoting on one linearisation, which for an affine problem is the problem.</summary>
public sealed class WarmStartedLemkeTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Degenerate_programmes_are_solved_and_their_last_basis_needs_no_pivot(bool sparse)
    {
        foreach (Problem dense in Check.Seeds(40, seed => Modelled.Programme(8 + seed, seed % 4, seed, -1)))
        {
            Problem problem = sparse ? dense.WithPattern() : dense;
            using var rig = new StageRig(problem);
            WarmStartedLemke restarting = default;
            Solve(rig, problem, ref restarting, 1e-10);
            Assert.Equal(0, Solve(rig, problem, ref restarting, 1e-10));
        }
    }

    [Fact]
    public void On_a_bounded_box_any_matrix_is_solved() => Assert.All(Enumerable.Range(0, 200), seed =>
    {
        int n = 1 + (seed % 9);
        var draws = new Draws(seed);
        double[] m = draws.Signed(n * n), q = draws.Signed(n);
        void F(ReadOnlySpan<double> x, Span<double> f)
        {
            for (int i = 0; i < n; i++)
                f[i] = q[i] + Problem.Dot(m.AsSpan(i * n, n), x);
        }
        var problem = new Problem("affine", Problem.Fill(n, -1), Problem.Fill(n, 1), draws.Signed(n), F) { Jacobian = (_, j) => m.CopyTo(j) };
        using var rig = new StageRig(problem);
        WarmStartedLemke restarting = default;

        // A path from a corner has a small proximal term.
        Solve(rig, problem, ref restarting, 1e-5);
    });

    /// <summary>Returns the pivots.</summary>
    private static long Solve(StageRig rig, Problem problem, ref WarmStartedLemke restarting, double tolerance)
    {
        ref Gateway gateway = ref rig.Gateway;
        ref LinearisedMcp linear = ref rig.Iterate.Linear;
        problem.Jacobian!(gateway.Point, rig.Iterate.Given.OpenList(gateway.Memory));
        rig.Iterate.ReceiveJacobian(ref gateway);
        linear.DropConstants(gateway);
        MagnitudeScaling.Choose(gateway, linear);
        linear.Damp(0);
        long before = gateway.Counters.Pivots;
        Block<double> step = gateway.Memory.Block(new double[problem.Size]), taken = gateway.Memory.Block(new double[problem.Size]);
        restarting.Start(ref gateway, linear);
        while (restarting.Pivot(ref gateway, linear, step))
            Assert.False(restarting.HasBasis);
        Assert.True(restarting.HasBasis, problem.Name);
        linear.Aim(gateway, step, 1, taken);
        Assert.InRange(problem.Residual(gateway.Point), 0, tolerance);
        return gateway.Counters.Pivots - before;
    }
}
