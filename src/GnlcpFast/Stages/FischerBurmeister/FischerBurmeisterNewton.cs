using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Globalisation;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.Stages;

/// <summary>The ways of <see cref="FischerBurmeisterNewton"/>.</summary>
internal enum Descent
{
    Plain,

    /// <summary>The function is smoothed, by an amount that falls with the merit (Kanzow, 1996).</summary>
    Smoothed,

    /// <summary>The steps are those of <see cref="LevenbergMarquardt"/>.</summary>
    LevenbergMarquardt,
}

/// <summary>
/// One attempt by Newton's method on the <see cref="FischerBurmeister"/> function, whose length ignores the signs and order of equations.
/// Projecting its steps would spoil them, so the iterate may leave the box. There F is continued linearly from the nearest
/// point inside, which is the only one that f sees.
/// </summary>
internal struct FischerBurmeisterNewton : IStage
{
    /// <summary>The first proximal term of a step is this share of the mean merit, within these limits.</summary>
    private const double DampingShare = 1e-4, MinDamping = 1e-10, MaxFirstDamping = 1e-6;

    /// <summary>In least squares the damping is compared with the square of J.</summary>
    private const double MinSquaresDamping = 1e-16;

    /// <summary>After a failed search it is at least this, and grows by this factor up to 1.</summary>
    private const double SecondDamping = 1e-4, DampingGrowth = 100;

    private const double Sufficient = 1e-4, MinFirstSmoothing = 1e-3, MinSmoothing = 1e-18;
    private const int Remembered = 10, MaxTrials = 20;

    /// <summary>A variable whose equation weighs less than this against itself just goes to its bound, outside the factorisation.</summary>
    private const double Pinned = 1e-13;

    /// <summary>An attempt that stalls with this share of its first merit left hands its point to Newton's method.</summary>
    private const double NearlyThere = 1e-3;

    private LevenbergMarquardt _minSquares;
    private BoundSnap _snap;
    private StallDetector _stall;
    private NonmonotoneWindow _window;
    private Round _round;
    private Block<double> _point, _values, _trial, _trialValues, _direction, _diagonal, _right;
    private Block<bool> _included;
    private State _state;
    private double _smoothing, _merit, _damping, _share;
    private int _trials;

    private enum State
    {
        Open,
        Linearise,
        Direct,
        Judge,
        Finish,
        Stalled,
    }

    public Descent Descent { readonly get; set; }

    public void Start(ref Gateway gateway, ref Iterate iterate, int visit)
    {
        _round = new Round(visit);
        _stall = _round.StallDetector;
        _window = new NonmonotoneWindow(Remembered);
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
        _trials = 0;
        _state = State.Open;
    }

    public Outcome Advance(ref Gateway gateway, ref Iterate iterate)
    {
        while (!gateway.IsWaiting && !gateway.Budget.PauseDue)
        {
            switch (_state)
            {
                case State.Open or State.Linearise:
                    if (!iterate.Refresh(ref gateway))
                        return Outcome.Waiting;
                    if (_state == State.Open)
                        Open(ref gateway, ref iterate);
                    _state = Prepare(ref gateway, iterate.Linear);
                    break;
                case State.Direct:
                    bool isFound = Descent == Descent.LevenbergMarquardt ? FitDirection(ref gateway, ref iterate) : FindDirection(ref gateway, ref iterate);
                    _share = 1;
                    _trials = 0;
                    _state = isFound ? Try(ref gateway, iterate.Linear) : DampMore(ref gateway, iterate.Linear);
                    break;
                case State.Judge:
                    _state = Judge(ref gateway, ref iterate);
                    break;
                default:
                    return _state == State.Finish && gateway.Finite ? Outcome.Ready : Outcome.Stalled;
            }
        }
        return Outcome.Waiting;
    }

    private static FischerBurmeister At(in Gateway gateway, in LinearisedMcp linear, int i, double x, double value, double smoothing)
    {
        double inverse = linear.InverseScale[i], lower = gateway.Lower[i], upper = gateway.Upper[i];
        return lower == upper ? new(0, 1, 0) : FischerBurmeister.Of((x - lower) * inverse, (upper - x) * inverse, value * linear.Weight[i], smoothing);
    }

    private static double Merit(ref Gateway gateway, in LinearisedMcp linear, Block<double> point, Block<double> values, double smoothing)
    {
        const double WorkEach = 30;
        double sum = 0;
        for (int i = 0; i < point.Length; i++)
        {
            double value = At(gateway, linear, i, point[i], values[i], smoothing).Value;
            sum += value * value;
        }
        gateway.Spend(WorkEach * point.Length);
        return Math.Sqrt(sum / point.Length);
    }

    private void Open(ref Gateway gateway, ref Iterate iterate)
    {
        iterate.Equilibration.Apply(ref gateway, iterate.Linear, _round.InitialScaling);
        _smoothing = Descent == Descent.Smoothed ? Math.Max(Merit(ref gateway, iterate.Linear, _point, iterate.Linear.Values, 0), MinFirstSmoothing) : 0;
    }

