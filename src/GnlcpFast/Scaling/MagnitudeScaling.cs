using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;

namespace GnlcpFast.Scaling;

/// <summary>
/// Chooses the units of a linearisation. A bounded variable's is its width, and an equation's is how much it changes over the
/// units of its variables. An unbounded variable has only its magnitude to go by, which J may have to correct.
/// </summary>
internal static class MagnitudeScaling
{
    private const int MaxPasses = 16;

    /// <summary>
    /// Returns whether the units have been balanced already, as those of a large problem are, since a failure there is expensive.
    /// </summary>
    public static bool Choose(in Gateway gateway, in LinearisedMcp linear)
    {
        bool large = linear.Size >= LinearisedMcp.Large, positive = large;
        double largest = 0;
        for (int i = 0; i < linear.Size; i++)
        {
            linear.Scale[i] = gateway.ScaleOf(i, linear.Point[i]);
            if (!large || IsBounded(gateway, linear, i))
                continue;
            positive &= linear.Jacobian.DiagonalAt(i) > 0;
            largest = Math.Max(largest, linear.Scale[i]);
        }

        // On a grid, magnitudes tell where the field crosses zero and nothing of units. A positive diagonal lets J alone decide.
        for (int i = 0; positive && i < linear.Size; i++)
            linear.Scale[i] = IsBounded(gateway, linear, i) ? linear.Scale[i] : largest;
        WeighRows(linear);
        if (largest > 0 && Balance(gateway, linear, slack: positive ? 2 : 10) && positive)
            ShrinkToPoint(gateway, linear);
        return large;
    }

    /// <summary>
    /// Corrects the units of unbounded variables until the columns of J and the values of F weigh the same to within the slack.
    /// An exact balance need not exist: seeking it drives the units of a rectangular block apart. True if anything changed.
    /// </summary>
    public static bool Balance(in Gateway gateway, in LinearisedMcp linear, double slack = 10)
    {
        for (int pass = 0; ; pass++)
        {
            double meanValue = 0;
            for (int i = 0; i < linear.Size; i++)
                meanValue += Math.Min(Math.Abs(linear.Values[i]) * linear.Weight[i], 1e3) / linear.Size;
            linear.Jacobian.MultiplyTransposedMagnitudes(linear.Weight, linear.InverseScale);
            bool changed = false;
            for (int j = 0; j < linear.Size; j++)
            {
                double x = linear.Point[j], old = linear.Scale[j], column = linear.InverseScale[j] * old;
                if (IsBounded(gateway, linear, j) || !(column > 0 && double.IsFinite(column)))
                    continue;
                double factor = Math.Max(1, meanValue / 10) * (column > slack || column * slack < 1 ? 1 / column : 1);
                double plain = gateway.ScaleOf(j, x);
                linear.Scale[j] = factor == 1
                    ? old
                    : Math.Clamp(old * factor, Math.Max(1e-8 * plain, 0.01 * Math.Abs(x)), Math.Max(old, 1e12 * plain));
                changed |= linear.Scale[j] != old;
            }
            WeighRows(linear);
            if (!changed || pass == MaxPasses)
                return pass > 0;
        }
    }

    /// <summary>A balance fixes only the ratios of the units. If all of them dwarf their variables, they shrink together.</summary>
    private static void ShrinkToPoint(in Gateway gateway, in LinearisedMcp linear)
    {
        double largestShare = 0;
        for (int i = 0; i < linear.Size; i++)
        {
            double share = IsBounded(gateway, linear, i)
                ? 1
                : Math.Max(Math.Abs(linear.Point[i]) * linear.InverseScale[i], Math.Abs(linear.Values[i]) * linear.Weight[i]);
            largestShare = Math.Max(largestShare, share);
        }
        if (!(largestShare > 0 && largestShare < 0.01))
            return;
        Vectors.Scale(linear.Scale, 10 * largestShare);
        WeighRows(linear);
    }

    private static bool IsBounded(in Gateway gateway, in LinearisedMcp linear, int i) =>
        Box.IsNarrow(gateway.Lower[i], gateway.Upper[i], linear.Point[i]);

    private static void WeighRows(in LinearisedMcp linear)
    {
        linear.Jacobian.MultiplyMagnitudes(linear.Scale, linear.Weight);
        for (int i = 0; i < linear.Size; i++)
        {
            // A flat equation is judged by its own value.
            double value = Math.Abs(linear.Values[i]), size = linear.Weight[i] > 1e-12 * value ? linear.Weight[i] : value;
            (linear.Weight[i], linear.InverseScale[i]) = (size > 1e-300 ? 1 / size : 1, 1 / linear.Scale[i]);
        }
    }
}
