using System.Runtime.InteropServices;
using BenchmarkDotNet.Attributes;
using GnlcpFast.Memory;
using GnlcpFast.Stages;
using GnlcpFast.Tests.Problems;

namespace GnlcpFast.Benchmarks;

/// <summary>
/// A whole pivot at t = n, with its ratio test and its share of the drift checks, beside the two OpenBLAS calls
/// that would do only its product and its update.
/// </summary>
public unsafe partial class Pivots
{
    private const int ColumnMajor = 102, Plain = 111;

    private Workspace _memory;
    private Basis _basis;
    private Block<double> _labels, _matrix, _product;
    private int _next;

    [Params(16, 64, 256, 1000)]
    public int N { get; set; }

    [GlobalSetup]
    public void Setup()
    {
        (_memory, _basis, _labels, _matrix, _product) = (Workspace.Create(), default, default, default, default);
        var random = new Draws(N);
        _memory.Reserve(ref _labels, ((2 * N) + 32) * N);
        _memory.Reserve(ref _matrix, N * N);
        _memory.Reserve(ref _product, N);
        _matrix.CopyFrom(random.Signed(N * N));

        // With the convexity row, a core of order n has n − 1 rows of f. The last row of each label is far from binding.
        Block<sbyte> signs = default;
        _memory.Reserve(ref signs, N);
        Block<double> label = _labels.Slice(0, N);
        signs.Fill(1);
        label.Fill(1);
        _basis.Reset(_memory, label, signs);
        while (_basis.Order < N)
        {
            // Only the next row can bind, so the core grows a row at a time.
            label.Slice(0, _basis.Order - 1).CopyFrom(random.Signed(_basis.Order - 1));
            label[_basis.Order - 1] = -1e6;
            _basis.EnterColumn(label);
        }
        _labels.CopyFrom([.. random.Signed(_labels.Length).Select((value, k) => k % N == N - 1 ? 1 : value)]);
    }

    [GlobalCleanup]
    public void Cleanup() => _memory.Dispose();

    [Benchmark(Baseline = true)]
    public void Pivot()
    {
        if (_basis.EnterColumn(NextLabel()).Slot < 0)
            throw new InvalidOperationException("The pivot did not exchange two vertices.");
    }

    [Benchmark]
    public void OpenBlas()
    {
        double* label = NextLabel().Pointer;
        Gemv(ColumnMajor, Plain, N, N, 1, _matrix.Pointer, N, label, 1, 0, _product.Pointer, 1);
        Ger(ColumnMajor, N, N, 1e-30, _product.Pointer, 1, label, 1, _matrix.Pointer, N);
    }

    [LibraryImport("libopenblas.so.0", EntryPoint = "cblas_dgemv")]
    [SuppressGCTransition]
    private static partial void Gemv(int layout, int transpose, int m, int n, double alpha, double* a, int stride, double* x, int xStep, double beta, double* y, int yStep);

    [LibraryImport("libopenblas.so.0", EntryPoint = "cblas_dger")]
    [SuppressGCTransition]
    private static partial void Ger(int layout, int m, int n, double alpha, double* x, int xStep, double* y, int yStep, double* a, int stride);

    private Block<double> NextLabel() => _labels.Slice(_next = _next + N < _labels.Length ? _next + N : 0, N);
}
