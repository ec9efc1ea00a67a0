using System.Runtime.CompilerServices;
using GnlcpFast.Memory;

namespace GnlcpFast.Kernels;

/// <summary>Matrix-vector kernels. They take four rows at a time, which share each load of the vector.</summary>
internal static unsafe class Products
{
    /// <summary>What a product does to an entry of the matrix before using it.</summary>
    public interface IEntry
    {
        static abstract bool Absolute { get; }
    }

    /// <summary>From entry 8 − k on, this is 0 in the first k lanes.</summary>
    private static ReadOnlySpan<double> Ramp => [0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1];

    /// <summary>result = A·x.</summary>
    public static void Multiply(in Matrix a, Block<double> x, Block<double> result) => Multiply<Plain>(a, x, result);

    /// <summary>result = |A|·x.</summary>
    public static void MultiplyMagnitudes(in Matrix a, Block<double> x, Block<double> result) => Multiply<Magnitude>(a, x, result);

    /// <summary>
    /// Finishes one pivot and starts the next in a single pass over the matrix: row i loses factors[i] times the pivot row,
    /// and factors[i] becomes the new row's product with x. The pivot row's own factor must be 0.
    /// Rows and x are read to a whole number of vectors, so the matrix must hold zeros in that padding.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void UpdateAndMultiply(in Matrix a, int pivotRow, Block<double> factors, Block<double> x)
    {
        int width = (a.Columns + Lanes.Count - 1) & -Lanes.Count;
        double* p = a.Entries.Slice(pivotRow * a.Stride, width).Pointer;
        double* f = factors.Slice(0, a.Rows).Pointer, v = x.Slice(0, width).Pointer;
        if (Lanes.Use512)
            UpdateAndMultiply<Lanes512>(a.Entries.Pointer, a.Rows, width, a.Stride, p, f, v);
        else if (Lanes.Use256)
            UpdateAndMultiply<Lanes256>(a.Entries.Pointer, a.Rows, width, a.Stride, p, f, v);
        else
            UpdateAndMultiply<Lanes128>(a.Entries.Pointer, a.Rows, width, a.Stride, p, f, v);
    }

    /// <summary>result += Σ weights[k] · (row rows[k] of A, from column <paramref name="first"/> on).</summary>
    public static void AddRows(in Matrix a, Block<int> rows, Block<double> weights, int first, Block<double> result)
    {
        double* origin = a.Entries.Slice(first, result.Length).Pointer, w = weights.Slice(0, rows.Length).Pointer;
        if (Lanes.Use512)
            AddRows<Lanes512>(origin, a.Stride, rows.Pointer, w, rows.Length, result.Pointer, result.Length);
        else if (Lanes.Use256)
            AddRows<Lanes256>(origin, a.Stride, rows.Pointer, w, rows.Length, result.Pointer, result.Length);
        else
            AddRows<Lanes128>(origin, a.Stride, rows.Pointer, w, rows.Length, result.Pointer, result.Length);
    }

    public static void Multiply<T, TEntry>(double* a, int rows, int columns, nint stride, double* x, double* result)
        where T : struct, ILanes<T>
        where TEntry : IEntry
    {
        if (columns < T.Count)
        {
            MultiplyNarrow<TEntry>(a, rows, columns, stride, x, result);
            return;
        }

        // The last vector of a row is flush with its end, and those of its lanes that have been counted are masked.
        nint last = columns - T.Count;
        T isNew = T.Greater(T.Load((double*)Unsafe.AsPointer(in Ramp[0]) + 8 - (-columns & (T.Count - 1))), default);
        T tail = isNew & T.Load(x + last);
        int i = 0;
        for (; i + 4 <= rows; i += 4, a += 4 * stride)
        {
            double* a1 = a + stride, a2 = a1 + stride, a3 = a2 + stride;
            T s0 = (isNew & Entry<T, TEntry>(a + last)) * tail, s1 = (isNew & Entry<T, TEntry>(a1 + last)) * tail;
            T s2 = (isNew & Entry<T, TEntry>(a2 + last)) * tail, s3 = (isNew & Entry<T, TEntry>(a3 + last)) * tail;
            for (nint j = 0; j < last; j += T.Count)
            {
                T v = T.Load(x + j);
                s0 = T.MultiplyAdd(Entry<T, TEntry>(a + j), v, s0);
                s1 = T.MultiplyAdd(Entry<T, TEntry>(a1 + j), v, s1);
                s2 = T.MultiplyAdd(Entry<T, TEntry>(a2 + j), v, s2);
                s3 = T.MultiplyAdd(Entry<T, TEntry>(a3 + j), v, s3);
            }
            T.StoreSums(result + i, s0, s1, s2, s3);
        }
        for (; i < rows; i++, a += stride)
        {
            T s = (isNew & Entry<T, TEntry>(a + last)) * tail;
            for (nint j = 0; j < last; j += T.Count)
                s = T.MultiplyAdd(Entry<T, TEntry>(a + j), T.Load(x + j), s);
            result[i] = T.Sum(s);
        }
    }

