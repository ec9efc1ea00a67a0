using System.Runtime.CompilerServices;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.LinearAlgebra;

/// <summary>
/// A multifrontal LU with threshold pivoting, of a principal submatrix of (A + diag(shift))·diag(scale). Each front is a small dense matrix for the SIMD
/// kernels. Its variables are listed as it is assembled, so variables left out cost nothing, and a row with no stable
/// pivot, as in a saddle-point system, is simply handed to the parent.
/// </summary>
internal struct PivotingLu
{
    /// <summary>Moving one entry of the factors into place takes as long as this many multiply-adds in a tile.</summary>
    private const double AssemblyWork = 120;

    /// <summary>The same for setting up a front.</summary>
    private const double FrontWork = 4000;

    /// <summary>
    /// A row whose eligible entries are all under this share of its largest waits for a larger front. Should delays swell
    /// a front far beyond the analysis, any pivot is taken instead, and refinement makes up for the lost digits.
    /// </summary>
    private const double Threshold = 0.01;

    // The caller's, while a factorisation lasts.
    private FrontTree _tree;

    private EntryLists _entries;
    private SparseFactors _factors;
    private int _listedShape;

    private Block<double> _front, _scratch, _floors, _stack;
    private Block<int> _rows, _columns, _rowPosition, _columnPosition, _listedIn, _stackNames, _targets;
    private Block<Update> _updates;
    private int _depth;

    /// <summary>The multiply-adds of the last factorisation, with an allowance for assembly.</summary>
    public double Work { readonly get; private set; }

    public readonly int Entries => _factors.Entries;

    /// <summary>False if the submatrix is singular to working precision, or the work was stopped.</summary>
    public bool Factor(Workspace memory, in FrontTree tree, in Submatrix submatrix)
    {
        (SquareMatrix matrix, Block<bool> included, Block<double> shift, Block<double> scale) = (submatrix.Whole, submatrix.Included,
            submatrix.Shift, submatrix.Scale);
        int n = matrix.Size;
        _tree = tree;
        ListEntries(memory, matrix);
        memory.Reserve(ref _rows, n);
        memory.Reserve(ref _columns, n);
        memory.Reserve(ref _targets, n);
        memory.Reserve(ref _rowPosition, n);
        memory.Reserve(ref _columnPosition, n);
        memory.Reserve(ref _listedIn, n, -1);
        memory.Reserve(ref _updates, _tree.Count + 1);
        _factors.Reset(memory, n, _tree.Count, _tree.FactorEntries);
        FindFloors(memory, matrix, included, shift, scale);
        (_depth, _updates[0], Work) = (0, default, n);
        for (int node = 0; node < _tree.Count; node++)
        {
            int children = _tree.ChildCounts[node];
            int eligible = ListEligible(node, children, included), size = ListOthers(node, children, eligible, included);
            Matrix front = OpenFront(memory, size);
            AddEntries(node, front, matrix, included, shift, scale);
            AddUpdates(children, front);
            double threshold = size <= (3 * _tree.LargestFront) + 256 ? Threshold : 0;
            int pivots = Elimination.Factor(front, eligible, threshold, _rows, _columns, _floors, _scratch, memory.InterruptCheck);
            if (memory.InterruptCheck.MustStop(AssemblyWork * size * size))
                return false;
            if (pivots < eligible
                && (eligible == size || (threshold == 0 && eligible - pivots > size - eligible) || HasEmptyLine(front, pivots, eligible)))
                return false;
            if (pivots > 0)
                _factors.Append(memory, front, pivots, _rows, _columns);
            PushUpdate(memory, front, pivots, eligible);
            Work += (double)pivots * size * (size - pivots + (pivots / 3));
        }
        Work += (AssemblyWork * Entries) + (FrontWork * _tree.Count);
        return true;
    }

    /// <inheritdoc cref="SparseFactors.Solve"/>
    public readonly void Solve(Block<double> x) => _factors.Solve(x);

    /// <inheritdoc cref="DenseLu.ListPivots"/>
    public readonly int ListPivots(Block<int> columnOfRow) => _factors.ListPivots(columnOfRow);

    public readonly void SolveTransposed(Block<double> x) => _factors.SolveTransposed(x);

    private void ListEntries(Workspace memory, in SquareMatrix matrix)
    {
        if (_listedShape == matrix.Shape)
            return;
        _listedShape = 0;
        memory.Reserve(ref _targets, matrix.Size);
        for (int node = 0; node < _tree.Count; node++)
        {
            foreach (int i in _tree.VariablesOf(node))
                _targets[i] = node;
        }
        _entries.Build(memory, matrix.Pattern, _targets, _tree.Count);
        _listedShape = matrix.Shape;
    }

