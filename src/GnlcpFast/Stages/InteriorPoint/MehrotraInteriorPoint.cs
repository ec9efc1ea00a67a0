using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Globalisation;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;
using GnlcpFast.Scaling;

namespace GnlcpFast.Stages;

/// <summary>
/// Mehrotra's predictor-corrector method (1992), with Gondzio's centrality correctors (1996), on the nonlinear problem itself:
/// <code>
///   F(x) = z − w,    (x − lower)∘z = μ,    (upper − x)∘w = μ,    z, w > 0,    μ → 0.
/// </code>
/// Eliminating z and w leaves J plus a diagonal, so a step takes one Jacobian and one factorisation. The number of steps hardly
/// depends on how far the active set has to move, and degeneracy does no harm.
/// </summary>
internal struct MehrotraInteriorPoint : IStage
{
    /// <summary>
    /// The start moves inside by this share of each magnitude. Where f is not finite there, the share is raised to a higher power.
    /// </summary>
    private const double Inset = 0.1;

    private const int MaxInsets = 4;

    /// <summary>No multiplier starts under this, or the first steps would be blocked by it.</summary>
    private const double MinFirstMultiplier = 1e-3;

    /// <summary>The proximal term that keeps redundant equations from making the matrix singular.</summary>
    private const double Regularisation = 1e-8;

    /// <summary>The share of the way to the nearest bound that a step goes.</summary>
    private const double FractionToBoundary = 0.995;

    /// <summary>A corrected direction with a shorter step than this is dropped for a centring one.</summary>
    private const double ShortStepLength = 0.1;

    /// <summary>The attempt has stalled when the step length falls below this.</summary>
    private const double MinStepLength = 1e-10;

    /// <summary>Centrality correctors are tried while the step length is below this.</summary>
    private const double GoodStepLength = 0.9;

    /// <summary>Each corrector aims to lengthen the step by this much.</summary>
    private const double StepIncrease = 0.3;

    private const int MaxCorrectors = 3;

    /// <summary>One corrector is allowed for every so many solves that a factorisation costs.</summary>
    private const int SolvesPerCorrector = 4;

    /// <summary>A step may leave an infeasibility of this many times the worst of the recent merits.</summary>
    private const double MaxGrowth = 2;

    private const int MeritMemory = 5;
    private const int MaxTrials = 25;

    private Barrier _barrier;
    private BoundSnap _snap;
    private NonmonotoneLineSearch _search;
    private Round _round;
    private Block<double> _diagonal, _direction, _work;
    private Block<bool> _isVariable;
    private State _state;
    private double _depth;
    private int _insets;

    private enum State
    {
        MoveInside,
        Scale,
        Deepen,
        Initialise,
        Step,
        Judge,
        HandOver,
        Stalled,
    }

