using System.Runtime.CompilerServices;
using GnlcpFast.Memory;

namespace GnlcpFast.Kernels;

/// <summary>
/// Piecewise linear functions, constant beyond their ends. A table is its number of points, its cells for each unit of x, and then a
/// <see cref="Knot"/> for each point and one more. The cells are of equal width, and narrow the search: on an even grid, to one comparison.
/// </summary>
internal static unsafe class Interpolation
{
    private const int Header = 2, KnotLength = 4;

    /// <summary>Appends a table for at least two rising points, to be filled in and then closed. Returns its place.</summary>
    public static int Open(Workspace memory, ref Block<double> tables, int count, out Span<Knot> knots)
    {
        int place = tables.Length;
        memory.Grow(ref tables, place + Header + (KnotLength * (count + 1L)));
        tables[place] = count;
        knots = new Span<Knot>(tables.Pointer + place + Header, count);
        return place;
    }

    public static void Close(Block<double> tables, int place)
    {
        int count = (int)tables[place], before = 0;
        var knots = (Knot*)(tables.Pointer + place + Header);
        double density = count / (knots[count - 1].X - knots[0].X);
        tables[place + 1] = density = double.IsFinite(density) ? density : 0;
        for (int k = 0; k < count; k++)
            knots[k].Slope = k + 1 == count ? 0 : (knots[k + 1].Y - knots[k].Y) / (knots[k + 1].X - knots[k].X);
        for (int cell = 0; cell <= count; cell++)
        {
            while (before + 1 < count && CellOf(knots[before + 1].X, knots[0].X, density, count) < cell)
                before++;
            knots[cell].LastBeforeCell = before;
        }
    }

    public static double At(Block<double> tables, int place, double x)
    {
        double value, slope;
        Evaluate(tables.Pointer + place, 1, &x, &value, &slope);
        return value;
    }

    /// <summary>Whether the slope changes at x.</summary>
    public static bool IsKnot(Block<double> tables, int place, double x)
    {
        double before = Math.BitDecrement(x), value, left, right;
        Evaluate(tables.Pointer + place, 1, &before, &value, &left);
        Evaluate(tables.Pointer + place, 1, &x, &value, &right);
        return left != right;
    }

    public static void Evaluate(double* table, int lanes, double* x, double* values, double* slopes)
    {
        double count = table[0], density = table[1];
        var knots = (Knot*)(table + Header);
        for (int lane = 0; lane < lanes; lane++)
        {
            double at = x[lane];
            Knot* cell = knots + CellOf(at, knots->X, density, count), knot = knots + cell->LastBeforeCell;
            for (long left = cell[1].LastBeforeCell - cell->LastBeforeCell + 1; left > 1; left -= left >> 1)
                knot += (left >> 1) & -(long)Unsafe.BitCast<bool, byte>(knot[left >> 1].X <= at);
            double beyond = at - knot->X, slope = slopes[lane] = beyond >= 0 ? knot->Slope : 0;
            values[lane] = beyond > 0 && slope != 0 ? (slope * beyond) + knot->Y : double.IsNaN(at) ? at : knot->Y;
        }
    }

    /// <summary>It never falls as x rises, whatever the rounding, and is 0 for NaN.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static long CellOf(double x, double first, double density, double count)
    {
        double cell = (x - first) * density;
        return cell > 0 ? double.ConvertToIntegerNative<long>(double.MinNative(cell, count - 1)) : 0;
    }

    public struct Knot
    {
        public double X, Y, Slope;

        /// <summary>For the cell with this knot's number: the last point in an earlier cell, or else the first point.</summary>
        public long LastBeforeCell;
    }
}
