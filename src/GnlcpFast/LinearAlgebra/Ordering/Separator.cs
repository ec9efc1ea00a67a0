using GnlcpFast.Memory;

namespace GnlcpFast.LinearAlgebra;

/// <summary>
/// Grows and improves a vertex separator by the moves of Fiduccia and Mattheyses: a vertex leaves it for one side, and its
/// neighbours on the other side take its place. A pass goes on through worse states, and returns to the best that it saw.
/// </summary>
internal struct Separator
{
    /// <summary>Later passes seldom gain anything.</summary>
    private const int MaxPasses = 10;

    /// <summary>A pass ends after some moves without a gain: at least this many, to get out of a local minimum.</summary>
    private const int MinIdleMoves = 30;

    /// <summary>And at most this many, so that a large separator stays cheap.</summary>
    private const int MaxIdleMoves = 400;

    /// <summary>Neither side may have more than this share of the weight.</summary>
    private const double MaxShare = 0.65;

    private Block<int> _gains;
    private Block<long> _heap;
    private Block<(int Vertex, Side From)> _moves;
    private int _left, _right, _separator;

    /// <summary>Its weight, raised for any imbalance.</summary>
    public readonly double Cost =>
        (_separator + 1) * Math.Sqrt((_left + _right + 2.0) * (_left + _right + 2.0) / ((_left + 1.0) * (_right + 1.0)));

    /// <summary>Grows the left side greedily from one vertex, until it is half of the graph.</summary>
    public void Grow(Workspace memory, in WeightedGraph level, int seed)
    {
        level.Sides.Fill(Side.Right);
        level.Sides[seed] = Side.Separator;
        Weigh(level);
        OpenPass(memory, level, Side.Right);
        for (int unseen = 0; _left < _right;)
        {
            if (TryPop(level, out int v))
            {
                Move(memory, level, v, Side.Left);
                continue;
            }
            while (level.Sides[unseen] != Side.Right)
                unseen++;
            Enter(memory, level, unseen, Side.Right);
        }
    }

    public void Improve(Workspace memory, in WeightedGraph level)
    {
        Weigh(level);
        Side to = _left < _right ? Side.Left : Side.Right;
        for (int pass = 0, failures = 0; pass < MaxPasses && failures < 2 && !memory.InterruptCheck.HasStopped; pass++, to = Opposite(to))
            failures = TryPass(memory, level, to) ? 0 : failures + 1;
    }

    public void Release(Workspace memory)
    {
        memory.Release(ref _gains);
        memory.Release(ref _heap);
        memory.Release(ref _moves);
    }

    private static Side Opposite(Side side) => side == Side.Left ? Side.Right : Side.Left;

    private bool TryPass(Workspace memory, in WeightedGraph level, Side to)
    {
        OpenPass(memory, level, Opposite(to));
        double best = Cost, most = MaxShare * (_left + _right + _separator);
        int kept = 0, patience = Math.Clamp(2 * _heap.Length, MinIdleMoves, MaxIdleMoves);
        for (int idle = 0; idle < patience && TryPop(level, out int v)
            && (to == Side.Left ? _left : _right) + level.Weights[v] <= most; idle++)
        {
            Move(memory, level, v, to);
            if (!(Cost < best))
                continue;
            best = Cost;
            kept = _moves.Length;
            idle = 0;
        }
        for (int k = _moves.Length - 1; k >= kept; k--)
            Place(level, _moves[k].Vertex, _moves[k].From);
        return kept > 0;
    }

    private void Weigh(in WeightedGraph level)
    {
        Span<int> totals = [0, 0, 0];
        for (int v = 0; v < level.Size; v++)
            totals[(int)level.Sides[v]] += level.Weights[v];
        (_left, _right, _separator) = (totals[0], totals[1], totals[2]);
    }

    private void OpenPass(Workspace memory, in WeightedGraph level, Side from)
    {
        memory.Reserve(ref _gains, level.Size);
        memory.Reserve(ref _heap, 0);
        memory.Reserve(ref _moves, 0);
        for (int v = 0; v < level.Size; v++)
        {
            if (level.Sides[v] == Side.Separator)
                Rate(memory, level, v, from);
        }
    }

    private void Rate(Workspace memory, in WeightedGraph level, int v, Side from)
    {
        int gain = level.Weights[v];
        foreach (int u in level.Graph.Of(v))
            gain -= level.Sides[u] == from ? level.Weights[u] : 0;
        Push(memory, v, gain);
        memory.InterruptCheck.MustStop(InterruptCheck.IndexWork * level.Graph.Of(v).Length);
    }

    private void Move(Workspace memory, in WeightedGraph level, int v, Side to)
    {
        Record(memory, level, v, to);
        foreach (int u in level.Graph.Of(v))
        {
            if (level.Sides[u] == Opposite(to))
                Enter(memory, level, u, Opposite(to));
        }
    }

    private void Enter(Workspace memory, in WeightedGraph level, int v, Side from)
    {
        Record(memory, level, v, Side.Separator);
        Rate(memory, level, v, from);
        foreach (int u in level.Graph.Of(v))
        {
            if (level.Sides[u] == Side.Separator)
                Push(memory, u, _gains[u] + level.Weights[v]);
        }
    }

    private void Record(Workspace memory, in WeightedGraph level, int v, Side to)
    {
        memory.Grow(ref _moves, _moves.Length + 1);
        _moves[_moves.Length - 1] = (v, level.Sides[v]);
        Place(level, v, to);
    }

    private void Place(in WeightedGraph level, int v, Side to)
    {
        Add(level.Sides[v], -level.Weights[v]);
        Add(to, level.Weights[v]);
        level.Sides[v] = to;
    }

    private void Add(Side side, int weight) =>
        (side == Side.Left ? ref _left : ref side == Side.Right ? ref _right : ref _separator) += weight;

    /// <summary>A gain only rises within a pass, so the older entries of a vertex surface after it has gone.</summary>
    private void Push(Workspace memory, int v, int gain)
    {
        _gains[v] = gain;
        long key = ((long)gain << 32) | (uint)v;
        int place = _heap.Length;
        memory.Grow(ref _heap, place + 1);
        for (; place > 0 && _heap[(place - 1) / 2] < key; place = (place - 1) / 2)
            _heap[place] = _heap[(place - 1) / 2];
        _heap[place] = key;
    }

    private bool TryPop(in WeightedGraph level, out int v)
    {
        for (v = 0; _heap.Length > 0;)
        {
            v = (int)_heap[0];
            int count = _heap.Length - 1, place = 0;
            long key = _heap[count];
            for (int child = 1; child < count; place = child, child = (2 * child) + 1)
            {
                child += _heap[child + 1] > _heap[child] ? 1 : 0;
                if (_heap[child] <= key)
                    break;
                _heap[place] = _heap[child];
            }
            _heap[place] = key;
            _heap = _heap.Shortened(count);
            if (level.Sides[v] == Side.Separator)
                return true;
        }
        return false;
    }
}
