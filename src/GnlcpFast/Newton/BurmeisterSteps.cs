using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.Newton;

/// <summary>The ways of <see cref="BurmeisterSteps"/>.</summary>
internal enum Descent
{
    Plain,

    /// <summary>The function is smoothed, by an amount that falls with the merit (Kanzow, 1996).</summary>
    Smoothed,

    /// <summary>The steps are those of <see cref="Newton.LeastSquares"/>.</summary>
    LeastSquares,
}

/// <summary>
/// One attempt by Newton's method on the <see cref="Burmeister"/> function, whose length ignores the signs and order of equations.
/// Projecting its steps would spoil them, so the iterate may leave the box. There F is continued linearly from the nearest
/// point inside, which is the only one that f sees.
/// </summary>
internal struct BurmeisterSteps : IStage
{
    /// <summary>The first proximal term of a step is this share of the mean merit, within these limits.</summary>
    private const double DampingShare = 1e-4, LeastDamping = 1e-10, MostFirstDamping = 1e-6;

    /// <summary>In least squares the damping is compared with the square of J.</summary>
    private const double LeastSquaresDamping = 1e-16;

    /// <summary>After a failed search it is at least this, and grows by this factor up to 1.</summary>
    private const double SecondDamping = 1e-4, DampingGrowth = 100;

    private const double Sufficient = 1e-4, LeastFirstSmoothing = 1e-3, LeastSmoothing = 1e-18;
    private const int Remembered = 10, MostTrials = 20;

    /// <summary>A variable whose equation weighs less than this against itself just goes to its bound, outside the factorisation.</summary>
    private const double Pinned = 1e-13;

    /// <summary>An attempt that stalls with this share of its first merit left hands its point to Newton's method.</summary>
    private const double NearlyThere = 1e-3;

    private LeastSquares _leastSquares;
    private Landing _landing;
    private Patience _patience;
    private Recent _recent;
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

    public void Start(ref Gateway gateway, ref LocalModel local, int visit)
    {
        _round = new Round(visit);
        _patience = _round.Patience;
        _recent = new Recent(Remembered);
        gateway.Memory.Reserve(ref _point, gateway.Size);
        gateway.Memory.Reserve(ref _values, gateway.Size);
        gateway.Memory.Reserve(ref _trial, gateway.Size);
        gateway.Memory.Reserve(ref _trialValues, gateway.Size);
        gateway.Memory.Reserve(ref _direction, gateway.Size);
        gateway.Memory.Reserve(ref _diagonal, gateway.Size);
        gateway.Memory.Reserve(ref _right, gateway.Size);
        gateway.Memory.Reserve(ref _included, gateway.Size);
        gateway.Recall(gateway.Launch);
        local.MoveTo(gateway);
        _point.CopyFrom(gateway.Point);
        _trials = 0;
        _state = State.Open;
    }

    public Outcome Advance(ref Gateway gateway, ref LocalModel local)
    {
        while (!gateway.IsWaiting && !gateway.Budget.PauseDue)
        {
            switch (_state)
            {
                case State.Open or State.Linearise:
                    if (!local.Refresh(ref gateway))
                        return Outcome.Waiting;
                    if (_state == State.Open)
                        Open(ref gateway, ref local);
                    _state = Prepare(ref gateway, local.Linear);
                    break;
                case State.Direct:
                    bool isFound = Descent == Descent.LeastSquares ? FitDirection(ref gateway, ref local) : FindDirection(ref gateway, ref local);
                    _share = 1;
                    _trials = 0;
                    _state = isFound ? Try(ref gateway, local.Linear) : DampMore(ref gateway, local.Linear);
                    break;
                case State.Judge:
                    _state = Judge(ref gateway, ref local);
                    break;
                default:
                    return _state == State.Finish && gateway.Finite ? Outcome.Ready : Outcome.Stalled;
            }
        }
        return Outcome.Waiting;
    }

    private static Burmeister At(in Gateway gateway, in Linearisation model, int i, double x, double value, double smoothing)
    {
        double inverse = model.InverseScale[i], lower = gateway.Lower[i], upper = gateway.Upper[i];
        return lower == upper ? new(0, 1, 0) : Burmeister.Of((x - lower) * inverse, (upper - x) * inverse, value * model.Weight[i], smoothing);
    }

    private static double Merit(ref Gateway gateway, in Linearisation model, Block<double> point, Block<double> values, double smoothing)
    {
        const double WorkEach = 30;
        double sum = 0;
        for (int i = 0; i < point.Length; i++)
        {
            double value = At(gateway, model, i, point[i], values[i], smoothing).Value;
            sum += value * value;
        }
        gateway.Spend(WorkEach * point.Length);
        return Math.Sqrt(sum / point.Length);
    }

    private void Open(ref Gateway gateway, ref LocalModel local)
    {
        local.Equilibration.Apply(ref gateway, local.Linear, _round.Footing);
        _smoothing = Descent == Descent.Smoothed ? Math.Max(Merit(ref gateway, local.Linear, _point, local.Linear.Values, 0), LeastFirstSmoothing) : 0;
    }

