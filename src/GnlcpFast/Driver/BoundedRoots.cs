using GnlcpFast.Evaluation;
using GnlcpFast.Memory;
using GnlcpFast.Presolve;
using GnlcpFast.Stages;

namespace GnlcpFast.Driver;

/// <summary>
/// Seeks a point at which some rows are 0 although their variables have bounds. Each visit is one attempt, on a
/// <see cref="ContinuedProblem"/>. With those variables free, the solver finds most roots, but may find one beyond the bounds.
/// The complementarity problem cannot, and has the guarantee. There an equation's sign matters, and with the wrong one a bound stops
/// its variable; so such equations are negated and tried again. Last come Newton's methods from other starts.
/// </summary>
internal struct BoundedRoots : IStage
{
    /// <summary>The complementarity problems that are tried, each with other signs.</summary>
    private const int MaxSignings = 4;

    private const int MaxStarts = 200;

    /// <summary>The other starts may take this many multiply-adds, or as many as the attempts before them.</summary>
    private const double MinWork = 2e9;

    /// <summary>Their distance from the first runs through this many powers of ten, in the variables' units.</summary>
    private const int Radii = 4;

    private ContinuedProblem _problem;
    private Block<double> _lower, _upper, _start;
    private Attempt _attempt;
    private double _workLimit;
    private int _signings, _starts;
    private bool _hasBegun, _isOrienting;

    private enum Attempt
    {
        Free,
        Signed,
        Scattered,
    }

    /// <summary>After <see cref="Outcome.Exhausted"/>: why no root was found.</summary>
    public Ending Failure { readonly get; private set; }

    public void Start(ref Gateway gateway, ref Iterate iterate, int visit)
    {
        // An attempt that is still running was cut off by a point that only rounds to a root.
        if (visit > 0 && (_isOrienting || (_hasBegun && !_problem.Inner.Ended)))
            MoveOn(gateway);
        _hasBegun = _isOrienting = false;
        if (visit > 0)
            return;
        gateway.Memory.Reserve(ref _lower, gateway.Size);
        gateway.Memory.Reserve(ref _upper, gateway.Size);
        gateway.Memory.Reserve(ref _start, gateway.Size);
        gateway.Memory.Reserve(ref _problem.Signs, gateway.Size, 1);
        (_attempt, _signings, _starts, Failure) = (Attempt.Free, 0, 0, new Ending(SolveStatus.Stalled, Reason.NoProgress));
    }

    public Outcome Advance(ref Gateway gateway, ref Iterate iterate)
    {
        if (!_hasBegun && IsSpent(gateway))
            return Outcome.Exhausted;
        if (!_hasBegun && _attempt == Attempt.Signed && _signings == 0 && !TryOrient(ref gateway, ref iterate))
            return Outcome.Waiting;
        if (!_hasBegun)
            Begin(gateway, iterate);
        if (!_problem.Advance(ref gateway, ref iterate))
            return Outcome.Waiting;

        // A root obeys the conditions of every attempt, so a proof against those is one against it.
        Ending ending = _problem.Inner.Ending;
        bool isBlocked = ending.Status == SolveStatus.Solved;
        if (ending.Reason == Reason.Infeasible)
        {
            (Failure, gateway.Conflict) = (ending, _problem.Inner.Conflict);
            return Outcome.Exhausted;
        }
        if (isBlocked && Failure.Reason != Reason.Rounding)
            Failure = new Ending(SolveStatus.Stalled, Reason.Blocked);
        else if (_signings + _starts == 0 && ending.Status is SolveStatus.Stalled or SolveStatus.NotFinite)
            Failure = ending;
        if (_attempt == Attempt.Signed && isBlocked && _signings < MaxSignings)
            NegateBlocked(gateway);
        else
            MoveOn(gateway);
        return Outcome.Stalled;
    }

    private void MoveOn(in Gateway gateway)
    {
        if (_attempt != Attempt.Scattered)
            (_attempt, _workLimit) = (_attempt + 1, gateway.Budget.Work + Math.Max(MinWork, gateway.Budget.Work));
    }

    private readonly bool IsSpent(in Gateway gateway) => _attempt == Attempt.Scattered
        && (_starts == MaxStarts || gateway.Budget.Work > _workLimit || gateway.Settings.Method != SolveMethod.Auto);

    private void Begin(in Gateway gateway, in Iterate iterate)
    {
        _signings += _attempt == Attempt.Signed ? 1 : 0;
        _starts += _attempt == Attempt.Scattered ? 1 : 0;
        for (int j = 0; j < gateway.Size; j++)
        {
            bool keepsBounds = _attempt == Attempt.Signed || gateway.IsFixed(j);
            _lower[j] = keepsBounds ? gateway.Lower[j] : gateway.SignLower[j];
            _upper[j] = keepsBounds ? gateway.Upper[j] : gateway.SignUpper[j];
        }
        if (_attempt == Attempt.Scattered)
            StartSearch.Scatter(gateway, gateway.Origin.Point, _starts, Math.Pow(10, _starts % Radii));
        _start.CopyFrom(_attempt == Attempt.Scattered ? gateway.Point : gateway.Origin.Point);
        _problem.Start(gateway, iterate, _lower, _upper, _start, _attempt == Attempt.Scattered ? RunnerRole.Local : RunnerRole.Whole);
        _hasBegun = true;
    }

    /// <summary>Gives each equation the sign with which it rises in its own variable at the start. True when that is done.</summary>
    private bool TryOrient(ref Gateway gateway, ref Iterate iterate)
    {
        if (!_isOrienting)
        {
            gateway.Recall(gateway.Origin);
            iterate.MoveTo(gateway);
        }
        _isOrienting = !iterate.Refresh(ref gateway);
        for (int i = 0; i < gateway.Size && !_isOrienting; i++)
            _problem.Signs[i] = gateway.IsBoundedEquation(i) && iterate.Linear.Jacobian.DiagonalAt(i) < 0 ? -1 : 1;
        return !_isOrienting;
    }

    private readonly void NegateBlocked(in Gateway gateway)
    {
        for (int i = 0; i < gateway.Size; i++)
        {
            if (gateway.IsBoundedEquation(i) && !(Math.Abs(_problem.Inner.Best.Values[i]) <= gateway.Settings.Tolerance))
                _problem.Signs[i] = -_problem.Signs[i];
        }
    }
}
