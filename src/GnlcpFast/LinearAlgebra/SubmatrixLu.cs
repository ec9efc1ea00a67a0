using System.Diagnostics.CodeAnalysis;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.LinearAlgebra;

/// <summary>Solves with a submatrix: it moves rows that are out of order, and refines what static pivots have left.</summary>
internal struct SubmatrixLu
{
    /// <summary>Refinement that needs more steps costs as much as pivoting.</summary>
    private const int MaxSteps = 12;

    /// <summary>It also ends when two steps leave more than this share of the residual.</summary>
    private const double MinGain = 0.3;

    private LuFactors _plain, _reordered;
    private RowOrder _rowOrder;
    private Gmres _gmres;
    private Block<double> _right, _weights, _work, _product;
    private bool _isReordered;

    [UnscopedRef]
    public ref Symmetry Symmetry => ref _plain.Symmetry;

    [UnscopedRef]
    public readonly ref readonly LuFactors Factors => ref _isReordered ? ref _reordered : ref _plain;

    /// <summary>The solves that the last refinement made.</summary>
    public int Solves { readonly get; private set; }

    /// <inheritdoc cref="LuFactors.WholeWork"/>
    public double WholeWork(Workspace memory, in SquareMatrix matrix) => _plain.WholeWork(memory, matrix);

    /// <inheritdoc cref="LuFactors.Factor"/>
    public bool Factor(Workspace memory, in Submatrix matrix, bool mustPivot)
    {
        _isReordered = matrix.Whole.IsSparse && RowOrder.IsWanted(matrix) && _rowOrder.TryBuild(memory, matrix);
        return _isReordered ? _reordered.Factor(memory, _rowOrder.Result, mustPivot) : _plain.Factor(memory, matrix, mustPivot);
    }

    /// <inheritdoc cref="LuFactors.Solve"/>
    public readonly void Solve(Block<double> x)
    {
        if (_isReordered)
            _rowOrder.Apply(x);
        Factors.Solve(x);
    }

    /// <inheritdoc cref="LuFactors.SolveTransposed"/>
    public readonly void SolveTransposed(Block<double> x)
    {
        Factors.SolveTransposed(x);
        if (_isReordered)
            _rowOrder.Undo(x);
    }

    /// <summary>
    /// Solves, and refines by GMRES until this share of the weighted right-hand side is left or no more is gained. Returns the share
    /// that is left; 0 if the pivots were chosen for stability, and there is no need to look.
    /// </summary>
    public double SolveAndRefine(Workspace memory, in Submatrix matrix, Block<double> x, double goal)
    {
        Solves = 1;
        if (!Factors.IsStatic)
        {
            Solve(x);
            return 0;
        }
        double whole = Weigh(memory, matrix, x);
        Solve(x);
        double left = MeasureResidual(matrix, x);
        if (left <= goal * whole || !double.IsFinite(left))
            return left == 0 ? 0 : left / whole;
        _gmres.Start(memory, _work, MaxSteps);
        for (double older = double.PositiveInfinity, old = older; _gmres.Steps < MaxSteps && _gmres.Residual > goal * whole
            && _gmres.Residual < MinGain * older;)
        {
            (older, old) = (old, _gmres.Residual);
            Precondition(_gmres.Newest);
            matrix.Multiply(_work, _product);
            for (int i = 0; i < x.Length; i++)
                _product[i] *= _weights[i];
            _gmres.Extend(_product);
            if (memory.InterruptCheck.MustStop(InterruptCheck.IndexWork * Factors.Entries))
                break;
        }
        _gmres.Finish(_product);
        Precondition(_product);
        Vectors.AddScaled(x, 1, _work);
        return MeasureResidual(matrix, x) / whole;
    }

    /// <summary>After <see cref="SolveAndRefine"/> with static factors: restores the right-hand side.</summary>
    public readonly void Undo(Block<double> x) => x.CopyFrom(_right);

    /// <summary>A row with a large shift says little but that its own variable stays put, and would drown the others.</summary>
    private double Weigh(Workspace memory, in Submatrix matrix, Block<double> right)
    {
        memory.Reserve(ref _right, right.Length);
        memory.Reserve(ref _weights, right.Length);
        memory.Reserve(ref _work, right.Length);
        memory.Reserve(ref _product, right.Length);
        _right.CopyFrom(right);
        for (int i = 0; i < right.Length; i++)
        {
            _weights[i] = matrix.Weight[i] / double.MaxNative(1, Math.Abs(matrix.Shift[i]) * matrix.Weight[i] * matrix.Scale[i]);
            _work[i] = right[i] * _weights[i];
        }
        return Math.Sqrt(Vectors.Dot(_work, _work));
    }

    private readonly double MeasureResidual(in Submatrix matrix, Block<double> x)
    {
        matrix.Multiply(x, _work);
        for (int i = 0; i < x.Length; i++)
            _work[i] = (_right[i] - _work[i]) * _weights[i];
        return Math.Sqrt(Vectors.Dot(_work, _work));
    }

    private void Precondition(Block<double> weighted)
    {
        for (int i = 0; i < weighted.Length; i++)
            _work[i] = weighted[i] / _weights[i];
        Solve(_work);
        Solves++;
    }
}
