using System.Runtime.CompilerServices;
using GnlcpFast.Memory;

namespace GnlcpFast.Kernels;

/// <summary>Kernels on vectors. The first block gives the length; the others may be longer.</summary>
internal static unsafe class Vectors
{
    public static double Dot(Block<double> a, Block<double> b) => Dot(a.Pointer, b.Slice(0, a.Length).Pointer, a.Length);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Dot(double* a, double* b, int n) =>
        Lanes.Use512 ? Dot<Lanes512>(a, b, n) : Lanes.Use256 ? Dot<Lanes256>(a, b, n) : Dot<Lanes128>(a, b, n);

    /// <summary>A copy between blocks that do not overlap, which for the short rows of a front is quicker than a call.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Copy(Block<double> target, Block<double> source)
    {
        double* t = target.Pointer, s = source.Slice(0, target.Length).Pointer;
        nint i = 0, n = target.Length;
        for (; i + 2 <= n; i += 2)
            Lanes128.Store(t + i, Lanes128.Load(s + i));
        if (i < n)
            t[i] = s[i];
    }

    /// <summary>Like <see cref="Copy"/>, this spares short blocks a call.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Fill(Block<double> target, double value)
    {
        nint i = 0, n = target.Length;
        if (n > 64)
        {
            FillLong(target, value);
            return;
        }
        if (Lanes.Use256 && n >= 4)
        {
            Lanes256 four = Lanes256.All(value);
            for (; i + 4 < n; i += 4)
                Lanes256.Store(target.Pointer + i, four);
            Lanes256.Store(target.Pointer + n - 4, four);
            return;
        }
        for (Lanes128 pair = Lanes128.All(value); i + 2 <= n; i += 2)
            Lanes128.Store(target.Pointer + i, pair);
        if (i < n)
            target.Pointer[i] = value;
    }

    /// <summary>target += factor · source.</summary>
    public static void AddScaled(Block<double> target, double factor, Block<double> source) => Combine(target, target, factor, source);

    /// <summary>target = origin + factor · direction.</summary>
    public static void Combine(Block<double> target, Block<double> origin, double factor, Block<double> direction)
    {
        int n = target.Length;
        double* a = origin.Slice(0, n).Pointer, b = direction.Slice(0, n).Pointer;
        if (Lanes.Use512)
            Combine<Lanes512>(target.Pointer, a, factor, b, n);
        else if (Lanes.Use256)
            Combine<Lanes256>(target.Pointer, a, factor, b, n);
        else
            Combine<Lanes128>(target.Pointer, a, factor, b, n);
    }

    public static void Scale(Block<double> target, double factor)
    {
        if (Lanes.Use512)
            Scale<Lanes512>(target.Pointer, factor, target.Length);
        else if (Lanes.Use256)
            Scale<Lanes256>(target.Pointer, factor, target.Length);
        else
            Scale<Lanes128>(target.Pointer, factor, target.Length);
    }

    /// <summary>Multiplies entry by entry.</summary>
    public static void Multiply(Block<double> target, Block<double> factors)
    {
        double* source = factors.Slice(0, target.Length).Pointer;
        nint i = 0;
        for (; i + Lanes128.Count <= target.Length; i += Lanes128.Count)
            Lanes128.Store(target.Pointer + i, Lanes128.Load(target.Pointer + i) * Lanes128.Load(source + i));
        for (; i < target.Length; i++)
            target.Pointer[i] *= source[i];
    }

    public static double LargestMagnitude(Block<double> a) =>
        Lanes.Use512 ? LargestMagnitude<Lanes512>(a.Pointer, a.Length)
        : Lanes.Use256 ? LargestMagnitude<Lanes256>(a.Pointer, a.Length)
        : LargestMagnitude<Lanes128>(a.Pointer, a.Length);

    /// <summary>The index of the first entry that is infinite or NaN, or −1.</summary>
    public static int FindNotFinite(ReadOnlySpan<double> values)
    {
        fixed (double* p = values)
        {
            if (double.IsFinite(Dot(p, p, values.Length)))
                return -1;
        }
        for (int i = 0; i < values.Length; i++)
        {
            if (!double.IsFinite(values[i]))
                return i;
        }
        return -1;
    }

    /// <summary>target += factor · |source|.</summary>
    public static void AddMagnitudes(Block<double> target, double factor, Block<double> source)
    {
        double* s = source.Slice(0, target.Length).Pointer;
        if (Lanes.Use512)
            AddMagnitudes<Lanes512>(target.Pointer, factor, s, target.Length);
        else if (Lanes.Use256)
            AddMagnitudes<Lanes256>(target.Pointer, factor, s, target.Length);
        else
            AddMagnitudes<Lanes128>(target.Pointer, factor, s, target.Length);
    }

    /// <summary>target = max(target, |source|).</summary>
    public static void RaiseToMagnitudes(Block<double> target, Block<double> source)
    {
        double* s = source.Slice(0, target.Length).Pointer;
        if (Lanes.Use512)
            RaiseToMagnitudes<Lanes512>(target.Pointer, s, target.Length);
        else if (Lanes.Use256)
            RaiseToMagnitudes<Lanes256>(target.Pointer, s, target.Length);
        else
            RaiseToMagnitudes<Lanes128>(target.Pointer, s, target.Length);
    }

