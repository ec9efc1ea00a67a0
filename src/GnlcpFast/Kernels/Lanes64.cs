using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace GnlcpFast.Kernels;

/// <summary>One double, for kernels whose lanes are whole problems.</summary>
internal readonly unsafe struct Lanes64(double value) : ILanes<Lanes64>
{
    public readonly double Value = value;

    public static int Count => 1;

    private Vector128<double> Wide => Vector128.CreateScalarUnsafe(Value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes64 operator +(Lanes64 a, Lanes64 b) => new(a.Value + b.Value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes64 operator -(Lanes64 a, Lanes64 b) => new(a.Value - b.Value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes64 operator *(Lanes64 a, Lanes64 b) => new(a.Value * b.Value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes64 operator /(Lanes64 a, Lanes64 b) => new(a.Value / b.Value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes64 operator &(Lanes64 a, Lanes64 b) => new((a.Wide & b.Wide).ToScalar());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes64 All(double value) => new(value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes64 Load(double* source) => new(*source);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Store(double* target, Lanes64 value) => *target = value.Value;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes64 MultiplyAdd(Lanes64 a, Lanes64 b, Lanes64 c) => new(double.MultiplyAddEstimate(a.Value, b.Value, c.Value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes64 Abs(Lanes64 a) => new(Math.Abs(a.Value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes64 Sqrt(Lanes64 a) => new(Math.Sqrt(a.Value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes64 Exp(Lanes64 a) => new(Math.Exp(a.Value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes64 Log(Lanes64 a) => new(Math.Log(a.Value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes64 Max(Lanes64 a, Lanes64 b) => new(double.MaxNative(a.Value, b.Value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes64 Greater(Lanes64 a, Lanes64 b) => new(Vector128.GreaterThan(a.Wide, b.Wide).ToScalar());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes64 AtLeast(Lanes64 a, Lanes64 b) => new(Vector128.GreaterThanOrEqual(a.Wide, b.Wide).ToScalar());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes64 Equal(Lanes64 a, Lanes64 b) => new(Vector128.Equals(a.Wide, b.Wide).ToScalar());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes64 Select(Lanes64 mask, Lanes64 a, Lanes64 b) =>
        new(Vector128.ConditionalSelect(mask.Wide, a.Wide, b.Wide).ToScalar());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint Bits(Lanes64 mask) => double.IsNegative(mask.Value) ? 1u : 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Sum(Lanes64 a) => a.Value;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Largest(Lanes64 a) => a.Value;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void StoreSums(double* target, Lanes64 a, Lanes64 b, Lanes64 c, Lanes64 d) =>
        (target[0], target[1], target[2], target[3]) = (a.Value, b.Value, c.Value, d.Value);
}
