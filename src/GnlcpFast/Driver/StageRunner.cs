using System.Runtime.CompilerServices;
using GnlcpFast.Evaluation;
using GnlcpFast.Memory;
using GnlcpFast.Presolve;
using GnlcpFast.Stages;

namespace GnlcpFast.Driver;

internal enum RunnerRole
{
    Whole,

    /// <summary>One block of a larger problem, which is not split again.</summary>
    Block,

    /// <summary>
    /// A problem that the solver has posed itself, and that has a solution. It
    /// is neither split nor tested for feasibility.
    /// </summary>
    Auxiliary,

    /// <summary>One of many starts, which gets Newton's methods alone.</summary>
    Local,
}

/// <summary>Runs the stages on one problem, in their <see cref="Schedule"/>. Only this sets the stage and declares failure.</summary>
internal struct StageRunner
{
    /// <summary>The multiply-adds that any call of f is taken to cost.</summary>
    private const double CallWork = 300;

    /// <summary>What each variable adds to that.</summary>
    private const double VariableWork = 30;

    /// <summary>What each entry of a sparse Jacobian adds. A dense one adds 1.</summary>
    private const double SparseEntryWork = 10;

    public Gateway Gateway;
    public Iterate Iterate;

    private Deferred<SymmetricPivoting> _pivoting;
    private StartSearch _search;
    private BoundedRoots _roots;
    private UndampedNewton _undamped;
    private NoiseEstimate _noiseEstimate;
    private RowOrientation _orientation;
    private JosephyNewton _newton;
    private ProjectedNewton _projected;
    private IndependentBlocks _blocks;
    private MultiStart _multiStart;
    private Deferred<MehrotraInteriorPoint> _interior;
    private Deferred<FischerBurmeisterNewton> _fischerBurmeister;
    private Deferred<LemkeRestarts> _lemke;
    private PseudoTransientContinuation _proximal;
    private Deferred<SimplicialLevels> _levels;
    private PointEvaluation _pathPoint;
    private PerturbedRestart _perturbedRestart;
    private Deferred<RoundingCheck> _check;
    private Deferred<FeasibilityTest> _feasibility;

    private Stage _stage, _leader, _interrupted;
    private WorkSplit _workSplit;
    private Visits _visits;
    private bool _isStarted, _resumesNewton;

    public RunnerRole Role { readonly get; set; }

    private readonly bool IsAuto => Gateway.Settings.Method == SolveMethod.Auto;

    /// <summary>
    /// Only on a bounded box are the levels sure. Elsewhere their memory gets
    /// the blame only if the caller has asked for that.
    /// </summary>
    private readonly bool MemoryMayHelp => !IsAuto || Gateway.IsBounded() || Gateway.Settings.MemoryLimit < Settings.DefaultMemoryLimit;

    public void Start(
        ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, ReadOnlySpan<double> start, JacobianSource source, bool warm,
        Block<bool> equations = default)
    {
        Gateway.Open(lower, upper, start);
        if (equations.Length > 0)
            Gateway.RequireZeros(equations);
        Iterate.Reset(ref Gateway, IsAuto ? source : JacobianSource.Differences, warm && !Gateway.HasBoundedEquations);
        _visits = default;
        _workSplit = default;
        _resumesNewton = false;
        PriceEvaluations();
        bool pivots = IsAuto && !Gateway.HasBoundedEquations && SymmetricPivoting.Suits(Gateway, Iterate.Affine, _pivoting);
        Enter(pivots ? Stage.Pivoting : Stage.StartSearch);
    }

    /// <summary>To be called again when the pattern changes: a caller may give it only with the first Jacobian.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void PriceEvaluations()
    {
        double entries = Iterate.Given.Listed * (Iterate.Given.IsSparse ? SparseEntryWork : 1);
        Gateway.Budget.Price(CallWork + (VariableWork * Gateway.Size) + entries, Gateway.Counters);
    }

    /// <summary>Takes in what the caller wrote to the gateway's values.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void ReceiveValues()
    {
        if (Gateway.Receive())
            AcceptOrCheck();
    }

    /// <summary>Runs until the gateway has a request or a pause, or has ended.</summary>
    public void Advance()
    {
        while (!Gateway.IsWaiting)
        {
            // A tiny problem meets only the first three, and setting up the large stack frame of the others would slow it.
            Outcome outcome = _stage switch
            {
                Stage.Undamped => Run(ref _undamped),
                Stage.StartSearch => Run(ref _search),
                Stage.Pivoting => Run(ref _pivoting.In(Gateway.Memory)),
                _ => RunLaterStage(),
            };
            if (outcome == Outcome.Waiting)
                return;
            if (_stage == Stage.Check)
                Reject();
            else
                MoveOn(outcome);
        }
    }

