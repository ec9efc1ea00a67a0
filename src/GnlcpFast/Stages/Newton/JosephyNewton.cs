using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Globalisation;
using GnlcpFast.Lcp;
using GnlcpFast.Scaling;

namespace GnlcpFast.Stages;

/// <summary>
/// Josephy's Newton method (1979), which is also the basis of PATH. A step d solves the linearised problem, bounds included:
/// <code>
///   lower ≤ x + d ≤ upper  ⊥  F(x) + J·d.
/// </code>
/// An Armijo search on the scaled natural residual follows. The attempt is short, because other methods are waiting: it ends once
/// a few Jacobians in a row have not halved that merit.
/// </summary>
/// <remarks>
/// Redundant contacts with friction have a curved set of solutions, and J is singular along it. Near such a set the last basis is of
/// no use, and a good step raises the merit (the Maratos effect). Once a linearisation has shown the first, each gets a proximal
/// term, and a number of full steps are kept whatever their merit, as by the watchdog of Chamberlain and others (1982). That is for
/// warm starts alone: far from a solution the same sign means nothing, and these rules cost steps.
/// </remarks>
internal struct JosephyNewton : IStage
{
    /// <summary>The largest forcing term, the share of the merit that the solution of a linearisation may leave.</summary>
    private const double MaxForcing = 0.05;

    /// <summary>A step is tried only if its linearisation predicts at most this share of the merit.</summary>
    private const double MaxPredicted = 0.9;

    /// <summary>The Armijo constant: a full step must shed this share of the merit.</summary>
    private const double SufficientDecrease = 0.01;

    /// <summary>The merit's units may mislead, so a full step is also kept if it leaves this share of the least residual so far.</summary>
    private const double FullStepResidual = 0.9;

    /// <summary>Under this merit only rounding is left, so the residual judges a step.</summary>
    private const double RoundingMerit = 1e-14;

    /// <summary>A trial with more than this many times the merit is too far off to correct an estimate of J.</summary>
    private const double MaxSecantMerit = 10;

    /// <summary>The backtracks of one step. A step that needs more is better replaced.</summary>
    private const int MaxBacktracks = 2;

    /// <summary>The same while f is not finite, since finding the edge of its domain may take many.</summary>
    private const int MaxUndefinedBacktracks = 12;

    /// <summary>f is taken for affine if its linearisation errs by less than this share of the merit …</summary>
    private const double AffineError = 1e-6;

    /// <summary>… in a step that left more than this share, so that quadratic convergence is not the reason.</summary>
    private const double AffineRest = 1e-3;

    /// <summary>The first proximal term of a degenerate problem, as a share of the merit.</summary>
    private const double DegenerateDamping = 0.03;

    /// <summary>The full steps that such a problem may take uphill. It gets as much more patience.</summary>
    private const int WatchdogSteps = 24;

    /// <summary>Each of those multiplies the proximal term by this.</summary>
    private const double WatchdogGrowth = 3;

    private StallDetector _stall;
    private State _state;
    private double _merit, _reference, _stepLength, _forcing, _damping, _leastResidual;
    private int _secantMisses, _backtracks, _uphillSteps;
    private bool _isScaled, _isBalanced, _looksAffine, _mayInterrupt, _isDegenerate;

    private enum State
    {
        Linearise,
        Pose,
        Solve,
        Judge,
        Stalled,
    }

    /// <summary>Starts at the gateway's last point, with the Jacobian in hand if that is of use there.</summary>
    public void Start(ref Gateway gateway, ref Iterate iterate, int visit)
    {
        _state = iterate.MoveKeepingJacobian(gateway) ? State.Pose : State.Linearise;
        _forcing = MaxForcing;
        _leastResidual = gateway.Residual;
        _isDegenerate &= iterate.IsWarm && iterate.Source != JacobianSource.Constant;
        _damping = _isDegenerate ? DegenerateDamping : 0;
        _secantMisses = _uphillSteps = 0;
        _isScaled = _isBalanced = false;
        _looksAffine = iterate.Source == JacobianSource.Constant;

        // If pivoting fails on f itself, the likeliest cause is that there is no solution, and a test of that comes before more tries.
        _mayInterrupt = _looksAffine && visit == 0 && gateway.Size <= LcpSolver.MaxToPivot;

        // Secant steps are cheap, and a larger active set takes more steps to settle; but a large factorisation is expensive.
        bool isExpensive = gateway.Size > LcpSolver.MaxToPivot && !iterate.UsesSecants;
        int patience = (iterate.UsesSecants ? 6 : 4) + (isExpensive ? 0 : Math.Min(gateway.Size / 16, 12));
        _stall = new StallDetector(patience + (_isDegenerate ? WatchdogSteps : 0));
    }

