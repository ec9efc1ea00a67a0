using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;
using GnlcpFast.Presolve;
using GnlcpFast.Stages;

namespace GnlcpFast.Driver;

/// <summary>
/// Solves the unlinked blocks of a problem as problems of their own, each with the full guarantee at its own size. They advance
/// in step, so that one evaluation of the whole f or J serves all of them. A zero in J may be an accident of the point, so the
/// stage is skipped after all as soon as one block is seen to move another.
/// </summary>
internal struct IndependentBlocks : IStage
{
    /// <summary>The most blocks in progress at once. Each has a whole runner, of some kilobytes.</summary>
    private const int MaxLanes = 4096;

    /// <summary>The most variables that they may have together, unless there is only one.</summary>
    private const int MaxVariables = 65536;

    /// <summary>Up to this size the levels are as quick on the whole of a dense problem.</summary>
    private const int MaxWhole = 16;

    /// <summary>Evaluations for which blocks may be kept waiting for a Jacobian, so that more can share it.</summary>
    private const int MaxWait = 4;

    private const int Idle = -1;

    private Components _components;
    private BlockJacobian _cutter;
    private Block<int> _groupInLane;
    private Block<double> _point, _values, _gathered;
    private Block<bool> _isRunning;
    private Ending _failure;
    private State _state;
    private Need _asked;
    private int _nextGroup, _variables, _lane, _waited;
    private bool _isLinked;

    // Bytes, because the runtime cannot load a struct that holds a block of itself.
    private Block<byte> _lanes;

    private enum State
    {
        Survey,
        Run,
        Deliver,
        Finish,
    }

    /// <summary>After <see cref="Outcome.Stalled"/>: how the first block that failed ended.</summary>
    public readonly Ending Failure => _failure;

    private readonly Span<StageRunner> Lanes => MemoryMarshal.Cast<byte, StageRunner>(_lanes.Span);

    public void Start(ref Gateway gateway, ref Iterate iterate, int visit)
    {
        _state = State.Survey;
        _failure = default;
        _isLinked = !iterate.Linear.Jacobian.IsSparse && gateway.Size <= MaxWhole;
    }

    public Outcome Advance(ref Gateway gateway, ref Iterate iterate)
    {
        while (!_isLinked)
        {
            if (gateway.IsWaiting || gateway.Budget.PauseDue)
                return Outcome.Waiting;
            if (_failure.Reason == Reason.Infeasible)
                return Outcome.Stalled;
            if (_state == State.Survey && iterate.Refresh(ref gateway))
                Survey(ref gateway, iterate);
            else if (_state == State.Run)
                RunLane(ref gateway, ref iterate);
            else if (_state == State.Deliver)
                Deliver(ref gateway, ref iterate);
            else if (_state == State.Finish && _failure != default && !HasMovedIdleBlock(gateway))
                return Outcome.Stalled;
            else
                _isLinked = _state == State.Finish;
        }
        _failure = default;
        return Outcome.Skipped;
    }

    private void Survey(ref Gateway gateway, in Iterate iterate)
    {
        Workspace memory = gateway.Memory;
        _components.Find(gateway, iterate.Linear.Jacobian);
        gateway.Spend(iterate.Linear.Jacobian.ProductWork);
        gateway.RecallBest();
        memory.Reserve(ref _point, gateway.Size);
        memory.Reserve(ref _values, gateway.Size);
        _point.CopyFrom(gateway.Point);
        _values.CopyFrom(gateway.Values);
        int open = 0, largest = 0;
        for (int group = 0; group < _components.Count; group++)
        {
            if (IsSolved(gateway, group))
                continue;
            open++;
            largest = Math.Max(largest, _components.Members(group).Length);
        }

        // Setting a few solved variables aside gains nothing.
        _isLinked = open == 0 || (open == 1 && 2 * largest > gateway.Size);
        if (_isLinked)
            return;
        int made = _lanes.Length, lanes = Math.Min(open, MaxLanes);
        memory.Grow(ref _lanes, (long)lanes * Unsafe.SizeOf<StageRunner>());
        _lanes.Span[made..].Clear();
        memory.Reserve(ref _groupInLane, lanes, Idle);
        memory.Reserve(ref _isRunning, _components.Count, false);
        _nextGroup = _variables = _lane = _waited = 0;
        _state = State.Run;
        gateway.Stage = SolveStage.Blocks;
    }

