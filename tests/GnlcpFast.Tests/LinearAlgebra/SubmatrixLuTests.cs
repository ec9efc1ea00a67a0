using CSparse;
using CSparse.Double.Factorization;
using CSparse.Storage;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;
using Entry = (int Row, int Column, double Value);

namespace GnlcpFast.Tests.LinearAlgebra;

public sealed class SubmatrixLuTests : IDisposable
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
            Check.Close(expected, Solve(Whole(n, entries), right, mustPivot: true), 1e-7);
            if (kind != "permuted")
                Check.Close(expected, Solve(Whole(n, entries), right, mustPivot: false), 1e-7);
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void One_analysis_serves_every_submatrix(bool mustPivot)
    {
        const int N = 14 * 14 * 14;
        Entry[] entries = Families.Cube(14);
        Submatrix matrix = Whole(N, entries) with { Shift = Filled(N, 0.5) };
        var random = new Draws(1);
        var lu = default(SubmatrixLu);
        foreach (double share in (double[])[1, 0.9, 0.8, 0.3, 0])
        {
            bool[] included = [.. random.Plain(N).Select(u => u < share)];
            double[] right = random.Signed(N), product = new double[N];
            Assert.True(lu.Factor(_memory, matrix with { Included = _memory.Block(included) }, mustPivot));
            Block<double> x = _memory.Block(right);
            lu.Solve(x);
            foreach ((int row, int column, double value) in entries)
                product[row] += (value + (row == column ? 0.5 : 0)) * x[column];
            Assert.All(Enumerable.Range(0, N), i => Assert.Equal(0, included[i] ? product[i] - right[i] : x[i], 1e-12));
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(0.9)]
    public void Thin_symmetric_factors_hold_no_zeros_and_solve_exactly(double share)
    {
        const int N = 3 * 400;
        var random = new Draws(3);
        double[] rowScales = [.. random.Signed(N).Select(u => Math.Sign(u) + u)];
        Entry[] entries = [.. Families.Grid(400, 3, 4).Select(entry => entry with { Value = entry.Value * rowScales[entry.Row] })];
        bool[] included = [.. random.Plain(N).Select(u => u < share)];
        Submatrix matrix = Whole(N, entries) with { Included = _memory.Block(included) };
        double[] right = random.Signed(N), product = new double[N];
        var lu = default(SubmatrixLu);
        Assert.True(lu.Symmetry.Holds(_memory, matrix.Whole, matrix.Version) && lu.Factor(_memory, matrix, mustPivot: false));
        Block<double> x = _memory.Block(right);
        lu.Solve(x);
        foreach ((int row, int column, double value) in entries)
            product[row] += value * x[column];
        Assert.All(Enumerable.Range(0, N), i => Assert.Equal(0, included[i] ? product[i] - right[i] : x[i], 1e-12));
        Assert.InRange(lu.Factors.Entries, entries.Length, 8 * N);
    }

    [Fact]
    public void The_ordering_fills_about_as_little_as_CSparse()
    {
        const int N = 80 * 80;
        Entry[] entries = Families.Grid(80, 80, 4);
        var lu = default(SubmatrixLu);
        Assert.True(lu.Factor(_memory, Whole(N, entries), mustPivot: true));

        // Merged fronts store some zeros. The natural order would fill four times as much.
        Assert.InRange(lu.Factors.Entries, entries.Length, 1.8 * SparseLU.Create(ToOracle(N, entries), ColumnOrdering.MinimumDegreeAtPlusA, 0.1).NonZerosCount);
    }

    [Fact]
    public void A_singular_matrix_is_reported()
    {
        Entry[] laplacian = [.. Families.Grid(9, 9, 0).Where(entry => entry.Row != entry.Column).SelectMany(entry => (Entry[])[entry, (entry.Row, entry.Row, 1)])];
        Entry[] emptyColumn = [.. Families.Grid(9, 9, 4).Where(entry => entry.Column != 17)];
        foreach (Entry[] entries in (Entry[][])[laplacian, emptyColumn, []])
            Assert.False(default(SubmatrixLu).Factor(_memory, Whole(81, entries), mustPivot: true));
    }

    [Fact]
    public void Static_pivots_report_what_they_leave_of_a_singular_system()
    {
        Submatrix matrix = Whole(81, [.. Families.Grid(9, 9, 4).Where(entry => entry.Column != 17)]);
        var lu = default(SubmatrixLu);
        Assert.True(lu.Factor(_memory, matrix, mustPivot: false));
        Assert.False(lu.SolveAndRefine(_memory, matrix, Filled(81, 1.0), 1e-10) < 1e-3);
    }

    [Theory]
    [InlineData(170)]
    [InlineData(257)]
    [InlineData(411)]
    public void A_dense_saddle_point_system_is_factored_by_its_symmetry(int n)
    {
        var random = new Draws(n);
        double[] noise = random.Signed(n * n), rowScales = [.. random.Signed(n).Select(u => Math.Sign(u) + u)], answer = random.Signed(n);
        double At(int i, int j) => rowScales[i] * (Math.Max(i, j) < 9 ? 0 : noise[(Math.Min(i, j) * n) + Math.Max(i, j)] + (i == j ? 30 : 0));
        double[] m = [.. Enumerable.Range(0, n * n).Select(k => At(k / n, k % n))];
        Submatrix matrix = Whole(n, []);
        matrix.Whole.MakeDense(n);
        matrix.Whole.OpenList(_memory).CopyFrom(m);
        var lu = default(SubmatrixLu);
        Block<double> x = _memory.Block([.. Enumerable.Range(0, n).Select(i => Problem.Dot(m.AsSpan(i * n, n), answer))]);
        Assert.True(lu.Factor(_memory, matrix, mustPivot: false) && lu.Factors.IsStatic);
        lu.Solve(x);
        Check.Close(answer, x, 1e-10);
    }

    [Fact]
    public void Symmetry_is_found_under_scaled_rows_and_lost_to_one_entry()
    {
        Entry[] scaled = [.. Families.Grid(7, 7, 4).Select(entry => entry with { Value = entry.Value * (entry.Row - 20.5) })];
        Assert.True(default(Symmetry).Holds(_memory, Whole(49, scaled).Whole, 0));
        Assert.True(default(Symmetry).Holds(_memory, Whole(49, [.. scaled, (3, 40, 0)]).Whole, 0));
        Assert.All((Entry[])[(47, 48, 1e-6), (3, 40, 1), (40, 3, 1)], stray => Assert.False(default(Symmetry).Holds(_memory, Whole(49, [.. scaled, stray]).Whole, 0)));
    }

    [Fact]
    public void Dissection_beats_minimum_degree_in_three_dimensions()
    {
        Graph graph = default;
        Dissection dissection = default;
        MinimumDegree plain = default, dissected = default;
        graph.Build(_memory, Whole(24 * 24 * 24, Families.Cube(24)).Whole.Pattern);
        Assert.True(plain.TryRun(_memory, graph, default) && dissection.TryRun(_memory, graph) && dissected.TryRun(_memory, graph, dissection.Stages));
        Assert.InRange(dissected.Work, 1, 0.7 * plain.Work);
    }

    [Fact]
    public void Conjugate_gradients_agree_with_the_factors_and_refuse_an_indefinite_matrix()
    {
        const int N = 10 * 10 * 10;
        var random = new Draws(2);
        Submatrix matrix = Whole(N, Families.Cube(10)) with { Included = _memory.Block([.. random.Plain(N).Select(u => u < 0.9)]) };
        double[] right = [.. random.Signed(N).Select((value, i) => matrix.Included[i] ? value : 0)];
        Block<double> x = _memory.Block(right);
        var gradients = default(ConjugateGradients);
        Assert.True(gradients.TryLoad(_memory, matrix, Filled(N, 1.0)) && gradients.TrySolve(_memory, x, 1e-12, 100));
        Check.Close(Solve(matrix, right, mustPivot: true), x, 1e-9);
        Assert.False(gradients.TryLoad(_memory, matrix with { Shift = Filled(N, -3.0) }, Filled(N, 1.0)) && gradients.TrySolve(_memory, x, 1e-12, 100));
    }

    [Theory]
    [InlineData(100, 0)]
    [InlineData(200_000, 90_000)]
    public void No_row_holds_two_columns_of_one_colour(int n, int longRow)
    {
        Pattern pattern = Whole(n, [.. Families.Grid(1, n, 2), .. Check.Seeds(longRow, j => (7, 2 * j, 1.0))]).Whole.Pattern;
        var colouring = default(Colouring);
        pattern.IndexColumns(_memory);
        Assert.True(colouring.TryBuild(_memory, pattern));
        int[] colours = new int[n];
        for (int colour = 0; colour < colouring.Count; colour++)
            Array.ForEach(colouring.Group(colour).Span.ToArray(), j => colours[j] = colour);
        Assert.All(Enumerable.Range(0, n), i => Assert.Distinct(pattern.Row(i).ToArray().Select(j => colours[j])));
        Assert.InRange(colouring.Count, 3, longRow + 8);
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

    private double[] Solve(Submatrix matrix, double[] right, bool mustPivot)
    {
        var lu = default(SubmatrixLu);
        Block<double> x = _memory.Block(right);
        Assert.True(lu.Factor(_memory, matrix, mustPivot));
        Assert.InRange(lu.SolveAndRefine(_memory, matrix, x, 1e-13), 0, 1e-9);
        return x.Span.ToArray();
    }

    private Submatrix Whole(int n, Entry[] entries)
    {
        SquareMatrix matrix = default;
        matrix.MakeSparse(_memory, n, [.. entries.Select(entry => entry.Row)], [.. entries.Select(entry => entry.Column)]);
        matrix.OpenList(_memory).CopyFrom([.. entries.Select(entry => entry.Value)]);
        matrix.CloseList(1);
        return new Submatrix { Whole = matrix, Included = Filled(n, true), Shift = Filled(n, 0.0), Scale = Filled(n, 1.0), Weight = Filled(n, 1.0) };
    }

    private Block<T> Filled<T>(int n, T value)
        where T : unmanaged => _memory.Block([.. Enumerable.Repeat(value, n)]);
}
