using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.LinearAlgebra;

/// <summary>The factors of a submatrix, by the method that suits it.</summary>
internal struct LuFactors
{
    /// <summary>From this order on, a dense matrix is tested for a symmetry that would halve the work.</summary>
    private const int MinForSymmetry = 160;

    public Symmetry Symmetry;

    private FrontTree _tree;
    private StaticLu _static;
    private PivotingLu _pivoting;
    private DenseLu _dense;
    private Block<int> _members;
    private Block<double> _scale, _packed;
    private Method _method;

    private enum Method
    {
        Dense,
        Static,
        Pivoting,
    }

    /// <summary>Whether the pivots were taken as they came, so that a solve must be checked.</summary>
    public readonly bool IsStatic => _method == Method.Static;

    /// <summary>The time of the last factorisation, in the multiply-adds of a tile.</summary>
    public readonly double Work => _method == Method.Dense ? DenseWork(_members.Length) : IsStatic ? _static.Work : _pivoting.Work;

    /// <summary>The entries that a solve reads.</summary>
    public readonly double Entries =>
        _method == Method.Dense ? (double)_members.Length * _members.Length : IsStatic ? _static.Entries : _pivoting.Entries;

    /// <summary>
    /// The time that factoring the whole matrix would take. A sparse one is ordered for this; infinite if that was stopped.
    /// </summary>
    public double WholeWork(Workspace memory, in SquareMatrix matrix) =>
        !matrix.IsSparse ? DenseWork(matrix.Size) : _tree.TryAnalyse(memory, matrix) ? StaticLu.Estimate(_tree) : double.PositiveInfinity;

    /// <summary>False if the work was stopped, or if pivoting finds the submatrix singular.</summary>
    public bool Factor(Workspace memory, in Submatrix matrix, bool mustPivot)
    {
        bool isSparse = matrix.Whole.IsSparse;
        if (isSparse && !_tree.TryAnalyse(memory, matrix.Whole))
            return false;
        _method = !mustPivot && (isSparse || IsLargeAndSymmetric(memory, matrix)) ? Method.Static : isSparse ? Method.Pivoting
            : Method.Dense;
        if (IsStatic)
            return _static.TryFactor(memory, _tree, matrix, ref Symmetry);
        memory.Reserve(ref _scale, matrix.Size);
        if (!isSparse)
            return FactorDense(memory, matrix);
        _scale.CopyFrom(matrix.Scale);
        return _pivoting.Factor(memory, _tree, matrix);
    }

    /// <summary>Replaces a right-hand side with the solution, which is 0 outside the submatrix.</summary>
    public readonly void Solve(Block<double> x)
    {
        if (IsStatic)
        {
            _static.Solve(x);
        }
        else if (_method == Method.Pivoting)
        {
            _pivoting.Solve(x);
            for (int i = 0; i < x.Length; i++)
                x[i] *= _scale[i];
        }
        else
        {
            Indexed.Gather(_packed, x, _members);
            _dense.Solve(_packed);
            x.Clear();
            for (int k = 0; k < _members.Length; k++)
                x[_members[k]] = _packed[k] * _scale[k];
        }
    }

    /// <summary>The same with the transpose, for factors that were made with pivoting.</summary>
    public readonly void SolveTransposed(Block<double> x)
    {
        if (_method == Method.Pivoting)
        {
            for (int i = 0; i < x.Length; i++)
                x[i] *= _scale[i];
            _pivoting.SolveTransposed(x);
            return;
        }
        Indexed.GatherScaled(_packed, x, _members, _scale);
        _dense.SolveTransposed(_packed);
        x.Clear();
        for (int k = 0; k < _members.Length; k++)
            x[_members[k]] = _packed[k];
    }

    /// <summary>The sign of the determinant, for factors that were made with pivoting and include every row.</summary>
    public readonly int SignOfDeterminant(Block<int> scratch) =>
        (_method == Method.Dense ? _dense.ListPivots(scratch) : _pivoting.ListPivots(scratch)) * Permutations.SortForSign(scratch);

    private static double DenseWork(double order) => order * order * ((order / 3) + 24);

    private bool IsLargeAndSymmetric(Workspace memory, in Submatrix matrix) =>
        matrix.Size >= MinForSymmetry && matrix.Included.Span.Count(true) >= MinForSymmetry
            && Symmetry.Holds(memory, matrix.Whole, matrix.Version);

    private bool FactorDense(Workspace memory, in Submatrix matrix)
    {
        int count = 0;
        memory.Reserve(ref _members, matrix.Size);
        for (int i = 0; i < matrix.Size; i++)
        {
            _members[count] = i;
            _scale[count] = matrix.Scale[i];
            count += matrix.Included[i] ? 1 : 0;
        }
        memory.Reserve(ref _members, count);
        memory.Reserve(ref _packed, count);
        Matrix submatrix = _dense.Prepare(memory, count), whole = matrix.Whole.Dense;
        for (int k = 0; k < count; k++)
        {
            int i = _members[k];
            Block<double> row = submatrix.Row(k);
            Indexed.GatherScaled(row, whole.Row(i), _members, _scale);
            row[k] += matrix.Shift[i] * _scale[k];
        }
        return _dense.Factor(memory.InterruptCheck);
    }
}
