using System.Diagnostics;
using System.Runtime;
using System.Runtime.CompilerServices;
using GnlcpFast.Kernels;

namespace GnlcpFast;

/// <summary>
/// What <see cref="Solver.WarmUp"/> does. While <see cref="Precompiler"/> compiles what it can name, this solves problems of every
/// kind, with and without a solution, for the rest. With tiered compilation it repeats them while the runtime is optimising.
/// </summary>
internal static class Rehearsal
{
    /// <summary>Enough for every stage to have its turn on a problem with no solution.</summary>
    private const int MaxEvaluations = 600;

    /// <summary>A dense factorisation of this size is long enough to be interrupted.</summary>
    private const int LargeSize = 720;

    private const double MaxSeconds = 2.5;

    /// <summary>The runtime waits for a tenth of a second without new code before it counts calls.</summary>
    private const double QuietSeconds = 0.2;

    /// <summary>One for each kernel that a dense problem may take.</summary>
    private static ReadOnlySpan<int> Sizes => [3, 4, 7, 14, 22, 66];

    public static void Run()
    {
        if (!RuntimeFeature.IsDynamicCodeCompiled)
            return;
        long start = Stopwatch.GetTimestamp();
        Task compiling = Task.Run(Precompiler.CompileEngine);
        SolveAll();
        using (var large = new Solver(LargeSize))
            Solve(large, diagonal: 2.0001, estimates: false);
        compiling.GetAwaiter().GetResult();
        long lastChange = Stopwatch.GetTimestamp();
        while (SecondsSince(lastChange) < QuietSeconds && SecondsSince(start) < MaxSeconds)
        {
            long compiled = JitInfo.GetCompiledMethodCount();
            SolveAll();
            lastChange = JitInfo.GetCompiledMethodCount() == compiled ? lastChange : Stopwatch.GetTimestamp();
        }
    }

    private static double SecondsSince(long timestamp) => Stopwatch.GetElapsedTime(timestamp).TotalSeconds;

    private static void SolveAll()
    {
        using var solver = new Solver(
            1, new SolverOptions { WarmStart = true, MaxEvaluations = MaxEvaluations, TimeLimit = TimeSpan.FromMinutes(1) });
        foreach (int n in Sizes)
        {
            solver.Resize(n);
            foreach (double diagonal in (ReadOnlySpan<double>)[3, 2, 0])
                Solve(solver, diagonal);
        }
        int[] places = [.. Enumerable.Range(0, solver.Size * solver.Size)];
        solver.SetSparsity([.. places.Select(k => k / solver.Size)], [.. places.Select(k => k % solver.Size)]);
        Solve(solver, diagonal: 2);
        var model = TracedModel.Trace((x, _, f) => f[0] = 2 - Traced.Exp(x[0]), 1);
        solver.Resize(1);
        solver.Solve(model, [0], [1], new double[1]);
    }

    /// <summary>A ring of springs: definite if the diagonal is over 2, singular at 2, and with no solution at 0.</summary>
    private static void Solve(Solver solver, double diagonal, bool estimates = true)
    {
        int n = solver.Size;
        double[] m = new double[n * n], q = new double[n], lower = new double[n], upper = new double[n], x = new double[n];
        for (int i = 0; i < n; i++)
        {
            m[(i * n) + i] = -diagonal;
            m[(i * n) + ((i + 1) % n)] = m[(((i + 1) % n) * n) + i] = 1;
            q[i] = diagonal == 0 ? 1 : PseudoRandom.At(i) - (n == LargeSize ? 0 : 0.7);
            lower[i] = i == 1 ? double.NegativeInfinity : 0;
            upper[i] = i == 2 ? 0.1 : double.PositiveInfinity;
        }

        void Function(ReadOnlySpan<double> point, Span<double> values)
        {
            for (int i = 0; i < n; i++)
                values[i] = q[i] + point[(i + 1) % n] + point[(i + n - 1) % n] - (diagonal * point[i] * (1 + (0.1 * point[i] * point[i])));
        }

        void Jacobian(ReadOnlySpan<double> point, Span<double> entries)
        {
            m.CopyTo(entries);
            for (int i = 0; i < n; i++)
                entries[(i * n) + i] *= 1 + (0.3 * point[i] * point[i]);
        }

        solver.SolveLinear(m, q, lower, upper, x);
        solver.SolveLinear(m, q, lower, upper, x);
        solver.Solve(Function, lower, upper, new double[n], Jacobian);
        if (estimates)
            solver.Solve(Function, lower, upper, new double[n]);
    }
}
