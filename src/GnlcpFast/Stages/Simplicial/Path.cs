using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.Stages;

/// <summary>Where <see cref="Path.Advance"/> stopped.</summary>
internal enum PathEvent
{
    /// <summary>It waits on the gateway.</summary>
    Waiting,

    /// <summary>It has reached the start of the path, or the end of a linear piece.</summary>
    Corner,

    Ended,

    /// <summary>Rounding defeated it, even with f perturbed.</summary>
    Broken,
}

/// <summary>One run of the algorithm, section 3 of the paper: the piecewise linear path from a start, on one grid.</summary>
internal struct Path
{
    /// <summary>
    /// A breakdown mostly comes from a component of f that should be 0 and is rounding instead, so the run is first repeated with
    /// each row's noise judged against the largest row. After that, f is shifted by 1e-10 of its size, then a hundred times more.
    /// </summary>
    private const int Repeats = 4;

    private Simplex _simplex;
    private Basis _basis;
    private Labeller _labeller;
    private CycleWatch _watch;
    private Block<double> _start, _lower, _upper, _weights, _weightsBySlot;
    private Block<int> _slots;
    private Leaving _leaving;
    private State _state;
    private int _grid, _vertices, _repeats;

    private enum State
    {
        LabelStart,
        Begin,
        LabelVertex,
        EnterRow,
        Move,
        Solved,
    }

    public readonly Block<sbyte> Signs => _simplex.Signs;

    public readonly int Dimension => _simplex.Dimension;

    public readonly bool Retreated => _labeller.Retreated;

    /// <summary>True at the path's first corner, which a run repeated after a breakdown passes again.</summary>
    public readonly bool AtStart => _vertices == 1 && _leaving == Leaving.None;

    /// <summary>For a caller who uses the corners, and not only the end.</summary>
    public bool ChecksEveryCorner { readonly get; set; }

    /// <summary>The move that followed the previous corner.</summary>
    public Move LastMove { readonly get; private set; }

    /// <summary>
    /// The blocks must outlive the run. <paramref name="values"/> is a finite F at the start, or empty;
    /// <paramref name="reversed"/> marks the equations to negate, or is empty.
    /// </summary>
    public void Start(Workspace memory, Block<double> start, Block<double> lower, Block<double> upper, int grid, Block<double> values,
        Block<bool> reversed)
    {
        (_start, _lower, _upper, _grid, _repeats) = (start, lower, upper, grid, 0);
        memory.Reserve(ref _slots, start.Length + 2);
        _labeller.Open(memory, start, lower, upper, grid, reversed, mayRetreat: values.Length > 0);
        _state = values.Length > 0 ? State.Begin : State.LabelStart;
        if (values.Length > 0)
            _labeller.Accept(values);
    }

    public PathEvent Advance(ref Gateway gateway)
    {
        while (true)
        {
            switch (_state)
            {
                case State.LabelStart:
                    if (!_labeller.Advance(ref gateway))
                        return PathEvent.Waiting;
                    goto case State.Begin;
                case State.Begin:
                    Begin(gateway.Memory);
                    return PathEvent.Corner;
                case State.LabelVertex:
                    if (!_labeller.Advance(ref gateway))
                        return PathEvent.Waiting;
                    _leaving = _basis.EnterColumn(Nudged(_labeller.Label));
                    InsertSlot(_simplex.Entering, _basis.EnteringSlot);
                    return AfterPivot(ref gateway);
                case State.EnterRow:
                    _leaving = _basis.EnterRow(_simplex.Entering, Signs[_simplex.Entering]);
                    return AfterPivot(ref gateway);
                case State.Move:
                    if (ChecksEveryCorner && !_basis.IsSound())
                        _leaving = Leaving.None;
                    if (TryMove(ref gateway))
                        continue;
                    if (LastMove is Move.EndFace or Move.EndZero && _basis.IsSound())
                        return PathEvent.Ended;
                    if (++_repeats > Repeats)
                        return PathEvent.Broken;
                    goto case State.Begin;
                default:
                    LastMove = Move.EndZero;
                    return PathEvent.Ended;
            }
        }
    }

