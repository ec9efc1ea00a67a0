using GnlcpFast.Evaluation;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;

namespace GnlcpFast.Derivatives;

/// <summary>
/// Holds a caller's Jacobian against second-order differences inside the box. It goes column by column even when there is
/// a pattern, so that an entry which the pattern lacks is found too.
/// </summary>
internal static class JacobianComparison
{
    private const double RelativeStep = 6e-6;

    /// <summary>Null if a callback failed. The point is in the gateway, which has been opened.</summary>
    public static JacobianCheck? Run<TCallbacks>(ref Gateway gateway, ref SquareMatrix jacobian, scoped ref TCallbacks calls)
        where TCallbacks : ICallbacks, allows ref struct
    {
        int n = gateway.Size;
        Block<double> x = gateway.Point, vectors = default, list = jacobian.OpenList(gateway.Memory);
        if (jacobian.IsSparse)
            jacobian.Pattern.IndexColumns(gateway.Memory);
        gateway.Memory.Scratch.Reserve(ref vectors, 5L * n, double.NaN);
        try
        {
            Block<double> values = vectors.Slice(0, n), near = vectors.Slice(n, n), far = vectors.Slice(2 * n, n);
            Block<double> column = vectors.Slice(3 * n, n), rowSizes = vectors.Slice(4 * n, n);
            list.Clear();
            if (!calls.Evaluate(x, values) || !calls.Differentiate(x, list))
                return null;
            jacobian.CloseList(1);
            for (int j = 0; j < n; j++)
                column[j] = Unit(gateway, j);
            jacobian.MultiplyMagnitudes(column, rowSizes);

            var worst = new JacobianCheck(0, 0, 0, 0, -1);
            for (int j = 0; j < n; j++)
            {
                double centre = x[j], unit = Unit(gateway, j), step = RelativeStep * unit;
                double lower = Math.Max(gateway.Lower[j], double.MinValue), upper = Math.Min(gateway.Upper[j], double.MaxValue);
                bool down = centre - step >= lower, up = centre + step <= upper;
                double a = (x[j] = Box.Clamp(centre + (up ? step : -step), lower, upper)) - centre;
                bool evaluated = a == 0 || calls.Evaluate(x, near);
                double b = (x[j] = Box.Clamp(centre + (up && down ? -a : 2 * a), lower, upper)) - centre;
                if (!evaluated || (a != 0 && !calls.Evaluate(x, far)))
                    return null;
                x[j] = centre;
                column.Clear();
                jacobian.AddColumn(j, 1, column);
                for (int i = 0; i < n && a != 0 && b != 0 && a != b; i++)
                {
                    // Entries far below their row's size drown in rounding.
                    double estimate = SlopeOfParabola(a, near[i] - values[i], b, far[i] - values[i]);
                    double floor = 1e-4 * (Math.Abs(values[i]) + (double.IsFinite(rowSizes[i]) ? rowSizes[i] : 0)) / unit;
                    double gap = Math.Abs(column[i] - estimate);
                    double error = gap == 0 ? 0 : gap / Math.Max(Math.Max(Math.Abs(column[i]), Math.Abs(estimate)), floor);
                    if (!(error <= worst.Error) && !double.IsPositiveInfinity(worst.Error))
                        worst = new JacobianCheck(i, j, column[i], estimate, double.IsNaN(error) ? double.PositiveInfinity : error);
                }
            }
            return worst.Error < 0 ? default(JacobianCheck) : worst;
        }
        finally
        {
            gateway.Memory.Scratch.Release(ref vectors);
        }
    }

    /// <summary>The slope at the origin of the parabola through it and two other points.</summary>
    public static double SlopeOfParabola(double a, double riseAtA, double b, double riseAtB) =>
        ((riseAtA * b / a) - (riseAtB * a / b)) / (b - a);

    private static double Unit(in Gateway gateway, int j)
    {
        double size = Math.Abs(gateway.Best.Point[j]);
        return Math.Min(gateway.Upper[j] - gateway.Lower[j], size == 0 ? 1 : Math.Max(size, 1e-2));
    }
}
