using System.Runtime.CompilerServices;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.LinearAlgebra;

/// <summary>
/// A supernodal LU with every pivot on the diagonal, or an LDLᵀ if the rows can be scaled to symmetry. Its structure is known before
/// its values, which makes it several times faster than <see cref="PivotingLu"/>. A pivot that vanishes is replaced, so a solve is only
/// as good as its residual shows.
/// </summary>
internal unsafe struct StaticLu
{
    /// <summary>Setting up a supernode takes as long as this many multiply-adds in a tile.</summary>
    private const double NodeWork = 1000;

    /// <summary>The same for loading or storing one value.</summary>
    private const double ValueWork = 40;

    /// <summary>The same, for each entry, for analysing a submatrix of its own.</summary>
    private const double AnalysisWork = 400;

    /// <summary>The same, for each entry, for testing symmetry.</summary>
    private const double SymmetryWork = 500;

    /// <summary>A submatrix with more than this share of the variables is factored in the structure of the whole.</summary>
    private const double NearlyWhole = 0.85;

    /// <summary>The same for one update by <see cref="ColumnLdl"/>.</summary>
    private const double UpdateWork = 12;

    private Supernodes _structure;
    private PanelFactors _factors;
    private ColumnLdl _columns;
    private Block<double> _lower, _rowFactors, _presence, _ranked;
    private Block<bool> _members;
    private int _shape, _columnsShape;
    private bool _isWhole, _isByColumns;

    /// <summary>The time of the last factorisation, in the multiply-adds of a tile.</summary>
    public readonly double Work => _isByColumns
        ? (UpdateWork * _columns.Updates) + (ValueWork * (_columns.Entries + _ranked.Length))
        : Estimate(_structure.Work, _structure.Values, _structure.Nodes.Length, IsSymmetric ? 1 : 2);

    /// <summary>The values that a solve reads.</summary>
    public readonly double Entries => 2.0 * (_isByColumns ? _columns.Entries + _ranked.Length : _structure.Values);

    public bool IsSymmetric { readonly get; private set; }

    private readonly Block<int> Variables => _isByColumns ? _columns.Variables : _structure.Variables;

    /// <summary>The time of factoring all of an unsymmetric matrix.</summary>
    public static double Estimate(in FrontTree tree) => Estimate(tree.FactorWork / 2, tree.FactorEntries / 2.0, tree.Count, triangles: 2);

    /// <summary>A dense matrix needs no tree, and must be symmetric. False if it was stopped.</summary>
    public bool TryFactor(Workspace memory, in FrontTree tree, in Submatrix matrix, ref Symmetry symmetry)
    {
        bool isWorthTesting = !matrix.Whole.IsSparse || Estimate(tree) > SymmetryWork * matrix.Whole.Values.Length;
        IsSymmetric = (isWorthTesting || symmetry.IsKnown(matrix.Whole, matrix.Version))
            && symmetry.Holds(memory, matrix.Whole, matrix.Version);
        _isByColumns = IsSymmetric && matrix.Whole.IsSparse && tree.ThinOrder.Length > 0 && ShareIncluded(matrix) > NearlyWhole;
        if (_isByColumns)
            AnalyseColumns(memory, tree, matrix.Whole);
        else if (TryStructure(memory, tree, matrix))
            ReservePanels(memory);
        else
            return false;
        Block<int> variables = Variables;
        for (int rank = 0; rank < _ranked.Length; rank++)
        {
            int i = variables[rank];
            double factor = IsSymmetric ? symmetry.Factors[i] : 1;
            _presence[rank] = matrix.Included[i] ? 1 : 0;
            _rowFactors[rank] = matrix.Included[i] ? factor : 0;
            _factors.Inverses[rank] = matrix.Included[i] ? factor / (matrix.Weight[i] * matrix.Scale[i]) : 1;
            _ranked[rank] = matrix.Included[i] ? factor * matrix.Shift[i] : 1;
        }
        if (_isByColumns)
        {
            _columns.Factor(matrix.Whole.Values, _rowFactors, _presence, diagonal: _ranked, _factors.Inverses);
            return !memory.InterruptCheck.MustStop(Work);
        }
        for (int index = 0; index < _structure.Nodes.Length; index++)
        {
            Load(index, matrix.Whole, diagonal: _ranked);
            if (!_factors.TryEliminate(index, memory.InterruptCheck))
                return false;
        }
        return true;
    }

    /// <summary>Replaces a right-hand side with the solution, which is 0 for the variables left out.</summary>
    public readonly void Solve(Block<double> x)
    {
        Indexed.GatherScaled(_ranked, x, Variables, _rowFactors);
        if (_isByColumns)
            _columns.Solve(_ranked, _factors.Inverses);
        else
            _factors.Solve(_ranked);
        x.Clear();
        Indexed.ScatterAdd(x, _ranked, Variables);
    }

    private static double Estimate(double work, double values, int nodes, int triangles) =>
        (triangles * (work + (ValueWork * values))) + (NodeWork * nodes);

