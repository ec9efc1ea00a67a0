using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Lcp;
using GnlcpFast.Memory;
using GnlcpFast.Scaling;

namespace GnlcpFast.Stages;

/// <summary>
/// One attempt by Josephy's Newton method: solve the linearised problem, and search along the step. It is impatient,
/// because the simplicial levels are waiting: it ends once a few Jacobians in a row have not halved the merit.
/// </summary>
internal struct JosephyNewton : IStage
{
    /// <summary>The loosest relative accuracy asked of a step.</summary>
    private const double LooseForcing = 0.05;

    /// <summary>A step is tried if its model leaves at most this share of the merit, and kept if f sheds this share.</summary>
    private const double Promising = 0.9, Sufficient = 0.01;

    /// <summary>Under this merit only rounding is left, so the residual judges a step.</summary>
    private const double RoundingMerit = 1e-14;

    /// <summary>A trial this many times worse than the start is too far off to correct an estimate of J.</summary>
    private const double Misleading = 10;

    /// <summary>Shortenings of one step. Finding the edge of f's domain may take many.</summary>
    private const int MaxTrials = 2, MaxUndefinedTrials = 12;

    /// <summary>A model that errs by less than this share of the merit, in a step that left more than this share, is f itself.</summary>
    private const double AffineError = 1e-6, AffineRest = 1e-3;

    private State _state;
    private double _merit, _reference, _milestone, _share, _forcing, _damping;
    private int _idle, _patience, _misses, _trials;
    private bool _isScaled, _balanced, _looksAffine;

    private enum State
    {
        Linearise,
        Prepare,
        Find,
        Judge,
        Stalled,
    }

    /// <summary>Starts at the gateway's last point, with the Jacobian that is on offer.</summary>
    public void Start(ref Gateway gateway, ref Iterate iterate, int visit)
    {
        _state = iterate.MoveKeepingJacobian(gateway) ? State.Prepare : State.Linearise;
        _forcing = LooseForcing;
        _damping = 0;
        _merit = double.NaN;
        _idle = _misses = 0;
        _isScaled = _balanced = false;
        _looksAffine = iterate.Source == JacobianSource.Constant;
        _patience = (iterate.UsesSecants ? 6 : 4) + (gateway.Size > LcpSolver.MaxToPivot && !iterate.UsesSecants ? 0 : Math.Min(gateway.Size / 16, 12));
    }

    public Outcome Advance(ref Gateway gateway, ref Iterate iterate)
    {
        while (true)
        {
            switch (_state)
            {
                case State.Linearise:
                    if (!iterate.Refresh(ref gateway))
                        return Outcome.Waiting;
                    goto case State.Prepare;
                case State.Prepare:
                    Prepare(ref gateway, ref iterate);
                    continue;
                case State.Find:
                    if (!iterate.Subproblem.Advance(ref gateway, iterate.Linear))
                        return Outcome.Waiting;
                    _share = 1;
                    _trials = 0;
                    _state = iterate.Subproblem.Merit <= Promising * _merit ? Try(ref gateway, ref iterate) : Recover(ref gateway, ref iterate);
                    break;
                case State.Judge:
                    _state = Judge(ref gateway, ref iterate);
                    break;
                default:
                    return IsAtPrecision(gateway, ref iterate) ? Outcome.AtPrecision : Outcome.Stalled;
            }
            if (gateway.IsWaiting)
                return Outcome.Waiting;
        }
    }

    /// <summary>A point far out where rounding hides everything does not count: the residual must have fallen, or the point stayed put.</summary>
    private static bool IsAtPrecision(in Gateway gateway, ref Iterate iterate)
    {
        const double Fallen = 1e-6, Near = 1e-3;
        if (!iterate.IsAtPrecision(gateway))
            return false;
        if (gateway.Best.Residual < Fallen * gateway.Origin.Residual)
            return true;
        Block<double> start = gateway.Origin.Point;
        for (int j = 0; j < start.Length; j++)
        {
            if (Math.Abs(iterate.Linear.Point[j] - start[j]) > Near * gateway.ScaleOf(j, start[j]))
                return false;
        }
        return true;
    }

