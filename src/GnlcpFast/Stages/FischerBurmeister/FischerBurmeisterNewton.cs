using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Globalisation;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.Stages;

/// <summary>
/// The semismooth Newton method (De Luca, Facchinei and Kanzow, 1996) on Φ(x) = 0, where Φ is the <see cref="FischerBurmeister"/>
/// function of each pair:
/// <code>
///   (Dₓ + D_F·(J + δI))·d = −Φ,    with an Armijo test on |Φ|.
/// </code>
/// That merit ignores the signs and order of equations. Projecting the steps would spoil them, so the iterate may leave the box.
/// There F is extended linearly from the nearest point inside, which is the only one that f sees.
/// </summary>
internal struct FischerBurmeisterNewton : IStage
{
    /// <summary>The first δ of a step is this share of the merit, so that it vanishes at a solution.</summary>
    private const double DampingShare = 1e-4;

    /// <summary>It is at least this, which keeps redundant equations from making the matrix singular.</summary>
    private const double MinDamping = 1e-10;

    /// <summary>It is at most this, so that the first try is nearly Newton's step.</summary>
    private const double MaxFirstDamping = 1e-6;

    /// <summary>The least λ of a Levenberg-Marquardt step, which is compared with the square of J.</summary>
    private const double MinSquaredDamping = 1e-16;

    /// <summary>After a failed search the damping is at least this.</summary>
    private const double SecondDamping = 1e-4;

    /// <summary>After each further one it grows by this factor, up to 1.</summary>
    private const double DampingGrowth = 100;

    /// <summary>The Armijo constant: a full step must shed this share of the merit.</summary>
    private const double SufficientDecrease = 1e-4;

    private const int MeritMemory = 10;
    private const int MaxTrials = 20;

    /// <summary>A variable whose D_F is under this share of its Dₓ just goes to its bound, outside the factorisation.</summary>
    private const double NegligibleRow = 1e-13;

    private LevenbergMarquardt _leastSquares;
    private BoundSnap _snap;
    private NonmonotoneLineSearch _search;
    private Round _round;
    private Block<double> _point, _values, _trial, _trialValues, _direction, _diagonal, _right;
    private Block<bool> _included;
    private State _state;
    private double _merit, _damping;

    private enum State
    {
        Scale,
        Measure,
        FindDirection,
        Judge,
        HandOver,
        Stalled,
    }

    /// <summary>Whether the directions are those of <see cref="LevenbergMarquardt"/>.</summary>
    public bool UsesLeastSquares { readonly get; set; }

    public void Start(ref Gateway gateway, ref Iterate iterate, int visit)
    {
        _round = new Round(visit);
        _search = new NonmonotoneLineSearch(MeritMemory, _round.Patience);
        gateway.Memory.Reserve(ref _point, gateway.Size);
        gateway.Memory.Reserve(ref _values, gateway.Size);
        gateway.Memory.Reserve(ref _trial, gateway.Size);
        gateway.Memory.Reserve(ref _trialValues, gateway.Size);
        gateway.Memory.Reserve(ref _direction, gateway.Size);
        gateway.Memory.Reserve(ref _diagonal, gateway.Size);
        gateway.Memory.Reserve(ref _right, gateway.Size);
        gateway.Memory.Reserve(ref _included, gateway.Size);
        gateway.Recall(gateway.RoundStart);
        iterate.MoveTo(gateway);
        _point.CopyFrom(gateway.Point);
        _state = State.Scale;
    }

    public Outcome Advance(ref Gateway gateway, ref Iterate iterate)
    {
        while (!gateway.IsWaiting && !gateway.Budget.PauseDue)
        {
            if (_state is State.HandOver or State.Stalled)
                return _state == State.HandOver && gateway.Finite ? Outcome.Ready : Outcome.Stalled;
            if (_state is State.Scale or State.Measure && !iterate.Refresh(ref gateway))
                break;
            _state = _state switch
            {
                State.Scale => Scale(ref gateway, ref iterate),
                State.Measure => Measure(ref gateway, iterate.Linear),
                State.FindDirection => FindDirection(ref gateway, ref iterate),
                _ => Judge(ref gateway, ref iterate),
            };
        }
        return Outcome.Waiting;
    }

    private static FischerBurmeister At(in Gateway gateway, in LinearisedMcp linear, int i, double x, double value)
    {
        double inverse = linear.InverseScale[i], lower = gateway.Lower[i], upper = gateway.Upper[i];
        return lower == upper
            ? new(0, 1, 0)
            : FischerBurmeister.Of((x - lower) * inverse, (upper - x) * inverse, value * linear.Weight[i]);
    }

    /// <summary>The root mean square of Φ.</summary>
    private static double Merit(ref Gateway gateway, in LinearisedMcp linear, Block<double> point, Block<double> values)
    {
        const double WorkEach = 30;
        double sum = 0;
        for (int i = 0; i < point.Length; i++)
        {
            double value = At(gateway, linear, i, point[i], values[i]).Value;
            sum += value * value;
        }
        gateway.Spend(WorkEach * point.Length);
        return Math.Sqrt(sum / point.Length);
    }

    private State Scale(ref Gateway gateway, ref Iterate iterate)
    {
        iterate.Equilibration.Apply(ref gateway, iterate.Linear, _round.InitialScaling);
        return State.Measure;
    }

