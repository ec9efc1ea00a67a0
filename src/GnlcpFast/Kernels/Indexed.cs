using System.Runtime.CompilerServices;
using GnlcpFast.Memory;

namespace GnlcpFast.Kernels;

/// <summary>Loops through index arrays that the solver made itself, and that therefore need no check for each entry.</summary>
internal static unsafe class Indexed
{
    /// <summary>target[k] = source[indices[k]].</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Gather(Block<double> target, Block<double> source, Block<int> indices)
    {
        double* t = target.Slice(0, indices.Length).Pointer, s = source.Pointer;
        int* index = indices.Pointer;
        for (nint k = 0, n = indices.Length; k < n; k++)
            t[k] = s[index[k]];
    }

    /// <summary>target[k] = source[indices[k]] · factors[k].</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void GatherScaled(Block<double> target, Block<double> source, Block<int> indices, Block<double> factors)
    {
        double* t = target.Slice(0, indices.Length).Pointer, s = source.Pointer, f = factors.Slice(0, indices.Length).Pointer;
        int* index = indices.Pointer;
        for (nint k = 0, n = indices.Length; k < n; k++)
            t[k] = s[index[k]] * f[k];
    }

    /// <summary>target[indices[k]] += source[k].</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void ScatterAdd(Block<double> target, Block<double> source, Block<int> indices)
    {
        double* t = target.Pointer, s = source.Slice(0, indices.Length).Pointer;
        int* index = indices.Pointer;
        for (nint k = 0, n = indices.Length; k < n; k++)
            t[index[k]] += s[k];
    }

    /// <summary>result = A·x or |A|·x, for A in compressed rows.</summary>
    public static void Multiply<TEntry>(Block<int> starts, Block<int> columns, Block<double> values, Block<double> x, Block<double> result)
        where TEntry : Products.IEntry
    {
        int n = starts.Length - 1;
        double* a = values.Slice(0, starts[n]).Pointer, v = x.Slice(0, n).Pointer, r = result.Slice(0, n).Pointer;
        int* column = columns.Pointer;
        for (nint i = 0, k = 0; i < n; i++)
        {
            double sum = 0;
            for (nint end = starts.Pointer[i + 1]; k < end; k++)
                sum += (TEntry.Absolute ? Math.Abs(a[k]) : a[k]) * v[column[k]];
            r[i] = sum;
        }
    }
}