    public Outcome Advance(ref Gateway gateway, ref Iterate iterate)
    {
        while (!gateway.IsWaiting)
        {
            if (_state == State.Stalled)
                return IsAtPrecision(gateway, ref iterate) ? Outcome.AtPrecision : Outcome.Stalled;
            if (_state == State.Linearise && !iterate.Refresh(ref gateway))
                break;
            if (_state == State.Solve && !iterate.Subproblem.Advance(ref gateway, iterate.Linear, ref iterate.Factors))
                break;
            if (_state == State.Solve && _mayInterrupt && iterate.Subproblem.HasGivenUp)
            {
                _mayInterrupt = false;
                return Outcome.Interlude;
            }
            _state = _state switch
            {
                State.Solve => BeginSearch(ref gateway, ref iterate),
                State.Judge => Judge(ref gateway, ref iterate),
                _ => Pose(ref gateway, ref iterate),
            };
        }
        return Outcome.Waiting;
    }

    /// <summary>
    /// A point far out where rounding hides everything does not count: the residual must have fallen, or the point stayed put.
    /// </summary>
    private static bool IsAtPrecision(in Gateway gateway, ref Iterate iterate)
    {
        const double Fallen = 1e-6;
        return iterate.IsAtPrecision(gateway)
            && (gateway.Best.Residual < Fallen * gateway.Origin.Residual || gateway.IsNear(iterate.Linear.Point, gateway.Origin.Point));
    }

    private State Pose(ref Gateway gateway, ref Iterate iterate)
    {
        ref LinearisedMcp linear = ref iterate.Linear;
        if (!_isScaled)
        {
            // The units then stay as they are, so that merits can be compared across the whole attempt.
            _isBalanced = MagnitudeScaling.Choose(gateway, linear);
            _stall.Milestone = _reference = _merit = iterate.Merit(gateway.Memory);
            _isScaled = true;
        }
        linear.Damp(_damping * Math.Min(_merit, 1));
        double enough = MaxForcing * gateway.Settings.Tolerance / linear.Residual;
        double forcing = Math.Max(_looksAffine ? 0 : _forcing, Math.Min(MaxForcing, enough));
        iterate.Subproblem.PrefersPivots = _isDegenerate;
        iterate.Subproblem.Start(ref gateway, linear, _merit, forcing, isExact: _looksAffine && _damping == 0);
        return State.Solve;
    }

    private State BeginSearch(ref Gateway gateway, ref Iterate iterate)
    {
        if (iterate.Subproblem.NeededCorner && !_looksAffine && !_isDegenerate && gateway.Settings.WarmStart)
            (_isDegenerate, _damping) = (true, Math.Max(_damping, DegenerateDamping));
        _stepLength = 1;
        _backtracks = 0;
        return iterate.Subproblem.Merit <= MaxPredicted * _merit ? RequestTrial(ref gateway, ref iterate) : Recover(gateway, ref iterate);
    }

    private State RequestTrial(ref Gateway gateway, ref Iterate iterate) =>
        iterate.TryRequest(ref gateway, _stepLength) ? State.Judge : Recover(gateway, ref iterate);

