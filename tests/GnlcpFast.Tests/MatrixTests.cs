using CommunityToolkit.HighPerformance;

namespace GnlcpFast.Tests;

/// <summary>Matrices by row and column.</summary>
public sealed class MatrixTests : IDisposable
{
    private static readonly double[,] M = { { 2, 1 }, { -1, 3 } };
    private static readonly double[] Q = [-4, -5], Lower = [0, 0], Upper = [9, 9];

    private readonly Solver _solver = new(2, Problem.Mcp);
    private readonly double[] _x = [0, 0];

    public void Dispose() => _solver.Dispose();

    [Fact]
    public void A_Jacobian_is_written_by_row_and_column()
    {
        SolveResult result = _solver.Solve(F, Lower, Upper, _x, (_, j) => (j[0, 0], j[0, 1], j[1, 0], j[1, 1]) = (2, 1, -1, 3));
        Assert.Equal(2, result.Evaluations);
        Check.Close([1, 2], _x);
        JacobianCheck check = _solver.CheckJacobian(F, (_, j) => (j[0, 0], j[0, 1], j[1, 1]) = (2, 1, 3), Lower, Upper, _x);
        Assert.Equal((1, 0), (check.Row, check.Column));
    }

    [Fact]
    public void M_may_be_an_array_or_a_slice_of_one()
    {
        Assert.True(_solver.SolveLinear(M, Q, Lower, Upper, _x).Success);
        Check.Close([1, 2], _x);
        double[,] wider = { { 7, 2, 1 }, { 7, -1, 3 } };
        double[] x = [0, 0];
        _solver.SolveLinear(new ReadOnlySpan2D<double>(wider, 0, 1, 2, 2), Q, Lower, Upper, x);
        Assert.Equal(_x, x);
    }

    [Fact]
    public void A_wrong_shape_or_a_pattern_is_named()
    {
        Assert.Contains("M is 1 × 4", Assert.Throws<ArgumentException>(() => _solver.SolveLinear(new double[1, 4], Q, Lower, Upper, _x)).Message);
        _solver.SetSparsity([0, 1, 0, 1], [0, 0, 1, 1]);
        Assert.Contains("sparsity pattern", Assert.Throws<ArgumentException>(() => _solver.SolveLinear(M, Q, Lower, Upper, _x)).Message);
        Assert.Throws<ArgumentException>(() => _solver.Solve(F, Lower, Upper, _x, (_, j) => j[0, 0] = 1));
    }

    [Fact]
    public void A_call_that_fits_both_forms_takes_the_flat_one()
    {
        _solver.SetSparsity([0, 1], [0, 1]);
        Assert.True(_solver.Solve(F, Lower, Upper, _x, (_, j) => j.Fill(2.5)).Success);
        Assert.True(_solver.Solve(F, Lower, Upper, _x, null).Success);
        Assert.True(_solver.SolveLinear([2, 3], Q, Lower, Upper, _x).Success);
    }

    [Fact]
    public void Repeated_solves_allocate_nothing()
    {
        long allocated = 0;
        for (int round = 0; round < 2; round++)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            _x.AsSpan().Clear();
            _solver.Solve(F, Lower, Upper, _x, static (_, j) => M.AsSpan2D().CopyTo(j));
            _solver.SolveLinear(M, Q, Lower, Upper, _x);
            allocated = GC.GetAllocatedBytesForCurrentThread() - before;
        }
        Assert.Equal(0, allocated);
    }

    [Fact]
    public void A_batch_goes_in_and_comes_out_by_rows()
    {
        double[,] lower = { { 0, 0 } }, upper = { { 9, 9 }, { 9, 9 }, { 9, 5 } }, table = { { 0, 1, 2 }, { 0, 3, 4 }, { 0, 5, 6 } };
        BatchProblems problems = BatchProblems.FromRows(lower, upper, parameters: new ReadOnlyMemory2D<double>(table, 0, 1, 3, 2));
        BatchFunction f = (x, p, values) => (values[0], values[1]) = (p[0] - x[0], p[1] - x[1]);
        var results = new BatchResults(3, 2);
        BatchSolver.Solve(f, problems, results);
        Check.Close([3, 4], results.XRows.GetRowSpan(1), 1e-8);
        Assert.Equal((5, 1), (results.XRows[2, 1], results.ValueRows[2, 1]));
        Assert.Throws<ArgumentException>(() => BatchSolver.Solve(f, BatchProblems.FromRows(upper, upper), new BatchResults(2, 3)));
        Assert.Contains("upper is 3 × 3", Assert.Throws<ArgumentException>(() => BatchProblems.FromRows(lower, table)).Message);
    }

    private static void F(ReadOnlySpan<double> x, Span<double> values) => (values[0], values[1]) = ((2 * x[0]) + x[1] - 4, (3 * x[1]) - x[0] - 5);
}
