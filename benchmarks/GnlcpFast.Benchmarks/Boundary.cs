using System.Runtime.InteropServices;
using BenchmarkDotNet.Attributes;
using GnlcpFast.Tests;

namespace GnlcpFast.Benchmarks;

/// <summary>The same solve at n = 10 in C# with a struct callback, and through the shared library with the C callback of calls.c.</summary>
public unsafe class Boundary
{
    private const int N = 10;

    private readonly Solver _solver = new(N, new SolverOptions { Convention = Convention.Mcp });
    private readonly double[] _lower = new double[N], _upper = [.. Enumerable.Repeat(1.0, N)], _x = new double[N];
    private readonly delegate* unmanaged<int> _solveInC =
        (delegate* unmanaged<int>)NativeLibrary.GetExport(NativeLibrary.Load(Path.Combine(Files.Root, "build", "benchmarks", "calls.so")), "solve_ring");

    [GlobalSetup]
    public void RequireTheSameWork()
    {
        if (InCSharp() != ThroughC())
            throw new InvalidOperationException("The two solves differ in their evaluations.");
    }

    [Benchmark(Baseline = true)]
    public long InCSharp()
    {
        _x.AsSpan().Fill(0.5);
        return _solver.Solve(default(Ring), _lower, _upper, _x).Evaluations;
    }

    [Benchmark]
    public long ThroughC() => _solveInC();

    private readonly struct Ring : IVectorFunction
    {
        public void Evaluate(ReadOnlySpan<double> x, Span<double> output)
        {
            for (int i = 0; i < N; i++)
                output[i] = (x[i] * x[i] * x[i]) + x[i] + (0.3 * x[i == 0 ? N - 1 : i - 1]) - (0.3 * i) + 0.4;
        }
    }
}
