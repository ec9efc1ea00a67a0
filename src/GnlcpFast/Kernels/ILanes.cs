using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;

namespace GnlcpFast.Kernels;

/// <summary>A vector of doubles. Each kernel is written once against this, and compiled for every width.</summary>
internal unsafe interface ILanes<T>
    where T : struct, ILanes<T>
{
    static abstract int Count { get; }

    static abstract T operator +(T a, T b);

    static abstract T operator -(T a, T b);

    static abstract T operator *(T a, T b);

    static abstract T operator /(T a, T b);

    static abstract T operator &(T a, T b);

    static abstract T All(double value);

    static abstract T Load(double* source);

    static abstract void Store(double* target, T value);

    /// <summary>a·b + c, fused where the processor can.</summary>
    static abstract T MultiplyAdd(T a, T b, T c);

    static abstract T Abs(T a);

    static abstract T Sqrt(T a);

    /// <summary>If one lane is beyond ±708, .NET computes them all in another way, with other last bits.</summary>
    static abstract T Exp(T a);

    static abstract T Log(T a);

    /// <summary>The larger of each pair; unspecified for NaN.</summary>
    static abstract T Max(T a, T b);

    /// <summary>All bits set in the lanes where a &gt; b.</summary>
    static abstract T Greater(T a, T b);

    static abstract T AtLeast(T a, T b);

    static abstract T Equal(T a, T b);

    /// <summary>a in the lanes where a comparison holds, and b in the others.</summary>
    static abstract T Select(T mask, T a, T b);

    /// <summary>One bit for each lane of a comparison.</summary>
    static abstract uint Bits(T mask);

    static abstract double Sum(T a);

    static abstract double Largest(T a);

    /// <summary>Stores the sums of four vectors side by side.</summary>
    static abstract void StoreSums(double* target, T a, T b, T c, T d);
}

/// <summary>The width that this process uses.</summary>
internal static class Lanes
{
#if EMULATE_512
    // The tests run the whole solver eight lanes wide on any processor; .NET splits each operation in halves.
    public static bool Use512 => true;
#else
    public static bool Use512 => Vector512.IsHardwareAccelerated;
#endif

    public static bool Use256 => Vector256.IsHardwareAccelerated;

    public static int Count => Use512 ? 8 : Use256 ? 4 : 2;

    public static ReadOnlySpan<byte> Name => Use512 ? "AVX-512"u8 : Use256 ? "AVX2"u8 : AdvSimd.IsSupported ? "NEON"u8 : "SSE2"u8;
}