    private State Measure(ref Gateway gateway, in LinearisedMcp linear)
    {
        Extend(ref gateway, linear, _point, linear.Point, linear.Values, _values);
        _merit = Merit(ref gateway, linear, _point, _values);
        _search.Record(_merit);
        _damping = UsesLeastSquares
            ? Math.Clamp(DampingShare * _merit * _merit, MinSquaredDamping, SecondDamping)
            : Math.Clamp(DampingShare * _merit, MinDamping, MaxFirstDamping);
        return _search.HasStalled || !double.IsFinite(_merit) ? Stop(ref gateway, linear) : State.FindDirection;
    }

    /// <summary>Extends F linearly, from its values at a point inside the box to one that may lie outside.</summary>
    private readonly void Extend(
        ref Gateway gateway, in LinearisedMcp linear, Block<double> point, Block<double> inside, Block<double> values, Block<double> result)
    {
        Vectors.Combine(_right, point, -1, inside);
        linear.Jacobian.Multiply(_right, result);
        Vectors.AddScaled(result, 1, values);
        gateway.Spend(linear.Jacobian.ProductWork);
    }

    private State FindDirection(ref Gateway gateway, ref Iterate iterate)
    {
        bool isFound = UsesLeastSquares
            ? SolveLeastSquares(ref gateway, iterate)
            : SolveNewton(ref gateway, ref iterate);
        _search.Begin(1);
        return isFound ? RequestTrial(ref gateway, iterate.Linear) : DampMore(ref gateway, iterate.Linear);
    }

    /// <summary>Each row is divided by its D_F, which leaves J plus a diagonal.</summary>
    private readonly bool SolveNewton(ref Gateway gateway, ref Iterate iterate)
    {
        ref LinearisedMcp linear = ref iterate.Linear;
        for (int i = 0; i < linear.Size; i++)
        {
            FischerBurmeister pair = At(gateway, linear, i, _point[i], _values[i]);
            bool included = pair.ByEquation > NegligibleRow * pair.ByVariable;
            _included[i] = included;
            _direction[i] = included ? 0 : -pair.Value / pair.ByVariable * linear.Scale[i];
            _right[i] = included ? -pair.Value / (pair.ByEquation * linear.Weight[i]) : 0;
            _diagonal[i] = included ? ((pair.ByVariable / pair.ByEquation) + _damping) * linear.InverseScale[i] / linear.Weight[i] : 0;
        }
        if (!iterate.Factors.Factor(ref gateway, linear, _included, _diagonal))
            return false;
        linear.Jacobian.Multiply(_direction, _trialValues);
        for (int i = 0; i < linear.Size; i++)
            _right[i] -= _included[i] ? _trialValues[i] : 0;
        iterate.Factors.SolveFactored(ref gateway, linear, _right);
        Vectors.AddScaled(_direction, 1, _right);
        return true;
    }

    private bool SolveLeastSquares(ref Gateway gateway, in Iterate iterate)
    {
        ref readonly LinearisedMcp linear = ref iterate.Linear;
        for (int i = 0; i < linear.Size; i++)
        {
            FischerBurmeister pair = At(gateway, linear, i, _point[i], _values[i]);
            _direction[i] = -pair.Value;
            _right[i] = pair.ByEquation * linear.Weight[i];
            _diagonal[i] = pair.ByVariable * linear.InverseScale[i];
        }
        return _leastSquares.Solve(ref gateway, linear, rowFactors: _right, _diagonal, _damping, _direction, iterate.Factors.LastWork);
    }

    private State RequestTrial(ref Gateway gateway, in LinearisedMcp linear)
    {
        Vectors.Combine(_trial, _point, _search.StepLength, _direction);
        if (_search.Trials > MaxTrials || Vectors.FindNotFinite(_trial) >= 0)
            return DampMore(ref gateway, linear);
        for (int i = 0; i < linear.Size; i++)
            gateway.Point[i] = Box.Clamp(_trial[i], gateway.Lower[i], gateway.Upper[i]);
        gateway.RequestValues();
        return State.Judge;
    }

    private State Judge(ref Gateway gateway, ref Iterate iterate)
    {
        ref LinearisedMcp linear = ref iterate.Linear;
        Extend(ref gateway, linear, _trial, gateway.Point, gateway.Values, _trialValues);
        double required = _search.Reference - (SufficientDecrease * _search.StepLength * _merit);
        if (!gateway.Finite || !(Merit(ref gateway, linear, _trial, _trialValues) <= required))
        {
            _search.Backtrack();
            return RequestTrial(ref gateway, linear);
        }
        _point.CopyFrom(_trial);
        iterate.TakeStep(ref gateway);
        _snap.RequestIfSolved(ref gateway, linear);
        return State.Measure;
    }

    private State DampMore(ref Gateway gateway, in LinearisedMcp linear)
    {
        if (_damping >= 1)
            return Stop(ref gateway, linear);
        _damping = Math.Max(SecondDamping, _damping * DampingGrowth);
        return State.FindDirection;
    }

    private State Stop(ref Gateway gateway, in LinearisedMcp linear) =>
        _snap.TryHandOver(ref gateway, linear, _search) ? State.HandOver : State.Stalled;
}