    private void FindFloors(Workspace memory, in SquareMatrix matrix, Block<bool> included, Block<double> shift, Block<double> scale)
    {
        memory.Reserve(ref _floors, matrix.Size);
        for (int i = 0; i < matrix.Size; i++)
        {
            if (!included[i])
                continue;
            double size = Math.Abs(shift[i] * scale[i]);
            for (int place = matrix.Pattern.Starts[i], end = matrix.Pattern.Starts[i + 1]; place < end; place++)
            {
                int j = matrix.Pattern.Columns[place];
                if (included[j])
                    size = double.MaxNative(size, Math.Abs(matrix.Values[place] * scale[j]));
            }
            _floors[i] = DenseLu.Singular * size;
        }
    }

    /// <summary>Lists the rows and columns that may be eliminated here: the node's own, and those that its children put off.</summary>
    private readonly int ListEligible(int node, int children, Block<bool> included)
    {
        int size = 0;
        foreach (int i in _tree.VariablesOf(node))
        {
            if (included[i])
                List(i, node, ref size);
        }
        foreach (Update update in _updates.Slice(_depth - children, children).Span)
        {
            for (int k = 0; k < update.Delayed; k++, size++)
            {
                _rowPosition[_rows[size] = _stackNames[update.Names + k]] = size;
                _columnPosition[_columns[size] = _stackNames[update.Names + update.Size + k]] = size;
            }
        }
        return size;
    }

    private readonly int ListOthers(int node, int children, int size, Block<bool> included)
    {
        foreach (Update update in _updates.Slice(_depth - children, children).Span)
        {
            foreach (int i in _stackNames.Slice(update.Names + update.Delayed, update.Size - update.Delayed).Span)
                List(i, node, ref size);
        }
        foreach ((int i, int j, _) in _entries.Of(node))
        {
            if (!included[i] || !included[j])
                continue;
            List(i, node, ref size);
            List(j, node, ref size);
        }
        return size;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly void List(int i, int node, ref int size)
    {
        if (_listedIn[i] == node)
            return;
        _listedIn[i] = node;
        _rows[size] = _columns[size] = i;
        _rowPosition[i] = _columnPosition[i] = size++;
    }

    /// <summary>Whether a delayed row or column is all noise. Waiting would not help it, and would only fill the fronts above.</summary>
    private readonly bool HasEmptyLine(in Matrix front, int pivots, int eligible)
    {
        for (int k = pivots; k < eligible; k++)
        {
            int i = pivots;
            while (i < front.Rows && !(Math.Abs(front[i, k]) > _floors[_rows[i]]))
                i++;
            if (i == front.Rows || !(Vectors.LargestMagnitude(front.Row(k).Slice(pivots, front.Rows - pivots)) > _floors[_rows[k]]))
                return true;
        }
        return false;
    }

    private Matrix OpenFront(Workspace memory, int size)
    {
        int stride = size < 64 ? (size + Lanes.Count - 1) & -Lanes.Count : Matrix.StrideFor(size);
        memory.Reserve(ref _front, (long)size * stride);
        memory.Reserve(ref _scratch, Elimination.ScratchFor(size));
        _front.Clear();
        return new Matrix(_front, size, size, stride);
    }

    private readonly void AddEntries(
        int node, in Matrix front, in SquareMatrix matrix, Block<bool> included, Block<double> shift, Block<double> scale)
    {
        foreach ((int i, int j, int place) in _entries.Of(node))
        {
            if (included[i] && included[j])
                front[_rowPosition[i], _columnPosition[j]] = (matrix.Values[place] + (i == j ? shift[i] : 0)) * scale[j];
        }
    }

    private void AddUpdates(int children, in Matrix front)
    {
        _depth -= children;
        foreach (Update update in _updates.Slice(_depth, children).Span)
        {
            int size = update.Size;
            Block<int> targets = _targets.Slice(0, size);
            for (int k = 0; k < size; k++)
                targets[k] = _columnPosition[_stackNames[update.Names + size + k]];
            for (int k = 0; k < size; k++)
                Indexed.ScatterAdd(
                    front.Row(_rowPosition[_stackNames[update.Names + k]]), _stack.Slice(update.Values + (k * size), size), targets);
        }
    }

    private void PushUpdate(Workspace memory, in Matrix front, int pivots, int eligible)
    {
        int size = front.Rows - pivots;
        Update update = _updates[_depth] = _updates[_depth] with { Size = size, Delayed = eligible - pivots };
        memory.Grow(ref _stack, update.Values + ((long)size * size));
        memory.Grow(ref _stackNames, update.Names + (2L * size));
        for (int k = 0; k < size; k++)
        {
            (_stackNames[update.Names + k], _stackNames[update.Names + size + k]) = (_rows[pivots + k], _columns[pivots + k]);
            Vectors.Copy(_stack.Slice(update.Values + (k * size), size), front.Row(pivots + k).Slice(pivots, size));
        }
        _updates[++_depth] = new Update(update.Values + (size * size), update.Names + (2 * size), 0, 0);
    }

    /// <summary>What a front leaves on the stack for its parent. The delayed rows and columns come first.</summary>
    private readonly record struct Update(int Values, int Names, int Size, int Delayed);
}
