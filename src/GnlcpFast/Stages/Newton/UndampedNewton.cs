using System.Runtime.CompilerServices;
using GnlcpFast.Evaluation;
using GnlcpFast.Globalisation;
using GnlcpFast.Kernels;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;

namespace GnlcpFast.Stages;

/// <summary>
/// Full semismooth Newton steps on the natural residual, or Broyden's (1965) without a Jacobian, for a small dense problem. A variable
/// goes to a bound if its own equation would carry it there, and the others solve F + J·d = 0. Most small problems need nothing more,
/// and at their size scaling and a line search would cost more than the steps. It hands over at the first sign of trouble.
/// </summary>
internal struct UndampedNewton : IStage
{
    /// <summary>Newton steps in a row that may fail to halve the residual.</summary>
    private const int Patience = 2;

    /// <summary>The same for Broyden's steps, which converge more slowly.</summary>
    private const int SecantPatience = 4;

    /// <summary>Above this size, sweeps beat a factorisation by enough to be worth a test.</summary>
    private const int MaxToFactorBlindly = 128;

    /// <summary>Above this size, the differences that a handover wastes outweigh the time saved.</summary>
    private const int MaxForSecants = 16;

    /// <summary>Up to this size, a sparse Jacobian is quicker to write out in full than to order.</summary>
    private const int MaxToExpand = 32;

    // For secant updates, the last point and the values there.
    private Block<double> _scratch, _point, _values, _expanded;
    private StallDetector _stall;
    private bool _hasJacobian, _judged;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Suits(in Iterate iterate) => Suits(iterate.Linear.Jacobian, iterate.Source == JacobianSource.Differences);

    public void Start(ref Gateway gateway, ref Iterate iterate, int visit)
    {
        gateway.Memory.Reserve(ref _scratch, SmallNewton.ScratchFor(gateway.Size));
        _stall = new StallDetector(
            iterate.Source == JacobianSource.Differences ? SecantPatience : Patience)
        { Milestone = gateway.Residual };
        _hasJacobian = false;
        _judged = true;
        if (iterate.Source != JacobianSource.Differences)
            return;
        gateway.Memory.Reserve(ref _point, gateway.Size);
        gateway.Memory.Reserve(ref _values, gateway.Size);
        iterate.MoveTo(gateway);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Outcome Advance(ref Gateway gateway, ref Iterate iterate) =>
        MustHandOver(ref gateway, ref iterate) ? HandOver(ref gateway, ref iterate) : Outcome.Waiting;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool Suits(in SquareMatrix jacobian, bool isEstimated) => isEstimated
        ? !jacobian.IsSparse && jacobian.Size <= MaxForSecants
        : jacobian.Size <= (jacobian.IsSparse ? MaxToExpand : SmallNewton.MaxVariables);

    /// <summary>Goes on from the gateway's last answer, to the next request if it can.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool MustHandOver(ref Gateway gateway, ref Iterate iterate)
    {
        if (!_judged)
        {
            _stall.Count();
            _stall.Observe(gateway.Residual);
            if (!gateway.Finite || _stall.HasStalled)
                return true;
            _judged = true;
        }
        if (iterate.Source == JacobianSource.Differences)
        {
            if (!Estimate(ref gateway, ref iterate))
                return false;
        }
        else if (!_hasJacobian)
        {
            _hasJacobian = true;
            return gateway.RequestJacobian();
        }

        ref SquareMatrix jacobian = ref iterate.Linear.Jacobian;
        if (!Suits(iterate))
            return true;
        if (gateway.Size > MaxToFactorBlindly && gateway.Counters.NewtonSteps == 0 && SweepsContract(jacobian, gateway.Values))
            return true;
        Block<double> dense = jacobian.IsSparse ? Expand(gateway.Memory, jacobian) : jacobian.Values;
        if (!SmallNewton.TryStep(gateway.Point, gateway.Values, dense, gateway.Lower, gateway.Upper, _scratch))
            return true;
        _hasJacobian = iterate.Source == JacobianSource.Constant;
        _judged = false;
        gateway.Counters.Factorizations++;
        gateway.CountStep();
        return gateway.RequestValues();
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private Block<double> Expand(Workspace memory, in SquareMatrix jacobian)
    {
        int n = jacobian.Size;
        if (jacobian.Values.Length == n * n)
            return jacobian.Values;
        memory.Reserve(ref _expanded, n * n);
        Vectors.Fill(_expanded, 0);
        for (int i = 0, k = 0; i < n; i++)
        {
            for (int end = jacobian.Pattern.Starts[i + 1]; k < end; k++)
                _expanded[(i * n) + jacobian.Pattern.Columns[k]] = jacobian.Values[k];
        }
        return _expanded;
    }

    /// <summary>Leaves the best point found as the gateway's last, unless f is infinite there, as it may be on a bound.</summary>
    private readonly Outcome HandOver(ref Gateway gateway, ref Iterate iterate)
    {
        bool moved = gateway.Counters.NewtonSteps > 0;
        bool stays = !moved || (gateway.Finite && gateway.Residual == gateway.Best.Residual);
        bool isExact = iterate.UsesSecants
            ? iterate.IsFresh && !moved
            : _hasJacobian && (stays || iterate.Source == JacobianSource.Constant);
        if (!stays)
            gateway.RecallBest();
        if (!gateway.Finite)
            gateway.Recall(gateway.Origin);
        iterate.JacobianQuality = isExact ? JacobianQuality.Exact : JacobianQuality.None;
        return Outcome.Stalled;
    }

    /// <summary>Differences at the start, unless it is warm, and Broyden's update after each step. True when J is ready.</summary>
    private readonly bool Estimate(ref Gateway gateway, ref Iterate iterate)
    {
        if (gateway.Counters.NewtonSteps > 0)
        {
            for (int j = 0; j < _point.Length; j++)
                _scratch[j] = gateway.ScaleOf(j, gateway.Point[j]);
            SmallNewton.UpdateBySecant(iterate.Linear.Jacobian.Values, gateway.Point, gateway.Values, _point, _values, _scratch);
        }
        else if (!iterate.HasJacobian)
        {
            if (!iterate.Refresh(ref gateway))
                return false;
            gateway.Recall(iterate.Linear.Point, iterate.Linear.Values);
        }
        Vectors.Copy(_point, gateway.Point);
        Vectors.Copy(_values, gateway.Values);
        return true;
    }

    /// <summary>Estimates the spectral radius of the Jacobi iteration by a few of its steps.</summary>
    private readonly bool SweepsContract(in SquareMatrix jacobian, Block<double> values)
    {
        Block<double> error = _scratch.Slice(0, values.Length), product = _scratch.Slice(values.Length, values.Length);
        error.CopyFrom(values);
        double before = 0;
        for (int round = 0; round < 3; round++)
        {
            before = round == 1 ? Vectors.Dot(error, error) : before;
            jacobian.Multiply(error, product);
            for (int i = 0; i < error.Length; i++)
                error[i] -= product[i] / jacobian.DiagonalAt(i);
        }
        return Vectors.Dot(error, error) < 0.25 * before;
    }
}
