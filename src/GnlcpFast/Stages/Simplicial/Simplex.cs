using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.Stages;

/// <summary>What happens at the end of a linear piece of the path.</summary>
internal enum Move
{
    /// <summary>Table 1, p = 1.</summary>
    Forward,

    /// <summary>Table 1, 1 &lt; p &lt; t + 1.</summary>
    Swap,

    /// <summary>Table 1, p = t + 1.</summary>
    Backward,

    /// <summary>Lemma 4.1, case 2 with i = 1: γ₁ changes side.</summary>
    Reflect,

    /// <summary>Lemma 4.1, case 2 with i &gt; 1: two entries of γ change places.</summary>
    Reorder,

    /// <summary>Lemma 4.1, case 3: a coordinate takes a sign again.</summary>
    Fix,

    /// <summary>A μ reached zero: its coordinate loses its sign.</summary>
    Free,

    /// <summary>Case 2 with i = 1, where the other side is closed because the start lies on it.</summary>
    FixAtStartBound,

    /// <summary>The inverse of <see cref="FixAtStartBound"/>.</summary>
    FreeFromStartBound,

    /// <summary>Lemma 4.1, case 1: the path has reached ρ = 1.</summary>
    EndFace,

    /// <summary>The next A(s) is empty: every coordinate with a sign is on its bound already.</summary>
    EndZero,

    /// <summary>Back at the start, which only rounding can bring about.</summary>
    Returned,
}

/// <summary>
/// A simplex σ(y¹, π) of the V-triangulation of A(s, γ(T)), section 4 of the paper, held as integers.
/// Steps and vertices count from 0 here: step 0 is the paper's q(1), and step k moves the coordinate γₖ alone.
/// </summary>
internal struct Simplex
{
    private Block<double> _start, _lower, _upper, _corner, _reach;
    private Block<sbyte> _signs;

    // By step: the side γ as ±(coordinate + 1), and a. By place: the permutation π.
    private Block<int> _sides, _offsets, _order;
    private int _grid, _openSigns;

    /// <summary>The dimension t.</summary>
    public int Dimension { readonly get; private set; }

    /// <summary>The vertex that the last move brought in, or the coordinate that it gave a sign.</summary>
    public int Entering { readonly get; private set; }

    /// <summary>The sign vector s. A constant (lower = upper) keeps its first sign.</summary>
    public readonly Block<sbyte> Signs => _signs;

    public readonly ReadOnlySpan<int> Sides => _sides.Slice(1, Dimension - 1);

    public readonly ReadOnlySpan<int> Offsets => _offsets.Slice(0, Dimension);

    public readonly ReadOnlySpan<int> Order => _order.Slice(0, Dimension);

    /// <summary>Becomes the 1-simplex that leaves the start towards the signs of f. False if the start is a solution.</summary>
    public bool Start(Workspace memory, Block<double> start, Block<double> lower, Block<double> upper, int grid, Block<double> f)
    {
        int n = start.Length;
        memory.Reserve(ref _corner, n);
        memory.Reserve(ref _reach, n);
        memory.Reserve(ref _signs, n);
        memory.Reserve(ref _sides, n + 1);
        memory.Reserve(ref _offsets, n + 1);
        memory.Reserve(ref _order, n + 1);
        (_start, _lower, _upper, _grid, _openSigns) = (start, lower, upper, grid, 0);
        (Dimension, Entering, _offsets[0], _order[0]) = (1, 1, 0, 0);
        bool moves = false;
        for (int j = 0; j < n; j++)
        {
            // Where f is zero either sign is right, and a closed side costs no pivot.
            int sign = f[j] > 0 ? 1 : f[j] < 0 || start[j] == lower[j] ? -1 : 1;
            _signs[j] = (sbyte)sign;
            Aim(j, sign);
            if (IsOpen(j, sign))
            {
                _openSigns++;
                moves |= f[j] != 0;
            }
        }
        return moves;
    }

    /// <summary>Computes a vertex from the integers, so that no rounding builds up and a bound is met exactly.</summary>
    public readonly void Vertex(int vertex, Block<double> x)
    {
        Block<int> order = _order.Slice(0, Dimension);
        int level = _offsets[0] + (order.Span[..vertex].Contains(0) ? 1 : 0);
        double mesh = 1.0 / _grid;
        if (level == _grid)
            x.CopyFrom(_corner);
        else
            Vectors.Combine(x, _start, level * mesh, _reach);
        for (int place = 0; place < order.Length; place++)
        {
            int step = order[place];
            if (step == 0)
                continue;
            int j = Math.Abs(_sides[step]) - 1, count = level - _offsets[step] - (place < vertex ? 1 : 0);
            x[j] = count == _grid ? _corner[j] : double.MultiplyAddEstimate(count * mesh, _reach[j], _start[j]);
        }
    }

