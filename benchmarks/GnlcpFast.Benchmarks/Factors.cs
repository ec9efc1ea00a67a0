using System.Diagnostics;
using System.Runtime.InteropServices;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;

namespace GnlcpFast.Benchmarks;

/// <summary>Our side of factors.c, with the same file and the same four figures.</summary>
internal static class Factors
{
    public static void Print(string path)
    {
        // The first round pays for compilation, and finds out, as the solver would, whether static pivots serve.
        bool mustPivot = Measure(path, mustPivot: false) is null && Measure(path, mustPivot: true) is not null;
        Console.WriteLine(Measure(path, mustPivot) ?? throw new InvalidOperationException("The factors do not solve the system."));
    }

    private static string? Measure(string path, bool mustPivot)
    {
        using Workspace memory = Workspace.Create();
        Submatrix matrix = Read(memory, path);
        var lu = default(SubmatrixLu);
        long before = memory.Bytes, started = Stopwatch.GetTimestamp();
        bool isFactored = lu.Factor(memory, matrix, mustPivot);
        double first = Stopwatch.GetElapsedTime(started).TotalSeconds, best = double.PositiveInfinity;
        for (int k = 0; k < 1 || (k < 10 && Stopwatch.GetElapsedTime(started).TotalSeconds < 2); k++)
        {
            long again = Stopwatch.GetTimestamp();
            matrix.Version++;
            lu.Factor(memory, matrix, mustPivot);
            best = Math.Min(best, Stopwatch.GetElapsedTime(again).TotalSeconds);
        }
        long kilobytes = (memory.Bytes - before) >> 10;
        Block<double> x = default;
        memory.Reserve(ref x, matrix.Size, 1);
        return isFactored && lu.SolveAndRefine(memory, matrix, x, 1e-10) < 1e-6 ? $"{first} {best} {lu.Factors.Entries} {kilobytes}" : null;
    }

    private static Submatrix Read(Workspace memory, string path)
    {
        using FileStream file = File.OpenRead(path);
        T[] Load<T>(int length)
            where T : unmanaged
        {
            var data = new T[length];
            file.ReadExactly(MemoryMarshal.AsBytes(data.AsSpan()));
            return data;
        }
        int[] header = Load<int>(2), starts = Load<int>(header[0] + 1), rows = Load<int>(header[1]);
        int n = header[0];
        Submatrix matrix = default;
        matrix.Whole.MakeSparse(memory, n, rows, [.. Enumerable.Range(0, n).SelectMany(j => Enumerable.Repeat(j, starts[j + 1] - starts[j]))]);
        matrix.Whole.OpenList(memory).CopyFrom(Load<double>(rows.Length));
        matrix.Whole.CloseList(1);
        memory.Reserve(ref matrix.Included, n, true);
        memory.Reserve(ref matrix.Shift, n, 0);
        memory.Reserve(ref matrix.Scale, n, 1);
        matrix.Weight = matrix.Scale;
        return matrix;
    }
}
