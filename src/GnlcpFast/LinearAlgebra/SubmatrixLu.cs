using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.LinearAlgebra;

/// <summary>The factors of a principal submatrix of A + diag(shift), dense or sparse. Vectors keep their full length.</summary>
internal struct SubmatrixLu
{
    private DenseLu _dense;
    private SparseLu _sparse, _reorderedLu;
    private RowOrder _rowOrder;
    private Block<int> _members;
    private Block<double> _scale, _packed;
    private Block<bool> _included;
    private bool _isSparse, _isReordered;

    /// <summary>The variables of the submatrix.</summary>
    public readonly Block<bool> Included => _included;

    /// <summary>The time of the last factorisation, in the multiply-adds of a tile.</summary>
    public readonly double FactorWork => _isSparse ? (_isReordered ? _reorderedLu.Work : _sparse.Work) : DenseWork(_members.Length);

    /// <summary>The entries that a solve reads.</summary>
    public readonly double Entries => _isSparse ? (_isReordered ? _reorderedLu.Entries : _sparse.Entries) : (double)_members.Length * _members.Length;

    /// <summary>The time that factoring the whole matrix would take, in the multiply-adds of a tile.</summary>
    public double WholeWork(Workspace memory, in SquareMatrix matrix) => matrix.IsSparse ? _sparse.Analyse(memory, matrix) : DenseWork(matrix.Size);

    /// <summary>Pivots are compared with column j multiplied by scale[j]. False if the submatrix is singular.</summary>
    public bool Factor(Workspace memory, in SquareMatrix matrix, Block<bool> included, Block<double> shift, Block<double> scale)
    {
        int n = matrix.Size, count = 0;
        memory.Reserve(ref _included, n);
        memory.Reserve(ref _scale, n);
        _included.CopyFrom(included);
        _isSparse = matrix.IsSparse;
        if (_isSparse)
        {
            _scale.CopyFrom(scale);
            _isReordered = RowOrder.IsWanted(matrix, included, shift) && _rowOrder.TryBuild(memory, matrix, included, shift);
            return _isReordered ? _reorderedLu.Factor(memory, _rowOrder.Matrix, included, _rowOrder.Zeros, scale) : _sparse.Factor(memory, matrix, included, shift, scale);
        }

        memory.Reserve(ref _members, n);
        for (int i = 0; i < n; i++)
        {
            (_members[count], _scale[count]) = (i, scale[i]);
            count += included[i] ? 1 : 0;
        }
        memory.Reserve(ref _members, count);
        memory.Reserve(ref _packed, count);
        Matrix submatrix = _dense.Prepare(memory, count), whole = matrix.Dense;
        for (int k = 0; k < count; k++)
        {
            int i = _members[k];
            Block<double> row = submatrix.Row(k);
            Indexed.GatherScaled(row, whole.Row(i), _members, _scale);
            row[k] += shift[i] * _scale[k];
        }
        return _dense.Factor();
    }

    /// <summary>Replaces a right-hand side with the solution, which is 0 outside the submatrix.</summary>
    public readonly void Solve(Block<double> x)
    {
        if (_isSparse)
        {
            if (_isReordered)
                _rowOrder.Apply(x);
            (_isReordered ? ref _reorderedLu : ref _sparse).Solve(x);
            for (int i = 0; i < x.Length; i++)
                x[i] *= _scale[i];
            return;
        }
        Indexed.Gather(_packed, x, _members);
        _dense.Solve(_packed);
        x.Clear();
        for (int k = 0; k < _members.Length; k++)
            x[_members[k]] = _packed[k] * _scale[k];
    }

    private static double DenseWork(double order) => order * order * ((order / 3) + 24);
}
