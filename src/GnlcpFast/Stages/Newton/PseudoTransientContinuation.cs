using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Lcp;
using GnlcpFast.Scaling;

namespace GnlcpFast.Stages;

/// <summary>
/// One attempt by regularised Newton steps: implicit Euler steps along x′ = −F, kept in the box. A step is judged by how well
/// the model predicted it and not by the merit, so these cross the local minima at which a line search ends, and on a
/// monotone problem they converge however singular J is. The damping falls as predictions come true, and they turn into Newton's.
/// </summary>
internal struct PseudoTransientContinuation : IStage
{
    /// <summary>Steps in a row that may fail to halve the residual; more for a larger problem, whose levels are dearer.</summary>
    private const int ShortPatience = 20, LongPatience = 60;

    /// <summary>It may work this much, or half as much as the solve has so far.</summary>
    private const double MinWork = 1e10;

    private const double FirstDamping = 0.3, MinDamping = 1e-12, MaxDamping = 1e8;

    /// <summary>The relative accuracy asked of a step, and the least with which it is still tried.</summary>
    private const double Forcing = 0.01, Promising = 0.5;

    /// <summary>Misses under which a prediction counts as good, or as fair.</summary>
    private const double GoodMiss = 0.1, FairMiss = 0.4;

    private State _state;
    private double _damping, _merit, _milestone, _lastWork;
    private int _idle, _patience, _left;

    private enum State
    {
        Linearise,
        Prepare,
        Find,
        Judge,
        Stalled,
    }

    /// <summary>Starts at the model's point, where the last attempt stalled.</summary>
    public void Start(ref Gateway gateway, ref Iterate iterate, int visit)
    {
        _state = State.Linearise;
        _damping = FirstDamping;
        _milestone = double.PositiveInfinity;
        _idle = 0;
        _patience = Math.Clamp(gateway.Size / 2, ShortPatience, LongPatience);
        _left = 10 * _patience;
        _lastWork = gateway.Budget.Work + Math.Max(MinWork, gateway.Budget.Work / 2);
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
                    MagnitudeScaling.Choose(gateway, iterate.Linear);
                    goto case State.Prepare;
                case State.Prepare:
                    if (gateway.Budget.Work > _lastWork)
                        return Outcome.Stalled;
                    _merit = iterate.Merit(gateway.Memory);
                    iterate.Linear.Damp(_damping);
                    iterate.Subproblem.Start(ref gateway, iterate.Linear, _merit, Forcing, Effort.Normal);
                    _state = State.Find;
                    continue;
                case State.Find:
                    if (!iterate.Subproblem.Advance(ref gateway, iterate.Linear))
                        return Outcome.Waiting;
                    _state = iterate.Subproblem.Merit <= Promising * _merit && iterate.TryRequest(ref gateway, 1) ? State.Judge : Reject(iterate);
                    break;
                case State.Judge:
                    _state = Judge(ref gateway, ref iterate);
                    break;
                default:
                    return Outcome.Stalled;
            }
            if (gateway.IsWaiting)
                return Outcome.Waiting;
        }
    }

    private State Judge(ref Gateway gateway, ref Iterate iterate)
    {
        if (!gateway.Finite)
            return Reject(iterate);

        // What is left of the regularised problem at the new point, against the merit and the proximal term that it had to balance.
        ref LinearisedMcp linear = ref iterate.Linear;
        iterate.MeasureError(gateway);
        for (int i = 0; i < linear.Size; i++)
            iterate.Subproblem.Image[i] = gateway.Values[i] + (linear.Shift[i] * iterate.Taken[i]);
        double miss = linear.Merit(iterate.Taken, iterate.Subproblem.Image) / Math.Max(_merit, _damping * linear.Length(iterate.Taken));
        bool backward = GoesAgainstFlow(linear, iterate);
        if (!(miss < 1) || (backward && !(linear.Merit(iterate.Taken, gateway.Values) < _merit / 2)))
            return Reject(iterate);

        if (iterate.UsesSecants)
            iterate.UpdateBySecant();
        iterate.MoveTo(gateway);
        gateway.CountStep();
        _damping = Math.Max(MinDamping, _damping * (miss < GoodMiss ? 0.2 : miss < FairMiss ? 0.5 : 1));
        if (gateway.Residual <= _milestone / 2)
        {
            _milestone = gateway.Residual;
            _idle = 0;
        }
        if (!TakeTurn())
            return State.Stalled;
        return iterate.UsesSecants && miss < FairMiss ? State.Prepare : State.Linearise;
    }

    /// <summary>With too little damping, an implicit step heads for an unstable point of the model.</summary>
    private static bool GoesAgainstFlow(in LinearisedMcp linear, in Iterate iterate)
    {
        double work = 0;
        for (int i = 0; i < linear.Size; i++)
            work += iterate.Taken[i] / linear.Scale[i] * linear.Values[i] * linear.Weight[i];
        return work > 0;
    }

    private State Reject(in Iterate iterate)
    {
        _damping *= iterate.IsFresh ? 4 : 1;
        if (!TakeTurn() || _damping > MaxDamping)
            return State.Stalled;
        return iterate.IsFresh ? State.Prepare : State.Linearise;
    }

    private bool TakeTurn()
    {
        _idle++;
        _left--;
        return _idle <= _patience && _left > 0;
    }
}
