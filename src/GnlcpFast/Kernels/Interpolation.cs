using System.Runtime.CompilerServices;
using GnlcpFast.Memory;

namespace GnlcpFast.Kernels;

/// <summary>Piecewise linear functions, constant beyond their ends. A table is its number of points, the points, the values, and the slopes.</summary>
internal static unsafe class Interpolation
{
    public static double At(Block<double> tables, int place, double x)
    {
        double value, slope;
        Evaluate<Lanes64>(tables.Pointer + place, &x, &value, &slope);
        return value;
    }

    /// <summary>The lanes bisect in step and without branches, so that their loads overlap.</summary>
    [SkipLocalsInit]
    public static void Evaluate<T>(double* table, double* x, double* values, double* slopes)
        where T : struct, ILanes<T>
    {
        nint count = (nint)table[0];
        double* points = table + 1;
        Places storage = default;
        nint* places = (nint*)&storage;
        for (nint left = count; left > 1; left -= left >> 1)
        {
            nint half = left >> 1;
            for (int lane = 0; lane < T.Count; lane++)
                places[lane] += half & -(nint)Unsafe.BitCast<bool, byte>(points[places[lane] + half] <= x[lane]);
        }
        for (int lane = 0; lane < T.Count; lane++)
        {
            double* point = points + places[lane];
            double beyond = x[lane] - *point, slope = beyond >= 0 ? point[2 * count] : 0;
            values[lane] = double.IsNaN(beyond) ? beyond : slope == 0 || beyond == 0 ? point[count] : (slope * beyond) + point[count];
            slopes[lane] = slope;
        }
    }

    [InlineArray(8)]
    private struct Places
    {
        private nint _first;
    }
}
