using GnlcpFast.Memory;

namespace GnlcpFast.LinearAlgebra;

/// <summary>
/// A fill-reducing order for a graph, by approximate minimum degree (Amestoy, Davis and Duff, 1996).
/// An eliminated variable becomes an element, the clique of its neighbours; the elements that it absorbs are its children,
/// so the result is an assembly tree and no symbolic factorisation is needed.
/// </summary>
internal struct MinimumDegree
{
    /// <summary>The elements, in the order made.</summary>
    public Block<int> Elements;

    /// <summary>For an element, its parent or −1. For a variable that went with another, that other.</summary>
    public Block<int> Parent;

    /// <summary>For an element, how many variables it eliminates; 0 for any other index.</summary>
    public Block<int> Weight;

    /// <summary>For an element, how many variables its clique has.</summary>
    public Block<int> Degree;

    // A variable's list holds its elements and then its variables; an element's list holds its variables.
    private Block<int> _lists, _start, _length, _elementCount, _head, _next, _previous, _bucket;

    // 0 for an absorbed element. Otherwise, from _epoch up: the part of an element that lies outside the newest one.
    private Block<long> _outside;
    private long _epoch;
    private int _used, _smallest, _remaining, _stage;
    private Block<int> _stages;

    /// <summary>The multiply-adds of an LU in this order.</summary>
    public readonly double Work
    {
        get
        {
            double work = 0;
            foreach (int element in Elements.Span)
                work += FrontWork(Weight[element], Degree[element]);
            return work;
        }
    }

    public static double FrontWork(double pivots, double rest) => pivots * ((rest * (rest + pivots)) + (pivots * pivots / 3));

    /// <summary>If there are stages, a variable waits until those of earlier stages have gone. False if it was stopped.</summary>
    public bool TryRun(Workspace memory, in Graph graph, Block<int> stages)
    {
        int n = graph.Size, count = 0;
        _stages = stages;
        Open(memory, graph);
        int root = SetAsideCrowded(graph.Crowd), crowded = n - _remaining;
        while (_remaining > 0)
        {
            int pivot = Elements[count++] = FindPivot();
            Unlink(pivot);
            memory.Grow(ref _lists, (long)_used + n);
            Block<int> clique = GatherClique(pivot);
            MeasureOverlaps(clique);
            if (memory.InterruptCheck.MustStop(InterruptCheck.IndexWork * UpdateDegrees(pivot, clique)))
                return false;
            MergeTwins(clique);
            Relink(pivot, clique);
        }
        foreach (int element in Elements.Span[..count])
        {
            (Weight[element], Degree[element]) = (-Weight[element], Degree[element] + crowded);
            if (Parent[element] < 0)
                Parent[element] = root;
        }
        if (root >= 0)
            (Elements[count++], Weight[root]) = (root, crowded);
        memory.Reserve(ref Elements, count);
        return true;
    }

    /// <summary>Gives back the memory, which is as large as the matrix.</summary>
    public void Release(Workspace memory)
    {
        foreach (Block<int> block in (ReadOnlySpan<Block<int>>)[Elements, Parent, Weight, Degree, _lists, _start, _length, _elementCount,
            _head, _next, _previous, _bucket])
        {
            Block<int> released = block;
            memory.Release(ref released);
        }
        memory.Release(ref _outside);
        this = default;
    }

    private void Open(Workspace memory, in Graph graph)
    {
        int n = graph.Size;
        memory.Reserve(ref Elements, n);
        memory.Reserve(ref Parent, n, -1);
        memory.Reserve(ref Weight, n, 1);
        memory.Reserve(ref Degree, n);
        memory.Reserve(ref _start, n + 1, 0);
        memory.Reserve(ref _length, n, 0);
        memory.Reserve(ref _elementCount, n, 0);
        memory.Reserve(ref _head, n + 1, -1);
        memory.Reserve(ref _next, n, -1);
        memory.Reserve(ref _previous, n);
        memory.Reserve(ref _bucket, n, -1);
        memory.Reserve(ref _outside, n, 1);
        memory.Reserve(ref _lists, (3L * graph.Neighbours.Length) + (2L * n));
        _lists.CopyFrom(graph.Neighbours);
        _start.CopyFrom(graph.Starts);
        for (int i = 0; i < n; i++)
            Degree[i] = _length[i] = graph.Of(i).Length;
        _used = graph.Neighbours.Length;
        _epoch = 2;
        _smallest = _stage = 0;
        _remaining = n;
    }

    /// <summary>A variable of least degree, from the next stage if this one has none left.</summary>
    private int FindPivot()
    {
        while (_head[_smallest] < 0)
        {
            _smallest = Math.Min(_smallest + 1, Weight.Length);
            if (_smallest < Weight.Length)
                continue;
            _stage++;
            for (int i = 0; i < Weight.Length; i++)
            {
                if (Weight[i] > 0 && _stages[i] == _stage)
                    Link(i);
            }
        }
        return _head[_smallest];
    }

    private readonly bool Waits(int i) => _stages.Length > 0 && _stages[i] > _stage;

    /// <summary>Crowded variables form the root, which is returned.</summary>
    private int SetAsideCrowded(int limit)
    {
        int n = Weight.Length, root = -1, count = 0;
        for (int i = n - 1; i >= 0; i--)
        {
            if (Degree[i] <= limit)
            {
                Link(i);
                continue;
            }
            (Weight[i], Degree[i], Parent[i], count) = (0, 0, root, count + 1);
            root = root < 0 ? i : root;
        }
        _remaining -= count;
        return root;
    }

