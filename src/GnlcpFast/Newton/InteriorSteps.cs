using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.Newton;

/// <summary>
/// One attempt by Mehrotra's predictor-corrector method on the nonlinear problem itself: one Jacobian and one factorisation a step.
/// The number of steps hardly depends on how far the active set has to move, and degeneracy does no harm.
/// </summary>
internal struct InteriorSteps : IStage
{
    /// <summary>How far inside it starts, as a share of each magnitude. Where f is not finite there, the inset shrinks by as much.</summary>
    private const double Inset = 0.1;
    private const int MostInsets = 4;

    /// <summary>The least first multiplier, and the proximal term that keeps redundant equations from making J singular.</summary>
    private const double LeastLevel = 1e-3, Damping = 1e-8;

    /// <summary>The share of the way to the first bound that a step goes.</summary>
    private const double ToBoundary = 0.995;

    /// <summary>A corrected direction that reaches less than this is dropped for one towards the centre.</summary>
    private const double ShortReach = 0.1;

    /// <summary>A direction that reaches less than the first ends the attempt. Short of the second, it is recentred to reach the third further.</summary>
    private const double NoReach = 1e-10, LongReach = 0.9, Stretch = 0.3;
    private const int MostRecentrings = 3, SolvesPerRecentring = 4;

    /// <summary>A step may leave this many times the worst of the recent merits.</summary>
    private const double Leeway = 2;
    private const int Remembered = 5, MostTrials = 25;

    /// <summary>An attempt that stalls with this share of its first merit left hands its point to Newton's method.</summary>
    private const double NearlyThere = 1e-3;

    private Barrier _barrier;
    private Landing _landing;
    private Patience _patience;
    private Recent _recent;
    private Round _round;
    private Block<double> _diagonal, _direction, _forces;
    private Block<bool> _moving;
    private State _state;
    private double _share, _depth;
    private bool _mayDeepen;
    private int _trials;

    private enum State
    {
        Enter,
        Open,
        Deepen,
        Linearise,
        Judge,
        Finish,
        Stalled,
    }

    public void Start(ref Gateway gateway, ref LocalModel local, int visit)
    {
        _round = new Round(visit);
        _patience = _round.Patience;
        _recent = new Recent(Remembered);
        _mayDeepen = true;
        _trials = 0;
        gateway.Memory.Reserve(ref _diagonal, gateway.Size);
        gateway.Memory.Reserve(ref _direction, gateway.Size);
        gateway.Memory.Reserve(ref _forces, gateway.Size);
        gateway.Memory.Reserve(ref _moving, gateway.Size);
        for (int i = 0; i < gateway.Size; i++)
            _moving[i] = !gateway.IsFixed(i);
        _state = State.Enter;
    }

