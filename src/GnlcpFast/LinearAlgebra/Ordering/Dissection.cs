using GnlcpFast.Memory;

namespace GnlcpFast.LinearAlgebra;

/// <summary>
/// Nested dissection by multilevel separators (Karypis and Kumar, 1998). Only the top separators, where most of a factorisation's
/// work lies, are sought. They become stages for <see cref="MinimumDegree"/>, which orders the rest and sees the parts' boundaries.
/// </summary>
internal struct Dissection
{
    /// <summary>The levels of separators. Below them minimum degree orders as well.</summary>
    private const int Depth = 7;

    /// <summary>A smaller part is left to minimum degree too.</summary>
    private const int MinToSplit = 200;

    /// <summary>The graph is coarsened to about this size.</summary>
    private const int Coarsest = 100;

    /// <summary>A separator is grown there from this many vertices, and the best is kept.</summary>
    private const int Seeds = 6;

    private const int MaxLevels = 40;

    /// <summary>Coarsening ends when it keeps more than this share of the vertices.</summary>
    private const double Stuck = 0.9;

    /// <summary>For each vertex: 0 within a part, and more the earlier its separator was found.</summary>
    public Block<int> Stages;

    private Block<WeightedGraph> _levels;
    private Block<int> _vertices, _local, _scratch;
    private Block<Side> _best;
    private Separator _separator;

    /// <summary>False if it was stopped.</summary>
    public bool TryRun(Workspace memory, in Graph graph)
    {
        memory.Reserve(ref Stages, graph.Size, 0);
        memory.Reserve(ref _vertices, graph.Size);
        memory.Reserve(ref _local, graph.Size, -1);
        memory.Reserve(ref _scratch, 3L * graph.Size);
        memory.Reserve(ref _levels, MaxLevels, default);
        int count = 0, crowd = graph.Crowd;
        for (int v = 0; v < graph.Size; v++)
        {
            if (graph.Of(v).Length <= crowd)
                _vertices[count++] = v;
        }
        Split(memory, graph, _vertices.Slice(0, count), Depth);
        foreach (ref WeightedGraph level in _levels.Span)
            level.Release(memory);
        memory.Release(ref _levels);
        memory.Release(ref _vertices);
        memory.Release(ref _local);
        memory.Release(ref _scratch);
        memory.Release(ref _best);
        _separator.Release(memory);
        return !memory.InterruptCheck.HasStopped;
    }

    private void Split(Workspace memory, in Graph graph, Block<int> part, int stage)
    {
        if (stage == 0 || part.Length < MinToSplit || !TrySeparate(memory, graph, part))
            return;
        int left = 0, right = 0;
        for (int k = 0; k < part.Length; k++)
        {
            Side side = _levels[0].Sides[k];
            if (side == Side.Left)
                part[left++] = part[k];
            else if (side == Side.Right)
                _scratch[right++] = part[k];
            else
                Stages[part[k]] = stage;
        }
        part.Slice(left, right).CopyFrom(_scratch.Slice(0, right));
        Split(memory, graph, part.Slice(0, left), stage - 1);
        Split(memory, graph, part.Slice(left, right), stage - 1);
    }

    private bool TrySeparate(Workspace memory, in Graph graph, Block<int> part)
    {
        Extract(memory, graph, part);
        int top = 0, maxWeight = 2 + (3 * part.Length / Coarsest);
        while (top < MaxLevels - 1 && _levels[top].Size > Coarsest && (top == 0 || _levels[top].Size < Stuck * _levels[top - 1].Size))
        {
            if (memory.InterruptCheck.MustStop(InterruptCheck.IndexWork * _levels[top].Graph.Neighbours.Length))
                return false;
            _levels[top].Coarsen(memory, ref _levels[top + 1], maxWeight, _scratch);
            top++;
        }
        Sow(memory, _levels[top]);
        for (top--; top >= 0; top--)
        {
            ref WeightedGraph level = ref _levels[top];
            for (int v = 0; v < level.Size; v++)
                level.Sides[v] = _levels[top + 1].Sides[level.Cluster[v]];
            _separator.Improve(memory, level);
        }
        return !memory.InterruptCheck.HasStopped;
    }

    private readonly void Extract(Workspace memory, in Graph graph, Block<int> part)
    {
        ref WeightedGraph level = ref _levels[0];
        int edges = 0, used = 0;
        for (int k = 0; k < part.Length; k++)
        {
            _local[part[k]] = k;
            edges += graph.Of(part[k]).Length;
        }
        level.Open(memory, part.Length, edges);
        level.Weights.Fill(1);
        level.EdgeWeights.Fill(1);
        for (int k = 0; k < part.Length; k++)
        {
            foreach (int u in graph.Of(part[k]))
            {
                if (_local[u] >= 0)
                    level.Graph.Neighbours[used++] = _local[u];
            }
            level.Graph.Starts[k + 1] = used;
        }
        foreach (int v in part.Span)
            _local[v] = -1;
    }

    private void Sow(Workspace memory, in WeightedGraph level)
    {
        memory.Reserve(ref _best, level.Size);
        double least = double.PositiveInfinity;
        for (int seed = 0; seed < Seeds; seed++)
        {
            _separator.Grow(memory, level, (int)((level.Size - 1L) * seed / (Seeds - 1)));
            _separator.Improve(memory, level);
            if (_separator.Cost < least)
                _best.CopyFrom(level.Sides);
            least = Math.Min(least, _separator.Cost);
        }
        level.Sides.CopyFrom(_best);
    }
}
