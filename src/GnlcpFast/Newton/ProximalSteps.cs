using GnlcpFast.Evaluation;

namespace GnlcpFast.Newton;

/// <summary>
/// One attempt by regularised Newton steps: implicit Euler steps along x′ = −F, kept in the box. A step is judged by how well
/// the model predicted it and not by the merit, so these cross the local minima at which a line search ends, and on a
/// monotone problem they converge however singular J is. The damping falls as predictions come true, and they turn into Newton's.
/// </summary>
internal struct ProximalSteps : IStage
{
    /// <summary>Steps in a row that may fail to halve the residual; more for a larger problem, whose levels are dearer.</summary>
    private const int ShortPatience = 20, LongPatience = 60;

    /// <summary>It may work this much, or half as much as the solve has so far.</summary>
    private const double LeastWork = 1e10;

    private const double FirstDamping = 0.3, LeastDamping = 1e-12, MostDamping = 1e8;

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
    public void Start(ref Gateway gateway, ref LocalModel local, int visit)
    {
        _state = State.Linearise;
        _damping = FirstDamping;
        _milestone = double.PositiveInfinity;
        _idle = 0;
        _patience = Math.Clamp(gateway.Size / 2, ShortPatience, LongPatience);
        _left = 10 * _patience;
        _lastWork = gateway.Budget.Work + Math.Max(LeastWork, gateway.Budget.Work / 2);
    }

    public Outcome Advance(ref Gateway gateway, ref LocalModel local)
    {
        while (true)
        {
            switch (_state)
            {
                case State.Linearise:
                    if (!local.Refresh(ref gateway))
                        return Outcome.Waiting;
                    Units.Choose(gateway, local.Linear);
                    goto case State.Prepare;
                case State.Prepare:
                    if (gateway.Budget.Work > _lastWork)
                        return Outcome.Stalled;
                    _merit = local.Merit(gateway.Memory);
                    local.Linear.Damp(_damping);
                    local.Finder.Start(ref gateway, local.Linear, _merit, Forcing, Effort.Normal);
                    _state = State.Find;
                    continue;
                case State.Find:
                    if (!local.Finder.Advance(ref gateway, local.Linear))
                        return Outcome.Waiting;
                    _state = local.Finder.Merit <= Promising * _merit && local.TryRequest(ref gateway, 1) ? State.Judge : Reject(local);
                    break;
                case State.Judge:
                    _state = Judge(ref gateway, ref local);
                    break;
                default:
                    return Outcome.Stalled;
            }
            if (gateway.IsWaiting)
                return Outcome.Waiting;
        }
    }

    private State Judge(ref Gateway gateway, ref LocalModel local)
    {
        if (!gateway.Finite)
            return Reject(local);

        // What is left of the regularised problem at the new point, against the merit and the proximal term that it had to balance.
        ref Linearisation model = ref local.Linear;
        local.MeasureError(gateway);
        for (int i = 0; i < model.Size; i++)
            local.Finder.Image[i] = gateway.Values[i] + (model.Shift[i] * local.Taken[i]);
        double miss = model.Merit(local.Taken, local.Finder.Image) / Math.Max(_merit, _damping * model.Length(local.Taken));
        bool backward = GoesAgainstFlow(model, local);
        if (!(miss < 1) || (backward && !(model.Merit(local.Taken, gateway.Values) < _merit / 2)))
            return Reject(local);

        if (local.Learns)
            local.Learn();
        local.MoveTo(gateway);
        gateway.CountStep();
        _damping = Math.Max(LeastDamping, _damping * (miss < GoodMiss ? 0.2 : miss < FairMiss ? 0.5 : 1));
        if (gateway.Residual <= _milestone / 2)
        {
            _milestone = gateway.Residual;
            _idle = 0;
        }
        if (!TakeTurn())
            return State.Stalled;
        return local.Learns && miss < FairMiss ? State.Prepare : State.Linearise;
    }

    /// <summary>With too little damping, an implicit step heads for an unstable point of the model.</summary>
    private static bool GoesAgainstFlow(in Linearisation model, in LocalModel local)
    {
        double work = 0;
        for (int i = 0; i < model.Size; i++)
            work += local.Taken[i] / model.Scale[i] * model.Values[i] * model.Weight[i];
        return work > 0;
    }

    private State Reject(in LocalModel local)
    {
        _damping *= local.IsFresh ? 4 : 1;
        if (!TakeTurn() || _damping > MostDamping)
            return State.Stalled;
        return local.IsFresh ? State.Prepare : State.Linearise;
    }

    private bool TakeTurn()
    {
        _idle++;
        _left--;
        return _idle <= _patience && _left > 0;
    }
}
