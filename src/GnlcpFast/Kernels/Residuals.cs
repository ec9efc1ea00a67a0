using System.Runtime.CompilerServices;
using GnlcpFast.Memory;

namespace GnlcpFast.Kernels;

/// <summary>Scaled sums of squares.</summary>
internal static unsafe class Residuals
{
    /// <summary>
    /// Σ median((step − above)·inverseScale, values·weight, (step − below)·inverseScale)², which is 0 exactly where the
    /// step and the values are complementary. NaN if a value is not finite.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Natural(Block<double> step, Block<double> values, Block<double> below, Block<double> above,
        Block<double> inverseScale, Block<double> weight)
    {
        int n = step.Length;
        double* v = values.Slice(0, n).Pointer, a = below.Slice(0, n).Pointer, b = above.Slice(0, n).Pointer;
        double* s = inverseScale.Slice(0, n).Pointer, w = weight.Slice(0, n).Pointer;
        return Lanes.Use512 ? Natural<Lanes512>(step.Pointer, v, a, b, s, w, n)
            : Lanes.Use256 ? Natural<Lanes256>(step.Pointer, v, a, b, s, w, n)
            : Natural<Lanes128>(step.Pointer, v, a, b, s, w, n);
    }

    /// <summary>Σ (values · weight)².</summary>
    public static double Weighted(Block<double> values, Block<double> weight)
    {
        double* w = weight.Slice(0, values.Length).Pointer;
        return Lanes.Use512 ? Weighted<Lanes512>(values.Pointer, w, values.Length)
            : Lanes.Use256 ? Weighted<Lanes256>(values.Pointer, w, values.Length)
            : Weighted<Lanes128>(values.Pointer, w, values.Length);
    }

    public static double Natural<T>(double* step, double* values, double* below, double* above, double* inverseScale, double* weight, int n)
        where T : struct, ILanes<T>
    {
        T sums = default;
        nint i = 0;
        for (; i + T.Count <= n; i += T.Count)
        {
            T d = T.Load(step + i), v = T.Load(values + i), s = T.Load(inverseScale + i);
            T atLeast = T.Max((d - T.Load(above + i)) * s, v * T.Load(weight + i));
            T negated = T.Max(default(T) - atLeast, (T.Load(below + i) - d) * s);
            sums += T.MultiplyAdd(negated, negated, v - v);
        }
        double sum = T.Sum(sums);
        for (; i < n; i++)
        {
            double atLeast = double.MaxNative((step[i] - above[i]) * inverseScale[i], values[i] * weight[i]);
            double median = double.MinNative(atLeast, (step[i] - below[i]) * inverseScale[i]);
            sum += (median * median) + (values[i] - values[i]);
        }
        return sum;
    }

    public static double Weighted<T>(double* values, double* weight, int n)
        where T : struct, ILanes<T>
    {
        T sums = default;
        nint i = 0;
        for (; i + T.Count <= n; i += T.Count)
        {
            T v = T.Load(values + i) * T.Load(weight + i);
            sums = T.MultiplyAdd(v, v, sums);
        }
        double sum = T.Sum(sums);
        for (; i < n; i++)
            sum += values[i] * weight[i] * (values[i] * weight[i]);
        return sum;
    }
}
