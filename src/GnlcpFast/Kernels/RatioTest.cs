using System.Numerics;
using System.Runtime.CompilerServices;
using GnlcpFast.Memory;

namespace GnlcpFast.Kernels;

/// <summary>
/// Finds the basic variables that reach zero first as values − θ·direction moves. The three blocks are padded with zeros
/// to a whole number of vectors.
/// </summary>
internal static unsafe class RatioTest
{
    /// <summary>
    /// Lists every index that ties for the smallest ratio, and returns how many there are. Entry i is trusted to
    /// noise[i] in its value, and to noise[i] · size in its direction.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int FindTies(Block<double> values, Block<double> direction, Block<double> noise, double size, Block<int> ties)
    {
        int n = values.Length;
        double* d = direction.Slice(0, n).Pointer, e = noise.Slice(0, n).Pointer;
        int* found = ties.Slice(0, n).Pointer;
        return Lanes.Use512 ? FindTies<Lanes512>(values.Pointer, d, e, size, n, found)
            : Lanes.Use256 ? FindTies<Lanes256>(values.Pointer, d, e, size, n, found)
            : FindTies<Lanes128>(values.Pointer, d, e, size, n, found);
    }

    /// <summary>values = max(0, values − step · direction).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Move(Block<double> values, Block<double> direction, double step)
    {
        double* d = direction.Slice(0, values.Length).Pointer;
        if (Lanes.Use512)
            Move<Lanes512>(values.Pointer, d, step, values.Length);
        else if (Lanes.Use256)
            Move<Lanes256>(values.Pointer, d, step, values.Length);
        else
            Move<Lanes128>(values.Pointer, d, step, values.Length);
    }

    public static int FindTies<T>(double* values, double* direction, double* noise, double size, int n, int* ties)
        where T : struct, ILanes<T>
    {
        // Harris's two passes, on reciprocals so that an entry that does not block counts as 0.
        T fastest = default, s = T.All(size);
        for (nint i = 0; i + T.Count <= n; i += T.Count)
        {
            T d = T.Load(direction + i), e = T.Load(noise + i);
            fastest = T.Max(fastest, (d / (T.Load(values + i) + e)) & T.Greater(d, e * s));
        }
        fastest = T.All(T.Largest(fastest));
        int count = 0;
        for (nint i = 0; i + T.Count <= n; i += T.Count)
        {
            T d = T.Load(direction + i);
            uint bits = T.Bits(T.Greater(d, T.Max(T.Load(noise + i) * s, T.Load(values + i) * fastest)));
            for (; bits != 0; bits &= bits - 1)
                ties[count++] = (int)i + BitOperations.TrailingZeroCount(bits);
        }
        return count;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Move<T>(double* values, double* direction, double step, int n)
        where T : struct, ILanes<T>
    {
        T s = T.All(-step);
        for (nint i = 0; i + T.Count <= n; i += T.Count)
            T.Store(values + i, T.Max(T.MultiplyAdd(s, T.Load(direction + i), T.Load(values + i)), default));
    }
}