    /// <summary>Computes Σ λ·y for weights listed by vertex, and returns its ρ. Overwrites the weights.</summary>
    public readonly double Point(Block<double> weights, Block<double> x)
    {
        // A step has been taken by all the vertices after its place. Dividing by the total makes a share of 1 exact.
        for (int vertex = Dimension - 1; vertex >= 0; vertex--)
            weights[vertex] += weights[vertex + 1];
        double level = _offsets[0] + (weights[Order.IndexOf(0) + 1] / weights[0]);
        for (int j = 0; j < x.Length; j++)
            x[j] = Along(j, level);
        for (int place = 0; place < Dimension; place++)
        {
            int step = _order[place];
            if (step != 0)
                x[CoordinateOf(step)] = Along(CoordinateOf(step), level - _offsets[step] - (weights[place + 1] / weights[0]));
        }
        return level / _grid;
    }

    /// <summary>The coordinate that a step after the first moves.</summary>
    public readonly int CoordinateOf(int step) => Math.Abs(_sides[step]) - 1;

    /// <summary>How far a step after the first moves its coordinate.</summary>
    public readonly double LengthOf(int step) => -_reach[CoordinateOf(step)] / _grid;

    /// <summary>Crosses the facet opposite a vertex whose λ has reached zero.</summary>
    public Move Drop(int vertex)
    {
        Span<int> order = _order.Slice(0, Dimension);
        if (vertex == 0)
            return DropFirst(order);
        if (vertex == Dimension)
            return DropLast(order);

        Entering = vertex;
        int step = order[vertex - 1];
        if (order[vertex] != step + 1 || _offsets[step] != _offsets[step + 1])
        {
            _order.Swap(vertex - 1, vertex);
            return Move.Swap;
        }

        // The paper also exchanges two entries of π in these cases, which would break its own condition (ii).
        if (step > 0)
        {
            _sides.Swap(step, step + 1);
            return Move.Reorder;
        }
        int j = CoordinateOf(1), other = -Math.Sign(_sides[1]);
        Aim(j, other);
        if (IsOpen(j, other))
        {
            _sides[1] = -_sides[1];
            return Move.Reflect;
        }
        RemoveFirstSide(vertex);
        (_signs[j], Entering) = ((sbyte)other, j);
        return Move.FixAtStartBound;
    }

    /// <summary>Goes up a dimension, because μ of this coordinate has reached zero.</summary>
    public Move Release(int j)
    {
        int sign = _signs[j];
        bool open = IsOpen(j, sign);
        if (open && _openSigns == 1)
            return Move.EndZero;
        _signs[j] = 0;
        if (!open)
        {
            Aim(j, -sign);
            InsertFirstSide(-sign * (j + 1));
            return Move.FreeFromStartBound;
        }
        _openSigns--;
        (_sides[Dimension], _offsets[Dimension], _order[Dimension]) = (sign * (j + 1), 0, Dimension);
        Entering = ++Dimension;
        return Move.Free;
    }

    private Move DropFirst(Span<int> order)
    {
        int step = order[0];
        if (step == 0 && _offsets[0] == _grid - 1)
            return Move.EndFace;
        _offsets[step]++;
        order[1..].CopyTo(order);
        order[^1] = step;
        Entering = Dimension;
        return Move.Forward;
    }

    private Move DropLast(Span<int> order)
    {
        int step = order[^1];
        if (step == Dimension - 1 && _offsets[step] == 0)
        {
            if (step == 0)
                return Move.Returned;
            Entering = CoordinateOf(step);
            _signs[Entering] = (sbyte)Math.Sign(_sides[step]);
            _openSigns++;
            Dimension--;
            return Move.Fix;
        }
        _offsets[step]--;
        order[..^1].CopyTo(order[1..]);
        order[0] = step;
        Entering = 0;
        return Move.Backward;
    }

    private void InsertFirstSide(int side)
    {
        int t = Dimension++, place = _order.Span[..t].IndexOf(0) + 1;
        _sides.Span[1..t].CopyTo(_sides.Span[2..]);
        _offsets.Span[..t].CopyTo(_offsets.Span[1..]);
        _order.Span[place..t].CopyTo(_order.Span[(place + 1)..]);
        foreach (ref int step in _order.Span[..Dimension])
            step += step > 0 ? 1 : 0;
        (_sides[1], _order[place], Entering) = (side, 1, place);
    }

    private void RemoveFirstSide(int place)
    {
        int t = Dimension--;
        _sides.Span[2..t].CopyTo(_sides.Span[1..]);
        _offsets.Span[1..t].CopyTo(_offsets.Span);
        _order.Span[(place + 1)..t].CopyTo(_order.Span[place..]);
        foreach (ref int step in _order.Span[..Dimension])
            step -= step > 0 ? 1 : 0;
    }

    private readonly bool IsOpen(int j, int sign) => _start[j] != (sign > 0 ? _upper[j] : _lower[j]);

    private readonly void Aim(int j, int sign)
    {
        _corner[j] = sign > 0 ? _upper[j] : _lower[j];
        _reach[j] = _corner[j] - _start[j];
    }

    /// <summary>Labels near overflow can leave weights that are no numbers.</summary>
    private readonly double Along(int j, double level) =>
        level >= _grid ? _corner[j] : double.IsNaN(level) ? _start[j]
            : Math.Clamp(_start[j] + (level / _grid * _reach[j]), _lower[j], _upper[j]);
}
