using System.Runtime.CompilerServices;
using GnlcpFast.Memory;

namespace GnlcpFast.Kernels;

/// <summary>An entry of a column.</summary>
internal readonly record struct ColumnEntry(int Row, double Rate);

/// <summary>
/// Pivots on a dense tableau that is mostly zeros. Only the rows with an entry in the
/// column are touched, and only where the pivot row has any.
/// </summary>
internal static unsafe class Exchanges
{
    /// <summary>In a tableau whose entries began near 1, this is what cancellation leaves of a zero.</summary>
    private const double Negligible = 1e-14;

    private const int Middle = 7;

    /// <summary>A vector read from here has its 0 in a chosen lane. A scalar store instead would hold up the next vector load.</summary>
    private static ReadOnlySpan<double> Hole => [1, 1, 1, 1, 1, 1, 1, 0, 1, 1, 1, 1, 1, 1, 1];

    /// <summary>Lists a column's entries in these rows, and returns their number.</summary>
    public static int Gather(in Matrix rates, int column, Block<int> rows, Block<ColumnEntry> entries)
    {
        double* top = rates.Entries.Pointer + column;
        ColumnEntry* first = entries.Slice(0, rows.Length).Pointer, next = first;
        nint stride = rates.Stride;
        foreach (int row in rows.Span)
        {
            double rate = top[row * stride];
            *next = new ColumnEntry(row, rate);
            next += Unsafe.BitCast<bool, byte>(Math.Abs(rate) > Negligible);
        }
        return (int)(next - first);
    }

    /// <summary>The place in a list of the column with a row's largest magnitude, which it also gives.</summary>
    public static int FindLargest(Block<double> row, Block<int> columns, out double largest)
    {
        int place = -1;
        double most = 0;
        for (int k = 0; k < columns.Length; k++)
        {
            double size = Math.Abs(row.Pointer[columns.Pointer[k]]);
            if (size > most)
                (most, place) = (size, k);
        }
        largest = most;
        return place;
    }

    /// <summary>
    /// Exchanges a row with the column whose entries are listed, or zeroes that
    /// column if it is not kept. Returns the multiply-adds.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Exchange(in Matrix rates, int row, int column, bool keepsColumn, Block<ColumnEntry> entries, Block<int> scratch)
    {
        int* parts = scratch.Slice(0, rates.Stride / 2).Pointer;
        return Lanes.Use512 ? Exchange<Lanes512>(rates, row, column, keepsColumn, entries, parts)
            : Lanes.Use256 ? Exchange<Lanes256>(rates, row, column, keepsColumn, entries, parts)
            : Exchange<Lanes128>(rates, row, column, keepsColumn, entries, parts);
    }

    /// <summary>target = factor · source · scales, entry by entry.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void CopyScaled(Block<double> target, double factor, Block<double> source, Block<double> scales)
    {
        double* t = target.Slice(0, source.Length).Pointer, s = source.Pointer, c = scales.Slice(0, source.Length).Pointer;
        nint j = 0;
        for (; j + Lanes128.Count <= source.Length; j += Lanes128.Count)
            Lanes128.Store(t + j, Lanes128.Load(s + j) * Lanes128.All(factor) * Lanes128.Load(c + j));
        if (j < source.Length)
            t[j] = s[j] * factor * c[j];
    }

    private static double Exchange<T>(in Matrix rates, int row, int column, bool keepsColumn, Block<ColumnEntry> entries, int* parts)
        where T : struct, ILanes<T>
    {
        nint stride = rates.Stride, count = 0;
        double* first = rates.Entries.Pointer, pivot = first + (row * stride);
        nint own = column & -T.Count;
        double inverse = 1 / pivot[column];
        T scale = T.All(-inverse), others = T.Greater(T.Load((double*)Unsafe.AsPointer(in Hole[Middle - (column - (int)own)])), default);
        T ownPart = T.Select(others, T.Load(pivot + own) * scale, T.All(keepsColumn ? inverse : 0));
        for (int j = 0; j < rates.Columns; j += T.Count)
        {
            T part = T.Load(pivot + j) * scale;
            T.Store(pivot + j, part);
            parts[count] = j;
            count += Unsafe.BitCast<bool, byte>(T.Bits(T.Equal(part, default)) != (1u << T.Count) - 1) & Unsafe.BitCast<bool, byte>(
                j != own);
        }

        // Each pass holds its parts of the pivot row in registers. It spoils the pivot row itself, which spares a test, and restores it.
        ColumnEntry* end = entries.Pointer + entries.Length;
        for (ColumnEntry* entry = entries.Pointer; entry < end; entry++)
        {
            double* target = first + (entry->Row * stride) + own;
            T.Store(target, T.MultiplyAdd(T.All(entry->Rate), ownPart, others & T.Load(target)));
        }
        T.Store(pivot + own, ownPart);
        for (nint k = 0; k < count; k += 3)
        {
            nint a = parts[k], b = parts[Math.Min(k + 1, count - 1)], c = parts[Math.Min(k + 2, count - 1)];
            T partA = T.Load(pivot + a), partB = T.Load(pivot + b), partC = T.Load(pivot + c);
            for (ColumnEntry* entry = entries.Pointer; entry < end; entry++)
            {
                double* target = first + (entry->Row * stride);
                T factor = T.All(entry->Rate), atA = T.Load(target + a), atB = T.Load(target + b), atC = T.Load(target + c);
                T.Store(target + a, T.MultiplyAdd(factor, partA, atA));
                T.Store(target + b, T.MultiplyAdd(factor, partB, atB));
                T.Store(target + c, T.MultiplyAdd(factor, partC, atC));
            }
            T.Store(pivot + a, partA);
            T.Store(pivot + b, partB);
            T.Store(pivot + c, partC);
        }
        return (double)entries.Length * rates.Columns;
    }
}