    /// <summary>Takes the present lane one stretch further, and after the last lane asks for what they need.</summary>
    private void RunLane(ref Gateway gateway, ref Iterate iterate)
    {
        if (_lane == _groupInLane.Length)
        {
            Request(ref gateway);
            return;
        }
        if (_groupInLane[_lane] == Idle && !TryFill(gateway, iterate))
        {
            _lane++;
            return;
        }
        ref StageRunner block = ref Lanes[_lane];
        ref Gateway own = ref block.Gateway;
        double before = own.Budget.Work;
        own.Budget.TakePause();
        block.Advance();
        gateway.Spend(own.Budget.Work - before);
        if (own.Ended)
            Retire(ref gateway);
        else if (own.Need == Need.Jacobian && iterate.Source == JacobianSource.Constant)
            GiveJacobian(gateway, iterate, _lane);
        else if (own.Need != Need.Nothing)
            Place(own.Point, _point, _groupInLane[_lane++]);
    }

    private void Request(ref Gateway gateway)
    {
        int forValues = 0, forJacobian = 0;
        for (int lane = 0; lane < _groupInLane.Length; lane++)
        {
            Need need = _groupInLane[lane] == Idle ? Need.Nothing : Lanes[lane].Gateway.Need;
            forValues += need == Need.Values ? 1 : 0;
            forJacobian += need == Need.Jacobian ? 1 : 0;
        }
        _waited = forJacobian > 0 ? _waited + 1 : 0;
        _asked = forJacobian > forValues || _waited > MaxWait ? Need.Jacobian : Need.Values;
        _state = forValues + forJacobian == 0 && _nextGroup == _components.Count ? State.Finish : State.Deliver;
        gateway.Point.CopyFrom(_point);
        gateway.Spend(gateway.Budget.EvaluationWork);
        if (_asked == Need.Jacobian)
            gateway.RequestJacobian();
        else
            gateway.RequestValues();
    }

    private void Deliver(ref Gateway gateway, ref Iterate iterate)
    {
        _isLinked = _asked == Need.Values && HasMovedIdleBlock(gateway);
        _waited = _asked == Need.Jacobian ? 0 : _waited;
        iterate.Linear.Jacobian.IndexRows(gateway.Memory);
        for (int lane = 0; lane < _groupInLane.Length; lane++)
        {
            ref Gateway own = ref Lanes[lane].Gateway;
            if (_groupInLane[lane] == Idle || own.Need != _asked)
                continue;
            if (_asked == Need.Jacobian)
            {
                GiveJacobian(gateway, iterate, lane);
                continue;
            }
            Indexed.Gather(own.Values, gateway.Values, _components.Members(_groupInLane[lane]));
            Lanes[lane].ReceiveValues();
        }
        _lane = 0;
        _state = State.Run;
    }

    private void GiveJacobian(in Gateway gateway, in Iterate iterate, int lane)
    {
        ref StageRunner block = ref Lanes[lane];
        _isLinked |= !_cutter.TryCut(gateway, iterate.Linear.Jacobian, _components, _groupInLane[lane], ref block.Iterate.Given);
        block.Iterate.ReceiveJacobian(ref block.Gateway);
    }

    /// <summary>Whether f has changed for a block that stands still, by more than rounding or tolerated noise.</summary>
    private readonly bool HasMovedIdleBlock(in Gateway gateway)
    {
        const double Rounding = 1e-9;
        for (int i = 0; i < gateway.Size; i++)
        {
            bool moved = Math.Abs(gateway.Values[i] - _values[i]) > gateway.Settings.Tolerance + (Rounding * Math.Abs(_values[i]));
            if (moved && !_isRunning[_components.GroupOf(i)] && !gateway.IsFixed(i))
                return true;
        }
        return false;
    }

    private readonly void Place(Block<double> part, Block<double> whole, int group)
    {
        Block<int> members = _components.Members(group);
        for (int k = 0; k < members.Length; k++)
            whole[members[k]] = part[k];
    }

