using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.LinearAlgebra;

/// <summary>L and U of a sparse matrix, front by front: the pivot rows in full, then the pivot columns of the other rows.</summary>
internal struct SparseFactors
{
    private Block<double> _values, _pivots, _others, _solution;
    private Block<int> _names;
    private Block<(int Size, int Pivots)> _fronts;
    private int _valueCount, _nameCount, _frontCount, _largest;

    public readonly int Entries => _valueCount;

    /// <summary>Empties the factors. Room for the expected entries costs nothing until it is written.</summary>
    public void Reset(Workspace memory, int size, int fronts, long expectedEntries)
    {
        memory.RequireRoomForFactors(expectedEntries, triangles: 1, _values.Capacity);
        memory.Reserve(ref _values, expectedEntries);
        memory.Reserve(ref _fronts, fronts);
        memory.Reserve(ref _solution, size);
        (_valueCount, _nameCount, _frontCount, _largest) = (0, 0, 0, 0);
    }

    public void Append(Workspace memory, in Matrix front, int pivots, Block<int> rows, Block<int> columns)
    {
        int size = front.Rows;
        memory.Grow(ref _values, _valueCount + ((long)pivots * ((2L * size) - pivots)));
        memory.Grow(ref _names, _nameCount + (2L * size));
        for (int i = 0; i < size; i++)
        {
            int length = i < pivots ? size : pivots;
            Vectors.Copy(_values.Slice(_valueCount, length), front.Row(i));
            _valueCount += length;
        }
        _names.Slice(_nameCount, size).CopyFrom(rows.Slice(0, size));
        _names.Slice(_nameCount + size, size).CopyFrom(columns.Slice(0, size));
        _nameCount += 2 * size;
        _fronts[_frontCount++] = (size, pivots);
        if (size > _largest)
        {
            memory.Reserve(ref _pivots, _largest = size);
            memory.Reserve(ref _others, size);
        }
    }

    /// <inheritdoc cref="DenseLu.ListPivots"/>
    public readonly int ListPivots(Block<int> columnOfRow)
    {
        int sign = 1, value = 0, name = 0;
        foreach ((int size, int pivots) in _fronts.Span[.._frontCount])
        {
            for (int k = 0; k < pivots; k++)
            {
                columnOfRow[_names[name + k]] = _names[name + size + k];
                sign *= _values[value + (k * size) + k] < 0 ? -1 : 1;
            }
            (value, name) = (value + (pivots * ((2 * size) - pivots)), name + (2 * size));
        }
        return sign;
    }

    /// <summary>Replaces a right-hand side with the solution, which is 0 for the variables left out.</summary>
    public readonly void Solve(Block<double> x)
    {
        int value = 0, name = 0;
        foreach ((int size, int pivots) in _fronts.Span[.._frontCount])
        {
            int rest = size - pivots;
            Block<int> rows = _names.Slice(name, size);
            Indexed.Gather(_pivots, x, rows.Slice(0, pivots));
            Triangles.Forward(new Matrix(_values.Slice(value, pivots * size), pivots, size, size), _pivots);
            value += pivots * size;
            Products.Multiply(new Matrix(_values.Slice(value, rest * pivots), rest, pivots, pivots), _pivots, _others);
            for (int i = 0; i < pivots; i++)
                x[rows[i]] = _pivots[i];
            for (int i = 0; i < rest; i++)
                x[rows[pivots + i]] -= _others[i];
            (value, name) = (value + (rest * pivots), name + (2 * size));
        }
        _solution.Clear();
        for (int front = _frontCount - 1; front >= 0; front--)
        {
            (int size, int pivots) = _fronts[front];
            (value, name) = (value - (pivots * ((2 * size) - pivots)), name - (2 * size));
            Block<int> columns = _names.Slice(name + size, size);
            Indexed.Gather(_pivots, x, _names.Slice(name, pivots));
            Indexed.Gather(_pivots.Slice(pivots, size - pivots), _solution, columns.Slice(pivots, size - pivots));
            Triangles.Backward(new Matrix(_values.Slice(value, pivots * size), pivots, size, size), _pivots);
            for (int i = 0; i < pivots; i++)
                _solution[columns[i]] = _pivots[i];
        }
        x.CopyFrom(_solution);
    }

    public readonly void SolveTransposed(Block<double> x)
    {
        int value = 0, name = 0;
        foreach ((int size, int pivots) in _fronts.Span[.._frontCount])
        {
            Block<int> columns = _names.Slice(name + size, size);
            Indexed.Gather(_pivots, x, columns);
            Triangles.ForwardTransposed(new Matrix(_values.Slice(value, pivots * size), pivots, size, size), _pivots);
            for (int j = 0; j < size; j++)
                x[columns[j]] = _pivots[j];
            (value, name) = (value + (pivots * ((2 * size) - pivots)), name + (2 * size));
        }
        _solution.Clear();
        for (int front = _frontCount - 1; front >= 0; front--)
        {
            (int size, int pivots) = _fronts[front];
            (value, name) = (value - (pivots * ((2 * size) - pivots)), name - (2 * size));
            Block<int> rows = _names.Slice(name, size);
            Indexed.Gather(_pivots, x, _names.Slice(name + size, pivots));
            for (int i = pivots; i < size; i++)
                Vectors.AddScaled(
                    _pivots.Slice(0, pivots), -_solution[rows[i]], _values.Slice(value + (pivots * (size + i - pivots)), pivots));
            Triangles.BackwardTransposed(new Matrix(_values.Slice(value, pivots * size), pivots, size, size), _pivots);
            for (int i = 0; i < pivots; i++)
                _solution[rows[i]] = _pivots[i];
        }
        x.CopyFrom(_solution);
    }
}
