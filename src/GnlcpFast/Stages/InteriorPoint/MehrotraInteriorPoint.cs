using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Globalisation;
using GnlcpFast.Kernels;
using GnlcpFast.Lcp;
using GnlcpFast.Scaling;

namespace GnlcpFast.Stages;

/// <summary>
/// Mehrotra's predictor-corrector method (1992), on the nonlinear problem itself:
/// <code>
///   F(x) = z − w,    (x − lower)∘z = μ,    (upper − x)∘w = μ,    z, w > 0,    μ → 0.
/// </code>
/// Eliminating z and w leaves J plus a diagonal, so a step takes one Jacobian and one factorisation. The number of steps hardly
/// depends on how far the active set has to move, and degeneracy does no harm. <see cref="InteriorStart"/> chooses the first point
/// and <see cref="CentralPath"/> each direction; this chooses how far to go.
/// </summary>
internal struct MehrotraInteriorPoint : IStage
{
    /// <summary>
    /// The start moves inside by this share of each magnitude. Where f is not finite there, the share is raised to a higher power.
    /// </summary>
    private const double Inset = 0.1;

    private const int MaxInsets = 4;

    /// <summary>The share of the way to the nearest bound that a step goes.</summary>
    private const double FractionToBoundary = 0.995;

    /// <summary>The attempt has stalled when the step length falls below this.</summary>
    private const double MinStepLength = 1e-10;

    /// <summary>After this many short steps in a row, the slacks and multipliers may start again, from the current point.</summary>
    private const int MaxShortSteps = 3;

    /// <summary>A programme does so if the direction has grown this many times longer, and so points far beyond the slacks …</summary>
    private const double TellingGrowth = 10;

    /// <summary>… and then starts this many times deeper.</summary>
    private const double Deepening = 100;

    /// <summary>Another problem does so, at its first depth, when the step is this short: it has run into the wrong bounds.</summary>
    private const double JammedStepLength = 0.01;

    private const int MaxRestarts = 3;

    /// <summary>Until μ has fallen to this share of its first value, a programme is not worth testing for the tolerance.</summary>
    private const double LateMu = 1e-4;

    /// <summary>In a programme whose gap is under this share of the infeasibility, only rounding is left …</summary>
    private const double SpentGap = 1e-8;

    /// <summary>… and a step uses up the patience of this many.</summary>
    private const int SpentStepCost = 5;

    /// <summary>A step may leave an infeasibility of this many times the worst of the recent merits.</summary>
    private const double MaxGrowth = 2;

    /// <summary>Fewer than this share of the variables do not make a structure.</summary>
    private const double FewVariables = 0.05;

    private const int MeritMemory = 5;
    private const int MaxTrials = 25;

    private InteriorStart _start;
    private CentralPath _path;
    private BoundSnap _snap;
    private NonmonotoneLineSearch _search;
    private Round _round;
    private State _state;
    private PrimalDual _step;
    private double _infeasibility, _mu, _firstMu, _leastLength;
    private int _insets, _shortSteps, _restarts;

    private enum State
    {
        MoveInside,
        Scale,
        Confirm,
        Deepen,
        Initialise,
        Step,
        Judge,
        HandOver,
        Stalled,
    }

    /// <summary>
    /// Whether to go before Newton's method. Active sets lose on a large programme in which many bounded variables have no curvature,
    /// as most guesses are then singular; unless the start tells the active set, by having some variables on bounds and some not.
    /// </summary>
    public static bool Suits(in Gateway gateway, ref Iterate iterate)
    {
        if (iterate.Source != JacobianSource.Constant || !iterate.HasJacobian || gateway.Size <= LcpSolver.MaxToPivot)
            return false;
        int flat = 0, inside = 0, onBound = 0;
        for (int i = 0; i < gateway.Size; i++)
        {
            if (gateway.IsFree(i) || gateway.IsFixed(i))
                continue;
            double x = gateway.Point[i];
            bool isOnBound = x == gateway.Lower[i] || x == gateway.Upper[i];
            flat += iterate.Linear.Jacobian.DiagonalAt(i) == 0 ? 1 : 0;
            onBound += isOnBound ? 1 : 0;
            inside += isOnBound || x == 0 ? 0 : 1;
        }
        return flat > FewVariables * gateway.Size && Math.Min(inside, onBound) < FewVariables * (inside + onBound)
            && !iterate.Factors.SymmetryFactors(gateway.Memory, iterate.Linear).IsEmpty;
    }

