using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Globalisation;
using GnlcpFast.Memory;
using GnlcpFast.Scaling;

namespace GnlcpFast.Stages;

/// <summary>
/// Pseudo-transient continuation (Kelley and Keyes, 1998): implicit Euler steps of length 1/δ along x′ = −F, kept in the box.
/// <code>
///   lower ≤ x + d ≤ upper  ⊥  F(x) + (J + δI)·d.
/// </code>
/// A step is judged by how well the linearisation predicted it and not by the merit. So these steps cross the local minima at which
/// a line search ends, and on a monotone problem they converge however singular J is. As δ falls they turn into Newton's.
/// </summary>
internal struct PseudoTransientContinuation : IStage
{
    /// <summary>An attempt may take this many multiply-adds, or half as many as the solve so far.</summary>
    private const double MinWork = 1e10;

    /// <summary>The first δ, in units in which each row of J sums to 1.</summary>
    private const double FirstDamping = 0.3;

    private const double MinDamping = 1e-12;
    private const double MaxDamping = 1e8;

    /// <summary>The share of the merit that the solution of a linearisation may leave.</summary>
    private const double Forcing = 0.01;

    /// <summary>A step that misses that is still tried if it leaves at most this share.</summary>
    private const double MaxPredicted = 0.5;

    /// <summary>A relative error of prediction under this divides δ by 5.</summary>
    private const double GoodError = 0.1;

    /// <summary>One under this halves δ, and keeps a secant estimate of J in use.</summary>
    private const double FairError = 0.4;

    private StallDetector _stall;
    private State _state;
    private double _damping, _merit, _workLimit;

    private enum State
    {
        Linearise,
        Pose,
        Solve,
        Judge,
        Stalled,
    }

    /// <summary>Starts at the iterate, where the last attempt stalled.</summary>
    public void Start(ref Gateway gateway, ref Iterate iterate, int visit)
    {
        _state = State.Linearise;
        _damping = FirstDamping;

        // The alternative, a simplicial level, costs more the larger the problem is.
        int patience = Math.Clamp(gateway.Size / 2, 20, 60);
        _stall = new StallDetector(patience, maxSteps: (10 * patience) - 1);
        _workLimit = gateway.Budget.Work + Math.Max(MinWork, gateway.Budget.Work / 2);
    }

    public Outcome Advance(ref Gateway gateway, ref Iterate iterate)
    {
        while (!gateway.IsWaiting)
        {
            if (_state == State.Stalled)
                return Outcome.Stalled;
            if (_state == State.Linearise && !iterate.Refresh(ref gateway))
                break;
            if (_state == State.Solve && !iterate.Subproblem.Advance(ref gateway, iterate.Linear, ref iterate.Factors))
                break;
            _state = _state switch
            {
                State.Solve when iterate.Subproblem.Merit <= MaxPredicted * _merit && iterate.TryRequest(ref gateway, 1) => State.Judge,
                State.Solve => Reject(iterate),
                State.Judge => gateway.Finite ? Judge(ref gateway, ref iterate) : Reject(iterate),
                _ => Pose(ref gateway, ref iterate),
            };
        }
        return Outcome.Waiting;
    }

    /// <summary>With too little damping, an implicit step heads for an unstable point of the linearisation.</summary>
    private static bool GoesAgainstFlow(in LinearisedMcp linear, Block<double> step)
    {
        double slope = 0;
        for (int i = 0; i < linear.Size; i++)
            slope += step[i] / linear.Scale[i] * linear.Values[i] * linear.Weight[i];
        return slope > 0;
    }

    private State Pose(ref Gateway gateway, ref Iterate iterate)
    {
        if (_state == State.Linearise)
            MagnitudeScaling.Choose(gateway, iterate.Linear);
        if (gateway.Budget.Work > _workLimit)
            return State.Stalled;
        _merit = iterate.Merit(gateway.Memory);
        iterate.Linear.Damp(_damping);
        iterate.Subproblem.Start(ref gateway, iterate.Linear, _merit, Forcing, isExact: false);
        return State.Solve;
    }

    private State Judge(ref Gateway gateway, ref Iterate iterate)
    {
        // The error is what is left of F(x + d) + δ·d, against the larger of its two terms at the start.
        ref LinearisedMcp linear = ref iterate.Linear;
        Block<double> step = iterate.Taken, regularised = iterate.Subproblem.Image;
        iterate.MeasureError(gateway);
        for (int i = 0; i < linear.Size; i++)
            regularised[i] = gateway.Values[i] + (linear.Shift[i] * step[i]);
        double error = linear.Merit(step, regularised) / Math.Max(_merit, _damping * linear.Length(step));
        if (!(error < 1) || (GoesAgainstFlow(linear, step) && !(linear.Merit(step, gateway.Values) < _merit / 2)))
            return Reject(iterate);

        if (iterate.UsesSecants)
            iterate.UpdateBySecant();
        iterate.TakeStep(ref gateway);
        _damping = Math.Max(MinDamping, _damping * error switch { < GoodError => 0.2, < FairError => 0.5, _ => 1 });
        _stall.Observe(gateway.Residual);
        _stall.Count();
        if (_stall.HasStalled)
            return State.Stalled;
        return iterate.UsesSecants && error < FairError ? State.Pose : State.Linearise;
    }

    /// <summary>The blame goes to an estimated J first, and otherwise to the step's length.</summary>
    private State Reject(in Iterate iterate)
    {
        _damping *= iterate.IsFresh ? 4 : 1;
        _stall.Count();
        if (_stall.HasStalled || _damping > MaxDamping)
            return State.Stalled;
        return iterate.IsFresh ? State.Pose : State.Linearise;
    }
}
