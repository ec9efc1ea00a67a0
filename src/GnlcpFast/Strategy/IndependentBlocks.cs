using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using GnlcpFast.Evaluation;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;
using GnlcpFast.Newton;

namespace GnlcpFast.Strategy;

/// <summary>
/// Solves the unlinked blocks of a sparse problem as problems of their own, each with the full guarantee at its own size.
/// They advance in step, so that one evaluation of the whole f serves all of them.
/// </summary>
internal struct IndependentBlocks : IStage
{
    /// <summary>Blocks in progress at once: at most this many, with at most this many variables unless there is only one.</summary>
    private const int MostLanes = 4096, MostVariables = 65536;

    /// <summary>A larger block keeps its pattern.</summary>
    private const int MostDense = 32;

    private Components _components;
    private Block<int> _groupInLane, _rows, _columns;
    private Block<double> _point, _values, _gathered;
    private SolveStatus _failure;
    private int _nextGroup, _variables, _laneCount;
    private bool _waiting, _finishing;

    // Bytes, because the runtime cannot load a struct that holds a block of itself.
    private Block<byte> _lanes;

    private readonly Span<Cascade> Lanes => MemoryMarshal.Cast<byte, Cascade>(_lanes.Span);

    /// <summary>Starts from the best point.</summary>
    public void Start(ref Gateway gateway, ref LocalModel local, int visit)
    {
        _laneCount = 0;
        if (!local.Linear.Jacobian.IsSparse)
            return;
        _components.Find(gateway, local.Linear.Jacobian.Pattern);
        int blocks = 0;
        for (int group = 0; group < _components.Count; group++)
        {
            int first = _components.Members(group)[0];
            blocks += gateway.Lower[first] < gateway.Upper[first] ? 1 : 0;
        }
        if (blocks < 2)
            return;
        _laneCount = Math.Min(blocks, MostLanes);
        int made = _lanes.Length;
        gateway.Memory.Grow(ref _lanes, (long)_laneCount * Unsafe.SizeOf<Cascade>());
        _lanes.Span[made..].Clear();
        gateway.Memory.Reserve(ref _groupInLane, _laneCount, -1);
        gateway.Memory.Reserve(ref _point, gateway.Size);
        gateway.Memory.Reserve(ref _values, gateway.Size);
        _point.CopyFrom(gateway.Best.Point);
        _values.CopyFrom(gateway.Best.Values);
        _nextGroup = _variables = 0;
        _waiting = _finishing = false;
        _failure = SolveStatus.NotRun;
    }

    public Outcome Advance(ref Gateway gateway, ref LocalModel local)
    {
        if (_laneCount == 0)
            return Outcome.Skipped;

        // Solved blocks that do not add up to a solution mean that f links variables which the pattern does not.
        if (_finishing)
        {
            return _failure switch
            {
                SolveStatus.Diverged => Outcome.Diverged,
                SolveStatus.NotFinite => Outcome.NotFinite,
                SolveStatus.MemoryLimit => Outcome.OutOfMemory,
                SolveStatus.EvaluationLimit => Outcome.Exhausted,
                _ => Outcome.Stalled,
            };
        }
        bool running = false;
        for (int lane = 0; lane < _laneCount; lane++)
        {
            if (_waiting && _groupInLane[lane] >= 0)
                Tell(gateway, lane);
            while ((_groupInLane[lane] >= 0 || TryFill(gateway, local.Linear.Jacobian.Pattern, lane)) && !TryAdvance(ref gateway, lane))
                Retire(ref gateway, lane);
            running |= _groupInLane[lane] >= 0;
        }
        (_waiting, _finishing) = (running, !running && _nextGroup == _components.Count);
        gateway.Point.CopyFrom(_point);
        gateway.Spend(32.0 * gateway.Size);
        gateway.RequestValues();
        return Outcome.Waiting;
    }

    private readonly void Tell(in Gateway gateway, int lane)
    {
        ref Gateway own = ref Lanes[lane].Gateway;
        if (own.Need != Need.Values)
            return;
        Kernels.Indexed.Gather(own.Values, gateway.Values, _components.Members(_groupInLane[lane]));
        own.Receive();
    }

