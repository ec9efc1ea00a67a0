using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Globalisation;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;
using GnlcpFast.Scaling;

namespace GnlcpFast.Stages;

/// <summary>
/// One attempt by Mehrotra's predictor-corrector method on the nonlinear problem itself: one Jacobian and one factorisation a step.
/// The number of steps hardly depends on how far the active set has to move, and degeneracy does no harm.
/// </summary>
internal struct MehrotraInteriorPoint : IStage
{
    /// <summary>How far inside it starts, as a share of each magnitude. Where f is not finite there, the inset shrinks by as much.</summary>
    private const double Inset = 0.1;
    private const int MaxInsets = 4;

    /// <summary>The least first multiplier, and the proximal term that keeps redundant equations from making J singular.</summary>
    private const double MinLevel = 1e-3, Damping = 1e-8;

    /// <summary>The share of the way to the first bound that a step goes.</summary>
    private const double ToBoundary = 0.995;

    /// <summary>A corrected direction that reaches less than this is dropped for one towards the centre.</summary>
    private const double ShortReach = 0.1;

    /// <summary>A direction that reaches less than the first ends the attempt. Short of the second, it is recentred to reach the third further.</summary>
    private const double NoReach = 1e-10, LongReach = 0.9, Stretch = 0.3;
    private const int MaxRecentrings = 3, SolvesPerRecentring = 4;

    /// <summary>A step may leave this many times the worst of the recent merits.</summary>
    private const double Leeway = 2;
    private const int Remembered = 5, MaxTrials = 25;

    /// <summary>An attempt that stalls with this share of its first merit left hands its point to Newton's method.</summary>
    private const double NearlyThere = 1e-3;

    private Barrier _barrier;
    private BoundSnap _snap;
    private StallDetector _stall;
    private NonmonotoneWindow _window;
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

