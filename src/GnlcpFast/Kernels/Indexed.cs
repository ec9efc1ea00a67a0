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
    public static void Multiply<TEntry>(
        Block<int> starts, Block<int> columns, ReadOnlySpan<double> values, Block<double> x, Block<double> result)
        where TEntry : Products.IEntry
    {
        int n = starts.Length - 1;
        double* v = x.Slice(0, n).Pointer, r = result.Slice(0, n).Pointer;
        fixed (double* a = values[..starts[n]])
        {
            for (nint i = 0; i < n; i++)
                r[i] = -SubtractRow<TEntry>(-0.0, a, columns.Pointer, starts.Pointer[i], starts.Pointer[i + 1], v);
        }
    }

    /// <summary>result += A·x, for a list of entries. A run in one row is summed apart.</summary>
    public static void AddListed(Block<int> rows, Block<int> columns, ReadOnlySpan<double> values, Block<double> x, Block<double> result)
    {
        int* row = rows.Slice(0, values.Length).Pointer, column = columns.Slice(0, values.Length).Pointer;
        for (int k = 0; k < values.Length;)
        {
            int i = row[k];
            double sum = result.Pointer[i];
            for (; k < values.Length && row[k] == i; k++)
                sum += values[k] * x.Pointer[column[k]];
            result.Pointer[i] = sum;
        }
    }

    /// <summary>Takes the product of the entries from k to the end with x off a value. A long row is summed in four chains.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double SubtractRow<TEntry>(double value, double* a, int* columns, nint k, nint end, double* x)
        where TEntry : Products.IEntry
    {
        const int Long = 10;
        if (end - k >= Long)
        {
            double second = 0, third = 0, fourth = 0;
            for (; k + 4 <= end; k += 4)
            {
                value -= Term<TEntry>(a[k], x[columns[k]]);
                second += Term<TEntry>(a[k + 1], x[columns[k + 1]]);
                third += Term<TEntry>(a[k + 2], x[columns[k + 2]]);
                fourth += Term<TEntry>(a[k + 3], x[columns[k + 3]]);
            }
            value = value - second - (third + fourth);
        }
        for (; k < end; k++)
            value -= Term<TEntry>(a[k], x[columns[k]]);
        return value;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Term<TEntry>(double entry, double x)
        where TEntry : Products.IEntry => (TEntry.Absolute ? Math.Abs(entry) : entry) * x;
}
