using GnlcpFast.Evaluation;

namespace GnlcpFast.Newton;

/// <summary>
/// Chooses the units of a linearisation. A bounded variable's is its width, and an equation's is how much it changes over the
/// units of its variables. An unbounded variable has only its magnitude to go by, which J may have to correct.
/// </summary>
internal static class Units
{
    private const int Rounds = 16;

    /// <summary>Returns whether the units have been balanced already, as those of a large problem are, since a failure there is dear.</summary>
    public static bool Choose(in Gateway gateway, in Linearisation model)
    {
        bool large = model.Size >= Linearisation.Large, positive = large;
        double largest = 0;
        for (int i = 0; i < model.Size; i++)
        {
            model.Scale[i] = gateway.ScaleOf(i, model.Point[i]);
            if (!large || IsBounded(gateway, model, i))
                continue;
            positive &= model.Jacobian.DiagonalAt(i) > 0;
            largest = Math.Max(largest, model.Scale[i]);
        }

        // On a grid, magnitudes tell where the field crosses zero and nothing of units. A positive diagonal lets J alone decide.
        for (int i = 0; positive && i < model.Size; i++)
            model.Scale[i] = IsBounded(gateway, model, i) ? model.Scale[i] : largest;
        WeighRows(model);
        if (largest > 0 && Balance(gateway, model, slack: positive ? 2 : 10) && positive)
            ShrinkToPoint(gateway, model);
        return large;
    }

    /// <summary>
    /// Corrects the units of unbounded variables until the columns of J and the values of F weigh the same to within the slack.
    /// An exact balance need not exist: seeking it drives the units of a rectangular block apart. True if anything changed.
    /// </summary>
    public static bool Balance(in Gateway gateway, in Linearisation model, double slack = 10)
    {
        for (int round = 0; ; round++)
        {
            double pull = 0;
            for (int i = 0; i < model.Size; i++)
                pull += Math.Min(Math.Abs(model.Values[i]) * model.Weight[i], 1e3) / model.Size;
            model.Jacobian.MultiplyTransposedMagnitudes(model.Weight, model.InverseScale);
            bool changed = false;
            for (int j = 0; j < model.Size; j++)
            {
                double x = model.Point[j], old = model.Scale[j], column = model.InverseScale[j] * old;
                if (IsBounded(gateway, model, j) || !(column > 0 && double.IsFinite(column)))
                    continue;
                double factor = Math.Max(1, pull / 10) * (column > slack || column * slack < 1 ? 1 / column : 1), plain = gateway.ScaleOf(j, x);
                model.Scale[j] = factor == 1 ? old : Math.Clamp(old * factor, Math.Max(1e-8 * plain, 0.01 * Math.Abs(x)), Math.Max(old, 1e12 * plain));
                changed |= model.Scale[j] != old;
            }
            WeighRows(model);
            if (!changed || round == Rounds)
                return round > 0;
        }
    }

    /// <summary>A balance fixes only the ratios of the units. If all of them dwarf their variables, they shrink together.</summary>
    private static void ShrinkToPoint(in Gateway gateway, in Linearisation model)
    {
        double reach = 0;
        for (int i = 0; i < model.Size; i++)
        {
            double share = IsBounded(gateway, model, i) ? 1 : Math.Max(Math.Abs(model.Point[i]) * model.InverseScale[i], Math.Abs(model.Values[i]) * model.Weight[i]);
            reach = Math.Max(reach, share);
        }
        if (!(reach > 0 && reach < 0.01))
            return;
        Kernels.Vectors.Scale(model.Scale, 10 * reach);
        WeighRows(model);
    }

    private static bool IsBounded(in Gateway gateway, in Linearisation model, int i) => Box.IsNarrow(gateway.Lower[i], gateway.Upper[i], model.Point[i]);

    private static void WeighRows(in Linearisation model)
    {
        model.Jacobian.MultiplyMagnitudes(model.Scale, model.Weight);
        for (int i = 0; i < model.Size; i++)
        {
            // A flat equation is judged by its own value.
            double value = Math.Abs(model.Values[i]), size = model.Weight[i] > 1e-12 * value ? model.Weight[i] : value;
            (model.Weight[i], model.InverseScale[i]) = (size > 1e-300 ? 1 / size : 1, 1 / model.Scale[i]);
        }
    }
}