    private State Prepare(ref Gateway gateway, in Linearisation model)
    {
        Continue(ref gateway, model, _point, model.Point, model.Values, _values);
        _merit = Merit(ref gateway, model, _point, _values, _smoothing);
        while (_smoothing > LeastSmoothing && double.IsFinite(_smoothing) && _merit <= _smoothing)
        {
            _smoothing /= 2;
            _merit = Merit(ref gateway, model, _point, _values, _smoothing);
            _recent = new Recent(Remembered);
        }
        _recent.Add(_merit);
        _patience.Note(_merit + _smoothing, _trials);
        _damping = Descent switch
        {
            Descent.Plain => Math.Clamp(DampingShare * _merit, LeastDamping, MostFirstDamping),
            Descent.Smoothed => LeastDamping,
            _ => Math.Clamp(DampingShare * _merit * _merit, LeastSquaresDamping, SecondDamping),
        };
        return _patience.IsOver || !double.IsFinite(_merit) ? Stop(ref gateway, model) : State.Direct;
    }

    /// <summary>Continues F from the nearest point of the box to one that may lie outside it.</summary>
    private readonly void Continue(ref Gateway gateway, in Linearisation model, Block<double> point, Block<double> inside, Block<double> values, Block<double> result)
    {
        Vectors.Combine(_right, point, -1, inside);
        model.Jacobian.Multiply(_right, result);
        Vectors.AddScaled(result, 1, values);
        gateway.Spend(ReducedSystem.ProductWork(model.Jacobian));
    }

    /// <summary>Each row is divided by its derivative in the equation, which leaves J plus a diagonal.</summary>
    private bool FindDirection(ref Gateway gateway, ref LocalModel local)
    {
        ref Linearisation model = ref local.Linear;
        for (int i = 0; i < model.Size; i++)
        {
            Burmeister pair = At(gateway, model, i, _point[i], _values[i], _smoothing);
            bool included = pair.ByEquation > Pinned * pair.ByVariable;
            _included[i] = included;
            _direction[i] = included ? 0 : -pair.Value / pair.ByVariable * model.Scale[i];
            _right[i] = included ? -pair.Value / (pair.ByEquation * model.Weight[i]) : 0;
            _diagonal[i] = included ? ((pair.ByVariable / pair.ByEquation) + _damping) * model.InverseScale[i] / model.Weight[i] : 0;
        }
        if (!local.Finder.System.Factor(ref gateway, model, _included, _diagonal))
            return false;
        model.Jacobian.Multiply(_direction, _trialValues);
        for (int i = 0; i < model.Size; i++)
            _right[i] -= _included[i] ? _trialValues[i] : 0;
        local.Finder.System.SolveFactored(ref gateway, model, _right);
        Vectors.AddScaled(_direction, 1, _right);
        return true;
    }

    private bool FitDirection(ref Gateway gateway, ref LocalModel local)
    {
        ref Linearisation model = ref local.Linear;
        for (int i = 0; i < model.Size; i++)
        {
            Burmeister pair = At(gateway, model, i, _point[i], _values[i], _smoothing);
            _direction[i] = -pair.Value;
            _right[i] = pair.ByEquation * model.Weight[i];
            _diagonal[i] = pair.ByVariable * model.InverseScale[i];
        }
        return _leastSquares.Solve(ref gateway, model, rowFactors: _right, _diagonal, _damping, _direction, local.Finder.System.LastWork);
    }

    private State Try(ref Gateway gateway, in Linearisation model)
    {
        _trials++;
        Vectors.Combine(_trial, _point, _share, _direction);
        if (_trials > MostTrials || Vectors.FindNotFinite(_trial) >= 0)
            return DampMore(ref gateway, model);
        for (int i = 0; i < model.Size; i++)
            gateway.Point[i] = Box.Clamp(_trial[i], gateway.Lower[i], gateway.Upper[i]);
        gateway.RequestValues();
        return State.Judge;
    }

    private State Judge(ref Gateway gateway, ref LocalModel local)
    {
        ref Linearisation model = ref local.Linear;
        Continue(ref gateway, model, _trial, gateway.Point, gateway.Values, _trialValues);
        if (!gateway.Finite || !(Merit(ref gateway, model, _trial, _trialValues, _smoothing) <= _recent.Worst - (Sufficient * _share * _merit)))
        {
            _share /= 2;
            return Try(ref gateway, model);
        }
        _point.CopyFrom(_trial);
        local.MoveTo(gateway);
        gateway.CountStep();
        if (_landing.Aim(ref gateway, model) <= gateway.Settings.Tolerance)
            gateway.RequestValues();
        return State.Linearise;
    }

    private State DampMore(ref Gateway gateway, in Linearisation model)
    {
        if (_damping >= 1)
            return Stop(ref gateway, model);
        _damping = Math.Max(SecondDamping, _damping * DampingGrowth);
        return State.Direct;
    }

    private State Stop(ref Gateway gateway, in Linearisation model)
    {
        if (!(_patience.Fall < NearlyThere))
            return State.Stalled;
        _landing.Aim(ref gateway, model);
        gateway.RequestValues();
        return State.Finish;
    }
}