    /// <summary>Computes the point of the current corner or end, and returns its ρ.</summary>
    public double Point(Workspace memory, Block<double> x)
    {
        if (_leaving == Leaving.None)
        {
            x.CopyFrom(_start);
            return 0;
        }
        memory.Reserve(ref _weights, _vertices);
        memory.Reserve(ref _weightsBySlot, _slots.Length + 1);
        _basis.Weights(_weightsBySlot);
        for (int vertex = 0; vertex < _vertices; vertex++)
            _weights[vertex] = _weightsBySlot[_slots[vertex]];
        return _simplex.Point(_weights, x);
    }

    /// <summary>
    /// At a corner or the end: the slope of F along the edge at this place of π, and the coordinate that the edge moves.
    /// Returns −1 for the one edge that moves several.
    /// </summary>
    public readonly int Slope(int place, Block<double> slope)
    {
        int step = _simplex.Order[place];
        if (step == 0)
            return -1;
        double length = _simplex.LengthOf(step);
        for (int i = 0; i < slope.Length; i++)
            slope[i] = _labeller.SignOf(i) * (_basis.Label(_slots[place + 1], i) - _basis.Label(_slots[place], i)) / length;
        return _simplex.CoordinateOf(step);
    }

    private void Begin(Workspace memory)
    {
        _labeller.Label.CopyFrom(_labeller.StartLabel);
        Block<double> label = Nudged(_labeller.Label);
        bool moves = _simplex.Start(memory, _start, _lower, _upper, _grid, label);
        _basis.Reset(memory, label, Signs, _repeats == 0 ? 0 : 0.01 * Vectors.LargestMagnitude(label));
        for (int j = 0; j < _start.Length; j++)
        {
            if (_lower[j] == _upper[j])
                _basis.Ignore(j);
        }
        _watch.Reset();
        (_slots[0], _vertices, _leaving, _state) = (0, 1, Leaving.None, moves ? State.LabelVertex : State.Solved);
        _simplex.Vertex(1, _labeller.Vertex);
    }

    private PathEvent AfterPivot(ref Gateway gateway)
    {
        gateway.Counters.Pivots++;
        gateway.Spend((_start.Length + 16.0) * (Dimension + 64));
        _state = State.Move;
        return PathEvent.Corner;
    }

    /// <summary>Steps to the next simplex. False at the end of the path, and after a breakdown.</summary>
    private bool TryMove(ref Gateway gateway)
    {
        int vertex = _slots.Span[.._vertices].IndexOf(_leaving.Slot);
        LastMove = _leaving.Row >= 0 ? _simplex.Release(_leaving.Row) : vertex >= 0 ? _simplex.Drop(vertex) : Move.Returned;
        if (LastMove is Move.EndFace or Move.EndZero or Move.Returned)
            return false;
        if (_watch.HasSeen(gateway.Memory, _simplex))
        {
            _leaving = Leaving.None;
            return false;
        }
        if (vertex >= 0)
            _slots.Span[(vertex + 1).._vertices--].CopyTo(_slots.Span[vertex..]);
        _state = LastMove is Move.Fix or Move.FixAtStartBound ? State.EnterRow : State.LabelVertex;
        if (_state == State.LabelVertex)
            _simplex.Vertex(_simplex.Entering, _labeller.Vertex);
        return true;
    }

    private void InsertSlot(int vertex, int slot)
    {
        _slots.Span[vertex.._vertices++].CopyTo(_slots.Span[(vertex + 1)..]);
        _slots[vertex] = slot;
    }

    private readonly Block<double> Nudged(Block<double> label)
    {
        if (_repeats < 2)
            return label;
        Block<double> first = _labeller.StartLabel;
        double largest = Vectors.LargestMagnitude(first), shift = Math.Pow(100, _repeats - 7);
        for (int j = 0; j < label.Length; j++)
            label[j] += shift * (Math.Abs(first[j]) > 1e-12 * largest ? first[j] : largest) * (1 + PseudoRandom.At(j));
        return label;
    }
}
