using GnlcpFast.Evaluation;
using GnlcpFast.Memory;
using GnlcpFast.Stages;

namespace GnlcpFast.Sensitivities;

/// <summary>
/// The derivative of a callback by one parameter, with an estimate of its error, in the manner of Ridders (1982). Central differences
/// are taken over a ladder of steps. Each pair of neighbouring steps gives an extrapolated value and an error, and each row keeps
/// its best. The ladder grows downwards against curvature and upwards against rounding, while any row needs that.
/// </summary>
internal struct ParameterDifferences
{
    /// <summary>The first step, as a share of the parameter: the cube root of a double's rounding.</summary>
    private const double FirstStep = 6e-6;

    /// <summary>
    /// The ratio of neighbouring steps. It is no power of 2, at which rounding would repeat itself and look like agreement.
    /// </summary>
    private const double Ratio = 7.3;

    /// <summary>The most steps in each direction, which span a factor of 1e34.</summary>
    private const int MaxLevels = 40;

    /// <summary>A step is at most this share of the parameter, so that it keeps its sign.</summary>
    private const double MaxStep = 0.5;

    /// <summary>The relative error at which the search ends.</summary>
    private const double GoodError = 1e-6;

    /// <summary>The relative error above which the derivative is refused.</summary>
    private const double MaxError = 1e-2;

    /// <summary>A derivative counts as 0 if it would move the variables by under this much for each unit of the parameter.</summary>
    private const double NegligibleMove = 1e-3;

    private Level _base, _last, _next;
    private Block<double> _best, _errors, _above, _below;

    /// <summary>The derivatives of the free rows. A row is NaN if f is not finite beside the parameter.</summary>
    public Block<double> Find<TCallbacks>(
        Workspace memory, scoped ref TCallbacks calls, in SolutionPoint at, Span<double> parameters, int index)
        where TCallbacks : ICallbacks, allows ref struct
    {
        int n = at.X.Length;
        memory.Reserve(ref _best, n, double.NaN);
        memory.Reserve(ref _errors, n, double.PositiveInfinity);
        memory.Reserve(ref _above, n);
        memory.Reserve(ref _below, n);
        double centre = parameters[index], size = centre == 0 ? 1 : Math.Abs(centre), unit = Math.Max(1, size);
        Measure(memory, ref calls, at, ref parameters[index], FirstStep * size, ref _base);
        for (int direction = 0; direction < 2; direction++)
        {
            bool goesUp = direction == 1;
            for (int level = 0; level < MaxLevels && FindPoorRow(at, GoodError, unit) >= 0; level++)
            {
                Level from = level == 0 ? _base : _last;
                double step = goesUp ? from.Step * Ratio : from.Step / Ratio;

                // A tiny parameter that is added to large terms shows only at steps beyond its own size. NaN then ends the search.
                bool isBeyond = step > MaxStep * size;
                if (step > MaxStep * unit || centre + step == centre || (isBeyond && FindPoorRow(at, MaxError, unit) < 0))
                    break;
                Measure(memory, ref calls, at, ref parameters[index], step, ref _next);
                bool mayGain = goesUp ? Compare(at, from, _next, goesUp, unit) : Compare(at, _next, from, goesUp, unit);
                (_last, _next) = (_next, _last);
                if (!mayGain)
                    break;
            }
        }
        for (int i = 0; i < n; i++)
            _best[i] = at.Free[i] ? _best[i] : 0;
        int poor = FindPoorRow(at, MaxError, unit);
        if (poor >= 0 && double.IsFinite(_best[poor]))
        {
            throw Errors.NoDerivative(
                $"The derivative of f[{poor}] by parameter {index} cannot be told from differences: f has a kink or too much rounding there. A traced model has exact derivatives.");
        }
        return _best;
    }

    private readonly bool IsPoor(in SolutionPoint at, int i, double error, double unit) =>
        at.Free[i] && !(_errors[i] <= error * Math.Max(Math.Abs(_best[i]), NegligibleMove * at.Slopes[i] / unit));

    private readonly int FindPoorRow(in SolutionPoint at, double error, double unit)
    {
        for (int i = 0; i < _best.Length; i++)
        {
            if (IsPoor(at, i, error, unit))
                return i;
        }
        return -1;
    }

    /// <summary>Takes in the estimates of two neighbouring steps. True if a further step in the same direction may help some row.</summary>
    private readonly bool Compare(in SolutionPoint at, in Level fine, in Level coarse, bool goesUp, double unit)
    {
        bool mayGain = false;
        for (int i = 0; i < _best.Length; i++)
        {
            double change = fine.Slopes[i] - coarse.Slopes[i], rounding = RoundingCheck.Epsilon * at.Terms[i] / fine.Step;

            // The two one-sided slopes differ in proportion to the step, unless there is a kink.
            double kink = Math.Abs((Ratio * fine.Bends[i]) - coarse.Bends[i]) / (2 * (Ratio - 1));
            double error = Math.Abs(change) + kink + rounding;

            // A row that longer steps have moved, and these do not, is below the resolution of f.
            bool isUnresolved = !goesUp && fine.Slopes[i] == 0 && fine.Bends[i] == 0 && (_base.Slopes[i] != 0 || _base.Bends[i] != 0);
            if (error < _errors[i] && !isUnresolved)
            {
                _errors[i] = error;
                _best[i] = error < 4 * rounding ? coarse.Slopes[i] : fine.Slopes[i] + (change / ((Ratio * Ratio) - 1));
            }
            bool isHopeful = goesUp ? double.IsFinite(error) : !isUnresolved && !(error < 4 * rounding);
            mayGain |= isHopeful && IsPoor(at, i, GoodError, unit);
        }
        return mayGain;
    }

    private readonly void Measure<TCallbacks>(
        Workspace memory, scoped ref TCallbacks calls, in SolutionPoint at, ref double parameter, double step, ref Level level)
        where TCallbacks : ICallbacks, allows ref struct
    {
        memory.Reserve(ref level.Slopes, _best.Length);
        memory.Reserve(ref level.Bends, _best.Length);
        double centre = parameter;
        level.Step = step = centre + step - centre;
        try
        {
            parameter = centre + step;
            CentralDifferences.Evaluate(ref calls, at.X, _above);
            parameter = centre - step;
            CentralDifferences.Evaluate(ref calls, at.X, _below);
        }
        finally
        {
            parameter = centre;
        }
        for (int i = 0; i < _best.Length; i++)
        {
            level.Slopes[i] = (_above[i] - _below[i]) / (2 * step);
            level.Bends[i] = (_above[i] - at.Values[i] + (_below[i] - at.Values[i])) / step;
        }
    }

    /// <summary>For one step: the central differences, and the forward less the backward ones.</summary>
    private struct Level
    {
        public double Step;
        public Block<double> Slopes, Bends;
    }
}