    private void Retire(ref Gateway gateway)
    {
        ref Gateway own = ref Lanes[_lane].Gateway;
        int group = _groupInLane[_lane];
        Place(own.Best.Point, _point, group);
        Place(own.Best.Values, _values, group);
        if (own.Status != SolveStatus.Solved && _failure == default)
            _failure = own.Ending;
        if (own.Ending.Reason == Reason.Infeasible)
            TakeConflict(ref gateway, own, _components.Members(group));
        gateway.Counters.NewtonSteps += own.Counters.NewtonSteps;
        gateway.Counters.Factorizations += own.Counters.Factorizations;
        gateway.Counters.Pivots += own.Counters.Pivots;
        gateway.Counters.Levels += own.Counters.Levels;
        _variables -= own.Size;
        _isRunning[group] = false;
        _groupInLane[_lane] = Idle;
    }

    /// <summary>Affine rows link the same variables everywhere, so a block's proof holds for the whole.</summary>
    private void TakeConflict(ref Gateway gateway, in Gateway own, Block<int> members)
    {
        _failure = own.Ending;
        gateway.Conflict = default;
        for (int k = 0; k < own.Conflict.Named; k++)
            gateway.Conflict.Add(gateway.Arrangement.SourceOf(members[own.Conflict[k]]));
        gateway.Conflict.Count = own.Conflict.Count;
    }

    private bool TryFill(in Gateway gateway, in Iterate iterate)
    {
        while (_nextGroup < _components.Count && IsSolved(gateway, _nextGroup))
            _nextGroup++;
        if (_nextGroup == _components.Count)
            return false;
        Block<int> members = _components.Members(_nextGroup);
        int n = members.Length;
        if (_variables > 0 && _variables + n > MaxVariables)
            return false;

        ref StageRunner block = ref Lanes[_lane];
        block.Role = RunnerRole.Block;
        block.Gateway.Memory = gateway.Memory;
        block.Gateway.Settings = SettingsFor(gateway, n);
        block.Gateway.Resize(n);
        _cutter.TryCut(gateway, iterate.Linear.Jacobian, _components, _nextGroup, ref block.Iterate.Given);
        gateway.Memory.Reserve(ref _gathered, 3L * n);
        Block<double> lower = _gathered.Slice(0, n), upper = _gathered.Slice(n, n), start = _gathered.Slice(2 * n, n);
        Indexed.Gather(lower, gateway.Lower, members);
        Indexed.Gather(upper, gateway.Upper, members);
        Indexed.Gather(start, gateway.Origin.Point, members);
        gateway.Memory.Reserve(ref block.Iterate.AffineRows, iterate.HasAffineRows ? n : 0);
        for (int k = 0; k < block.Iterate.AffineRows.Length; k++)
            block.Iterate.AffineRows[k] = iterate.IsRowAffine(gateway, members[k]);
        block.Start(lower, upper, start, iterate.Source, warm: false);
        block.Gateway.Budget.EvaluationWork += gateway.Budget.EvaluationWork / _groupInLane.Length;
        _variables += n;
        _isRunning[_nextGroup] = true;
        _groupInLane[_lane] = _nextGroup++;
        return true;
    }

    /// <summary>The blocks in progress share the memory limit by their sizes.</summary>
    private static Settings SettingsFor(in Gateway gateway, int size)
    {
        const int MinMemory = 1 << 16;
        double share = (double)size / Math.Min(gateway.Size, Math.Max(size, MaxVariables));
        return Settings.Default with
        {
            Convention = Convention.Mcp,
            Tolerance = gateway.Settings.Tolerance,
            MaxEvaluations = gateway.Settings.MaxEvaluations,
            MemoryLimit = (long)Math.Min(gateway.Settings.MemoryLimit * share, long.MaxValue / 2) + MinMemory,
        };
    }

    private readonly bool IsSolved(in Gateway gateway, int group)
    {
        foreach (int i in _components.Members(group).Span)
        {
            if (!(Gateway.Violation(_values[i], _point[i], gateway.Lower[i], gateway.Upper[i]) <= gateway.Settings.Tolerance))
                return false;
        }
        return true;
    }
}
