using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.Search;

/// <summary>
/// Finds the index of a solution: the sign of the determinant of its free block, in the sign of <see cref="Convention.Mcp"/>.
/// No threshold tells a singular block from a badly scaled one. So f is tried a short way along the block's weakest direction,
/// and the block counts as regular if it predicts that move.
/// </summary>
internal struct SolutionIndex
{
    /// <summary>The length of that move, in the fine units.</summary>
    private const double ProbeLength = 1e-5;

    /// <summary>A variable this near its bound, in its fine unit, is on it.</summary>
    private const double OnBound = 1e-9;

    /// <summary>Its solution is then degenerate if F is under this many tolerances, and as small beside its row.</summary>
    private const double ZeroTolerances = 10;

    private const double ZeroShare = 1e-8;

    /// <summary>After <see cref="Find"/>: the weakest direction, with a largest entry of one fine unit; or zeros.</summary>
    public Block<double> Direction;

    private Block<double> _change;

    /// <summary>For the sampler's last point, which is a solution. 0 if it is singular or degenerate.</summary>
    public int Find(ref Sampler sampler, ref NormalMap map)
    {
        ref Gateway gateway = ref sampler.Gateway;
        gateway.Memory.Reserve(ref Direction, sampler.Size, 0);
        gateway.Memory.Reserve(ref _change, sampler.Size);
        if (!sampler.TryDifferentiate())
            return 0;
        map.ChooseUnits(gateway, gateway.Point, areLocal: true);
        map.Weigh(sampler);
        bool isDegenerate = Partition(sampler, map);
        int sign = map.FactorForSign(ref sampler, out bool isFactored);
        if (!isFactored || !TryFindDirection(ref sampler, ref map))
            return 0;
        return !isDegenerate && sign != 0 && Predicts(ref sampler, ref map) ? sign : 0;
    }

    /// <summary>Frees every variable that F does not clearly hold on a bound. True if one is on a bound all the same.</summary>
    private static bool Partition(in Sampler sampler, in NormalMap map)
    {
        ref readonly Gateway gateway = ref sampler.Gateway;
        bool isDegenerate = false;
        for (int j = 0; j < sampler.Size; j++)
        {
            double x = gateway.Point[j], value = Math.Abs(gateway.Values[j]);
            bool isOnBound = Math.Min(x - gateway.SignLower[j], gateway.SignUpper[j] - x) <= OnBound * sampler.FineUnit(j, x);
            bool isZero = value <= ZeroTolerances * gateway.Settings.Tolerance && value * map.Weights[j] <= ZeroShare;
            map.Slopes[j] = gateway.IsFixed(j) || (isOnBound && !isZero) ? 0 : 1;
            isDegenerate |= isOnBound && map.Slopes[j] == 1;
        }
        return isDegenerate;
    }

    /// <summary>Two steps of inverse iteration.</summary>
    private readonly bool TryFindDirection(ref Sampler sampler, ref NormalMap map)
    {
        for (int j = 0; j < sampler.Size; j++)
            _change[j] = map.Slopes[j] * (0.5 + PseudoRandom.At(j)) * (PseudoRandom.At(j + sampler.Size) < 0.5 ? -1 : 1);
        for (int step = 0; step < 2; step++)
        {
            if (!map.TrySolve(ref sampler.Gateway, _change))
                return false;
            Vectors.Multiply(_change, map.Slopes);
            double largest = Vectors.LargestMagnitude(_change);
            Vectors.Scale(_change, largest > 0 ? 1 / largest : 0);
        }
        double length = 0;
        for (int j = 0; j < sampler.Size; j++)
            length = Math.Max(length, Math.Abs(Direction[j] = _change[j] * map.Units[j]) / sampler.FineUnit(j, sampler.Gateway.Point[j]));
        Vectors.Scale(Direction, length > 0 ? 1 / length : 0);
        return true;
    }

    /// <summary>Whether A⁻¹ turns F after the move back into that move, to within half of it.</summary>
    private readonly bool Predicts(ref Sampler sampler, ref NormalMap map)
    {
        ref Gateway gateway = ref sampler.Gateway;
        ref readonly LinearisedMcp at = ref sampler.Iterate.Linear;
        for (int j = 0; j < sampler.Size; j++)
            gateway.Point[j] = gateway.ClampFinite(j, at.Point[j] + (ProbeLength * Direction[j]));
        if (!sampler.TryEvaluate())
            return false;
        for (int i = 0; i < sampler.Size; i++)
            _change[i] = map.Slopes[i] == 0 ? 0 : map.Weights[i] * gateway.Values[i];
        if (!map.TrySolve(ref gateway, _change))
            return false;
        double error = 0;
        for (int j = 0; j < sampler.Size; j++)
        {
            double miss = (map.Slopes[j] * _change[j] * map.Units[j]) - (gateway.Point[j] - at.Point[j]);
            error = Math.Max(error, Math.Abs(miss) / sampler.FineUnit(j, at.Point[j]));
        }
        return error < ProbeLength / 2;
    }
}
