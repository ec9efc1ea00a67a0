using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;

namespace GnlcpFast.Lcp;

internal enum SweepOutcome
{
    Running,

    /// <summary>The sweep's own residual, which only estimates the merit, is within the target.</summary>
    MayBeWithinTarget,

    /// <summary>A factorisation would be cheaper than going on.</summary>
    Spent,

    Diverged,
}

/// <summary>
/// Projected successive over-relaxation (Cryer, 1971): for each i in turn, dᵢ ← clamp(dᵢ − ω·Gᵢ(d)/Jᵢᵢ). A dense matrix keeps ω = 1.
/// Where sweeps contract quickly they replace the factorisation. Where they do not, each still moves the edge of the active set,
/// at a small share of a factorisation's cost.
/// </summary>
internal struct ProjectedSor
{
    /// <summary>The sweeps that show a rate.</summary>
    private const int MinSweeps = 3;

    /// <summary>Asking what a first sparse factorisation costs takes an ordering, which is worth about this many sweeps.</summary>
    private const int OrderingSweeps = 150;

    /// <summary>The sweeps that may seem to be within the target and turn out not to be.</summary>
    private const int MaxNearMisses = 16;

    /// <summary>A residual of this many times the least so far is divergence.</summary>
    private const double MaxGrowth = 100;

    private double _omega, _first, _least, _atAdaptation, _budget;
    private int _sweeps, _sinceAdaptation, _interval, _nearMisses;
    private bool _helps;

    /// <summary>Forgets what earlier sweeps showed.</summary>
    public void Reset() => (_omega, _helps) = (1, true);

    public readonly bool Suits(in LinearisedMcp linear) => _helps && linear.HasPositiveDiagonal && linear.Size >= LinearisedMcp.Large;

    /// <summary>A budget of 0 allows as many sweeps as one factorisation costs.</summary>
    public void Start(double budget)
    {
        _budget = budget;
        _sweeps = _sinceAdaptation = _nearMisses = 0;
        _interval = 4;
        _least = double.PositiveInfinity;
    }

    public SweepOutcome Sweep(ref Gateway gateway, in LinearisedMcp linear, ref ReducedSystem factors, Block<double> step, double target)
    {
        ref readonly SquareMatrix jacobian = ref linear.Jacobian;
        var rows = new Sweeping.Rows(linear.Values, linear.Shift, linear.InverseDiagonal, linear.Weight, linear.Below, linear.Above);
        double residual = Math.Sqrt(jacobian.IsSparse
            ? Sweeping.Sparse(jacobian.Pattern.Starts, jacobian.Pattern.Columns, jacobian.Values, rows, _omega, step)
            : Sweeping.Dense(jacobian.Dense, rows, step));
        gateway.Spend(jacobian.ProductWork);
        if (_sweeps++ == 0)
            _first = _atAdaptation = residual;
        else if (jacobian.IsSparse && _omega >= 1 && ++_sinceAdaptation >= _interval)
            Adapt(residual);
        _least = Math.Min(_least, residual);

        if (!(residual <= MaxGrowth * _least))
        {
            // Over-relaxation gets the blame once. An ω just under 1 is never adapted.
            _helps = _omega > 1;
            _omega = Math.BitDecrement(1.0);
            return SweepOutcome.Diverged;
        }
        if (residual <= target)
            return ++_nearMisses > MaxNearMisses ? SweepOutcome.Spent : SweepOutcome.MayBeWithinTarget;
        return _sweeps >= MinSweeps && IsSpent(gateway.Memory, linear, ref factors, residual, target)
            ? SweepOutcome.Spent
            : SweepOutcome.Running;
    }

    /// <summary>
    /// Dense sweeps stop as soon as they are off course for the target. Sparse ones
    /// use their budget, since they move the active set.
    /// </summary>
    private bool IsSpent(Workspace memory, in LinearisedMcp linear, ref ReducedSystem factors, double residual, double target)
    {
        double needed = residual < _first
            ? (_sweeps - 1) * Math.Log(target / residual) / Math.Log(residual / _first)
            : double.PositiveInfinity;
        bool needsOrdering = _budget == 0 && linear.Jacobian.IsSparse && factors.LastWork == 0;
        if (needsOrdering && (_sweeps < OrderingSweeps / 4 || _sweeps + needed < OrderingSweeps) && !factors.Iterates(memory, linear))
            return false;
        if (_budget == 0)
            _budget = factors.WholeWork(memory, linear) / linear.Jacobian.ProductWork;
        if (_sweeps + needed <= _budget)
            return false;
        _helps = linear.Jacobian.IsSparse;
        return !_helps || _sweeps >= _budget;
    }

    /// <summary>Young's theory gives the best ω from the rate seen at the present one (Hageman and Young, 1981).</summary>
    private void Adapt(double residual)
    {
        double rate = Math.Pow(residual / _atAdaptation, 1.0 / _sinceAdaptation);
        if (rate < 1 && rate > 0.6 && rate > Math.Pow(_omega - 1, 0.6))
        {
            double jacobi = (rate + _omega - 1) / (_omega * Math.Sqrt(rate));
            _omega = Math.Min(2 / (1 + Math.Sqrt(1 - Math.Min(1, jacobi * jacobi))), 2 - ((2 - _omega) / 3));
        }
        _atAdaptation = residual;
        _sinceAdaptation = 0;
        _interval = Math.Max(4, (int)(2 / (2 - _omega)));
    }
}
