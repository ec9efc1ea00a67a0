using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;
using GnlcpFast.Stages;

namespace GnlcpFast.Presolve;

/// <summary>
/// Finds a step for differences that stands clear of f's noise, as when f works in single precision or ends an iteration of its own.
/// A step is clear for an equation if twice the step changes it twice as much. An exact f costs two evaluations.
/// </summary>
internal struct NoiseEstimate : IStage
{
    /// <summary>The number of steps tried. The longest, 1.6%, suits an f with four digits.</summary>
    private const int Steps = 5;

    /// <summary>The ratio of each step to the last.</summary>
    private const double Growth = 32;

    /// <summary>How far from twice the change may be.</summary>
    private const double Agreement = 0.003;

    /// <summary>
    /// A step is taken at once if it is clear for this share of the equations. A longer one must beat a shorter by as much.
    /// </summary>
    private const double ClearShare = 0.75;

    private Block<double> _near;
    private int _evaluations, _maxClear;
    private bool _applies, _isNearFinite;

    public void Start(ref Gateway gateway, ref Iterate iterate, int visit)
    {
        _applies = iterate.Source == JacobianSource.Differences && iterate.JacobianQuality != JacobianQuality.Estimate;
        _evaluations = _maxClear = 0;
        if (_applies)
            iterate.MoveTo(gateway);
    }

    public Outcome Advance(ref Gateway gateway, ref Iterate iterate)
    {
        if (!_applies)
            return Outcome.Skipped;
        if (_evaluations % 2 == 1)
        {
            gateway.Memory.Reserve(ref _near, gateway.Size);
            _near.CopyFrom(gateway.Values);
            _isNearFinite = gateway.Finite;
        }
        else if (_evaluations > 0 && Judge(gateway, ref iterate))
        {
            gateway.Recall(iterate.Linear.Point, iterate.Linear.Values);
            iterate.JacobianQuality = iterate.Differences.RelativeStep == FiniteDifferences.FinestStep
                ? iterate.JacobianQuality
                : JacobianQuality.None;
            return Outcome.Ready;
        }
        Displace(gateway, iterate.Linear.Point, StepOf(_evaluations / 2), multiple: 1 + (_evaluations % 2));
        _evaluations++;
        gateway.Counters.DifferenceEvaluations++;
        gateway.RequestValues();
        return Outcome.Waiting;
    }

    private static double StepOf(int level) => FiniteDifferences.FinestStep * Math.Pow(Growth, level);

    private static void Displace(in Gateway gateway, Block<double> x, double relativeStep, int multiple)
    {
        for (int j = 0; j < x.Length; j++)
        {
            double step = relativeStep * (0.5 + PseudoRandom.At(j)) * FiniteDifferences.Magnitude(gateway, j, x[j]);
            step = x[j] + (2 * step) <= gateway.Upper[j] ? step : -step;
            gateway.Point[j] = gateway.ClampFinite(j, x[j] + (multiple * step));
        }
    }

    /// <summary>True if no longer step is to be tried.</summary>
    private bool Judge(in Gateway gateway, ref Iterate iterate)
    {
        if (!gateway.Finite || !_isNearFinite)
            return true;
        int clear = 0, equations = 0, level = (_evaluations / 2) - 1;
        for (int i = 0; i < gateway.Size; i++)
        {
            double first = _near[i] - iterate.Linear.Values[i], second = gateway.Values[i] - _near[i];
            equations += gateway.IsFixed(i) ? 0 : 1;
            clear += !gateway.IsFixed(i) && Math.Abs(second - first) < Agreement * Math.Abs(first) ? 1 : 0;
        }

        // An equation that is flat at this point needs a long step too, so a few of them must not lengthen it for all.
        if (ClearShare * clear > _maxClear + ((1 - ClearShare) * equations / 2) || level == 0)
        {
            _maxClear = clear;
            iterate.Differences.RelativeStep = StepOf(level);
        }
        return clear >= ClearShare * equations || level == Steps - 1;
    }
}