    /// <summary>Runs a block up to its next request or pause. False if it has ended.</summary>
    private readonly bool TryAdvance(ref Gateway gateway, int lane)
    {
        ref Cascade block = ref Lanes[lane];
        do
        {
            block.Gateway.Budget.TakePause();
            block.Advance();
        }
        while (!block.Gateway.Ended && block.Gateway.Need == Need.Nothing && block.Gateway.Size <= MostDense);
        Block<int> members = _components.Members(_groupInLane[lane]);
        Block<double> point = block.Gateway.Ended ? block.Gateway.Best.Point : block.Gateway.Point;
        for (int k = 0; k < members.Length && (block.Gateway.Ended || block.Gateway.Need == Need.Values); k++)
            _point[members[k]] = point[k];
        gateway.Spend(64.0 * members.Length);
        return !block.Gateway.Ended;
    }

    private void Retire(ref Gateway gateway, int lane)
    {
        ref Gateway own = ref Lanes[lane].Gateway;
        if (own.Status != SolveStatus.Solved && _failure == SolveStatus.NotRun)
            _failure = own.Status;
        gateway.Tally.NewtonSteps += own.Tally.NewtonSteps;
        gateway.Tally.Factorizations += own.Tally.Factorizations;
        gateway.Tally.Pivots += own.Tally.Pivots;
        gateway.Tally.Levels += own.Tally.Levels;
        (_variables, _groupInLane[lane]) = (_variables - own.Size, -1);
    }

    private bool TryFill(in Gateway gateway, in Pattern pattern, int lane)
    {
        while (_nextGroup < _components.Count && IsSolved(gateway, _components.Members(_nextGroup)))
            _nextGroup++;
        if (_nextGroup == _components.Count)
            return false;
        Block<int> members = _components.Members(_nextGroup);
        int n = members.Length;
        if (_variables > 0 && _variables + n > MostVariables)
            return false;

        ref Cascade block = ref Lanes[lane];
        block.IsBlock = true;
        block.Gateway.Memory = gateway.Memory;
        block.Gateway.Settings = Settings.Default with
        {
            Convention = Convention.Mcp,
            Tolerance = gateway.Settings.Tolerance,
            MaxEvaluations = gateway.Settings.MaxEvaluations,
            MemoryLimit = (long)((double)gateway.Settings.MemoryLimit * n / Math.Min(gateway.Size, Math.Max(n, MostVariables))) + (1 << 16),
        };
        block.Gateway.Resize(n);
        Shape(gateway.Memory, pattern, members, ref block.Local.Linear.Jacobian);
        gateway.Memory.Reserve(ref _gathered, 3L * n);
        Kernels.Indexed.Gather(_gathered, gateway.Lower, members);
        Kernels.Indexed.Gather(_gathered.Slice(n, n), gateway.Upper, members);
        Kernels.Indexed.Gather(_gathered.Slice(2 * n, n), _point, members);
        block.Start(_gathered.Slice(0, n), _gathered.Slice(n, n), _gathered.Slice(2 * n, n), JacobianSource.Differences, warm: false);
        (_variables, _groupInLane[lane]) = (_variables + n, _nextGroup++);
        return true;
    }

    private void Shape(Workspace memory, in Pattern pattern, Block<int> members, ref SquareMatrix jacobian)
    {
        if (members.Length <= MostDense)
        {
            jacobian.MakeDense(members.Length);
            return;
        }
        int count = 0;
        foreach (int i in members.Span)
        {
            foreach (int j in pattern.Columns.Span[pattern.Starts[i]..pattern.Starts[i + 1]])
            {
                if (_components.GroupOf(j) != _components.GroupOf(i))
                    continue;
                memory.Grow(ref _rows, count + 1);
                memory.Grow(ref _columns, count + 1);
                (_rows[count], _columns[count]) = (_components.PlaceOf(i), _components.PlaceOf(j));
                count++;
            }
        }
        jacobian.MakeSparse(memory, members.Length, _rows.Slice(0, count), _columns.Slice(0, count));
    }

    private readonly bool IsSolved(in Gateway gateway, Block<int> members)
    {
        foreach (int i in members.Span)
        {
            if (!(Gateway.Violation(_values[i], _point[i], gateway.Lower[i], gateway.Upper[i]) <= gateway.Settings.Tolerance))
                return false;
        }
        return true;
    }
}
