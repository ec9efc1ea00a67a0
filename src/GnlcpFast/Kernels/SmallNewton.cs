using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using GnlcpFast.Memory;

namespace GnlcpFast.Kernels;

/// <summary>
/// One whole active-set Newton step for a small dense problem: guess, gather, solve, move. At this size the chain of dependent
/// operations sets the time, so pivots are 4 × 4 diagonal blocks inverted in closed form, and there is no search.
/// That is sound while the principal minors are clearly positive, as for a strongly monotone f; otherwise it declines.
/// </summary>
internal static unsafe class SmallNewton
{
    public const int MaxVariables = 256;

    /// <summary>A 2 × 2 pivot under this share of its original diagonal's product has lost too many digits.</summary>
    public const double MinMinor = 1e-7;

    /// <summary>From entry 4 − k on, this is 0 in the first k lanes.</summary>
    private static ReadOnlySpan<double> Ramp => [0, 0, 0, 0, 1, 1, 1, 1];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int ScratchFor(int n) => ((n + 7) & -8) * ((int)BlockElimination.StrideFor(n + 3) + 8);

    /// <summary>Moves x by one step. False, with x unchanged, if the Jacobian is not fit for this method.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryStep(
        Block<double> x, Block<double> values, Block<double> jacobian, Block<double> lower, Block<double> upper, Block<double> scratch)
    {
        int n = x.Length;
        double* f = values.Slice(0, n).Pointer, j = jacobian.Slice(0, n * n).Pointer;
        double* a = lower.Slice(0, n).Pointer, b = upper.Slice(0, n).Pointer;
        if (n <= TinyNewton.MaxVariables)
            return n == TinyNewton.MaxVariables
                ? TinyNewton.TryStep(x.Pointer, f, j, a, b)
                : TinyNewton.TryPaddedStep(n, x.Pointer, f, j, a, b);
        double* work = scratch.Slice(0, ScratchFor(n)).Pointer;
        if (CompressedNewton.Suits(n))
            return CompressedNewton.TryStep(n, x.Pointer, f, j, a, b, work);

        // Rows advance four columns at a time, so vectors of eight would only straddle cache lines.
        return Lanes.Use256 ? TryStep<Lanes256>(n, x.Pointer, f, j, a, b, work) : TryStep<Lanes128>(n, x.Pointer, f, j, a, b, work);
    }

    /// <summary>Broyden's update for the move from an old point, which is overwritten, as are the variables' units.</summary>
    public static void UpdateBySecant(
        Block<double> jacobian, Block<double> x, Block<double> values, Block<double> oldX, Block<double> oldValues, Block<double> units)
    {
        int n = x.Length;
        double* row = jacobian.Slice(0, n * n).Pointer, step = oldX.Slice(0, n).Pointer, weighted = units.Slice(0, n).Pointer;
        double length = 0;
        for (int j = 0; j < n; j++)
        {
            double move = step[j] = x.Pointer[j] - step[j];
            length += move * (weighted[j] = move / (weighted[j] * weighted[j]));
        }
        double share = length > 1e-280 ? 1 / length : 0;
        for (int i = 0; i < n; i++, row += n)
        {
            double error = values[i] - oldValues[i];
            for (int j = 0; j < n; j++)
                error -= row[j] * step[j];
            Vectors.Combine<Lanes128>(row, row, error * share, weighted, n);
        }
    }

    /// <summary>For four variables or more, and at most four lanes. The last vector of variables is read flush with the end.</summary>
    [SkipLocalsInit]
    public static bool TryStep<T>(nint n, double* x, double* values, double* jacobian, double* lower, double* upper, double* work)
        where T : struct, ILanes<T>
    {
        nint padded = (n + 3) & -4, free = 0, pitch = n + 1;
        double* next = work, moves = next + padded, diagonal = moves + padded, system = diagonal + (2 * padded) + 4;
        nint* members = (nint*)(diagonal + padded);
        uint moved = 0, declined = 0;
        for (nint block = 0; block < n; block += T.Count)
        {
            // A variable is bound if its own equation would carry it to a bound. No branch: the pattern is random.
            nint i = Math.Min(block, n - T.Count);
            T slope = Gather<T>(jacobian + (i * pitch), 0, pitch, 2 * pitch, 3 * pitch);
            T point = T.Load(x + i), value = T.Load(values + i), a = T.Load(lower + i), b = T.Load(upper + i);
            T down = T.AtLeast(value, (point - a) * slope);
            T up = T.AtLeast((point - b) * slope, value), target = T.Select(down, a, T.Select(up, b, point));
            T isNew = T.Greater(T.Load((double*)Unsafe.AsPointer(in Ramp[0]) + 4 - (block - i)), default);
            uint isFree = T.Bits(isNew) & ~(T.Bits(down) | T.Bits(up)), isMoved = T.Bits(isNew) & ~T.Bits(T.Equal(target, point));
            declined |= (isFree | isMoved) & ~T.Bits(T.Greater(slope, default));
            moved |= isMoved;
            T.Store(next + i, target);
            T.Store(moves + block, isNew & (target - point));
            for (int lane = 0; lane < T.Count; lane++)
            {
                members[free] = i + lane;
                free += (nint)((isFree >> lane) & 1);
            }
        }
        if (declined != 0)
            return false;

        // The padding repeats a column, which does no harm: its unknowns are 0.
        nint order = (free + 3) & -4, stride = BlockElimination.StrideFor(order);
        members[free] = members[free + 1] = members[free + 2] = members[0];
        for (nint k = 0; k < order; k += 4)
            GatherRows<T>(n, jacobian, values, moved != 0 ? moves : null, members, k, order, system + (k * stride), diagonal + k);
        BlockElimination.Pad<T>(system, order, free, stride, diagonal);
        if (!BlockElimination.TrySolve<T>(system, order, free, stride, diagonal, moves))
            return false;

        double poison = 0;
        for (nint k = 0; k < free; k++)
        {
            nint i = members[k];
            double aim = x[i] + moves[k];
            poison += aim - aim;
            next[i] = double.MinNative(double.MaxNative(aim, lower[i]), upper[i]);
        }
        if (poison != 0)
            return false;
        for (nint i = 0; i < n; i++)
            x[i] = next[i];
        return true;
    }

    /// <summary>
    /// Writes four rows of the system, with their diagonal entries, and right-hand
    /// sides that allow for the moves to bounds, if any.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void GatherRows<T>(
        nint n, double* jacobian, double* values, double* moves, nint* members, nint first, nint order, double* rows, double* diagonal)
        where T : struct, ILanes<T>
    {
        nint stride = BlockElimination.StrideFor(order);
        nint* own = members + first;
        double* r0 = jacobian + (own[0] * n), r1 = jacobian + (own[1] * n);
        double* r2 = jacobian + (own[2] * n), r3 = jacobian + (own[3] * n), end = rows;
        for (nint* m = members; m < members + order; m += T.Count, end += T.Count)
        {
            (nint a, nint b, nint c, nint d) = (m[0], m[1], m[T.Count - 2], m[T.Count - 1]);
            T.Store(end, Gather<T>(r0, a, b, c, d));
            T.Store(end + stride, Gather<T>(r1, a, b, c, d));
            T.Store(end + (2 * stride), Gather<T>(r2, a, b, c, d));
            T.Store(end + (3 * stride), Gather<T>(r3, a, b, c, d));
        }
        double f0 = values[own[0]], f1 = values[own[1]], f2 = values[own[2]], f3 = values[own[3]];
        if (moves != null)
        {
            T s0 = default, s1 = default, s2 = default, s3 = default;
            for (nint block = 0; block < n; block += T.Count)
            {
                nint i = Math.Min(block, n - T.Count);
                T move = T.Load(moves + block);
                s0 = T.MultiplyAdd(T.Load(r0 + i), move, s0);
                s1 = T.MultiplyAdd(T.Load(r1 + i), move, s1);
                s2 = T.MultiplyAdd(T.Load(r2 + i), move, s2);
                s3 = T.MultiplyAdd(T.Load(r3 + i), move, s3);
            }
            T.StoreSums(diagonal, s0, s1, s2, s3);
            (f0, f1, f2, f3) = (f0 + diagonal[0], f1 + diagonal[1], f2 + diagonal[2], f3 + diagonal[3]);
        }
        (diagonal[0], diagonal[1], diagonal[2], diagonal[3]) = (r0[own[0]], r1[own[1]], r2[own[2]], r3[own[3]]);
        Spread<T>(end, f0);
        Spread<T>(end + stride, f1);
        Spread<T>(end + (2 * stride), f2);
        Spread<T>(end + (3 * stride), f3);
    }

    /// <summary>Two lanes take the first two places.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Gather<T>(double* source, nint a, nint b, nint c, nint d)
        where T : struct, ILanes<T> => T.Count == 2
        ? Unsafe.BitCast<Vector128<double>, T>(Pair(source + a, source + b))
        : Unsafe.BitCast<Vector256<double>, T>(Vector256.Create(Pair(source + a, source + b), Pair(source + c, source + d)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<double> Pair(double* a, double* b) =>
        Sse2.IsSupported ? Sse2.LoadHigh(Sse2.LoadScalarVector128(a), b) : Vector128.Create(*a, *b);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Spread<T>(double* four, double value)
        where T : struct, ILanes<T>
    {
        T.Store(four, T.All(value));
        T.Store(four + 4 - T.Count, T.All(value));
    }
}
