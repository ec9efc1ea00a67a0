using System.Runtime.CompilerServices;
using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;
using GnlcpFast.Newton;

namespace GnlcpFast.Strategy;

/// <summary>Runs the stages on one problem, in their <see cref="Order"/>. Only this sets the stage and declares failure.</summary>
internal struct Cascade
{
    /// <summary>The multiply-adds that an evaluation is taken to cost: at least, for each variable, and for each entry of J.</summary>
    private const double CallWork = 300, VariableWork = 30, SparseEntryWork = 10, DenseEntryWork = 1;

    public Gateway Gateway;
    public LocalModel Local;

    private StartSearch _search;
    private QuickSteps _quick;
    private Calibration _calibration;
    private Arranging _arranging;
    private NewtonSteps _newton;
    private IndependentBlocks _blocks;
    private Launch _launch;
    private Deferred<InteriorSteps> _interior;
    private Deferred<BurmeisterSteps> _burmeister;
    private Deferred<LemkeSteps> _lemke;
    private ProximalSteps _proximal;
    private Deferred<Levels> _levels;
    private Probe _probe;
    private Nudge _nudge;
    private Deferred<RoundingCheck> _check;

    private Stage _stage, _leader, _interrupted;
    private Shares _shares;
    private Visits _visits;
    private bool _isStarted;

    /// <summary>Whether this is one block of a larger problem, and so not to be split again.</summary>
    public bool IsBlock { readonly get; set; }

    private readonly bool IsAuto => Gateway.Settings.Method == SolveMethod.Auto;

    public void Start(ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, ReadOnlySpan<double> start, JacobianSource source, bool warm)
    {
        Gateway.Open(lower, upper, start);
        Local.Reset(ref Gateway, IsAuto ? source : JacobianSource.Differences, warm);
        _visits = default;
        _shares = default;
        PriceEvaluations();
        Enter(Stage.Search);
    }