    public void Start(ref Gateway gateway, ref Iterate iterate, int visit)
    {
        _round = new Round(visit);
        _insets = _restarts = 0;
        _path.Open(gateway);
        _state = State.MoveInside;
    }

    public Outcome Advance(ref Gateway gateway, ref Iterate iterate)
    {
        while (!gateway.IsWaiting && !gateway.Budget.PauseDue)
        {
            if (_state is State.HandOver or State.Stalled)
                return _state == State.HandOver && gateway.Finite ? Outcome.Ready : Outcome.Stalled;
            if (_state is State.Scale or State.Initialise or State.Step && !iterate.Refresh(ref gateway))
                break;
            _state = _state switch
            {
                State.MoveInside => MoveInside(ref gateway, ref iterate),
                State.Scale => Scale(ref gateway, ref iterate),
                State.Confirm => Confirm(ref gateway, ref iterate),
                State.Deepen => Deepen(gateway, ref iterate),
                State.Initialise => Initialise(gateway, iterate.Linear),
                State.Step => Step(ref gateway, ref iterate),
                _ => Judge(ref gateway, ref iterate),
            };
        }
        return Outcome.Waiting;
    }

    private State MoveInside(ref Gateway gateway, ref Iterate iterate)
    {
        if (_insets > 0 && gateway.Finite)
        {
            iterate.MoveTo(gateway);
            return State.Scale;
        }
        if (_insets == MaxInsets)
            return State.Stalled;
        InteriorStart.Inset(gateway, Math.Pow(Inset, ++_insets), inGivenUnits: _round.InitialScaling == InitialScaling.Given);
        gateway.RequestValues();
        return State.MoveInside;
    }

    private State Scale(ref Gateway gateway, ref Iterate iterate)
    {
        iterate.Equilibration.Apply(ref gateway, iterate.Linear, _round.InitialScaling);
        bool isAffine = iterate.IsAffine || iterate.Predicts(gateway, gateway.RoundStart.Point, gateway.RoundStart.Values);
        _path.Classify(gateway, ref iterate, isAffine);
        if (!_path.IsProgramme || !_start.TryFromEstimate(ref gateway, ref iterate, _path))
            return StartNear(ref gateway, ref iterate);
        gateway.RequestValues();
        return State.Confirm;
    }

    /// <summary>A function that is affine in some of its variables can pass the first test. The estimate moves all of them.</summary>
    private State Confirm(ref Gateway gateway, ref Iterate iterate)
    {
        if (iterate.Source == JacobianSource.Constant || (gateway.Finite && iterate.Predicts(gateway, gateway.Point, gateway.Values)))
            return State.Deepen;
        _path.Classify(gateway, ref iterate, isAffine: false);
        return StartNear(ref gateway, ref iterate);
    }

    private State StartNear(ref Gateway gateway, ref Iterate iterate)
    {
        _start.FromViolation(gateway, iterate.Linear, _path.IsDual);
        if (gateway.Point.Span.SequenceEqual(iterate.Linear.Point))
            return State.Initialise;
        gateway.RequestValues();
        return State.Deepen;
    }

    private static State Deepen(in Gateway gateway, ref Iterate iterate)
    {
        if (gateway.Finite)
            iterate.MoveTo(gateway);
        return State.Initialise;
    }

    private State Initialise(in Gateway gateway, in LinearisedMcp linear)
    {
        _path.Start(gateway, linear, _start.Depth);
        _infeasibility = _path.Measure(linear, linear.Values, default);
        _firstMu = _mu = _path.Barrier.Mu();
        _search = new NonmonotoneLineSearch(MeritMemory, _round.Patience);
        _leastLength = double.PositiveInfinity;
        _shortSteps = 0;
        return State.Step;
    }

