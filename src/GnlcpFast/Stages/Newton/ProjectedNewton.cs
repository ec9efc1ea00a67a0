using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.Lcp;
using GnlcpFast.Memory;
using GnlcpFast.Scaling;

namespace GnlcpFast.Stages;

/// <summary>
/// Newton's method in its textbook form, from the caller's start, with each point projected onto the box:
/// <code>
///   J·d = −F(x),    x ← mid(lower, x + d, upper).
/// </code>
/// Only the variables that press on a bound at the start stay there. Other bounds do not bend the step, so it gets past those that
/// are active only on the way, as the reactive limits of a power flow are. No merit is consulted, so it also crosses the ridges at
/// which a line search stops. Steps that shrink are its only sign of progress (Deuflhard, 2004). If f turns out
/// affine, a second step would be the first again.
/// </summary>
internal struct ProjectedNewton : IStage
{
    private const int MaxSteps = 60;

    /// <summary>So many steps may be no shorter than the one before; half as many where a factorisation is expensive.</summary>
    private const int MaxSetbacks = 5;

    /// <summary>The times that a step is halved while f is not finite.</summary>
    private const int MaxHalvings = 6;

    /// <summary>After a step this short, in the scaled units, only the bounds are left to settle, which Josephy's method does.</summary>
    private const double Settled = 1e-3;

    /// <summary>The share of the merit that a solve by old factors or by iteration may leave.</summary>
    private const double Forcing = 1e-6;

    /// <summary>Expensive steps are taken only for what is nearly a system of equations, with bounds on less than this share.</summary>
    private const double MaxBoundedShare = 0.25;

    private Block<bool> _isFree;
    private Block<double> _step;
    private double _length;
    private int _steps, _setbacks, _halvings;
    private bool _applies, _isTrial;

    public void Start(ref Gateway gateway, ref Iterate iterate, int visit)
    {
        gateway.Recall(gateway.Origin);
        iterate.MoveTo(gateway);
        gateway.Memory.Reserve(ref _isFree, gateway.Size);
        gateway.Memory.Reserve(ref _step, gateway.Size);
        ref readonly LinearisedMcp linear = ref iterate.Linear;
        int bounded = 0;
        for (int i = 0; i < gateway.Size; i++)
        {
            bounded += gateway.IsFree(i) || gateway.IsFixed(i) ? 0 : 1;
            bool presses = (linear.Below[i] == 0 && linear.Values[i] > 0) || (linear.Above[i] == 0 && linear.Values[i] < 0);
            _isFree[i] = !presses && !gateway.IsFixed(i);
        }
        _applies = !IsExpensive(gateway) || bounded < MaxBoundedShare * gateway.Size;
        _steps = _setbacks = 0;
        _isTrial = false;
    }

    public Outcome Advance(ref Gateway gateway, ref Iterate iterate)
    {
        if (!_applies)
            return Outcome.Skipped;
        while (!gateway.IsWaiting && !gateway.Budget.PauseDue)
        {
            if (_isTrial && gateway.Finite)
            {
                _isTrial = false;
                if (_steps == 0 && iterate.Predicts(gateway, gateway.Point, gateway.Values))
                    return Outcome.Stalled;
                iterate.TakeStep(ref gateway);
                if (HasSettled(iterate))
                    return Outcome.Ready;
                if (_steps == MaxSteps || _setbacks > (IsExpensive(gateway) ? MaxSetbacks / 2 : MaxSetbacks))
                    return Outcome.Stalled;
            }
            if (!_isTrial && !iterate.Refresh(ref gateway))
                break;
            _halvings = _isTrial ? _halvings + 1 : 0;
            if (_halvings > MaxHalvings || !(_isTrial || TryFindStep(ref gateway, ref iterate))
                || !iterate.Linear.Aim(gateway, _step, Math.ScaleB(1, -_halvings), iterate.Taken))
                return Outcome.Stalled;
            _isTrial = true;
            gateway.RequestValues();
        }
        return Outcome.Waiting;
    }

    private static bool IsExpensive(in Gateway gateway) => gateway.Size > LcpSolver.MaxToPivot;

    private bool TryFindStep(ref Gateway gateway, ref Iterate iterate)
    {
        ref LinearisedMcp linear = ref iterate.Linear;
        MagnitudeScaling.Choose(gateway, linear);
        linear.Damp(0);
        for (int i = 0; i < linear.Size; i++)
            _step[i] = _isFree[i] ? -linear.Values[i] : 0;
        double tolerance = Forcing * iterate.Merit(gateway.Memory);
        return iterate.Factors.Solve(ref gateway, linear, _isFree, _step, tolerance) && Vectors.FindNotFinite(_step) < 0;
    }

    /// <summary>Takes in the step just made.</summary>
    private bool HasSettled(in Iterate iterate)
    {
        double length = Math.Sqrt(Vectors.Dot(iterate.Taken, iterate.Taken));
        _setbacks += _steps++ > 0 && length >= _length ? 1 : 0;
        _length = length;
        return iterate.Linear.Length(iterate.Taken) < Settled;
    }
}
