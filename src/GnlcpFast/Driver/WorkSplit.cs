using GnlcpFast.Evaluation;

namespace GnlcpFast.Driver;

/// <summary>
/// Divides the work between the simplicial levels and the rounds of attempts, so that neither starves the other, and says when
/// both have had enough. Work is counted and not timed, so a result never depends on the clock.
/// </summary>
internal struct WorkSplit
{
    /// <summary>On a bounded box the levels are sure, so they get this much at once and this many times the work of the rounds.</summary>
    private const double HeadStart = 1e8, BoundedRatio = 4;

    /// <summary>On another box they get less, and before the first round only a glance, which suffices for tiny problems.</summary>
    private const double UnboundedHeadStart = 2e7, UnboundedRatio = 0.25, Glance = 1e5;
    private const int MaxForGlance = 12;

    /// <summary>A level frees each variable in a few pivots, each of which costs the square of their number.</summary>
    private const double PivotsEach = 4;

    /// <summary>The rounds end after this many, or this much work for each variable, a second or two for a small problem; but not before each footing has had one, unless those are far dearer.</summary>
    private const int MaxRounds = 48, MinRounds = 3;
    private const double WorkEach = 2e7, MinWork = 6e9, MaxWork = 2e10, UtmostWork = 1e12;

    /// <summary>A large problem whose residual has fallen to this share gets more.</summary>
    private const double Promising = 0.05, MaxPromisingWork = 1e11;

    /// <summary>After levels that diverged there is probably no solution, so the rounds end sooner.</summary>
    private const int RoundsAfterDivergence = 8;

    /// <summary>At the limit of precision only luck can help. It gets until this much work in all, or since the last nudge: a twentieth of a second.</summary>
    private const double LuckWork = 2e8;

    private double _levelWork, _roundWork, _mark, _maxWork, _perturbedAt;
    private int _rounds;
    private bool _isBounded, _areLevelsOver;

    /// <summary>How the levels ended, if they have.</summary>
    public Outcome LevelsOutcome { readonly get; private set; }

    /// <summary>Whether they ended around the best point, and not somewhere that they had wandered off to.</summary>
    public bool HaveLevelsClosedIn { readonly get; private set; }

    /// <summary>Whether Newton's method has converged as far as doubles allow.</summary>
    public bool IsAtPrecision { readonly get; private set; }

    private readonly double Credit => -_levelWork
        + (_isBounded ? HeadStart + (BoundedRatio * _roundWork) : _rounds == 0 ? Glance : UnboundedHeadStart + (UnboundedRatio * _roundWork));

    private readonly bool AreRoundsOver => _rounds >= (LevelsOutcome == Outcome.Diverged ? RoundsAfterDivergence : MaxRounds)
        || _roundWork > (_rounds >= MinRounds ? _maxWork : UtmostWork);

    /// <summary>Books the work since the last call, to the stage that has just ended or to the one that led it.</summary>
    public void Book(in Gateway gateway, Stage stage, Stage leader, Outcome outcome)
    {
        double work = gateway.Budget.Work - _mark;
        _mark = gateway.Budget.Work;
        if (leader is Stage.Levels or Stage.PathPoint)
            _levelWork += work;
        else
            _roundWork += work;
        if (stage == Stage.Orientation)
            _isBounded = gateway.IsBounded();
        bool isPromising = gateway.Best.Residual < Promising * gateway.Origin.Residual;
        _maxWork = Math.Clamp(WorkEach * gateway.Size, MinWork, isPromising ? MaxPromisingWork : MaxWork);
        _rounds += stage == Stage.MultiStart ? 1 : 0;
        _perturbedAt = stage == Stage.PerturbedRestart ? _mark : _perturbedAt;
        IsAtPrecision |= outcome == Outcome.AtPrecision;
        if (stage != Stage.Levels || outcome is Outcome.LevelEnded or Outcome.Interlude or Outcome.Exhausted)
            return;
        _areLevelsOver = true;
        LevelsOutcome = outcome;
        HaveLevelsClosedIn = gateway.Settings.Method != SolveMethod.Auto || _isBounded || IsNearBest(gateway);
    }

    /// <summary>Who goes next, when a round or a turn of the levels is over.</summary>
    public readonly Stage Turn(in Gateway gateway)
    {
        if (IsAtPrecision && gateway.Budget.Work > _perturbedAt + LuckWork)
            return Stage.End;
        if (_areLevelsOver)
            return AreRoundsOver || (_isBounded && LevelsOutcome is Outcome.Stalled or Outcome.NotFinite) ? Stage.End : Stage.MultiStart;
        if (AreRoundsOver)
            return Allowance(gateway) > 0 ? Stage.Levels : Stage.End;
        if (_rounds == 0 && !_isBounded && gateway.Size > MaxForGlance)
            return Stage.MultiStart;
        double minCredit = _levelWork > 0 ? 0 : PivotsEach * gateway.Size * gateway.Size * gateway.Size;
        return Credit > minCredit ? Stage.Levels : Stage.MultiStart;
    }

    /// <summary>The work that the levels may do before they give way.</summary>
    public readonly double Allowance(in Gateway gateway)
    {
        if (IsAtPrecision)
            return _perturbedAt + LuckWork - gateway.Budget.Work;
        if (!AreRoundsOver)
            return Credit;
        return _isBounded || gateway.Settings.MaxEvaluations > 0 ? double.PositiveInfinity : _maxWork - _levelWork;
    }

    private static bool IsNearBest(in Gateway gateway)
    {
        const double Near = 1e-3;
        for (int j = 0; j < gateway.Size; j++)
        {
            if (!(Math.Abs(gateway.Point[j] - gateway.Best.Point[j]) <= Near * gateway.ScaleOf(j, gateway.Best.Point[j])))
                return false;
        }
        return true;
    }
}
