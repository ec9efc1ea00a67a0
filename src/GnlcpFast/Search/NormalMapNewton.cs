using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.Search;

/// <summary>
/// Newton's method on the <see cref="NormalMap"/>, with no line search, so that a solution of either index attracts it. It goes on past
/// the tolerance, until the steps stop shrinking: only then can two points of one multiple root be told from two roots.
/// </summary>
internal struct NormalMapNewton
{
    /// <summary>Enough for the linear convergence to a root of multiplicity five.</summary>
    private const int MaxSteps = 120;

    /// <summary>So many steps may leave more than the share below of the one before.</summary>
    private const int MaxSetbacks = 6;

    private const double Contraction = 0.9;

    /// <summary>A step is cut to this length, in the units or the magnitudes of z.</summary>
    private const double MaxLength = 1.5;

    /// <summary>A step this short, in the fine units, has nothing left to do.</summary>
    private const double Negligible = 1e-12;

    /// <summary>Steps that stop shrinking under this length have met rounding, as they do this far from a fourfold root.</summary>
    private const double Settled = 1e-3;

    /// <summary>After a step this short, a listed regular solution that is as near is the one that it converges to.</summary>
    private const double Near = 1e-6;

    private Block<double> _step;

    /// <summary>From the map's z, with its units. True if it has converged, to the sampler's last point.</summary>
    public bool TryConverge(ref Sampler sampler, ref NormalMap map, in SolutionList known, bool hasWeights)
    {
        ref Gateway gateway = ref sampler.Gateway;
        gateway.Memory.Reserve(ref _step, sampler.Size, 0);
        double last = double.PositiveInfinity, lastResidual = last;
        for (int steps = 0, setbacks = 0; steps < MaxSteps && setbacks <= MaxSetbacks; steps++)
        {
            Confine(gateway, map.Z);
            bool isFinite = map.TryEvaluate(ref sampler, smoothing: 0);
            if (isFinite && last < Near && known.FindRegular(sampler, gateway.Point, Near) >= 0)
                return true;
            if (!isFinite || !sampler.TryDifferentiate())
            {
                if (steps == 0 || sampler.IsStopped)
                    return false;
                Vectors.Scale(_step, 0.5);
                Vectors.AddScaled(map.Z, -1, _step);
                setbacks++;
                continue;
            }
            if (steps == 0 && !hasWeights)
                map.Weigh(sampler);
            map.Measure(gateway);
            bool meetsTolerance = gateway.Residual <= gateway.Settings.Tolerance;
            if (meetsTolerance && map.IsAtRounding(sampler, _step))
                return true;
            _step.CopyFrom(map.Values);
            if (!map.TryFactor(ref sampler) || !map.TrySolve(ref gateway, _step))
                return false;
            double length = Shorten(sampler, map);

            // Where f only tends to 0, the steps stay as long too, but the residual goes on falling.
            bool hasSettled = meetsTolerance && last < Settled && length > Contraction * last
                && gateway.Residual > Contraction * lastResidual;
            if (length < Negligible || hasSettled)
                return true;
            setbacks += length > Contraction * last ? 1 : 0;
            (last, lastResidual) = (length, gateway.Residual);
            Vectors.AddScaled(map.Z, 1, _step);
        }
        return false;
    }

    /// <summary>The variable of an equation has no sign condition to stand for beyond its bounds.</summary>
    private static void Confine(in Gateway gateway, Block<double> z)
    {
        for (int j = 0; gateway.HasBoundedEquations && j < z.Length; j++)
            z[j] = gateway.IsBoundedEquation(j) ? Box.Clamp(z[j], gateway.Lower[j], gateway.Upper[j]) : z[j];
    }

    /// <summary>Turns A⁻¹·N into the move of z, and returns its length in the fine units before it was cut.</summary>
    private readonly double Shorten(in Sampler sampler, in NormalMap map)
    {
        double length = 0, reach = 0;
        for (int j = 0; j < _step.Length; j++)
        {
            double move = Math.Abs(_step[j] *= -map.Units[j]);
            length = Math.Max(length, move / sampler.FineUnit(j, map.Z[j]));
            reach = Math.Max(reach, move / Math.Max(map.Units[j], Math.Abs(map.Z[j])));
        }
        if (reach > MaxLength)
            Vectors.Scale(_step, MaxLength / reach);
        return length;
    }
}
