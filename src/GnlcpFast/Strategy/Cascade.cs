using System.Runtime.CompilerServices;
using GnlcpFast.Evaluation;
using GnlcpFast.Memory;
using GnlcpFast.Newton;
using GnlcpFast.Simplicial;

namespace GnlcpFast.Strategy;

/// <summary>
/// The order of the methods on one problem: Newton first, then simplicial levels, with new attempts after each level and from
/// points along a long path. An attempt that fails changes nothing in the levels, so their guarantee stands.
/// </summary>
internal struct Cascade
{
    /// <summary>From this size on a level costs more than a long regularised attempt, which therefore goes first.</summary>
    private const int Large = 50;

    /// <summary>Attempts from scattered starts before divergence is reported. They can reach solutions that no path leads to.</summary>
    private const int LastAttempts = 24;

    public Gateway Gateway;
    public LocalModel Local;

    private StartSearch _search;
    private QuickSteps _quick;
    private NewtonSteps _newton;
    private ProximalSteps _proximal;
    private Restarts _restarts;
    private Block<double> _start, _startValues, _slope;
    private State _state, _afterNewton, _afterProximal;
    private double _startResidual;
    private long _lastEvaluation;
    private int _scattered;

    private enum State
    {
        Search,
        Quick,
        TakeOver,
        Newton,
        FirstStall,
        Escalate,
        Regularise,
        Proximal,
        StartLevels,
        Levels,
        Probe,
        Scatter,
    }

    /// <summary>Whether the first Newton attempt has just stalled. Advancing again goes on with the other methods.</summary>
    public readonly bool HasJustStalled => _state == State.Escalate;

    private readonly bool IsAuto => Gateway.Settings.Method == SolveMethod.Auto;

    public void Start(ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, ReadOnlySpan<double> start, JacobianSource source, bool warm)
    {
        Gateway.Open(lower, upper, start);
        Local.Reset(Gateway.Memory, source, warm);
        _search.Start();
        (_state, _lastEvaluation, _scattered) = (State.Search, long.MaxValue, 0);
    }

    /// <summary>The short way through <see cref="Advance"/> while the quick steps last. True if the gateway has a request or has ended.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryQuickStep()
    {
        if (_state != State.Quick)
            return false;
        if (!_quick.Advance(ref Gateway, ref Local))
            return true;
        _state = State.TakeOver;
        return false;
    }

    /// <summary>Runs until the gateway has a request or a pause, or has ended.</summary>
    public void Advance()
    {
        ref Gateway gateway = ref Gateway;
        while (!gateway.IsWaiting)
        {
            switch (_state)
            {
                case State.Search:
                    if (!_search.Advance(ref gateway))
                        return;
                    KeepStart(gateway);
                    if (!IsAuto || !QuickSteps.Suits(Local))
                    {
                        Begin(ref gateway, trustEstimate: Local.HasJacobian);
                        break;
                    }
                    _quick.Start(gateway, ref Local);
                    (gateway.Stage, _state) = (SolveStage.Newton, State.Quick);
                    goto case State.Quick;
                case State.Quick:
                    if (TryQuickStep())
                        return;
                    break;
                case State.TakeOver:
                    TakeOver(ref gateway);
                    break;
                case State.Newton:
                    if (!_newton.Advance(ref gateway, ref Local))
                        return;
                    NotePrecision(ref gateway);
                    _state = _afterNewton;
                    break;
                case State.FirstStall:
                    _state = State.Escalate;
                    return;
                case State.Escalate:
                    (_state, _afterProximal) = (gateway.Size < Large && gateway.IsBounded() ? State.StartLevels : State.Regularise, State.StartLevels);
                    break;
                case State.Regularise:
                    _proximal.Start(patience: gateway.Size < Large ? 20 : 60);
                    (gateway.Stage, _state) = (SolveStage.Regularized, State.Proximal);
                    break;
                case State.Proximal:
                    if (!_proximal.Advance(ref gateway, ref Local))
                        return;
                    _state = _afterProximal;
                    break;
                case State.StartLevels:
                    StartLevels(ref gateway);
                    break;
                case State.Levels:
                    if (!AdvanceLevels(ref gateway))
                        return;
                    break;
                case State.Probe:
                    _state = _afterProximal;
                    if (gateway.Finite)
                        StartNewton(ref gateway, trustEstimate: false, then: State.Regularise);
                    break;
                default:
                    ScatterStart(ref gateway);
                    break;
            }
        }
    }

    private void KeepStart(in Gateway gateway)
    {
        gateway.Memory.Reserve(ref _start, gateway.Size);
        gateway.Memory.Reserve(ref _startValues, gateway.Size);
        Kernels.Vectors.Copy(_start, gateway.Point);
        Kernels.Vectors.Copy(_startValues, gateway.Values);
        _startResidual = gateway.Residual;
    }

    private void Begin(ref Gateway gateway, bool trustEstimate)
    {
        _state = State.StartLevels;
        if (IsAuto)
            StartNewton(ref gateway, trustEstimate, then: State.FirstStall);
    }