    /// <summary>
    /// What <see cref="Advance"/> would do next during undamped steps, without calls, whose overhead is measurable at their size.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AdvanceIfUndamped()
    {
        if (_stage == Stage.Undamped && _isStarted
            && _undamped.Advance(ref Gateway, ref Iterate) is not Outcome.Waiting and Outcome outcome)
            MoveOn(outcome);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private Outcome RunLaterStage() => _stage switch
    {
        Stage.Roots => Run(ref _roots),
        Stage.NoiseEstimate => Run(ref _noiseEstimate),
        Stage.Orientation => Run(ref _orientation),
        Stage.Newton => Run(ref _newton),
        Stage.Projected => Run(ref _projected),
        Stage.Blocks => Role == RunnerRole.Whole ? Run(ref _blocks) : Outcome.Skipped,
        Stage.Feasibility when Role == RunnerRole.Auxiliary || !Iterate.HasAffineRows => Outcome.Skipped,
        Stage.Feasibility => Run(ref _feasibility.In(Gateway.Memory)),
        Stage.MultiStart => Run(ref _multiStart),
        Stage.Interior => Run(ref _interior.In(Gateway.Memory)),
        Stage.FischerBurmeister or Stage.LevenbergMarquardt => Run(ref _fischerBurmeister.Value),
        Stage.Lemke => Run(ref _lemke.In(Gateway.Memory)),
        Stage.Restart => Restart(),
        Stage.Proximal => Run(ref _proximal),
        Stage.Levels => Run(ref _levels.In(Gateway.Memory)),
        Stage.PerturbedRestart => Run(ref _perturbedRestart),
        Stage.Check => Run(ref _check.In(Gateway.Memory)),
        _ => Run(ref _pathPoint),
    };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Outcome Run<TStage>(ref TStage stage)
        where TStage : struct, IStage
    {
        if (!_isStarted)
        {
            _isStarted = true;
            stage.Start(ref Gateway, ref Iterate, _visits[(int)_stage]++);
        }
        return stage.Advance(ref Gateway, ref Iterate);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void AcceptOrCheck()
    {
        if (_stage == Stage.Pivoting)
        {
            // The check needs a start that has been evaluated, so a point in doubt is left for the other stages to find again.
            if (SymmetricPivoting.IsBeyondDoubt(Gateway, Iterate.Affine))
                Gateway.Accept();
            return;
        }
        if (RoundingCheck.IsNeedless(Gateway, Iterate, hasRecentJacobian: _stage == Stage.Undamped && Gateway.Counters.NewtonSteps > 0))
        {
            Gateway.Accept();
            return;
        }
        Gateway.HoldCandidate();
        _interrupted = _stage;
        _stage = Stage.Check;
        _isStarted = false;
    }

    /// <summary>The search for a start goes on. Any other stage has diverged, and the check has overwritten its Jacobian.</summary>
    private void Reject()
    {
        Gateway.RejectCandidate();
        Iterate.JacobianQuality = JacobianQuality.None;
        _stage = _interrupted;
        if (_stage == Stage.StartSearch)
            return;
        Iterate.MoveTo(Gateway);
        MoveOn(_stage == Stage.Blocks ? Outcome.Skipped : Outcome.Diverged);
    }

    private Outcome Restart()
    {
        Gateway.Recall(Gateway.RoundStart);
        return Outcome.Ready;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void MoveOn(Outcome outcome)
    {
        if ((_stage == Stage.Newton && outcome == Outcome.Interlude) || (_resumesNewton && outcome == Outcome.Skipped))
        {
            _resumesNewton = !_resumesNewton;
            _stage = _resumesNewton ? Stage.Feasibility : Stage.Newton;
            _isStarted = !_resumesNewton;
            return;
        }
        var state = new ScheduleState { IsAuto = IsAuto, SeeksRoot = Gateway.HasBoundedEquations, IsSmall = UndampedNewton.Suits(Iterate) };

        // What follows the search does not depend on the rest, and finding that out would slow a tiny problem.
        if (_stage > Stage.Roots)
            state = Review(state, outcome);
        Stage next = Schedule.Next(_stage, outcome, state);
        if (next == Stage.End)
            Gateway.End(Explain() with { MayHaveWrongSign = MayHaveWrongSign() });
        else
            Enter(next);
    }

    /// <summary>Books the stage that has ended, and gathers what the choice of the next depends on.</summary>
    private ScheduleState Review(in ScheduleState state, Outcome outcome)
    {
        _workSplit.Book(Gateway, _stage, _leader, outcome);
        if (_stage == Stage.Orientation && _feasibility.Exists)
            _feasibility.Value.Reset();
        bool suitsInterior = _stage == Stage.Orientation && MehrotraInteriorPoint.Suits(Gateway, ref Iterate);
        if (suitsInterior)
        {
            // Interior points take the place of Newton's method and of the first, cheap, visit of the feasibility test.
            Gateway.SetRoundStart();
            _visits[(int)Stage.Feasibility]++;
        }
        return state with
        {
            IsLocal = Role == RunnerRole.Local,
            IsClose = _stage is Stage.Newton or Stage.LevenbergMarquardt
                && _perturbedRestart.Suits(Gateway, ref Iterate, _visits[(int)Stage.PerturbedRestart]),
            IsOpening = _visits[(int)Stage.MultiStart] == 0,
            IsAffine = Iterate.IsAffine,
            SuitsInterior = suitsInterior,
            Leader = _leader,
            Turn = _workSplit.Turn(Gateway),
        };
    }

    /// <summary>The levels explain a failure best, if they have come to an end.</summary>
    private readonly Ending Explain() => (_stage, _workSplit.LevelsOutcome) switch
    {
        (Stage.Feasibility, _) => new(SolveStatus.Diverged, Reason.Infeasible),
        (Stage.Blocks, _) when _blocks.Failure.Reason == Reason.Infeasible => _blocks.Failure,
        (Stage.Roots, _) when !Gateway.HasRejected => _roots.Failure,
        _ when Gateway.HasRejected => new(SolveStatus.Diverged, Reason.OnlyRounding),
        (Stage.StartSearch, _) => new(SolveStatus.NotFinite),
        (Stage.Blocks, _) when _blocks.Failure.Status == SolveStatus.MemoryLimit && !MemoryMayHelp =>
            new(SolveStatus.Stalled, Reason.NoProgress),
        (Stage.Blocks, _) when _blocks.Failure != default => _blocks.Failure,
        _ when _workSplit.IsAtPrecision => new(SolveStatus.Stalled, Reason.Rounding),
        (_, Outcome.Stalled) when _workSplit.HaveLevelsClosedIn => new(SolveStatus.Stalled),
        (_, Outcome.Diverged) => new(SolveStatus.Diverged),
        (_, Outcome.NotFinite) when _workSplit.HaveLevelsClosedIn => new(SolveStatus.NotFinite),
        (_, Outcome.OutOfMemory) when MemoryMayHelp => new(SolveStatus.MemoryLimit),
        _ => new(SolveStatus.Stalled, Reason.NoProgress),
    };

    /// <summary>The sign matters only to variables with a bound. A diagonal that rises in most of them says that it is right.</summary>
    private readonly bool MayHaveWrongSign()
    {
        int bounded = 0, falling = 0, rising = 0;
        for (int i = 0; i < Gateway.Size; i++)
        {
            if (Gateway.IsFree(i) || Gateway.IsFixed(i) || Gateway.IsBoundedEquation(i))
                continue;
            double slope = Iterate.HasJacobian ? Iterate.Linear.Jacobian.DiagonalAt(i) : 0;
            bounded++;
            falling += slope < 0 ? 1 : 0;
            rising += slope > 0 ? 1 : 0;
        }
        return falling > rising || (bounded > 0 && rising == 0 && !Iterate.HasAffineRows);
    }

    private void Enter(Stage stage)
    {
        _stage = stage;
        _isStarted = false;
        if (Schedule.Leads(stage))
            _leader = stage;
        if (stage == Stage.Levels && IsAuto)
            Gateway.Budget.ShareEnd = Gateway.Budget.Work + _workSplit.Allowance(Gateway);
        if (stage is Stage.FischerBurmeister or Stage.LevenbergMarquardt)
            _fischerBurmeister.In(Gateway.Memory).UsesLeastSquares = stage == Stage.LevenbergMarquardt;
        Gateway.Stage = stage switch
        {
            Stage.StartSearch => SolveStage.Start,
            Stage.Pivoting or Stage.Undamped or Stage.NoiseEstimate or Stage.Newton or Stage.Projected => SolveStage.Newton,
            Stage.Levels => SolveStage.Simplicial,
            Stage.MultiStart or Stage.Interior or Stage.FischerBurmeister or Stage.Lemke or Stage.LevenbergMarquardt or Stage.Proximal =>
                SolveStage.Regularized,
            _ => Gateway.Stage,
        };
    }

    /// <summary>The turns that each stage has had.</summary>
    [InlineArray((int)Stage.End)]
    private struct Visits
    {
        private int _first;
    }
}
