using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.Search;

/// <summary>
/// The curve through a known solution on which, for a random d,
/// <code>
///   H(z, t) = N(z) − t·d = 0,    where the <see cref="NormalMap"/> N is smoothed by μ = c·|t|.
/// </code>
/// It has no kinks but at t = 0, and each time that it comes back there it meets a solution, of the other index than the last.
/// It is followed by Euler predictor and chord corrector steps in its length (Allgower and Georg, 1990).
/// </summary>
internal struct SolutionPath
{
    /// <summary>The lengths of steps are root mean squares of z in its units, together with t.</summary>
    private const double FirstStep = 0.01;

    private const double MinStep = 1e-6;

    /// <summary>A step is at most this long, or this share of the distance from the start.</summary>
    private const double MaxStep = 0.3;

    /// <summary>The curve has left for infinity at this distance.</summary>
    private const double MaxDistance = 300;

    /// <summary>The steps after the last solution, rejected ones included.</summary>
    private const int MaxSteps = 400;

    /// <summary>The step's length is chosen for a first correction of this share of it. Three times as much rejects it.</summary>
    private const double NominalCorrection = 0.1;

    /// <summary>A step is also rejected if the cosine of the tangent's turn is under this.</summary>
    private const double MinCosine = 0.6;

    /// <summary>c is drawn from this down to a tenth of it.</summary>
    private const double MaxSmoothing = 0.03;

    // The point and the unit tangent have t as their last entry.
    private Block<double> _origin, _direction, _point, _tangent, _trialTangent, _work, _product;
    private double _smoothing, _step, _trialT;
    private int _stepsLeft;

    private readonly int Size => _origin.Length;

    /// <summary>Draws a curve through the map's z, with the sampler's J there. False if its tangent cannot be found.</summary>
    public bool TryOpen(ref Sampler sampler, ref NormalMap map, long seed)
    {
        Workspace memory = sampler.Gateway.Memory;
        int n = sampler.Size;
        memory.Reserve(ref _origin, n);
        memory.Reserve(ref _direction, n);
        memory.Reserve(ref _work, n);
        memory.Reserve(ref _product, n);
        memory.Reserve(ref _point, n + 1);
        memory.Reserve(ref _tangent, n + 1);
        memory.Reserve(ref _trialTangent, n + 1);
        _origin.CopyFrom(map.Z);
        for (int i = 0; i < n; i++)
            _work[i] = _direction[i] = sampler.Gateway.IsFixed(i) ? 0 : (2 * PseudoRandom.At((seed * (n + 1)) + i)) - 1;
        _smoothing = MaxSmoothing * Math.Pow(10, -PseudoRandom.At((seed * (n + 1)) + n));
        if (!map.TryEvaluate(ref sampler, MinStep) || !map.TryFactor(ref sampler) || !map.TrySolve(ref sampler.Gateway, _work))
            return false;

        // Then t and z set out equally fast, unless A is singular.
        Vectors.Scale(_direction, 1 / Math.Clamp(Math.Sqrt(Vectors.Dot(_work, _work) / n), 1e-3, 1e7));
        return true;
    }

    /// <summary>Goes back to the known solution, to follow the curve towards this sign of t.</summary>
    public bool TrySetOut(ref Sampler sampler, ref NormalMap map, double sign)
    {
        map.Z.CopyFrom(_origin);
        _point.CopyFrom(_origin);
        _tangent.Clear();
        (_point[Size], _tangent[Size], _step, _stepsLeft) = (sign * MinStep, sign, FirstStep, MaxSteps);
        if (!TryLinearise(ref sampler, ref map, _point[Size]))
            return false;
        _tangent.CopyFrom(_trialTangent);
        return true;
    }

    /// <summary>
    /// Follows the curve until it crosses t = 0, or turns away from just before it, and leaves the map's z there. False at its end.
    /// The map's units and weights must be those with which it was opened.
    /// </summary>
    public bool TryReachSolution(ref Sampler sampler, ref NormalMap map)
    {
        while (_stepsLeft-- > 0 && _step >= MinStep && !sampler.IsStopped)
        {
            double distance = DistanceFromStart(map), t = _point[Size], before = _tangent[Size], step = _step;
            if (distance > MaxDistance)
                return false;
            if (!TryStep(ref sampler, ref map, out double growth))
            {
                _step *= 0.4;
                continue;
            }
            bool crosses = t * _trialT <= 0, grazes = t * before < 0 && t * _trialTangent[Size] > 0 && Math.Abs(_trialT) < step / 4;
            double share = crosses ? t / (t - _trialT) : 1;
            for (int j = 0; j < Size; j++)
                (_point[j], map.Z[j]) = (map.Z[j], _point[j] + (share * (map.Z[j] - _point[j])));
            _point[Size] = _trialT == 0 ? -t * MinStep : _trialT;
            _tangent.CopyFrom(_trialTangent);
            _step = Math.Min(growth * _step, MaxStep * Math.Max(1, distance));
            if (crosses || grazes)
                return true;
        }
        return false;
    }

