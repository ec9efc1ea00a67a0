using System.Runtime.CompilerServices;

namespace GnlcpFast.Kernels;

/// <summary>
/// The step of <see cref="SmallNewton"/> with a whole problem in each lane. Lanes differ in which variables are bound, so nothing is
/// gathered and nothing is searched for: a bound variable's row is that of the identity, and the pivots are the diagonal's.
/// </summary>
internal static unsafe class LaneNewton
{
    /// <summary>A pivot under this share of its original diagonal has lost too many digits.</summary>
    private const double MinPivot = 1e-7;

    public static int ScratchFor(int n) => n * (n + 4);

    /// <summary>The residual of each problem; NaN if a value is not finite.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Residual<T>(nint n, T* x, T* values, T* lower, T* upper)
        where T : unmanaged, ILanes<T>
    {
        T largest = default, poison = default;
        for (nint i = 0; i < n; i++)
        {
            T value = values[i];
            largest = T.Max(largest, T.Max(T.Greater(x[i], lower[i]) & value, T.Greater(upper[i], x[i]) & (default(T) - value)));
            poison += value - value;
        }
        return largest + poison;
    }

    /// <summary>
    /// Moves x by one step, and returns a bit for each lane whose Jacobian was fit for that. The others stay within their bounds.
    /// </summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static uint Step<T>(nint n, T* x, T* values, T* jacobian, T* lower, T* upper, T* scratch)
        where T : unmanaged, ILanes<T>
    {
        // Row i of the factors has the negated U, with a unit diagonal, and then the right-hand side. Its entries of L are not kept.
        nint stride = n + 1;
        T* factors = scratch, least = factors + (n * stride), most = least + n, move = most + n;
        T zero = default, one = T.All(1), sound = T.Equal(zero, zero);
        for (nint i = 0; i < n; i++)
        {
            T* source = jacobian + (i * n), row = factors + (i * stride);
            T slope = source[i], point = x[i], value = values[i];
            T down = T.AtLeast(value, (point - lower[i]) * slope), up = T.AtLeast((point - upper[i]) * slope, value);
            T a = least[i] = T.Select(down, lower[i], T.Select(up, upper[i], lower[i])), b = most[i] = T.Select(down, lower[i], upper[i]);
            T free = T.Greater(b, a), gap = a - point;
            for (nint j = 0; j < n; j++)
                row[j] = free & source[j];
            T diagonal = row[i] = T.Select(free, slope, one);
            row[n] = T.Select(free, zero - value, gap);
            Eliminate(factors, stride, i, row);
            T pivot = row[i], scale = T.All(-1) / pivot;
            sound &= T.Select(
                T.Greater(slope, zero), T.Greater(pivot, T.All(MinPivot) * diagonal), T.Select(free, zero, T.Equal(gap, zero)));
            for (nint j = i + 1; j <= n; j++)
                row[j] *= scale;
        }
        for (nint i = n - 1; i >= 0; i--)
        {
            T* row = factors + (i * stride);
            T sum = zero - row[n];
            for (nint j = n - 1; j > i; j--)
                sum = T.MultiplyAdd(row[j], move[j], sum);
            move[i] = sum;
            T aim = x[i] + sum;
            sound &= T.Equal(aim - aim, zero);
            aim = T.Select(T.Greater(aim, least[i]), aim, least[i]);
            x[i] = T.Select(T.Greater(most[i], aim), aim, most[i]);
        }
        return T.Bits(sound);
    }

    /// <summary>Takes the rows above out of row i, two at a time, which halves the stores.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Eliminate<T>(T* factors, nint stride, nint i, T* row)
        where T : unmanaged, ILanes<T>
    {
        nint k = 0;
        for (; k + 1 < i; k += 2)
        {
            T* first = factors + (k * stride), second = first + stride;
            T a = row[k], b = T.MultiplyAdd(a, first[k + 1], row[k + 1]);
            for (nint j = k + 2; j < stride; j++)
                row[j] = T.MultiplyAdd(b, second[j], T.MultiplyAdd(a, first[j], row[j]));
        }
        if (k < i)
        {
            T* last = factors + (k * stride);
            T a = row[k];
            for (nint j = k + 1; j < stride; j++)
                row[j] = T.MultiplyAdd(a, last[j], row[j]);
        }
    }
}