    private State Prepare(ref Gateway gateway, in LinearisedMcp linear)
    {
        Continue(ref gateway, linear, _point, linear.Point, linear.Values, _values);
        _merit = Merit(ref gateway, linear, _point, _values, _smoothing);
        while (_smoothing > MinSmoothing && double.IsFinite(_smoothing) && _merit <= _smoothing)
        {
            _smoothing /= 2;
            _merit = Merit(ref gateway, linear, _point, _values, _smoothing);
            _window = new NonmonotoneWindow(Remembered);
        }
        _window.Add(_merit);
        _stall.Note(_merit + _smoothing, _trials);
        _damping = Descent switch
        {
            Descent.Plain => Math.Clamp(DampingShare * _merit, MinDamping, MaxFirstDamping),
            Descent.Smoothed => MinDamping,
            _ => Math.Clamp(DampingShare * _merit * _merit, MinSquaresDamping, SecondDamping),
        };
        return _stall.IsOver || !double.IsFinite(_merit) ? Stop(ref gateway, linear) : State.Direct;
    }

    /// <summary>Continues F from the nearest point of the box to one that may lie outside it.</summary>
    private readonly void Continue(ref Gateway gateway, in LinearisedMcp linear, Block<double> point, Block<double> inside, Block<double> values, Block<double> result)
    {
        Vectors.Combine(_right, point, -1, inside);
        linear.Jacobian.Multiply(_right, result);
        Vectors.AddScaled(result, 1, values);
        gateway.Spend(linear.Jacobian.ProductWork);
    }

    /// <summary>Each row is divided by its derivative in the equation, which leaves J plus a diagonal.</summary>
    private bool FindDirection(ref Gateway gateway, ref Iterate iterate)
    {
        ref LinearisedMcp linear = ref iterate.Linear;
        for (int i = 0; i < linear.Size; i++)
        {
            FischerBurmeister pair = At(gateway, linear, i, _point[i], _values[i], _smoothing);
            bool included = pair.ByEquation > Pinned * pair.ByVariable;
            _included[i] = included;
            _direction[i] = included ? 0 : -pair.Value / pair.ByVariable * linear.Scale[i];
            _right[i] = included ? -pair.Value / (pair.ByEquation * linear.Weight[i]) : 0;
            _diagonal[i] = included ? ((pair.ByVariable / pair.ByEquation) + _damping) * linear.InverseScale[i] / linear.Weight[i] : 0;
        }
        if (!iterate.Subproblem.System.Factor(ref gateway, linear, _included, _diagonal))
            return false;
        linear.Jacobian.Multiply(_direction, _trialValues);
        for (int i = 0; i < linear.Size; i++)
            _right[i] -= _included[i] ? _trialValues[i] : 0;
        iterate.Subproblem.System.SolveFactored(ref gateway, linear, _right);
        Vectors.AddScaled(_direction, 1, _right);
        return true;
    }

    private bool FitDirection(ref Gateway gateway, ref Iterate iterate)
    {
        ref LinearisedMcp linear = ref iterate.Linear;
        for (int i = 0; i < linear.Size; i++)
        {
            FischerBurmeister pair = At(gateway, linear, i, _point[i], _values[i], _smoothing);
            _direction[i] = -pair.Value;
            _right[i] = pair.ByEquation * linear.Weight[i];
            _diagonal[i] = pair.ByVariable * linear.InverseScale[i];
        }
        return _minSquares.Solve(ref gateway, linear, rowFactors: _right, _diagonal, _damping, _direction, iterate.Subproblem.System.LastWork);
    }

    private State Try(ref Gateway gateway, in LinearisedMcp linear)
    {
        _trials++;
        Vectors.Combine(_trial, _point, _share, _direction);
        if (_trials > MaxTrials || Vectors.FindNotFinite(_trial) >= 0)
            return DampMore(ref gateway, linear);
        for (int i = 0; i < linear.Size; i++)
            gateway.Point[i] = Box.Clamp(_trial[i], gateway.Lower[i], gateway.Upper[i]);
        gateway.RequestValues();
        return State.Judge;
    }

    private State Judge(ref Gateway gateway, ref Iterate iterate)
    {
        ref LinearisedMcp linear = ref iterate.Linear;
        Continue(ref gateway, linear, _trial, gateway.Point, gateway.Values, _trialValues);
        if (!gateway.Finite || !(Merit(ref gateway, linear, _trial, _trialValues, _smoothing) <= _window.Worst - (Sufficient * _share * _merit)))
        {
            _share /= 2;
            return Try(ref gateway, linear);
        }
        _point.CopyFrom(_trial);
        iterate.MoveTo(gateway);
        gateway.CountStep();
        if (_snap.Aim(ref gateway, linear) <= gateway.Settings.Tolerance)
            gateway.RequestValues();
        return State.Linearise;
    }

    private State DampMore(ref Gateway gateway, in LinearisedMcp linear)
    {
        if (_damping >= 1)
            return Stop(ref gateway, linear);
        _damping = Math.Max(SecondDamping, _damping * DampingGrowth);
        return State.Direct;
    }

    private State Stop(ref Gateway gateway, in LinearisedMcp linear)
    {
        if (!(_stall.Fall < NearlyThere))
            return State.Stalled;
        _snap.Aim(ref gateway, linear);
        gateway.RequestValues();
        return State.Finish;
    }
}
