using GnlcpFast.Evaluation;

namespace GnlcpFast.Driver;

/// <summary>
/// Divides the work between the simplicial levels and the rounds of attempts, so that neither starves the other, and says when
/// both have had enough. Work is counted and not timed, so a result never depends on the clock.
/// </summary>
internal struct WorkSplit
{
    /// <summary>On a bounded box the levels are sure to end, so they get this many multiply-adds before any round.</summary>
    private const double BoundedHeadStart = 1e8;

    /// <summary>From then on they get this many times the work of the rounds.</summary>
    private const double BoundedRatio = 4;

    /// <summary>On another box they get this much after the first round.</summary>
    private const double UnboundedHeadStart = 2e7;

    /// <summary>From then on they get this share of the work of the rounds.</summary>
    private const double UnboundedRatio = 0.25;

    /// <summary>Before the first round they get this much there, which solves most tiny problems.</summary>
    private const double TinyHeadStart = 1e5;

    /// <summary>The most variables of a problem that is tiny in that sense.</summary>
    private const int MaxTiny = 12;

    /// <summary>A level frees each variable in about this many pivots, each of which costs n².</summary>
    private const double PivotsPerVariable = 4;

    /// <summary>More rounds than this seldom find a solution.</summary>
    private const int MaxRounds = 48;

    /// <summary>Each initial scaling gets a round, before the work is limited.</summary>
    private const int MinRounds = 3;

    /// <summary>The rounds then end after this much work for each variable, within the next two limits.</summary>
    private const double WorkPerVariable = 2e7;

    /// <summary>A second or two.</summary>
    private const double MinWork = 6e9;

    /// <summary>Several seconds.</summary>
    private const double MaxWork = 2e10;

    /// <summary>The upper limit while the residual is under the share below of the first one.</summary>
    private const double MaxPromisingWork = 1e11;

    private const double PromisingResidual = 0.05;

    /// <summary>Even the first rounds end after this, some minutes.</summary>
    private const double AbsoluteMaxWork = 1e12;

    /// <summary>After levels that diverged there is probably no solution, so the rounds end sooner.</summary>
    private const int RoundsAfterDivergence = 8;

    /// <summary>
    /// At the limit of precision only other rounding errors can help. They get this much after the last perturbed restart.
    /// </summary>
    private const double RoundingWork = 2e8;

    private double _levelWork, _roundWork, _mark, _maxWork, _perturbedAt;
    private int _rounds;
    private bool _isBounded, _areLevelsOver;

    /// <summary>How the levels ended, if they have.</summary>
    public Outcome LevelsOutcome { readonly get; private set; }

    /// <summary>Whether they ended around the best point, and not somewhere that they had wandered off to.</summary>
    public bool HaveLevelsClosedIn { readonly get; private set; }

    /// <summary>Whether Newton's method has converged as far as doubles allow.</summary>
    public bool IsAtPrecision { readonly get; private set; }

    /// <summary>The work that the levels are owed.</summary>
    private readonly double Credit => -_levelWork + (_isBounded, _rounds) switch
    {
        (true, _) => BoundedHeadStart + (BoundedRatio * _roundWork),
        (_, 0) => TinyHeadStart,
        _ => UnboundedHeadStart + (UnboundedRatio * _roundWork),
    };

    private readonly bool AreRoundsOver => _rounds >= (LevelsOutcome == Outcome.Diverged ? RoundsAfterDivergence : MaxRounds)
        || _roundWork > (_rounds >= MinRounds ? _maxWork : AbsoluteMaxWork);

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
        bool isPromising = gateway.Best.Residual < PromisingResidual * gateway.Origin.Residual;
        _maxWork = Math.Clamp(WorkPerVariable * gateway.Size, MinWork, isPromising ? MaxPromisingWork : MaxWork);
        _rounds += stage == Stage.MultiStart ? 1 : 0;
        _perturbedAt = stage == Stage.PerturbedRestart ? _mark : _perturbedAt;
        IsAtPrecision |= outcome == Outcome.AtPrecision;
        if (stage != Stage.Levels || outcome is Outcome.LevelEnded or Outcome.Interlude or Outcome.Exhausted)
            return;
        _areLevelsOver = true;
        LevelsOutcome = outcome;
        HaveLevelsClosedIn = gateway.Settings.Method != SolveMethod.Auto || _isBounded || gateway.IsNear(gateway.Point, gateway.Best.Point);
    }

    /// <summary>Who goes next, when a round or a turn of the levels is over.</summary>
    public readonly Stage Turn(in Gateway gateway)
    {
        if (IsAtPrecision && gateway.Budget.Work > _perturbedAt + RoundingWork)
            return Stage.End;
        if (_areLevelsOver)
            return AreRoundsOver || (_isBounded && LevelsOutcome is Outcome.Stalled or Outcome.NotFinite) ? Stage.End : Stage.MultiStart;
        if (AreRoundsOver)
            return Allowance(gateway) > 0 ? Stage.Levels : Stage.End;
        if (_rounds == 0 && !_isBounded && gateway.Size > MaxTiny)
            return Stage.MultiStart;
        double minCredit = _levelWork > 0 ? 0 : PivotsPerVariable * gateway.Size * gateway.Size * gateway.Size;
        return Credit > minCredit ? Stage.Levels : Stage.MultiStart;
    }

    /// <summary>The work that the levels may do before they give way.</summary>
    public readonly double Allowance(in Gateway gateway)
    {
        if (IsAtPrecision)
            return _perturbedAt + RoundingWork - gateway.Budget.Work;
        if (!AreRoundsOver)
            return Credit;
        return _isBounded || gateway.Settings.MaxEvaluations > 0 ? double.PositiveInfinity : _maxWork - _levelWork;
    }
}