    /// <summary>
    /// Multiplies the values by <paramref name="sign"/> to give F, and returns the ε of (3.7) at x,
    /// or NaN if some value is not finite.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double SignAndMeasure(Block<double> values, double sign, Block<double> x, Block<double> lower, Block<double> upper)
    {
        int n = values.Length;
        double* p = x.Slice(0, n).Pointer, a = lower.Slice(0, n).Pointer, b = upper.Slice(0, n).Pointer;
        return Lanes.Use512 && n >= Lanes512.Count ? SignAndMeasure<Lanes512>(values.Pointer, sign, p, a, b, n)
            : Lanes.Use256 ? SignAndMeasure<Lanes256>(values.Pointer, sign, p, a, b, n)
            : SignAndMeasure<Lanes128>(values.Pointer, sign, p, a, b, n);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Dot<T>(double* a, double* b, int n)
        where T : struct, ILanes<T>
    {
        nint i = 0;
        double sum = 0;
        if (n >= T.Count)
        {
            T s0 = default, s1 = default, s2 = default, s3 = default;
            for (; i + (4 * T.Count) <= n; i += 4 * T.Count)
            {
                s0 = T.MultiplyAdd(T.Load(a + i), T.Load(b + i), s0);
                s1 = T.MultiplyAdd(T.Load(a + i + T.Count), T.Load(b + i + T.Count), s1);
                s2 = T.MultiplyAdd(T.Load(a + i + (2 * T.Count)), T.Load(b + i + (2 * T.Count)), s2);
                s3 = T.MultiplyAdd(T.Load(a + i + (3 * T.Count)), T.Load(b + i + (3 * T.Count)), s3);
            }
            for (; i + T.Count <= n; i += T.Count)
                s0 = T.MultiplyAdd(T.Load(a + i), T.Load(b + i), s0);
            sum = T.Sum(s0 + s1 + (s2 + s3));
        }
        for (; i < n; i++)
            sum = double.MultiplyAddEstimate(a[i], b[i], sum);
        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Combine<T>(double* target, double* origin, double factor, double* direction, int n)
        where T : struct, ILanes<T>
    {
        T f = T.All(factor);
        nint i = 0;
        for (; i + T.Count <= n; i += T.Count)
            T.Store(target + i, T.MultiplyAdd(f, T.Load(direction + i), T.Load(origin + i)));
        for (; i < n; i++)
            target[i] = double.MultiplyAddEstimate(factor, direction[i], origin[i]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Scale<T>(double* target, double factor, int n)
        where T : struct, ILanes<T>
    {
        T f = T.All(factor);
        nint i = 0;
        for (; i + T.Count <= n; i += T.Count)
            T.Store(target + i, f * T.Load(target + i));
        for (; i < n; i++)
            target[i] *= factor;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double LargestMagnitude<T>(double* a, int n)
        where T : struct, ILanes<T>
    {
        T most = default;
        nint i = 0;
        for (; i + T.Count <= n; i += T.Count)
            most = T.Max(most, T.Abs(T.Load(a + i)));
        double largest = T.Largest(most);
        for (; i < n; i++)
            largest = double.MaxNative(largest, Math.Abs(a[i]));
        return largest;
    }

    public static void AddMagnitudes<T>(double* target, double factor, double* source, int n)
        where T : struct, ILanes<T>
    {
        T f = T.All(factor);
        nint i = 0;
        for (; i + T.Count <= n; i += T.Count)
            T.Store(target + i, T.MultiplyAdd(f, T.Abs(T.Load(source + i)), T.Load(target + i)));
        for (; i < n; i++)
            target[i] += factor * Math.Abs(source[i]);
    }

    public static void RaiseToMagnitudes<T>(double* target, double* source, int n)
        where T : struct, ILanes<T>
    {
        nint i = 0;
        for (; i + T.Count <= n; i += T.Count)
            T.Store(target + i, T.Max(T.Load(target + i), T.Abs(T.Load(source + i))));
        for (; i < n; i++)
            target[i] = double.MaxNative(target[i], Math.Abs(source[i]));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double SignAndMeasure<T>(double* values, double sign, double* x, double* lower, double* upper, int n)
        where T : struct, ILanes<T>
    {
        // v − v is 0 for a finite v and NaN otherwise, so a sum of such terms tells whether all were finite.
        T most = default, poison = default, s = T.All(sign);
        nint i = 0;
        for (; i + T.Count <= n; i += T.Count)
        {
            T v = s * T.Load(values + i), p = T.Load(x + i);
            if (sign < 0)
                T.Store(values + i, v);
            poison += v - v;
            most = T.Max(most, T.Max(v & T.Greater(p, T.Load(lower + i)), (default(T) - v) & T.Greater(T.Load(upper + i), p)));
        }
        double residual = T.Largest(most), check = T.Sum(poison);
        for (; i < n; i++)
        {
            double v = values[i] *= sign;
            check += v - v;
            residual = double.MaxNative(residual, double.MaxNative(x[i] > lower[i] ? v : 0, x[i] < upper[i] ? -v : 0));
        }
        return residual + check;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void FillLong(Block<double> target, double value)
    {
        if (BitConverter.DoubleToInt64Bits(value) == 0)
            target.Clear();
        else
            target.Fill(value);
    }
}
