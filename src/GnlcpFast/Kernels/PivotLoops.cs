using System.Runtime.CompilerServices;
using GnlcpFast.Memory;

namespace GnlcpFast.Kernels;

/// <summary>The loops of principal pivoting. Their vectors are padded with zeros to whole cache lines.</summary>
internal static unsafe class PivotLoops
{
    /// <summary>result = factor · mask ∘ first + the weighted sum of these rows of the entries.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Combine(
        Block<double> result, double factor, Block<double> mask, Block<double> first, Block<double> entries, Block<WeightedRow> rows)
    {
        int n = result.Length;
        double* m = mask.Slice(0, n).Pointer, f = first.Slice(0, n).Pointer;
        if (Lanes.Use512)
            Combine<Lanes512>(result.Pointer, n, factor, m, f, entries.Pointer, rows.Pointer, rows.Length);
        else if (Lanes.Use256)
            Combine<Lanes256>(result.Pointer, n, factor, m, f, entries.Pointer, rows.Pointer, rows.Length);
        else
            Combine<Lanes128>(result.Pointer, n, factor, m, f, entries.Pointer, rows.Pointer, rows.Length);
    }

    /// <summary>Lists the rows that have an entry in this column, each with that entry times the row's factor, and counts them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Gather(Block<double> entries, int stride, int column, Block<double> factors, Block<WeightedRow> rows)
    {
        double* top = entries.Slice(0, factors.Length * stride).Pointer + column;
        WeightedRow* first = rows.Slice(0, factors.Length).Pointer, next = first;
        for (nint k = 0, start = 0; k < factors.Length; k++, start += stride)
        {
            *next = new WeightedRow(start, top[start] * factors.Pointer[k]);
            next += Unsafe.BitCast<bool, byte>(*(long*)(top + start) << 1 != 0);
        }
        return (int)(next - first);
    }

    /// <summary>The output that is outside its interval by more than the slack, and by most in weight · distance², or −1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int FindFurthestOutside(in PivotingState state, Block<double> weights, double slack)
    {
        double* w = weights.Slice(0, state.Outputs.Length).Pointer;
        return Lanes.Use512 ? FindFurthestOutside<Lanes512>(state, w, slack)
            : Lanes.Use256 ? FindFurthestOutside<Lanes256>(state, w, slack)
            : FindFurthestOutside<Lanes128>(state, w, slack);
    }

    /// <summary>
    /// The ratio test: the free variable whose output first leaves its interval, widened by the slack, as they move at sign · rates; or −1.
    /// One takes part if weight · rate² is over the floor. Among those on their bounds, the slack favours the fastest.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int FindBlocking(in PivotingState state, double sign, Block<double> rates, double floor, double slack)
    {
        double* r = rates.Slice(0, state.Outputs.Length).Pointer;
        return Lanes.Use512 ? FindBlocking<Lanes512>(state, sign, r, floor, slack)
            : Lanes.Use256 ? FindBlocking<Lanes256>(state, sign, r, floor, slack)
            : FindBlocking<Lanes128>(state, sign, r, floor, slack);
    }

    private static ReadOnlySpan<double> Ramp => [0, 1, 2, 3, 4, 5, 6, 7];

    private static void Combine<T>(
        double* result, nint n, double factor, double* mask, double* first, double* entries, WeightedRow* rows, nint count)
        where T : struct, ILanes<T>
    {
        T f = T.All(factor);
        nint j = 0, w = T.Count;
        for (; j + (4 * w) <= n; j += 4 * w)
        {
            T a = Masked(f, mask + j, first + j), b = Masked(f, mask + j + w, first + j + w);
            T c = Masked(f, mask + j + (2 * w), first + j + (2 * w)), d = Masked(f, mask + j + (3 * w), first + j + (3 * w));
            for (WeightedRow* row = rows; row < rows + count; row++)
            {
                double* source = entries + row->Start + j;
                T weight = T.All(row->Weight);
                a = T.MultiplyAdd(weight, T.Load(source), a);
                b = T.MultiplyAdd(weight, T.Load(source + w), b);
                c = T.MultiplyAdd(weight, T.Load(source + (2 * w)), c);
                d = T.MultiplyAdd(weight, T.Load(source + (3 * w)), d);
            }
            T.Store(result + j, a);
            T.Store(result + j + w, b);
            T.Store(result + j + (2 * w), c);
            T.Store(result + j + (3 * w), d);
        }

        // A single vector would wait for each sum, so it takes four rows at a time.
        for (; j < n; j += w)
        {
            T a = Masked(f, mask + j, first + j), b = default, c = default, d = default;
            WeightedRow* row = rows;
            for (; row + 4 <= rows + count; row += 4)
            {
                a = T.MultiplyAdd(T.All(row[0].Weight), T.Load(entries + row[0].Start + j), a);
                b = T.MultiplyAdd(T.All(row[1].Weight), T.Load(entries + row[1].Start + j), b);
                c = T.MultiplyAdd(T.All(row[2].Weight), T.Load(entries + row[2].Start + j), c);
                d = T.MultiplyAdd(T.All(row[3].Weight), T.Load(entries + row[3].Start + j), d);
            }
            for (; row < rows + count; row++)
                a = T.MultiplyAdd(T.All(row->Weight), T.Load(entries + row->Start + j), a);
            T.Store(result + j, a + b + (c + d));
        }
    }

    private static int FindFurthestOutside<T>(in PivotingState state, double* weights, double slack)
        where T : struct, ILanes<T>
    {
        double* values = state.Outputs.Pointer, lower = state.MinOutputs.Pointer, upper = state.MaxOutputs.Pointer;
        T best = default, place = default, index = T.Load((double*)Unsafe.AsPointer(in Ramp[0]));
        for (nint j = 0; j < state.Outputs.Length; j += T.Count, index += T.All(T.Count))
        {
            T value = T.Load(values + j), distance = T.Max(T.Load(lower + j) - value, value - T.Load(upper + j));
            Keep(T.Greater(distance, T.All(slack)) & (distance * distance * T.Load(weights + j)), index, ref best, ref place);
        }
        return PlaceOfLargest(best, place);
    }

    private static int FindBlocking<T>(in PivotingState state, double sign, double* rates, double floor, double slack)
        where T : struct, ILanes<T>
    {
        double* values = state.Outputs.Pointer, lower = state.MinOutputs.Pointer, upper = state.MaxOutputs.Pointer;
        T best = default, place = default, index = T.Load((double*)Unsafe.AsPointer(in Ramp[0]));
        for (nint j = 0; j < state.Outputs.Length; j += T.Count, index += T.All(T.Count))
        {
            T value = T.Load(values + j), rate = T.All(sign) * T.Load(rates + j);
            T room = T.Max(T.Select(T.Greater(rate, default), T.Load(upper + j) - value, value - T.Load(lower + j)), default);
            T counts = T.Greater(rate * rate * T.Load(state.FreeWeights.Pointer + j), T.All(floor));
            Keep(counts & (T.Abs(rate) / (room + T.All(slack))), index, ref best, ref place);
        }
        return PlaceOfLargest(best, place);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Masked<T>(T factor, double* mask, double* source)
        where T : struct, ILanes<T> => factor * T.Load(mask) * T.Load(source);

    /// <summary>A score that is NaN is passed over.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Keep<T>(T score, T index, ref T best, ref T place)
        where T : struct, ILanes<T>
    {
        T isBetter = T.Greater(score, best);
        best = T.Select(isBetter, score, best);
        place = T.Select(isBetter, index, place);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int PlaceOfLargest<T>(T best, T place)
        where T : struct, ILanes<T>
    {
        double largest = T.Largest(best);
        return largest > 0 ? double.ConvertToIntegerNative<int>(T.Largest(T.Equal(best, T.All(largest)) & place)) : -1;
    }
}

/// <summary>A row of a matrix, by the place of its first entry, and its weight in a sum of rows.</summary>
internal readonly record struct WeightedRow(nint Start, double Weight);
