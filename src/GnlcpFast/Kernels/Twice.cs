using System.Runtime.CompilerServices;

namespace GnlcpFast.Kernels;

/// <summary>Two vectors as one. Where each operation waits for the last, or is dispatched from a tape, the second is nearly free.</summary>
internal readonly unsafe struct Twice<T>(T low, T high) : ILanes<Twice<T>>
    where T : struct, ILanes<T>
{
    public readonly T Low = low, High = high;

    public static int Count => 2 * T.Count;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Twice<T> operator +(Twice<T> a, Twice<T> b) => new(a.Low + b.Low, a.High + b.High);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Twice<T> operator -(Twice<T> a, Twice<T> b) => new(a.Low - b.Low, a.High - b.High);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Twice<T> operator *(Twice<T> a, Twice<T> b) => new(a.Low * b.Low, a.High * b.High);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Twice<T> operator /(Twice<T> a, Twice<T> b) => new(a.Low / b.Low, a.High / b.High);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Twice<T> operator &(Twice<T> a, Twice<T> b) => new(a.Low & b.Low, a.High & b.High);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Twice<T> All(double value) => new(T.All(value), T.All(value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Twice<T> Load(double* source) => new(T.Load(source), T.Load(source + T.Count));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Store(double* target, Twice<T> value)
    {
        T.Store(target, value.Low);
        T.Store(target + T.Count, value.High);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Twice<T> MultiplyAdd(Twice<T> a, Twice<T> b, Twice<T> c) =>
        new(T.MultiplyAdd(a.Low, b.Low, c.Low), T.MultiplyAdd(a.High, b.High, c.High));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Twice<T> Abs(Twice<T> a) => new(T.Abs(a.Low), T.Abs(a.High));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Twice<T> Sqrt(Twice<T> a) => new(T.Sqrt(a.Low), T.Sqrt(a.High));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Twice<T> Exp(Twice<T> a) => new(T.Exp(a.Low), T.Exp(a.High));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Twice<T> Log(Twice<T> a) => new(T.Log(a.Low), T.Log(a.High));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Twice<T> Max(Twice<T> a, Twice<T> b) => new(T.Max(a.Low, b.Low), T.Max(a.High, b.High));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Twice<T> Greater(Twice<T> a, Twice<T> b) => new(T.Greater(a.Low, b.Low), T.Greater(a.High, b.High));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Twice<T> AtLeast(Twice<T> a, Twice<T> b) => new(T.AtLeast(a.Low, b.Low), T.AtLeast(a.High, b.High));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Twice<T> Equal(Twice<T> a, Twice<T> b) => new(T.Equal(a.Low, b.Low), T.Equal(a.High, b.High));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Twice<T> Select(Twice<T> mask, Twice<T> a, Twice<T> b) =>
        new(T.Select(mask.Low, a.Low, b.Low), T.Select(mask.High, a.High, b.High));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint Bits(Twice<T> mask) => T.Bits(mask.Low) | (T.Bits(mask.High) << T.Count);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Sum(Twice<T> a) => T.Sum(a.Low + a.High);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Largest(Twice<T> a) => T.Largest(T.Max(a.Low, a.High));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void StoreSums(double* target, Twice<T> a, Twice<T> b, Twice<T> c, Twice<T> d) =>
        T.StoreSums(target, a.Low + a.High, b.Low + b.High, c.Low + c.High, d.Low + d.High);
}