    public void Start(ref Gateway gateway, ref Iterate iterate, int visit)
    {
        _round = new Round(visit);
        _search = new NonmonotoneLineSearch(MeritMemory, _round.Patience);
        _insets = 0;
        gateway.Memory.Reserve(ref _diagonal, gateway.Size);
        gateway.Memory.Reserve(ref _direction, gateway.Size);
        gateway.Memory.Reserve(ref _work, gateway.Size);
        gateway.Memory.Reserve(ref _isVariable, gateway.Size);
        for (int i = 0; i < gateway.Size; i++)
            _isVariable[i] = !gateway.IsFixed(i);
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
                State.Deepen => Deepen(gateway, ref iterate),
                State.Initialise => Initialise(gateway, iterate.Linear),
                State.Step => Step(ref gateway, ref iterate),
                _ => Judge(ref gateway, ref iterate),
            };
        }
        return Outcome.Waiting;
    }

    /// <summary>The point nearest to x that is this far from both bounds, or a quarter of the interval if that is less.</summary>
    private static double Inside(in Gateway gateway, int j, double x, double distance)
    {
        double lower = gateway.Lower[j], upper = gateway.Upper[j], inset = Math.Min(distance, (upper / 4) - (lower / 4));
        double inside = Box.Clamp(x, lower + inset, upper - inset);
        return double.IsFinite(inside) ? inside : x;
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
        double share = Math.Pow(Inset, ++_insets);
        for (int j = 0; j < gateway.Size; j++)
        {
            double x = gateway.RoundStart.Point[j], unit = _round.InitialScaling == InitialScaling.Given ? 1 : gateway.Typical[j];
            gateway.Point[j] = Inside(gateway, j, x, share * Math.Max(Math.Abs(x), unit));
        }
        gateway.RequestValues();
        return State.MoveInside;
    }

    /// <summary>Steps stay short while the solution lies far beyond the slacks, so those start as large as the mean violation.</summary>
    private State Scale(ref Gateway gateway, ref Iterate iterate)
    {
        ref LinearisedMcp linear = ref iterate.Linear;
        iterate.Equilibration.Apply(ref gateway, linear, _round.InitialScaling);
        double sum = 0;
        for (int i = 0; i < linear.Size; i++)
        {
            double inverse = linear.InverseScale[i];
            double violation = Box.Clamp(-linear.Values[i] * linear.Weight[i], linear.Below[i] * inverse, linear.Above[i] * inverse);
            sum += violation * violation;
        }
        _depth = Math.Sqrt(sum / linear.Size);
        for (int i = 0; i < linear.Size; i++)
            gateway.Point[i] = Inside(gateway, i, linear.Point[i], _depth * linear.Scale[i]);
        if (gateway.Point.Span.SequenceEqual(linear.Point))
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
        double sum = 0;
        for (int i = 0; i < linear.Size; i++)
            sum += _isVariable[i] ? Math.Abs(linear.Values[i] * linear.Weight[i]) : 0;
        _barrier.Start(gateway, linear, Math.Max(Math.Max(sum / linear.Size, _depth), MinFirstMultiplier));
        return State.Step;
    }

    private State Step(ref Gateway gateway, ref Iterate iterate)
    {
        ref LinearisedMcp linear = ref iterate.Linear;
        double mu = _barrier.Mu();
        _search.Record(Infeasibility(linear, linear.Values, 0) + (Math.Sqrt(_barrier.Count) * mu));
        if (_search.HasStalled || !Factor(ref gateway, ref iterate))
            return Stop(ref gateway, linear);

        double maxStep = FindDirection(ref gateway, ref iterate, targetMu: 0, secondOrder: 0);
        if (_barrier.Count > 0)
        {
            double affineStep = Math.Min(1, maxStep);
            double targetMu = mu * Math.Clamp(Math.Pow(_barrier.Mu(affineStep) / mu, 3), 1e-6, 1);
            maxStep = FindDirection(ref gateway, ref iterate, targetMu, secondOrder: affineStep);
            if (maxStep < ShortStepLength)
            {
                targetMu = Math.Max(targetMu, mu / 2);
                maxStep = FindDirection(ref gateway, ref iterate, targetMu, secondOrder: 0);
            }
            maxStep = CorrectCentrality(ref gateway, ref iterate, targetMu, maxStep);
        }
        if (!(maxStep > MinStepLength))
            return Stop(ref gateway, linear);
        _search.Begin(Math.Min(1, FractionToBoundary * maxStep));
        return RequestTrial(ref gateway, linear);
    }

    private readonly bool Factor(ref Gateway gateway, ref Iterate iterate)
    {
        ref LinearisedMcp linear = ref iterate.Linear;
        _diagonal.Fill(Regularisation);
        _barrier.AddToDiagonal(_diagonal);
        for (int i = 0; i < linear.Size; i++)
            _diagonal[i] *= linear.InverseScale[i] / linear.Weight[i];
        return iterate.Factors.Factor(ref gateway, linear, _isVariable, _diagonal);
    }

    /// <summary>Solves for the scaled direction, and returns the step length at which it reaches the first bound.</summary>
    private readonly double FindDirection(ref Gateway gateway, ref Iterate iterate, double targetMu, double secondOrder)
    {
        _direction.Clear();
        _barrier.AddTarget(_direction, targetMu, secondOrder);
        return Solve(ref gateway, ref iterate);
    }

    /// <summary>Where a factorisation costs many solves, a few more solves buy a longer step. Returns the new longest step.</summary>
    private readonly double CorrectCentrality(ref Gateway gateway, ref Iterate iterate, double targetMu, double maxStep)
    {
        int correctors = (int)Math.Min(MaxCorrectors, iterate.Factors.SolvesPerFactorisation(iterate.Linear) / SolvesPerCorrector);
        for (; correctors > 0 && maxStep < GoodStepLength; correctors--)
        {
            _work.CopyFrom(_direction);
            _direction.Clear();
            _barrier.AddCorrectedTarget(_direction, targetMu, Math.Min(1, maxStep + StepIncrease));
            double longer = Solve(ref gateway, ref iterate);
            if (!(longer > maxStep))
            {
                _direction.CopyFrom(_work);
                _barrier.UndoCorrection();
                return _barrier.Complete(_direction);
            }
            maxStep = longer;
        }
        return maxStep;
    }

    /// <summary>Turns the barrier's part of the right-hand side into the scaled direction, and returns the longest step.</summary>
    private readonly double Solve(ref Gateway gateway, ref Iterate iterate)
    {
        ref readonly LinearisedMcp linear = ref iterate.Linear;
        for (int i = 0; i < linear.Size; i++)
            _direction[i] = _isVariable[i] ? (_direction[i] / linear.Weight[i]) - linear.Values[i] : 0;
        iterate.Factors.SolveFactored(ref gateway, linear, _direction);
        for (int i = 0; i < linear.Size; i++)
            _direction[i] *= linear.InverseScale[i];
        return _barrier.Complete(_direction);
    }

    private State RequestTrial(ref Gateway gateway, in LinearisedMcp linear)
    {
        for (int i = 0; i < linear.Size; i++)
        {
            double x = linear.Point[i] + (_search.StepLength * _direction[i] * linear.Scale[i]);
            gateway.Point[i] = Box.Clamp(x, gateway.Lower[i], gateway.Upper[i]);
        }
        if (_search.Trials > MaxTrials || Vectors.FindNotFinite(_direction) >= 0 || Vectors.FindNotFinite(gateway.Point) >= 0)
            return Stop(ref gateway, linear);
        gateway.RequestValues();
        return State.Judge;
    }

    private State Judge(ref Gateway gateway, ref Iterate iterate)
    {
        if (!gateway.Finite || !(Infeasibility(iterate.Linear, gateway.Values, _search.StepLength) <= MaxGrowth * _search.Reference))
        {
            _search.Backtrack();
            return RequestTrial(ref gateway, iterate.Linear);
        }
        _barrier.Move(_search.StepLength);
        iterate.TakeStep(ref gateway);
        _snap.RequestIfSolved(ref gateway, iterate.Linear);
        return State.Step;
    }

    private State Stop(ref Gateway gateway, in LinearisedMcp linear) =>
        _snap.TryHandOver(ref gateway, linear, _search) ? State.HandOver : State.Stalled;

    /// <summary>|F − z + w| in the scaled units, with the multipliers after a step of this length.</summary>
    private readonly double Infeasibility(in LinearisedMcp linear, Block<double> values, double stepLength)
    {
        for (int i = 0; i < linear.Size; i++)
            _work[i] = _isVariable[i] ? values[i] * linear.Weight[i] : 0;
        _barrier.SubtractMultipliers(_work, stepLength);
        return Math.Sqrt(Vectors.Dot(_work, _work));
    }
}