    /// <summary>Gives the curve its steps again, since it has led to a new solution.</summary>
    public void Renew() => _stepsLeft = MaxSteps;

    private readonly double DistanceFromStart(in NormalMap map)
    {
        double largest = 0;
        for (int j = 0; j < Size; j++)
            largest = Math.Max(largest, Math.Abs(_point[j] - _origin[j]) / map.Units[j]);
        return largest;
    }

    /// <summary>Leaves the next point in the map's z and the trial t, and says by how much the step may grow.</summary>
    private bool TryStep(ref Sampler sampler, ref NormalMap map, out double growth)
    {
        growth = 1;
        for (int j = 0; j < Size; j++)
            map.Z[j] = _point[j] + (_step * _tangent[j] * map.Units[j]);
        _trialT = _point[Size] + (_step * _tangent[Size]);
        if (!TryLinearise(ref sampler, ref map, _trialT))
            return false;

        // A curve may have a corner, on a kink of f or at a degenerate solution, and only short steps may take it.
        if (Dot(_tangent, _trialTangent) < MinCosine && _step > 100 * MinStep)
            return false;
        double first = Correct(ref sampler.Gateway, ref map) / _step;
        growth = Math.Clamp(NominalCorrection / first, 0.5, 2);
        if (first < NominalCorrection / 10)
            return true;
        if (!(first < 3 * NominalCorrection) && _step > 100 * MinStep)
            return false;
        return map.TryEvaluate(ref sampler, _smoothing * Math.Abs(_trialT)) && Correct(ref sampler.Gateway, ref map) < 0.6 * first * _step;
    }

    /// <summary>Factors A at the map's z and this t, and finds the trial tangent, oriented as the last.</summary>
    private readonly bool TryLinearise(ref Sampler sampler, ref NormalMap map, double t)
    {
        if (!map.TryEvaluate(ref sampler, _smoothing * Math.Abs(t)) || !sampler.TryDifferentiate() || !map.TryFactor(ref sampler))
            return false;
        for (int j = 0; j < Size; j++)
            _work[j] = map.SmoothingSlopes[j] * map.Units[j];
        sampler.Iterate.Linear.Jacobian.Multiply(_work, _product);
        for (int i = 0; i < Size; i++)
            _trialTangent[i] = _direction[i] - (Math.CopySign(_smoothing, t) * ((map.Weights[i] * _product[i]) - map.SmoothingSlopes[i]));
        _trialTangent[Size] = 1;
        if (!map.TrySolve(ref sampler.Gateway, _trialTangent.Slice(0, Size)))
            return false;
        Vectors.Scale(_trialTangent, Math.CopySign(1 / Math.Sqrt(Dot(_trialTangent, _trialTangent)), Dot(_tangent, _trialTangent)));
        return true;
    }

    /// <summary>The shortest move that the last factors say leads to the curve. Returns its length, or NaN.</summary>
    private double Correct(ref Gateway gateway, ref NormalMap map)
    {
        map.Measure(gateway);
        Vectors.Combine(_work, map.Values, -_trialT, _direction);
        if (!map.TrySolve(ref gateway, _work))
            return double.NaN;
        double along = Vectors.Dot(_work, _trialTangent) / Size, moveOfT = along * _trialTangent[Size];
        Vectors.AddScaled(_work, -along, _trialTangent);
        for (int j = 0; j < Size; j++)
            map.Z[j] -= _work[j] * map.Units[j];
        _trialT += moveOfT;
        return Math.Sqrt((Vectors.Dot(_work, _work) / Size) + (moveOfT * moveOfT));
    }

    private readonly double Dot(Block<double> a, Block<double> b) => (Vectors.Dot(a.Slice(0, Size), b) / Size) + (a[Size] * b[Size]);
}