    private State Judge(ref Gateway gateway, ref Iterate iterate)
    {
        double merit = gateway.Finite ? iterate.Linear.Merit(iterate.Taken, gateway.Values) : double.PositiveInfinity;
        double reference = iterate.IsFresh && _stepLength == 1 ? _reference : _merit;
        bool falls = merit < reference * (1 - (SufficientDecrease * _stepLength));
        falls |= iterate.IsFresh && _stepLength == 1 && gateway.Finite && gateway.Residual < FullStepResidual * _leastResidual;
        if (falls || (merit <= RoundingMerit && gateway.Residual < iterate.Linear.Residual))
            return Accept(ref gateway, ref iterate, merit);
        if (!iterate.IsFresh)
            return CorrectEstimate(gateway, ref iterate, merit);
        if (_isDegenerate && _stepLength == 1 && merit < 1 && _uphillSteps++ < WatchdogSteps)
        {
            _stall.Count(-1);
            _damping = Math.Min(1, WatchdogGrowth * _damping);
            return Accept(ref gateway, ref iterate, merit);
        }
        if (++_backtracks > (gateway.Finite ? MaxBacktracks : MaxUndefinedBacktracks))
            return Recover(gateway, ref iterate);

        // The minimum of the parabola through both squared merits, with the slope of an exact Newton step.
        double ratio = merit / _merit;
        _stepLength *= gateway.Finite ? Math.Clamp(_stepLength / ((ratio * ratio) - 1 + (2 * _stepLength)), 0.1, 0.5) : 0.5;
        return RequestTrial(ref gateway, ref iterate);
    }

    /// <summary>A failed trial still improves a secant estimate, and costs far less than new differences.</summary>
    private State CorrectEstimate(in Gateway gateway, ref Iterate iterate, double merit)
    {
        _secantMisses++;
        if (!iterate.UsesSecants || !(merit < MaxSecantMerit * _merit) || _secantMisses > 2 + (iterate.Linear.Size / 3))
            return Relinearise(iterate);
        iterate.MeasureError(gateway);
        iterate.UpdateBySecant();
        return State.Pose;
    }

    private State Accept(ref Gateway gateway, ref Iterate iterate, double merit)
    {
        // The next linearisation is solved no more exactly than the last one turned out to be (Eisenstat and Walker, 1996).
        double ratio = merit / _merit, error = iterate.MeasureError(gateway) / _merit;
        _forcing = Math.Min(MaxForcing, 0.3 * error * error);
        _looksAffine = iterate.Source == JacobianSource.Constant || (error < AffineError && ratio > AffineRest && iterate.IsFresh);
        iterate.IsAffine = _looksAffine;
        if (iterate.UsesSecants)
            iterate.UpdateBySecant();
        iterate.TakeStep(ref gateway);

        _leastResidual = Math.Min(_leastResidual, gateway.Residual);
        _reference = Math.Max(_merit, merit);
        _merit = merit;
        if (_stepLength == 1 && ratio < 0.5)
            _damping = Math.Max(_damping / 4, Math.Min(_damping, 0.1));
        _stall.Count();
        if (_stall.Observe(merit))
            _secantMisses = 0;
        if (_stall.HasStalled || (_looksAffine && iterate.Subproblem.HasGivenUp && gateway.Size > LcpSolver.MaxToPivot))
            return State.Stalled;
        return iterate.UsesSecants ? State.Pose : State.Linearise;
    }

    private State Relinearise(in Iterate iterate)
    {
        _secantMisses = 0;
        _stall.Count(iterate.UsesSecants ? 2 : 0);
        return _stall.HasStalled ? State.Stalled : State.Linearise;
    }

    /// <summary>With no step that helps, tries in turn a new Jacobian, other units, and a proximal term.</summary>
    private State Recover(in Gateway gateway, ref Iterate iterate)
    {
        if (!iterate.IsFresh)
            return Relinearise(iterate);
        if (!_isBalanced && MagnitudeScaling.Balance(gateway, iterate.Linear))
        {
            _isBalanced = true;
            _stall.Milestone = _reference = _merit = iterate.Merit(gateway.Memory);
            return State.Pose;
        }
        _stall.Count();
        if (_damping >= 1 || _stall.HasStalled || gateway.Size > LcpSolver.MaxToPivot)
            return State.Stalled;
        _damping = 1;
        return State.Pose;
    }
}