    /// <summary>Lists the pivot's neighbours, marks them by a negative weight, and absorbs the pivot's elements.</summary>
    private Block<int> GatherClique(int pivot)
    {
        int first = _used, size = 0;
        _remaining -= Weight[pivot];
        Weight[pivot] = -Weight[pivot];
        Span<int> own = List(pivot);
        for (int k = 0; k <= _elementCount[pivot]; k++)
        {
            foreach (int i in k < _elementCount[pivot] ? List(own[k]) : own[k..])
            {
                if (Weight[i] <= 0)
                    continue;
                size += Weight[i];
                Weight[i] = -Weight[i];
                _lists[_used++] = i;
                Unlink(i);
            }
            if (k < _elementCount[pivot])
                (Parent[own[k]], _outside[own[k]]) = (pivot, 0);
        }
        (_start[pivot], Degree[pivot]) = (first, size);
        return _lists.Slice(first, _used - first);
    }

    private readonly void MeasureOverlaps(Block<int> clique)
    {
        foreach (int i in clique.Span)
        {
            foreach (int element in _lists.Slice(_start[i], _elementCount[i]).Span)
            {
                ref long outside = ref _outside[element];
                if (outside != 0)
                    outside = (outside >= _epoch ? outside : _epoch + Degree[element]) + Weight[i];
            }
        }
    }

    /// <summary>Returns the number of indices read.</summary>
    private long UpdateDegrees(int pivot, Block<int> clique)
    {
        long read = 0;
        foreach (int i in clique.Span)
        {
            Span<int> list = List(i);
            read += list.Length;
            int kept = 0;
            long degree = 0;
            uint hash = 0;
            foreach (int element in list[.._elementCount[i]])
            {
                long outside = _outside[element];
                if (outside > _epoch)
                    (list[kept++], degree, hash) = (element, degree + outside - _epoch, hash + (uint)element);
                else if (outside != 0)
                    (Parent[element], _outside[element]) = (pivot, 0);
            }
            int elements = kept;
            foreach (int j in list[_elementCount[i]..])
            {
                if (Weight[j] > 0)
                    (list[kept++], degree, hash) = (j, degree + Weight[j], hash + (uint)j);
            }
            if (kept == 0)
            {
                // All its neighbours are in the clique, so it goes with the pivot at no cost in fill.
                Degree[pivot] += Weight[i];
                _remaining += Weight[i];
                Weight[pivot] += Weight[i];
                (Weight[i], Parent[i]) = (0, pivot);
                continue;
            }

            // The pivot or one of its elements was dropped from the list, so there is room to put the new element first.
            list[kept] = list[elements];
            list[elements] = list[0];
            list[0] = pivot;
            (_elementCount[i], _length[i], Degree[i]) = (elements + 1, kept + 1, (int)Math.Min(Degree[i], degree));
            int bucket = _previous[i] = (int)(hash % (uint)_bucket.Length);
            (_next[i], _bucket[bucket]) = (_bucket[bucket], i);
        }
        _epoch += Weight.Length + 1;
        return read;
    }

    /// <summary>Variables with the same neighbours are treated as one from now on.</summary>
    private void MergeTwins(Block<int> clique)
    {
        foreach (int member in clique.Span)
        {
            if (Weight[member] == 0)
                continue;
            int i = _bucket[_previous[member]];
            _bucket[_previous[member]] = -1;
            for (; i >= 0 && _next[i] >= 0; i = _next[i], _epoch++)
            {
                foreach (int k in List(i)[1..])
                    _outside[k] = _epoch;
                for (int before = i, j = _next[i]; j >= 0; j = _next[before])
                {
                    if (IsTwin(i, j))
                        (Weight[i], Weight[j], Parent[j], _next[before]) = (Weight[i] + Weight[j], 0, i, _next[j]);
                    else
                        before = j;
                }
            }
        }
    }

    private readonly bool IsTwin(int i, int j)
    {
        if (_length[j] != _length[i] || _elementCount[j] != _elementCount[i])
            return false;
        foreach (int k in List(j)[1..])
        {
            if (_outside[k] != _epoch)
                return false;
        }
        return true;
    }

    /// <summary>Unmarks the clique and files it under its new degrees. The pivot's weight stays negative until the end.</summary>
    private void Relink(int pivot, Block<int> clique)
    {
        int kept = 0;
        foreach (int i in clique.Span)
        {
            if (Weight[i] == 0)
                continue;
            Weight[i] = -Weight[i];
            Degree[i] = Math.Min(Degree[i] + Degree[pivot], _remaining) - Weight[i];
            Link(i);
            clique[kept++] = i;
        }
        (_length[pivot], _used) = (kept, _start[pivot] + kept);
    }

    private readonly Span<int> List(int i) => _lists.Slice(_start[i], _length[i]);

    private void Link(int i)
    {
        if (Waits(i))
            return;
        int first = _head[Degree[i]];
        (_next[i], _previous[i], _head[Degree[i]], _smallest) = (first, -1, i, Math.Min(_smallest, Degree[i]));
        if (first >= 0)
            _previous[first] = i;
    }

    private readonly void Unlink(int i)
    {
        if (Waits(i))
            return;
        if (_next[i] >= 0)
            _previous[_next[i]] = _previous[i];
        if (_previous[i] >= 0)
            _next[_previous[i]] = _next[i];
        else
            _head[Degree[i]] = _next[i];
    }
}
