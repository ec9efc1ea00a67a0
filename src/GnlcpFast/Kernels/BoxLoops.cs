using System.Numerics;
using System.Runtime.CompilerServices;
using GnlcpFast.Memory;

namespace GnlcpFast.Kernels;

/// <summary>The passes over the box with which every solve begins and ends. The first array gives the length.</summary>
internal static unsafe class BoxLoops
{
    /// <summary>Whether the bounds are in order and leave a finite value, and the start is finite.</summary>
    public static bool AreValid(ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, ReadOnlySpan<double> start)
    {
        fixed (double* a = lower, b = upper[..lower.Length], x = start[..lower.Length])
        {
            var validation = new Validation(a, b, x);
            Elementwise.Run(ref validation, lower.Length);
            return validation.Faults == 0;
        }
    }

    /// <summary>Copies the bounds, and the start clamped to them.</summary>
    public static void Load(
        ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, ReadOnlySpan<double> start,
        Block<double> ownLower, Block<double> ownUpper, Block<double> point, Block<double> copy)
    {
        int n = lower.Length;
        fixed (double* a = lower, b = upper[..n], x = start[..n])
        {
            var loading = new Loading(
                a, b, x, ownLower.Slice(0, n).Pointer, ownUpper.Slice(0, n).Pointer, point.Slice(0, n).Pointer, copy.Slice(0, n).Pointer);
            Elementwise.Run(ref loading, n);
        }
    }

    /// <summary>Writes the magnitudes of x, and 1 for any that is no more than the floor.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void WriteMagnitudes(Block<double> x, double floor, Block<double> result)
    {
        var magnitudes = new Magnitudes(x.Pointer, floor, result.Slice(0, x.Length).Pointer);
        Elementwise.Run(ref magnitudes, x.Length);
    }

    /// <summary>The first index at which F has this magnitude and the wrong sign, or the length.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int FindViolation(Block<double> values, double size, Block<double> x, Block<double> lower, Block<double> upper)
    {
        int n = values.Length;
        var search = new Search(values.Pointer, size, x.Slice(0, n).Pointer, lower.Slice(0, n).Pointer, upper.Slice(0, n).Pointer)
        {
            First = n,
        };
        Elementwise.Run(ref search, n);
        return (int)search.First;
    }

    private struct Validation(double* lower, double* upper, double* start) : IElementwise
    {
        public uint Faults;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply<T>(nint i)
            where T : struct, ILanes<T>
        {
            T a = T.Load(lower + i), b = T.Load(upper + i), infinity = T.All(double.PositiveInfinity);
            T isValid = T.AtLeast(b, a) & T.Greater(infinity, a) & T.Greater(b, T.All(double.NegativeInfinity));
            Faults |= T.Bits(isValid & T.Greater(infinity, T.Abs(T.Load(start + i)))) ^ ((1u << T.Count) - 1);
        }
    }

    private readonly struct Loading(
        double* lower, double* upper, double* start, double* ownLower, double* ownUpper, double* point, double* copy) : IElementwise
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply<T>(nint i)
            where T : struct, ILanes<T>
        {
            T a = T.Load(lower + i), b = T.Load(upper + i), x = Elementwise.Clamp(T.Load(start + i), a, b);
            T.Store(ownLower + i, a);
            T.Store(ownUpper + i, b);
            T.Store(point + i, x);
            T.Store(copy + i, x);
        }
    }

    private readonly struct Magnitudes(double* x, double floor, double* result) : IElementwise
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply<T>(nint i)
            where T : struct, ILanes<T>
        {
            T size = T.Abs(T.Load(x + i));
            T.Store(result + i, T.Select(T.Greater(size, T.All(floor)), size, T.All(1)));
        }
    }

    private struct Search(double* values, double size, double* x, double* lower, double* upper) : IElementwise
    {
        public nint First;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply<T>(nint i)
            where T : struct, ILanes<T>
        {
            T value = T.Load(values + i), point = T.Load(x + i);
            uint found = T.Bits(T.Equal(value, T.All(size)) & T.Greater(point, T.Load(lower + i)))
                | T.Bits(T.Equal(value, T.All(-size)) & T.Greater(T.Load(upper + i), point));
            First = Math.Min(First, i + BitOperations.TrailingZeroCount(found) + (found == 0 ? int.MaxValue / 2 : 0));
        }
    }
}