    public void Start(ref Gateway gateway, ref Iterate iterate, int visit)
    {
        _round = new Round(visit);
        _stall = _round.StallDetector;
        _window = new NonmonotoneWindow(Remembered);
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

    public Outcome Advance(ref Gateway gateway, ref Iterate iterate)
    {
        while (!gateway.IsWaiting && !gateway.Budget.PauseDue)
        {
            switch (_state)
            {
                case State.Enter:
                    _state = Enter(ref gateway, ref iterate);
                    break;
                case State.Open or State.Linearise:
                    if (!iterate.Refresh(ref gateway))
                        return Outcome.Waiting;
                    _state = _state == State.Open ? Open(ref gateway, ref iterate) : Step(ref gateway, ref iterate);
                    break;
                case State.Deepen:
                    if (gateway.Finite)
                        iterate.MoveTo(gateway);
                    _state = State.Open;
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

    private State Enter(ref Gateway gateway, ref Iterate iterate)
    {
        if (_trials > 0 && gateway.Finite)
        {
            iterate.MoveTo(gateway);
            return State.Open;
        }
        if (_trials == MaxInsets)
            return State.Stalled;
        _trials++;
        double share = Math.Pow(Inset, _trials);
        for (int j = 0; j < gateway.Size; j++)
        {
            double x = gateway.RoundStart.Point[j], lower = gateway.Lower[j], upper = gateway.Upper[j];
            double unit = _round.InitialScaling == InitialScaling.Given ? 1 : gateway.Typical[j];
            double inset = Math.Min(share * Math.Max(Math.Abs(x), unit), (upper / 4) - (lower / 4));
            double inside = Box.Clamp(x, lower + inset, upper - inset);
            gateway.Point[j] = double.IsFinite(inside) ? inside : x;
        }
        gateway.RequestValues();
        return State.Enter;
    }

    private State Open(ref Gateway gateway, ref Iterate iterate)
    {
        ref LinearisedMcp linear = ref iterate.Linear;
        if (_mayDeepen)
        {
            iterate.Equilibration.Apply(ref gateway, linear, _round.InitialScaling);
            if (TryDeepen(ref gateway, linear))
                return State.Deepen;
        }
        SetForces(linear, linear.Values);
        double sum = 0;
        foreach (double force in _forces.Span)
            sum += Math.Abs(force);
        _barrier.Start(gateway, linear, Math.Max(Math.Max(sum / linear.Size, _depth), MinLevel));
        return State.Linearise;
    }

    /// <summary>Steps stay short while the solution lies far beyond the slacks, so they start as large as the violations. True if that moves the point.</summary>
    private bool TryDeepen(ref Gateway gateway, in LinearisedMcp linear)
    {
        _mayDeepen = false;
        double sum = 0;
        for (int i = 0; i < linear.Size; i++)
        {
            double move = Math.Abs(Box.Clamp(-linear.Values[i] * linear.Weight[i], linear.Below[i] * linear.InverseScale[i], linear.Above[i] * linear.InverseScale[i]));
            sum += move * move;
        }
        _depth = Math.Sqrt(sum / linear.Size);
        bool moves = false;
        for (int i = 0; i < linear.Size; i++)
        {
            double inset = Math.Min(_depth * linear.Scale[i], (gateway.Upper[i] / 4) - (gateway.Lower[i] / 4));
            double inside = Box.Clamp(linear.Point[i], gateway.Lower[i] + inset, gateway.Upper[i] - inset);
            gateway.Point[i] = double.IsFinite(inside) ? inside : linear.Point[i];
            moves |= gateway.Point[i] != linear.Point[i];
        }
        if (moves)
            gateway.RequestValues();
        return moves;
    }

    private State Step(ref Gateway gateway, ref Iterate iterate)
    {
        ref LinearisedMcp linear = ref iterate.Linear;
        double gap = _barrier.Gap(), merit = Imbalance(linear, linear.Values, 0) + (Math.Sqrt(_barrier.Count) * gap);
        _window.Add(merit);
        _stall.Note(merit, _trials);
        if (_stall.IsOver || !Factor(ref gateway, ref iterate))
            return Stop(ref gateway, linear);

        double reach = FindDirection(ref gateway, ref iterate, product: 0, corrected: 0);
        if (_barrier.Count > 0)
        {
            double predicted = Math.Min(1, reach), product = gap * Math.Clamp(Math.Pow(_barrier.Gap(predicted) / gap, 3), 1e-6, 1);
            reach = FindDirection(ref gateway, ref iterate, product, predicted);
            if (reach < ShortReach)
            {
                product = Math.Max(product, gap / 2);
                reach = FindDirection(ref gateway, ref iterate, product, corrected: 0);
            }
            reach = Recentre(ref gateway, ref iterate, product, reach);
        }
        if (!(reach > NoReach))
            return Stop(ref gateway, linear);
        _share = Math.Min(1, ToBoundary * reach);
        _trials = 0;
        return Try(ref gateway, linear);
    }

    private readonly bool Factor(ref Gateway gateway, ref Iterate iterate)
    {
        ref LinearisedMcp linear = ref iterate.Linear;
        _diagonal.Fill(Damping);
        _barrier.AddToDiagonal(_diagonal);
        for (int i = 0; i < linear.Size; i++)
            _diagonal[i] *= linear.InverseScale[i] / linear.Weight[i];
        return iterate.Subproblem.System.Factor(ref gateway, linear, _moving, _diagonal);
    }

    /// <summary>Solves for the scaled direction, and returns the share of it that reaches the first bound.</summary>
    private readonly double FindDirection(ref Gateway gateway, ref Iterate iterate, double product, double corrected)
    {
        _direction.Clear();
        _barrier.Aim(_direction, product, corrected);
        return Solve(ref gateway, ref iterate);
    }

    /// <summary>Where a factorisation costs many solves, a few more solves buy a longer step. Returns the new reach.</summary>
    private readonly double Recentre(ref Gateway gateway, ref Iterate iterate, double product, double reach)
    {
        int tries = (int)Math.Min(MaxRecentrings, iterate.Subproblem.System.SolvesPerFactorisation(iterate.Linear) / SolvesPerRecentring);
        for (; tries > 0 && reach < LongReach; tries--)
        {
            _forces.CopyFrom(_direction);
            _direction.Clear();
            _barrier.Recentre(_direction, product, Math.Min(1, reach + Stretch));
            double longer = Solve(ref gateway, ref iterate);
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
    private readonly double Solve(ref Gateway gateway, ref Iterate iterate)
    {
        ref readonly LinearisedMcp linear = ref iterate.Linear;
        for (int i = 0; i < linear.Size; i++)
            _direction[i] = _moving[i] ? (_direction[i] / linear.Weight[i]) - linear.Values[i] : 0;
        iterate.Subproblem.System.SolveFactored(ref gateway, linear, _direction);
        for (int i = 0; i < linear.Size; i++)
            _direction[i] *= linear.InverseScale[i];
        return _barrier.Complete(_direction);
    }

    private State Try(ref Gateway gateway, in LinearisedMcp linear)
    {
        _trials++;
        for (int i = 0; i < linear.Size; i++)
            gateway.Point[i] = Box.Clamp(linear.Point[i] + (_share * _direction[i] * linear.Scale[i]), gateway.Lower[i], gateway.Upper[i]);
        if (_trials > MaxTrials || Vectors.FindNotFinite(_direction) >= 0 || Vectors.FindNotFinite(gateway.Point) >= 0)
            return Stop(ref gateway, linear);
        gateway.RequestValues();
        return State.Judge;
    }

    private State Judge(ref Gateway gateway, ref Iterate iterate)
    {
        if (!gateway.Finite || !(Imbalance(iterate.Linear, gateway.Values, _share) <= Leeway * _window.Worst))
        {
            _share /= 2;
            return Try(ref gateway, iterate.Linear);
        }
        _barrier.Move(_share);
        iterate.MoveTo(gateway);
        gateway.CountStep();
        if (_snap.Aim(ref gateway, iterate.Linear) <= gateway.Settings.Tolerance)
            gateway.RequestValues();
        return State.Linearise;
    }

    private State Stop(ref Gateway gateway, in LinearisedMcp linear)
    {
        if (!(_stall.Fall < NearlyThere))
            return State.Stalled;
        _snap.Aim(ref gateway, linear);
        gateway.RequestValues();
        return State.Finish;
    }

    private readonly void SetForces(in LinearisedMcp linear, Block<double> values)
    {
        for (int i = 0; i < linear.Size; i++)
            _forces[i] = _moving[i] ? values[i] * linear.Weight[i] : 0;
    }

    /// <summary>The scaled length of what the multipliers leave of these values, after this share of the direction.</summary>
    private readonly double Imbalance(in LinearisedMcp linear, Block<double> values, double share)
    {
        SetForces(linear, values);
        _barrier.Balance(_forces, share);
        return Math.Sqrt(Vectors.Dot(_forces, _forces));
    }
}