    private static double ShareIncluded(in Submatrix matrix) => (double)matrix.Included.Span.Count(true) / matrix.Size;

    private void AnalyseColumns(Workspace memory, in FrontTree tree, in SquareMatrix matrix)
    {
        if (_columnsShape != matrix.Shape)
        {
            _columnsShape = 0;
            _columns.Analyse(memory, tree.ThinOrder, matrix.Pattern);
            _columnsShape = matrix.Shape;
        }
        ReserveRanks(memory, matrix.Size);
    }

    private void ReserveRanks(Workspace memory, int count)
    {
        memory.Reserve(ref _rowFactors, count);
        memory.Reserve(ref _presence, count);
        memory.Reserve(ref _ranked, count);
        memory.Reserve(ref _factors.Inverses, count);
    }

    private bool TryStructure(Workspace memory, in FrontTree tree, in Submatrix matrix)
    {
        if (!matrix.Whole.IsSparse)
        {
            _shape = 0;
            _structure.BuildDense(memory, matrix);
            return true;
        }
        double share = ShareIncluded(matrix);
        bool isWhole = share > NearlyWhole || (1 - share) * Estimate(tree) < AnalysisWork * matrix.Whole.Values.Length;
        if (_shape == matrix.Whole.Shape && isWhole == _isWhole && (isWhole || _members.Span.SequenceEqual(matrix.Included)))
            return true;
        if (isWhole)
            memory.RequireRoomForFactors(tree.FactorEntries / 2, triangles: 1, _factors.Upper.Capacity);
        _shape = 0;
        _isWhole = isWhole;
        memory.Reserve(ref _members, isWhole ? 0 : matrix.Size);
        _members.CopyFrom(isWhole ? [] : matrix.Included.Span);
        if (!_structure.TryBuild(memory, tree, matrix.Whole.Pattern, _members))
            return false;
        _shape = matrix.Whole.Shape;
        return true;
    }

    private void ReservePanels(Workspace memory)
    {
        int count = _structure.Variables.Length;
        long values = _structure.Values + Panels.Overrun;
        memory.RequireRoomForFactors(values, IsSymmetric ? 1 : 2, (long)_factors.Upper.Capacity + _lower.Capacity);
        memory.Reserve(ref _factors.Upper, values);
        memory.Reserve(ref _lower, IsSymmetric ? 0 : values);
        ReserveRanks(memory, count);
        memory.Reserve(ref _factors.Places, count);
        memory.Reserve(ref _factors.Links, _structure.Nodes.Length, (-1, -1, 0));
        memory.Reserve(ref _factors.Gathered, _structure.Widest);
        memory.Reserve(ref _factors.Counting, _structure.Widest);
        memory.Reserve(ref _factors.Scratch, Math.Max(Panels.ScratchLength, _structure.Widest + Panels.Overrun));
        for (int k = 0; k < _structure.Widest; k++)
            _factors.Counting[k] = k;
        _factors.Lower = IsSymmetric ? _factors.Upper : _lower;
        _factors.Nodes = _structure.Nodes;
        _factors.Lists = _structure.Lists;
        _factors.Owners = _structure.Owners;
    }

    private readonly void Load(int index, in SquareMatrix matrix, Block<double> diagonal)
    {
        Supernode node = _structure.Nodes[index];
        _factors.Open(node);
        Block<double> upper = _factors.Upper.Slice((int)node.Panel, node.Pivots * node.Width);
        if (matrix.IsSparse)
            LoadSparse(node, matrix.Values.Pointer, _structure.Entries.Of(index));
        else
            LoadDense(node, matrix.Dense, upper);
        for (int k = 0; k < node.Pivots; k++)
            upper[k * (node.Width + 1)] += diagonal[node.First + k];
    }

    /// <summary>
    /// The triangle is chosen by arithmetic, since a branch on it cannot be
    /// predicted. Symmetric pairs land on one place.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly void LoadSparse(in Supernode node, double* values, Span<EntryLists.Entry> entries)
    {
        double* upper = _factors.Upper.Pointer + node.Panel - ((nint)node.First * node.Width);
        double* rowFactors = _rowFactors.Pointer, presence = _presence.Pointer;
        int* places = _factors.Places.Pointer;
        nint width = node.Width, toLower = ((nint)_factors.Lower.Pointer - (nint)_factors.Upper.Pointer) / sizeof(double);
        foreach ((int row, int column, int place) in entries)
        {
            int isBelow = (column - row) >> 31, swap = (column - row) & isBelow;
            upper[(toLower & isBelow) + ((row + swap) * width) + places[column - swap]] = values[place] * rowFactors[row] * presence[column];
        }
    }

    private readonly void LoadDense(in Supernode node, in Matrix matrix, Block<double> upper)
    {
        Block<int> variables = _structure.Variables.Slice(node.First, node.Width);
        for (int k = 0; k < node.Pivots; k++)
        {
            Block<double> row = upper.Slice(k * node.Width, node.Width);
            Indexed.Gather(row, matrix.Row(variables[k]), variables);
            Vectors.Scale(row, _rowFactors[node.First + k]);
        }
    }
}