    private void Prepare(ref Gateway gateway, ref Iterate iterate)
    {
        ref LinearisedMcp linear = ref iterate.Linear;
        if (!_isScaled)
        {
            // The units then stay as they are, so that merits can be compared across the whole attempt.
            _balanced = MagnitudeScaling.Choose(gateway, linear);
            _reference = _milestone = _merit = iterate.Merit(gateway.Memory);
            _isScaled = true;
        }
        linear.Damp(_damping * Math.Min(_merit, 1));
        double enough = LooseForcing * gateway.Settings.Tolerance / linear.Residual;
        double forcing = Math.Max(_looksAffine ? 0 : _forcing, Math.Min(LooseForcing, enough));
        iterate.Subproblem.Start(ref gateway, linear, _merit, forcing, _looksAffine && _damping == 0 ? Effort.Full : Effort.Normal);
        _state = State.Find;
    }

    private State Judge(ref Gateway gateway, ref Iterate iterate)
    {
        double merit = gateway.Finite ? iterate.Linear.Merit(iterate.Taken, gateway.Values) : double.PositiveInfinity;
        bool exact = iterate.IsFresh && _share == 1;
        bool falls = merit < (exact ? _reference : _merit) * (1 - (Sufficient * _share));
        if (falls || (merit <= RoundingMerit && gateway.Residual < iterate.Linear.Residual))
            return Accept(ref gateway, ref iterate, merit);
        if (!iterate.IsFresh)
            return CorrectEstimate(gateway, ref iterate, merit);
        _trials++;
        if (_trials > (gateway.Finite ? MaxTrials : MaxUndefinedTrials))
            return Recover(ref gateway, ref iterate);

        // The minimum of the parabola through both squared merits, with the slope of an exact Newton step.
        double ratio = merit / _merit;
        _share *= gateway.Finite ? Math.Clamp(_share / ((ratio * ratio) - 1 + (2 * _share)), 0.1, 0.5) : 0.5;
        return Try(ref gateway, ref iterate);
    }

    private State Try(ref Gateway gateway, ref Iterate iterate) =>
        iterate.TryRequest(ref gateway, _share) ? State.Judge : Recover(ref gateway, ref iterate);

    /// <summary>A failed trial still teaches a secant estimate something, and costs far less than new differences.</summary>
    private State CorrectEstimate(in Gateway gateway, ref Iterate iterate, double merit)
    {
        _misses++;
        if (!iterate.UsesSecants || !(merit < Misleading * _merit) || _misses > 2 + (iterate.Linear.Size / 3))
            return Relinearise(iterate);
        iterate.MeasureError(gateway);
        iterate.UpdateBySecant();
        return State.Prepare;
    }

    private State Accept(ref Gateway gateway, ref Iterate iterate, double merit)
    {
        // There is no point in solving the next model more exactly than the last one turned out to be.
        double ratio = merit / _merit, error = iterate.MeasureError(gateway) / _merit;
        _forcing = Math.Min(LooseForcing, 0.3 * error * error);
        _looksAffine = iterate.Source == JacobianSource.Constant || (error < AffineError && ratio > AffineRest && iterate.IsFresh);
        iterate.IsAffine = _looksAffine;
        if (iterate.UsesSecants)
            iterate.UpdateBySecant();
        iterate.MoveTo(gateway);
        gateway.CountStep();
        _reference = Math.Max(_merit, merit);
        _merit = merit;
        _damping = _share == 1 && ratio < 0.5 ? Math.Max(_damping / 4, Math.Min(_damping, 0.1)) : _damping;
        _idle++;
        if (merit <= _milestone / 2)
        {
            _milestone = merit;
            _idle = _misses = 0;
        }
        if (_idle > _patience || (_looksAffine && iterate.Subproblem.HasGivenUp && gateway.Size > LcpSolver.MaxToPivot))
            return State.Stalled;
        return iterate.UsesSecants ? State.Prepare : State.Linearise;
    }

    private State Relinearise(in Iterate iterate)
    {
        _misses = 0;
        _idle += iterate.UsesSecants ? 2 : 0;
        return _idle > _patience ? State.Stalled : State.Linearise;
    }

    /// <summary>With no step, or none that helps: blames an old J, poor units, and last a nearly singular J.</summary>
    private State Recover(ref Gateway gateway, ref Iterate iterate)
    {
        if (!iterate.IsFresh)
            return Relinearise(iterate);
        if (!_balanced && MagnitudeScaling.Balance(gateway, iterate.Linear))
        {
            _balanced = true;
            _reference = _milestone = _merit = iterate.Merit(gateway.Memory);
            return State.Prepare;
        }
        _idle++;
        if (_damping >= 1 || _idle > _patience || gateway.Size > LcpSolver.MaxToPivot)
            return State.Stalled;
        _damping = 1;
        return State.Prepare;
    }
}
