using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.LinearAlgebra;

/// <summary>The LU factors of a dense matrix. The caller scales the columns; the scale of a row makes no difference.</summary>
internal struct DenseLu
{
    /// <summary>A pivot under this share of its row's size is taken for rounding noise.</summary>
    public const double Singular = 1e-14;

    private Block<double> _entries, _floors, _scratch, _work;
    private Block<int> _rows, _columns;
    private Matrix _factors;

    /// <summary>Returns a matrix of zeros for the caller to fill before <see cref="Factor"/>.</summary>
    public Matrix Prepare(Workspace memory, int order)
    {
        int stride = order <= 4 && !Lanes.Use512 ? 4 : Matrix.StrideFor(order);
        memory.Reserve(ref _entries, (long)order * stride);
        memory.Reserve(ref _scratch, Elimination.ScratchFor(order));
        memory.Reserve(ref _floors, order);
        memory.Reserve(ref _work, order);
        memory.Reserve(ref _rows, order);
        memory.Reserve(ref _columns, order);
        _entries.Clear();
        return _factors = new Matrix(_entries, order, order, stride);
    }

    /// <summary>False if the matrix is singular to working precision.</summary>
    public readonly bool Factor(InterruptCheck interrupt = default)
    {
        int order = _factors.Rows;
        for (int i = 0; i < order; i++)
        {
            _rows[i] = _columns[i] = i;
            _floors[i] = Singular * Vectors.LargestMagnitude(_entries.Slice(i * _factors.Stride, _factors.Stride));
        }
        return Elimination.Factor(_factors, order, 0, _rows, _columns, _floors, _scratch, interrupt) == order;
    }

    /// <summary>Writes the column of each row's pivot, and returns the sign of the pivots' product.</summary>
    public readonly int ListPivots(Block<int> columnOfRow)
    {
        int sign = 1;
        for (int k = 0; k < _rows.Length; k++)
        {
            columnOfRow[_rows[k]] = _columns[k];
            sign *= _factors[k, k] < 0 ? -1 : 1;
        }
        return sign;
    }

    /// <summary>Replaces a right-hand side with the solution.</summary>
    public readonly void Solve(Block<double> x)
    {
        Indexed.Gather(_work, x, _rows);
        Triangles.Forward(_factors, _work);
        Triangles.Backward(_factors, _work);
        for (int k = 0; k < _work.Length; k++)
            x[_columns[k]] = _work[k];
    }

    public readonly void SolveTransposed(Block<double> x)
    {
        Indexed.Gather(_work, x, _columns);
        Triangles.ForwardTransposed(_factors, _work);
        Triangles.BackwardTransposed(_factors, _work);
        for (int k = 0; k < _work.Length; k++)
            x[_rows[k]] = _work[k];
    }
}