    public Outcome Advance(ref Gateway gateway, ref LocalModel local)
    {
        while (!gateway.IsWaiting && !gateway.Budget.PauseDue)
        {
            switch (_state)
            {
                case State.Enter:
                    _state = Enter(ref gateway, ref local);
                    break;
                case State.Open or State.Linearise:
                    if (!local.Refresh(ref gateway))
                        return Outcome.Waiting;
                    _state = _state == State.Open ? Open(ref gateway, ref local) : Step(ref gateway, ref local);
                    break;
                case State.Deepen:
                    if (gateway.Finite)
                        local.MoveTo(gateway);
                    _state = State.Open;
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

    private State Enter(ref Gateway gateway, ref LocalModel local)
    {
        if (_trials > 0 && gateway.Finite)
        {
            local.MoveTo(gateway);
            return State.Open;
        }
        if (_trials == MostInsets)
            return State.Stalled;
        _trials++;
        double share = Math.Pow(Inset, _trials);
        for (int j = 0; j < gateway.Size; j++)
        {
            double x = gateway.Launch.Point[j], lower = gateway.Lower[j], upper = gateway.Upper[j];
            double unit = _round.Footing == Footing.Given ? 1 : gateway.Typical[j];
            double inset = Math.Min(share * Math.Max(Math.Abs(x), unit), (upper / 4) - (lower / 4));
            double inside = Box.Clamp(x, lower + inset, upper - inset);
            gateway.Point[j] = double.IsFinite(inside) ? inside : x;
        }
        gateway.RequestValues();
        return State.Enter;
    }

    private State Open(ref Gateway gateway, ref LocalModel local)
    {
        ref Linearisation model = ref local.Linear;
        if (_mayDeepen)
        {
            local.Equilibration.Apply(ref gateway, model, _round.Footing);
            if (TryDeepen(ref gateway, model))
                return State.Deepen;
        }
        SetForces(model, model.Values);
        double sum = 0;
        foreach (double force in _forces.Span)
            sum += Math.Abs(force);
        _barrier.Start(gateway, model, Math.Max(Math.Max(sum / model.Size, _depth), LeastLevel));
        return State.Linearise;
    }

    /// <summary>Steps stay short while the solution lies far beyond the slacks, so they start as large as the violations. True if that moves the point.</summary>
    private bool TryDeepen(ref Gateway gateway, in Linearisation model)
    {
        _mayDeepen = false;
        double sum = 0;
        for (int i = 0; i < model.Size; i++)
        {
            double move = Math.Abs(Box.Clamp(-model.Values[i] * model.Weight[i], model.Below[i] * model.InverseScale[i], model.Above[i] * model.InverseScale[i]));
            sum += move * move;
        }
        _depth = Math.Sqrt(sum / model.Size);
        bool moves = false;
        for (int i = 0; i < model.Size; i++)
        {
            double inset = Math.Min(_depth * model.Scale[i], (gateway.Upper[i] / 4) - (gateway.Lower[i] / 4));
            double inside = Box.Clamp(model.Point[i], gateway.Lower[i] + inset, gateway.Upper[i] - inset);
            gateway.Point[i] = double.IsFinite(inside) ? inside : model.Point[i];
            moves |= gateway.Point[i] != model.Point[i];
        }
        if (moves)
            gateway.RequestValues();
        return moves;
    }

    private State Step(ref Gateway gateway, ref LocalModel local)
    {
        ref Linearisation model = ref local.Linear;
        double gap = _barrier.Gap(), merit = Imbalance(model, model.Values, 0) + (Math.Sqrt(_barrier.Count) * gap);
        _recent.Add(merit);
        _patience.Note(merit, _trials);
        if (_patience.IsOver || !Factor(ref gateway, ref local))
            return Stop(ref gateway, model);

        double reach = FindDirection(ref gateway, ref local, product: 0, corrected: 0);
        if (_barrier.Count > 0)
        {
            double predicted = Math.Min(1, reach), product = gap * Math.Clamp(Math.Pow(_barrier.Gap(predicted) / gap, 3), 1e-6, 1);
            reach = FindDirection(ref gateway, ref local, product, predicted);
            if (reach < ShortReach)
            {
                product = Math.Max(product, gap / 2);
                reach = FindDirection(ref gateway, ref local, product, corrected: 0);
            }
            reach = Recentre(ref gateway, ref local, product, reach);
        }
        if (!(reach > NoReach))
            return Stop(ref gateway, model);
        _share = Math.Min(1, ToBoundary * reach);
        _trials = 0;
        return Try(ref gateway, model);
    }

    private readonly bool Factor(ref Gateway gateway, ref LocalModel local)
    {
        ref Linearisation model = ref local.Linear;
        _diagonal.Fill(Damping);
        _barrier.AddToDiagonal(_diagonal);
        for (int i = 0; i < model.Size; i++)
            _diagonal[i] *= model.InverseScale[i] / model.Weight[i];
        return local.Finder.System.Factor(ref gateway, model, _moving, _diagonal);
    }

    /// <summary>Solves for the scaled direction, and returns the share of it that reaches the first bound.</summary>
    private readonly double FindDirection(ref Gateway gateway, ref LocalModel local, double product, double corrected)
    {
        _direction.Clear();
        _barrier.Aim(_direction, product, corrected);
        return Solve(ref gateway, ref local);
    }

    /// <summary>Where a factorisation costs many solves, a few more solves buy a longer step. Returns the new reach.</summary>
    private readonly double Recentre(ref Gateway gateway, ref LocalModel local, double product, double reach)
    {
        int tries = (int)Math.Min(MostRecentrings, local.Finder.System.SolvesPerFactorisation(local.Linear) / SolvesPerRecentring);
        for (; tries > 0 && reach < LongReach; tries--)
        {
            _forces.CopyFrom(_direction);
            _direction.Clear();
            _barrier.Recentre(_direction, product, Math.Min(1, reach + Stretch));
            double longer = Solve(ref gateway, ref local);
            if (!(longer > reach))
            {
                _direction.CopyFrom(_forces);
                _barrier.UndoRecentring();
                return _barrier.Complete(_direction);
            }
            reach = longer;
        }
        return reach;
    }

    /// <summary>Turns the pull of the barrier into the scaled direction, and returns its reach.</summary>
    private readonly double Solve(ref Gateway gateway, ref LocalModel local)
    {
        ref readonly Linearisation model = ref local.Linear;
        for (int i = 0; i < model.Size; i++)
            _direction[i] = _moving[i] ? (_direction[i] / model.Weight[i]) - model.Values[i] : 0;
        local.Finder.System.SolveFactored(ref gateway, model, _direction);
        for (int i = 0; i < model.Size; i++)
            _direction[i] *= model.InverseScale[i];
        return _barrier.Complete(_direction);
    }

    private State Try(ref Gateway gateway, in Linearisation model)
    {
        _trials++;
        for (int i = 0; i < model.Size; i++)
            gateway.Point[i] = Box.Clamp(model.Point[i] + (_share * _direction[i] * model.Scale[i]), gateway.Lower[i], gateway.Upper[i]);
        if (_trials > MostTrials || Vectors.FindNotFinite(_direction) >= 0 || Vectors.FindNotFinite(gateway.Point) >= 0)
            return Stop(ref gateway, model);
        gateway.RequestValues();
        return State.Judge;
    }

    private State Judge(ref Gateway gateway, ref LocalModel local)
    {
        if (!gateway.Finite || !(Imbalance(local.Linear, gateway.Values, _share) <= Leeway * _recent.Worst))
        {
            _share /= 2;
            return Try(ref gateway, local.Linear);
        }
        _barrier.Move(_share);
        local.MoveTo(gateway);
        gateway.CountStep();
        if (_landing.Aim(ref gateway, local.Linear) <= gateway.Settings.Tolerance)
            gateway.RequestValues();
        return State.Linearise;
    }

    private State Stop(ref Gateway gateway, in Linearisation model)
    {
        if (!(_patience.Fall < NearlyThere))
            return State.Stalled;
        _landing.Aim(ref gateway, model);
        gateway.RequestValues();
        return State.Finish;
    }

    private readonly void SetForces(in Linearisation model, Block<double> values)
    {
        for (int i = 0; i < model.Size; i++)
            _forces[i] = _moving[i] ? values[i] * model.Weight[i] : 0;
    }

    /// <summary>The scaled length of what the multipliers leave of these values, after this share of the direction.</summary>
    private readonly double Imbalance(in Linearisation model, Block<double> values, double share)
    {
        SetForces(model, values);
        _barrier.Balance(_forces, share);
        return Math.Sqrt(Vectors.Dot(_forces, _forces));
    }
}
