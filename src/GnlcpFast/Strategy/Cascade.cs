using System.Runtime.CompilerServices;
using GnlcpFast.Evaluation;
using GnlcpFast.Newton;

namespace GnlcpFast.Strategy;

/// <summary>Runs the stages on one problem, in their <see cref="Order"/>. Only this sets the stage and declares failure.</summary>
internal struct Cascade
{
    /// <summary>At the limit of precision the levels get only this many more evaluations, and this many for each variable.</summary>
    private const int LastEvaluations = 2000, LastEvaluationsEach = 200;

    public Gateway Gateway;
    public LocalModel Local;

    private StartSearch _search;
    private QuickSteps _quick;
    private NewtonSteps _newton;
    private IndependentBlocks _blocks;
    private ProximalSteps _proximal;
    private Levels _levels;
    private Probe _probe;
    private ScatteredStart _scatter;

    private Stage _stage, _leader;
    private Visits _visits;
    private long _lastEvaluation;
    private bool _isStarted;

    /// <summary>Whether this is one block of a larger problem, and so not to be split again.</summary>
    public bool IsBlock { readonly get; set; }

    private readonly Facts Facts => new(
        IsAuto: Gateway.Settings.Method == SolveMethod.Auto,
        IsQuick: QuickSteps.Suits(Local),
        IsSmall: Gateway.Size < ProximalSteps.LongFrom,
        IsBounded: Gateway.IsBounded(),
        _leader);

    public void Start(ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, ReadOnlySpan<double> start, JacobianSource source, bool warm)
    {
        Gateway.Open(lower, upper, start);
        Local.Reset(Gateway.Memory, source, warm);
        _visits = default;
        _lastEvaluation = long.MaxValue;
        Enter(Stage.Search);
    }

    /// <summary>Runs until the gateway has a request or a pause, or has ended.</summary>
    public void Advance()
    {
        while (!Gateway.IsWaiting)
        {
            Outcome outcome = _stage switch
            {
                Stage.Search => Run(ref _search),
                Stage.Quick => Run(ref _quick),
                Stage.Newton => Run(ref _newton),
                Stage.Blocks => IsBlock ? Outcome.Skipped : Run(ref _blocks),
                Stage.Proximal => Run(ref _proximal),
                Stage.Levels => Gateway.Tally.Evaluations > _lastEvaluation ? Outcome.Stalled : Run(ref _levels),
                Stage.Probe => Run(ref _probe),
                _ => Run(ref _scatter),
            };
            if (outcome == Outcome.Waiting)
                return;
            MoveOn(outcome);
        }
    }

    private static SolveStatus StatusOf(Outcome outcome) => outcome switch
    {
        Outcome.Diverged => SolveStatus.Diverged,
        Outcome.NotFinite => SolveStatus.NotFinite,
        Outcome.OutOfMemory => SolveStatus.MemoryLimit,
        Outcome.Exhausted => SolveStatus.EvaluationLimit,
        _ => SolveStatus.Stalled,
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

    private void MoveOn(Outcome outcome)
    {
        if (outcome == Outcome.AtPrecision && _lastEvaluation == long.MaxValue)
            _lastEvaluation = Gateway.Tally.Evaluations + LastEvaluations + ((long)LastEvaluationsEach * Gateway.Size);
        Stage next = Order.Next(_stage, outcome, Facts);
        if (next == Stage.End)
            Gateway.End(StatusOf(outcome));
        else
            Enter(next);
    }

    private void Enter(Stage stage)
    {
        _stage = stage;
        _isStarted = false;
        if (Order.Leads(stage))
            _leader = stage;
        Gateway.Stage = stage switch
        {
            Stage.Quick or Stage.Newton => SolveStage.Newton,
            Stage.Blocks => SolveStage.Blocks,
            Stage.Proximal => SolveStage.Regularized,
            Stage.Levels => SolveStage.Simplicial,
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
