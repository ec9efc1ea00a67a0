using CSparse;
using CSparse.Double.Factorization;
using CSparse.Storage;
using GnlcpFast.LinearAlgebra;
using Entry = (int Row, int Column, double Value);

namespace GnlcpFast.Tests.LinearAlgebra;

public sealed class SparseLuTests : IDisposable
{
    private readonly Workspace _memory = Workspace.Create();

    public void Dispose() => _memory.Dispose();

    [Theory]
    [InlineData("scattered")]
    [InlineData("permuted")]
    [InlineData("saddle")]
    [InlineData("arrow")]
    public void Solves_agree_with_CSparse(string kind)
    {
        foreach (int n in (int[])[1, 2, 9, 40, 333, 900])
        {
            var random = new Draws(n);
            Entry[] entries = Make(kind, n, random);
            double[] right = random.Signed(n), expected = new double[n];
            SparseLU.Create(ToOracle(n, entries), ColumnOrdering.MinimumDegreeAtPlusA, 1.0).Solve(right, expected);
            var lu = default(SparseLu);
            Assert.True(lu.Factor(_memory, ToMatrix(n, entries), Filled(n, true), Filled(n, 0.0), Filled(n, 1.0)), $"n = {n}");
            Block<double> x = _memory.Block(right);
            lu.Solve(x);
            Check.Close(expected, x, 1e-7);
        }
    }

    [Fact]
    public void One_analysis_serves_every_submatrix()
    {
        const int N = 30 * 30;
        Entry[] entries = Families.Grid(30, 30, 4);
        SquareMatrix matrix = ToMatrix(N, entries);
        var random = new Draws(1);
        var lu = default(SparseLu);
        foreach (double share in (double[])[1, 0.8, 0.3, 0])
        {
            bool[] included = [.. random.Plain(N).Select(u => u < share)];
            double[] right = random.Signed(N), product = new double[N];
            Assert.True(lu.Factor(_memory, matrix, _memory.Block(included), Filled(N, 0.5), Filled(N, 1.0)));
            Block<double> x = _memory.Block(right);
            lu.Solve(x);
            foreach ((int row, int column, double value) in entries)
                product[row] += (value + (row == column ? 0.5 : 0)) * x[column];
            Assert.All(Enumerable.Range(0, N), i => Assert.Equal(0, included[i] ? product[i] - right[i] : x[i], 1e-12));
        }
    }

    [Fact]
    public void The_ordering_fills_about_as_little_as_CSparse()
    {
        const int N = 80 * 80;
        Entry[] entries = Families.Grid(80, 80, 4);
        var lu = default(SparseLu);
        Assert.True(lu.Factor(_memory, ToMatrix(N, entries), Filled(N, true), Filled(N, 0.0), Filled(N, 1.0)));

        // Merged fronts store some zeros. The natural order would fill four times as much.
        Assert.InRange(lu.Entries, entries.Length, 1.6 * SparseLU.Create(ToOracle(N, entries), ColumnOrdering.MinimumDegreeAtPlusA, 0.1).NonZerosCount);
    }

    [Fact]
    public void A_singular_matrix_is_reported()
    {
        Entry[] laplacian = [.. Families.Grid(9, 9, 0).Where(entry => entry.Row != entry.Column).SelectMany(entry => (Entry[])[entry, (entry.Row, entry.Row, 1)])];
        Entry[] emptyColumn = [.. Families.Grid(9, 9, 4).Where(entry => entry.Column != 17)];
        foreach (Entry[] entries in (Entry[][])[laplacian, emptyColumn, []])
            Assert.False(default(SparseLu).Factor(_memory, ToMatrix(81, entries), Filled(81, true), Filled(81, 0.0), Filled(81, 1.0)));
    }

    private static Entry[] Make(string kind, int n, Draws random)
    {
        Entry[] scattered = [.. Check.Seeds(3 * n, _ => (random.Integer(0, n - 1), random.Integer(0, n - 1), random.Next() - 0.5)), .. Check.Seeds(n, i => (i, i, 2.5))];
        int primal = n - (n / 3);
        return kind switch
        {
            "permuted" => [.. scattered.Select(entry => entry with { Row = (entry.Row + (n / 2)) % n })],
            "arrow" => [.. Check.Seeds(n, i => (Entry[])[(i, i, 3), (0, i, 0.01), (i, n - 1, 0.5)]).SelectMany(row => row)],
            "saddle" =>
            [
                .. scattered.Where(entry => entry.Row < primal && entry.Column < primal),
                .. Check.Seeds(n - primal, k => (Entry[])[(primal + k, 2 * k, 1), (2 * k, primal + k, -1), (primal + k, primal - 1, 0.3)]).SelectMany(row => row),
            ],
            _ => scattered,
        };
    }

    private static CompressedColumnStorage<double> ToOracle(int n, Entry[] entries)
    {
        var storage = new CoordinateStorage<double>(n, n, entries.Length);
        foreach ((int row, int column, double value) in entries)
            storage.At(row, column, value);
        return CSparse.Double.SparseMatrix.OfIndexed(storage);
    }

    private SquareMatrix ToMatrix(int n, Entry[] entries)
    {
        SquareMatrix matrix = default;
        matrix.MakeSparse(_memory, n, [.. entries.Select(entry => entry.Row)], [.. entries.Select(entry => entry.Column)]);
        matrix.OpenList(_memory).CopyFrom([.. entries.Select(entry => entry.Value)]);
        matrix.CloseList(1);
        return matrix;
    }

    private Block<T> Filled<T>(int n, T value)
        where T : unmanaged => _memory.Block([.. Enumerable.Repeat(value, n)]);
}