    /// <summary>To be called again when the pattern changes: a caller may give it only with the first Jacobian.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void PriceEvaluations()
    {
        double entries = Local.Given.Listed * (Local.Given.IsSparse ? SparseEntryWork : DenseEntryWork);
        Gateway.Budget.Price(CallWork + (VariableWork * Gateway.Size) + entries, Gateway.Tally);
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
            // A tiny problem meets only the first two, and would feel the large frame that the others need.
            Outcome outcome = _stage == Stage.Quick ? Run(ref _quick) : _stage == Stage.Search ? Run(ref _search) : RunLaterStage();
            if (outcome == Outcome.Waiting)
                return;
            if (_stage == Stage.Check)
                Reject();
            else
                MoveOn(outcome);
        }
    }

    /// <summary>What <see cref="Advance"/> would do next if quick steps are under way, without the calls, which at their size would be felt.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AdvanceIfQuick()
    {
        if (_stage == Stage.Quick && _isStarted && _quick.Advance(ref Gateway, ref Local) is not Outcome.Waiting and Outcome outcome)
            MoveOn(outcome);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private Outcome RunLaterStage() => _stage switch
    {
        Stage.Calibrate => Run(ref _calibration),
        Stage.Arrange => Run(ref _arranging),
        Stage.Newton => Run(ref _newton),
        Stage.Blocks => IsBlock ? Outcome.Skipped : Run(ref _blocks),
        Stage.Launch => Run(ref _launch),
        Stage.Interior => Run(ref _interior.In(Gateway.Memory)),
        Stage.Smoothing or Stage.Burmeister or Stage.LeastSquares => Run(ref _burmeister.Value),
        Stage.Lemke => Run(ref _lemke.In(Gateway.Memory)),
        Stage.Relaunch => Relaunch(),
        Stage.Proximal => Run(ref _proximal),
        Stage.Levels => Run(ref _levels.In(Gateway.Memory)),
        Stage.Nudge => Run(ref _nudge),
        Stage.Check => Run(ref _check.In(Gateway.Memory)),
        _ => Run(ref _probe),
    };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Outcome Run<TStage>(ref TStage stage)
        where TStage : struct, IStage
    {
        if (!_isStarted)
        {
            _isStarted = true;
            stage.Start(ref Gateway, ref Local, _visits[(int)_stage]++);
        }
        return stage.Advance(ref Gateway, ref Local);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void AcceptOrCheck()
    {
        double magnitude = Vectors.LargestMagnitude(Gateway.Point);
        if (magnitude * EstimateSlope(magnitude) <= RoundingCheck.SafeTerm(Gateway.Settings.Tolerance) || magnitude == 0 || CannotCheck(magnitude))
        {
            Gateway.Accept();
            return;
        }
        Gateway.HoldCandidate();
        _interrupted = _stage;
        _stage = Stage.Check;
        _isStarted = false;
    }

    /// <summary>The largest entry of a Jacobian from near the last point, but at least 1; infinite if there is none.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly double EstimateSlope(double magnitude)
    {
        const double MaxGrowth = 1.1;
        bool isKnown = _stage == Stage.Quick
            ? Gateway.Tally.NewtonSteps > 0
            : Local.HasJacobian && Gateway.Stage is SolveStage.Newton or SolveStage.Regularized
                && (Local.Source == JacobianSource.Constant || magnitude <= MaxGrowth * Vectors.LargestMagnitude(Local.Linear.Point));
        return isKnown ? Math.Max(1, Vectors.LargestMagnitude(Local.Linear.Jacobian.Values)) : double.PositiveInfinity;
    }

    /// <summary>A point of ordinary size is believed if the limits allow no further evaluation, or if it is a small start with no Jacobian.</summary>
    private readonly bool CannotCheck(double magnitude)
    {
        // Below this, not even exp(x) has a rounding error near the default tolerance.
        const double SmallStart = 16;
        if (Gateway.Tally.Evaluations == 1 && Local.Source == JacobianSource.Differences && magnitude <= SmallStart)
            return true;
        bool isSpent = Gateway.Budget.IsSpent(Gateway.Tally.Evaluations, Gateway.Settings.MaxEvaluations) || Gateway.Budget.IsOutOfTime;
        return isSpent && RoundingCheck.Epsilon * magnitude <= RoundingCheck.Allowance(Gateway, magnitude);
    }

    /// <summary>The search for a start goes on. Any other stage has diverged, and the check has overwritten its Jacobian.</summary>
    private void Reject()
    {
        Gateway.RejectCandidate();
        Local.Offer = Offer.None;
        _stage = _interrupted;
        if (_stage == Stage.Search)
            return;
        Local.MoveTo(Gateway);
        MoveOn(_stage == Stage.Blocks ? Outcome.Skipped : Outcome.Diverged);
    }

    private Outcome Relaunch()
    {
        Gateway.Recall(Gateway.Launch);
        return Outcome.Ready;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void MoveOn(Outcome outcome)
    {
        var facts = new Facts(IsAuto, QuickSteps.Suits(Local), IsClose: false, _leader, Turn: Stage.Launch);

        // A tiny problem would feel the accounts, and what follows the search does not depend on them.
        if (_stage != Stage.Search)
        {
            _shares.Book(Gateway, _stage, _leader, outcome);
            facts = facts with { IsClose = _nudge.Suits(Gateway, _visits[(int)Stage.Nudge]), Turn = _shares.Turn(Gateway) };
        }
        Stage next = Order.Next(_stage, outcome, facts);
        if (next == Stage.End)
            End(Explain());
        else
            Enter(next);
    }

    /// <summary>The levels explain a failure best, if they have come to an end.</summary>
    private readonly Ending Explain() => (_stage, _shares.LevelsOutcome) switch
    {
        _ when Gateway.HasRejected => new(SolveStatus.Diverged, Reason.OnlyRounding),
        (Stage.Search, _) => new(SolveStatus.NotFinite),
        (Stage.Blocks, _) when _blocks.Failure != default => _blocks.Failure,
        _ when _shares.IsAtPrecision => new(SolveStatus.Stalled, Reason.Rounding),
        (_, Outcome.Stalled) when _shares.HaveLevelsClosedIn => new(SolveStatus.Stalled),
        (_, Outcome.Diverged) => new(SolveStatus.Diverged),
        (_, Outcome.NotFinite) when _shares.HaveLevelsClosedIn => new(SolveStatus.NotFinite),
        (_, Outcome.OutOfMemory) => new(SolveStatus.MemoryLimit),
        _ => new(SolveStatus.Stalled, Reason.NoProgress),
    };

    private void End(in Ending ending) => Gateway.End(ending.Status, ending.Reason);

    private void Enter(Stage stage)
    {
        _stage = stage;
        _isStarted = false;
        if (Order.Leads(stage))
            _leader = stage;
        if (stage == Stage.Levels && IsAuto)
            Gateway.Budget.ShareEnd = Gateway.Budget.Work + _shares.Allowance(Gateway);
        if (stage is Stage.Smoothing or Stage.Burmeister or Stage.LeastSquares)
            _burmeister.In(Gateway.Memory).Descent = stage == Stage.Smoothing ? Descent.Smoothed : stage == Stage.LeastSquares ? Descent.LeastSquares : Descent.Plain;
        Gateway.Stage = stage switch
        {
            Stage.Quick or Stage.Calibrate or Stage.Newton => SolveStage.Newton,
            Stage.Levels => SolveStage.Simplicial,
            Stage.Search or Stage.Arrange or Stage.Blocks or Stage.Relaunch or Stage.Probe or Stage.Nudge => Gateway.Stage,
            _ => SolveStage.Regularized,
        };
    }

    /// <summary>The turns that each stage has had.</summary>
    [InlineArray((int)Stage.End)]
    private struct Visits
    {
        private int _first;
    }
}
