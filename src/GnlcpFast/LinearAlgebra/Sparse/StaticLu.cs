using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.LinearAlgebra;

/// <summary>
/// A supernodal LU with every pivot on the diagonal, or an LDLᵀ if the rows can be scaled to symmetry. Its structure is known before
/// its values, which makes it several times faster than <see cref="PivotingLu"/>. A pivot that vanishes is replaced, so a solve is only
/// as good as its residual shows.
/// </summary>
internal struct StaticLu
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

    private Supernodes _structure;
    private PanelFactors _factors;
    private Block<double> _lower, _rowFactors, _presence, _ranked;
    private Block<bool> _members;
    private int _shape;
    private bool _isWhole;

    /// <summary>The time of the last factorisation, in the multiply-adds of a tile.</summary>
    public readonly double Work => Estimate(_structure.Work, _structure.Values, _structure.Nodes.Length, IsSymmetric ? 1 : 2);

    /// <summary>The values that a solve reads.</summary>
    public readonly double Entries => 2.0 * _structure.Values;

    public bool IsSymmetric { readonly get; private set; }

    /// <summary>The time of factoring all of an unsymmetric matrix.</summary>
    public static double Estimate(in FrontTree tree) => Estimate(tree.FactorWork / 2, tree.FactorEntries / 2.0, tree.Count, triangles: 2);

    /// <summary>A dense matrix needs no tree, and must be symmetric. False if it was stopped.</summary>
    public bool TryFactor(Workspace memory, in FrontTree tree, in Submatrix matrix, ref Symmetry symmetry)
    {
        if (!TryStructure(memory, tree, matrix))
            return false;
        IsSymmetric = (!matrix.Whole.IsSparse || Estimate(tree) > SymmetryWork * matrix.Whole.Values.Length)
            && symmetry.Holds(memory, matrix.Whole, matrix.Version);
        Reserve(memory);
        for (int rank = 0; rank < _ranked.Length; rank++)
        {
            int i = _structure.Variables[rank];
            double factor = IsSymmetric ? symmetry.Factors[i] : 1;
            _presence[rank] = matrix.Included[i] ? 1 : 0;
            _rowFactors[rank] = matrix.Included[i] ? factor : 0;
            _factors.Inverses[rank] = matrix.Included[i] ? factor / (matrix.Weight[i] * matrix.Scale[i]) : 1;
            _ranked[rank] = matrix.Included[i] ? factor * matrix.Shift[i] : 1;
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
        Indexed.GatherScaled(_ranked, x, _structure.Variables, _rowFactors);
        _factors.Solve(_ranked);
        x.Clear();
        Indexed.ScatterAdd(x, _ranked, _structure.Variables);
    }

    private static double Estimate(double work, double values, int nodes, int triangles) =>
        (triangles * (work + (ValueWork * values))) + (NodeWork * nodes);

    private bool TryStructure(Workspace memory, in FrontTree tree, in Submatrix matrix)
    {
        if (!matrix.Whole.IsSparse)
        {
            _shape = 0;
            _structure.BuildDense(memory, matrix);
            return true;
        }
        double share = (double)matrix.Included.Span.Count(true) / matrix.Size;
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

    private void Reserve(Workspace memory)
    {
        int count = _structure.Variables.Length;
        long values = _structure.Values + Panels.Overrun;
        memory.RequireRoomForFactors(values, IsSymmetric ? 1 : 2, (long)_factors.Upper.Capacity + _lower.Capacity);
        memory.Reserve(ref _factors.Upper, values);
        memory.Reserve(ref _lower, IsSymmetric ? 0 : values);
        memory.Reserve(ref _rowFactors, count);
        memory.Reserve(ref _presence, count);
        memory.Reserve(ref _ranked, count);
        memory.Reserve(ref _factors.Inverses, count);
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
        Block<double> lower = _factors.Lower.Slice((int)node.Panel, upper.Length);
        if (!matrix.IsSparse)
            LoadDense(node, matrix.Dense, upper);
        foreach ((int row, int column, int place) in matrix.IsSparse ? _structure.Entries.Of(index) : [])
        {
            // In a symmetric matrix both of a pair land on the same place.
            double value = matrix.Values[place] * _rowFactors[row] * _presence[column];
            if (row <= column)
                upper[((row - node.First) * node.Width) + _factors.Places[column]] = value;
            else
                lower[((column - node.First) * node.Width) + _factors.Places[row]] = value;
        }
        for (int k = 0; k < node.Pivots; k++)
            upper[k * (node.Width + 1)] += diagonal[node.First + k];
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