    private State Step(ref Gateway gateway, ref Iterate iterate)
    {
        ref LinearisedMcp linear = ref iterate.Linear;
        double gap = Math.Sqrt(_path.Barrier.Count) * _mu;
        _search.Record(_infeasibility + gap, cost: _path.IsProgramme && gap < SpentGap * _infeasibility ? SpentStepCost : 1);
        if (_search.HasStalled)
            return Stop(ref gateway, linear);
        double maxStep = _path.FindDirection(ref gateway, ref iterate, _mu);
        if (MustStartAgain(maxStep))
        {
            _start.Deepen(gateway, linear, _path.IsDual, _path.IsProgramme ? Deepening : 1);
            gateway.RequestValues();
            return State.Deepen;
        }
        if (!(maxStep > MinStepLength) || !double.IsFinite(_path.Length))
            return Stop(ref gateway, linear);
        PrimalDual longest = _path.IsProgramme ? _path.Barrier.MaxStep : new(maxStep, maxStep);
        _step = new(Math.Min(1, FractionToBoundary * longest.Primal), Math.Min(1, FractionToBoundary * longest.Dual));
        _search.Begin(_step.Least);
        return RequestTrial(ref gateway, linear);
    }

    private bool MustStartAgain(double maxStep)
    {
        _leastLength = Math.Min(_leastLength, _path.Length);
        _shortSteps = maxStep > 0 && maxStep < CentralPath.ShortStepLength ? _shortSteps + 1 : 0;
        bool isJammed = _path.IsProgramme ? _path.Length > TellingGrowth * _leastLength : maxStep < JammedStepLength;
        return _shortSteps >= MaxShortSteps && isJammed && _restarts++ < MaxRestarts;
    }

    private State RequestTrial(ref Gateway gateway, in LinearisedMcp linear)
    {
        for (int i = 0; i < linear.Size; i++)
        {
            double x = linear.Point[i] + (_step.Of(_path.IsDual[i]) * _path.Direction[i] * linear.Scale[i]);
            gateway.Point[i] = Box.Clamp(x, gateway.Lower[i], gateway.Upper[i]);
        }
        if (_search.Trials > MaxTrials || Vectors.FindNotFinite(gateway.Point) >= 0)
            return Stop(ref gateway, linear);
        gateway.RequestValues();
        return State.Judge;
    }

    /// <summary>
    /// Where a programme has curvature, unequal step lengths can add
    /// infeasibility, and the shorter then serves for both.
    /// </summary>
    private State Judge(ref Gateway gateway, ref Iterate iterate)
    {
        double infeasibility = gateway.Finite ? _path.Measure(iterate.Linear, gateway.Values, _step) : double.NaN;
        double mu = _path.Barrier.Mu(_step), expected = _infeasibility * (1 - (_step.Least * (1 - _path.Kept) / 2));
        bool isUnequal = _step.Primal != _step.Dual;
        if (!(infeasibility <= (isUnequal ? Math.Max(expected, _path.Harmless(mu))
            : iterate.Source == JacobianSource.Constant ? double.MaxValue : MaxGrowth * _search.Reference)))
        {
            if (!isUnequal)
                _search.Backtrack();
            _step = new(_search.StepLength, _search.StepLength);
            return RequestTrial(ref gateway, iterate.Linear);
        }
        (_infeasibility, _mu) = (infeasibility, mu);
        _path.Barrier.Move(_step);
        iterate.TakeStep(ref gateway);
        if (!_path.IsProgramme || _mu <= LateMu * _firstMu)
            _snap.RequestIfSolved(ref gateway, iterate.Linear);
        return State.Step;
    }

    private State Stop(ref Gateway gateway, in LinearisedMcp linear) =>
        _snap.TryHandOver(ref gateway, linear, _search) ? State.HandOver : State.Stalled;
}