    /// <summary>Goes on from the best point that the quick steps found, unless f is infinite there, as it may be on a bound.</summary>
    private void TakeOver(ref Gateway gateway)
    {
        bool moved = gateway.Tally.NewtonSteps > 0, stays = !moved || (gateway.Finite && gateway.Residual == gateway.Best.Residual);
        bool fresh = Local.Learns ? Local.IsFresh && !moved : _quick.HasJacobian && (stays || Local.Source == JacobianSource.Constant);
        if (!stays)
            gateway.Recall(gateway.Best.Point, gateway.Best.Values);
        if (!gateway.Finite)
            gateway.Recall(_start, _startValues);
        Begin(ref gateway, trustEstimate: false);
        if (fresh)
            Local.Adopt();
    }

    private void StartNewton(ref Gateway gateway, bool trustEstimate, State then)
    {
        Local.MoveTo(gateway);
        _newton.Start(Local, trustEstimate);
        (gateway.Stage, _state, _afterNewton) = (SolveStage.Newton, State.Newton, then);
    }

    /// <summary>
    /// If Newton has converged as far as doubles allow and the tolerance is still unmet, the levels get only a short turn.
    /// A point far out where rounding hides everything does not count: the residual must have fallen, or the point stayed put.
    /// </summary>
    private void NotePrecision(ref Gateway gateway)
    {
        if (!_newton.HasConverged || _lastEvaluation != long.MaxValue || !Local.IsAtPrecision(gateway))
            return;
        for (int j = 0; j < _start.Length && !(gateway.Best.Residual < 1e-6 * _startResidual); j++)
        {
            if (Math.Abs(Local.Linear.Point[j] - _start[j]) > 1e-3 * gateway.ScaleOf(j, _start[j]))
                return;
        }
        _lastEvaluation = gateway.Tally.Evaluations + 2000 + (200L * gateway.Size);
        if (gateway.Size >= Large)
            gateway.End(SolveStatus.Stalled);
    }

    private void StartLevels(ref Gateway gateway)
    {
        // The path must free about as many variables as the attempts so far have had free.
        int free = IsAuto ? Math.Max(CountFree(gateway.Best.Point), CountFree(Local.Linear.Point)) : 0;
        if (Basis.BytesFor(gateway.Size, free) > gateway.Settings.MemoryLimit)
            gateway.End(SolveStatus.MemoryLimit);
        else
            _restarts.Start(ref gateway, _start, _startValues);
        _state = State.Levels;
    }

    private readonly int CountFree(Block<double> x)
    {
        int free = 0;
        for (int j = 0; j < x.Length; j++)
            free += x[j] > Gateway.Lower[j] && x[j] < Gateway.Upper[j] ? 1 : 0;
        return free;
    }

    /// <summary>False while the levels wait on the gateway.</summary>
    private bool AdvanceLevels(ref Gateway gateway)
    {
        if (gateway.Tally.Evaluations > _lastEvaluation)
            return gateway.End(SolveStatus.Stalled);
        gateway.Stage = SolveStage.Simplicial;
        switch (_restarts.Advance(ref gateway))
        {
            case RestartEvent.Waiting:
                gateway.Tally.SimplicialEvaluations += gateway.Need == Need.Values ? 1 : 0;
                return false;
            case RestartEvent.Level when IsAuto:
                gateway.Recall(_restarts.Centre, _restarts.Values);
                StartNewton(ref gateway, TakeSlopes(gateway.Memory), then: State.Levels);
                return true;
            case RestartEvent.Interlude when IsAuto:
                _restarts.Position(gateway.Memory, gateway.Point);
                (_state, _afterProximal) = (State.Probe, State.Levels);
                return gateway.RequestValues();
            case RestartEvent.Failed when IsAuto && _restarts.Failure == SolveStatus.Diverged && gateway.Size < Large:
                _state = State.Scatter;
                return true;
            case RestartEvent.Failed:
                return gateway.End(_restarts.Failure);
            default:
                return true;
        }
    }

    /// <summary>The secant slopes in a level's last simplex stand in for new differences. True if they did.</summary>
    private bool TakeSlopes(Workspace memory)
    {
        if (!Local.Learns || !Local.HasJacobian)
            return false;
        memory.Reserve(ref _slope, _start.Length);
        for (int place = 0; place < _restarts.Edges; place++)
        {
            int j = _restarts.Slope(place, _slope);
            if (j >= 0)
                Local.SetColumn(j, _slope);
        }
        return true;
    }

    private void ScatterStart(ref Gateway gateway)
    {
        if (++_scattered > LastAttempts)
        {
            gateway.End(SolveStatus.Diverged);
            return;
        }
        StartSearch.Scatter(gateway, _start, _scattered, radius: Math.Pow(10, (_scattered % 6) - 2));
        (_state, _afterProximal) = (State.Probe, State.Scatter);
        gateway.RequestValues();
    }
}