    public static void UpdateAndMultiply<T>(double* a, int rows, nint width, nint stride, double* pivot, double* factors, double* x)
        where T : struct, ILanes<T>
    {
        double* end = factors + rows;
        for (; factors + 4 <= end; factors += 4, a += 4 * stride)
        {
            double* a1 = a + stride, a2 = a1 + stride, a3 = a2 + stride;
            T f0 = T.All(factors[0]), f1 = T.All(factors[1]), f2 = T.All(factors[2]), f3 = T.All(factors[3]);
            T s0 = default, s1 = default, s2 = default, s3 = default;
            for (nint j = 0; j < width; j += T.Count)
            {
                T p = default(T) - T.Load(pivot + j), v = T.Load(x + j);
                T r0 = T.MultiplyAdd(f0, p, T.Load(a + j)), r1 = T.MultiplyAdd(f1, p, T.Load(a1 + j));
                T r2 = T.MultiplyAdd(f2, p, T.Load(a2 + j)), r3 = T.MultiplyAdd(f3, p, T.Load(a3 + j));
                T.Store(a + j, r0);
                T.Store(a1 + j, r1);
                T.Store(a2 + j, r2);
                T.Store(a3 + j, r3);
                s0 = T.MultiplyAdd(r0, v, s0);
                s1 = T.MultiplyAdd(r1, v, s1);
                s2 = T.MultiplyAdd(r2, v, s2);
                s3 = T.MultiplyAdd(r3, v, s3);
            }
            T.StoreSums(factors, s0, s1, s2, s3);
        }
        for (; factors < end; factors++, a += stride)
        {
            T f = T.All(-*factors), s = default;
            for (nint j = 0; j < width; j += T.Count)
            {
                T r = T.MultiplyAdd(f, T.Load(pivot + j), T.Load(a + j));
                T.Store(a + j, r);
                s = T.MultiplyAdd(r, T.Load(x + j), s);
            }
            *factors = T.Sum(s);
        }
    }

    public static void AddRows<T>(double* a, nint stride, int* rows, double* weights, int count, double* result, int n)
        where T : struct, ILanes<T>
    {
        int k = 0;
        for (; k + 4 <= count; k += 4)
        {
            double* a0 = a + (rows[k] * stride), a1 = a + (rows[k + 1] * stride);
            double* a2 = a + (rows[k + 2] * stride), a3 = a + (rows[k + 3] * stride);
            T w0 = T.All(weights[k]), w1 = T.All(weights[k + 1]), w2 = T.All(weights[k + 2]), w3 = T.All(weights[k + 3]);
            nint j = 0;
            for (; j + T.Count <= n; j += T.Count)
            {
                T sum = T.MultiplyAdd(w1, T.Load(a1 + j), w0 * T.Load(a0 + j)) + T.MultiplyAdd(w3, T.Load(a3 + j), w2 * T.Load(a2 + j));
                T.Store(result + j, T.Load(result + j) + sum);
            }
            for (; j < n; j++)
                result[j] += (weights[k] * a0[j]) + (weights[k + 1] * a1[j]) + ((weights[k + 2] * a2[j]) + (weights[k + 3] * a3[j]));
        }
        for (; k < count; k++)
            Vectors.Combine<T>(result, result, weights[k], a + (rows[k] * stride), n);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Multiply<TEntry>(in Matrix a, Block<double> x, Block<double> result)
        where TEntry : IEntry
    {
        double* v = x.Slice(0, a.Columns).Pointer, r = result.Slice(0, a.Rows).Pointer;
        if (Lanes.Use512)
            Multiply<Lanes512, TEntry>(a.Entries.Pointer, a.Rows, a.Columns, a.Stride, v, r);
        else if (Lanes.Use256)
            Multiply<Lanes256, TEntry>(a.Entries.Pointer, a.Rows, a.Columns, a.Stride, v, r);
        else
            Multiply<Lanes128, TEntry>(a.Entries.Pointer, a.Rows, a.Columns, a.Stride, v, r);
    }

    private static void MultiplyNarrow<TEntry>(double* a, int rows, int columns, nint stride, double* x, double* result)
        where TEntry : IEntry
    {
        for (int i = 0; i < rows; i++, a += stride)
        {
            double sum = 0;
            for (int j = 0; j < columns; j++)
                sum += Entry<TEntry>(a[j]) * x[j];
            result[i] = sum;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Entry<T, TEntry>(double* a)
        where T : struct, ILanes<T>
        where TEntry : IEntry => TEntry.Absolute ? T.Abs(T.Load(a)) : T.Load(a);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Entry<TEntry>(double a)
        where TEntry : IEntry => TEntry.Absolute ? Math.Abs(a) : a;

    public readonly struct Plain : IEntry
    {
        public static bool Absolute => false;
    }

    public readonly struct Magnitude : IEntry
    {
        public static bool Absolute => true;
    }
}
