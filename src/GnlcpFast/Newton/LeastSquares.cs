using GnlcpFast.Evaluation;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;

namespace GnlcpFast.Newton;

/// <summary>
/// Levenberg and Marquardt's step, the least of |H·d − r|² + λ|d|². Unlike a proximal term, λ ties no equation to a variable, so it
/// mends a singular H whatever the order and signs of its rows. The matrix factored is [√λ H; −Hᵀ √λ], which is as sparse as H.
/// </summary>
internal struct LeastSquares
{
    /// <summary>A factorisation dearer than this, a second or so, and than this many of J, is not worth a last resort.</summary>
    private const double MostWork = 2e10, MostOfJacobian = 12;

    /// <summary>A tiny λ makes poor static pivots, so they are used only where pivoting would be dear, and are then refined this far.</summary>
    private const double MostToPivot = 1e7, Accuracy = 1e-8;

    private Submatrix _system;
    private SubmatrixLu _lu;
    private Block<int> _rows, _columns;
    private Block<double> _solution;
    private int _shape;

    /// <summary>
    /// H is (diag(rowFactors)·J + diag(diagonal))·diag(scale). Replaces r with the step in the caller's units. False if there is none.
    /// </summary>
    public bool Solve(
        ref Gateway gateway, in Linearisation model, Block<double> rowFactors, Block<double> diagonal, double damping, Block<double> right, double jacobianWork)
    {
        Workspace memory = gateway.Memory;
        int n = model.Size;
        if (_shape != model.Jacobian.Shape)
            Shape(memory, model.Jacobian);
        if (_lu.WholeWork(memory, _system.Whole) > Math.Max(MostWork, MostOfJacobian * jacobianWork))
            return false;
        Fill(memory, model, rowFactors, diagonal);
        memory.Reserve(ref _system.Shift, 2 * n, Math.Sqrt(damping));
        memory.Reserve(ref _system.Scale, 2 * n, 1);
        _system.Weight = _system.Scale;
        _system.Version++;
        memory.Reserve(ref _system.Included, 2 * n, true);
        memory.Reserve(ref _solution, 2 * n, 0);
        gateway.Tally.Factorizations++;
        bool isFactored = _lu.Factor(memory, _system, mustPivot: _lu.WholeWork(memory, _system.Whole) < MostToPivot);
        gateway.Spend(_lu.Factors.Work);
        if (!isFactored)
            return false;
        _solution.CopyFrom(right);
        _lu.SolveAndRefine(memory, _system, _solution, Accuracy);
        for (int j = 0; j < n; j++)
            right[j] = _solution[n + j] * model.Scale[j];
        return true;
    }

    private void Shape(Workspace memory, in SquareMatrix jacobian)
    {
        int n = jacobian.Size;
        _shape = 0;
        _system.Whole.MakeDense(2 * n);
        if (jacobian.IsSparse)
        {
            memory.Reserve(ref _rows, 2L * jacobian.Values.Length);
            memory.Reserve(ref _columns, 2L * jacobian.Values.Length);
            for (int i = 0, k = 0; i < n; i++)
            {
                foreach (int j in jacobian.ColumnsOf(i))
                {
                    _rows[k] = _columns[k + 1] = i;
                    _columns[k] = _rows[k + 1] = n + j;
                    k += 2;
                }
            }
            _system.Whole.MakeSparse(memory, 2 * n, _rows, _columns);
        }
        _shape = jacobian.Shape;
    }

    private void Fill(Workspace memory, in Linearisation model, Block<double> rowFactors, Block<double> diagonal)
    {
        int n = model.Size;
        Block<double> list = _system.Whole.OpenList(memory);
        list.Clear();
        for (int i = 0, place = 0; i < n; i++)
        {
            ReadOnlySpan<double> row = model.Jacobian.Row(i);
            ReadOnlySpan<int> columns = model.Jacobian.ColumnsOf(i);
            for (int k = 0; k < row.Length; k++, place += 2)
            {
                int j = columns[k];
                double entry = ((rowFactors[i] * row[k]) + (i == j ? diagonal[i] : 0)) * model.Scale[j];
                list[_system.Whole.IsSparse ? place : (2 * n * i) + n + j] = entry;
                list[_system.Whole.IsSparse ? place + 1 : (2 * n * (n + j)) + i] = -entry;
            }
        }
        _system.Whole.CloseList(1);
    }
}
