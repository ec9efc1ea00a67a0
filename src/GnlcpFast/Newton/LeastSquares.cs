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
    /// <summary>A factorisation dearer than this, a second or so, is not worth a last resort.</summary>
    private const double MostWork = 2e10;

    private SquareMatrix _matrix;
    private SubmatrixLu _lu;
    private Block<int> _rows, _columns;
    private Block<double> _shift, _ones, _solution;
    private Block<bool> _all;
    private int _shape;

    /// <summary>
    /// H is (diag(rowFactors)·J + diag(diagonal))·diag(scale). Replaces r with the step in the caller's units. False if there is none.
    /// </summary>
    public bool Solve(ref Gateway gateway, in Linearisation model, Block<double> rowFactors, Block<double> diagonal, double damping, Block<double> right)
    {
        Workspace memory = gateway.Memory;
        int n = model.Size;
        if (_shape != model.Jacobian.Shape)
            Shape(memory, model.Jacobian);
        if (_lu.WholeWork(memory, _matrix) > MostWork)
            return false;
        Fill(memory, model, rowFactors, diagonal);
        memory.Reserve(ref _shift, 2 * n, Math.Sqrt(damping));
        memory.Reserve(ref _ones, 2 * n, 1);
        memory.Reserve(ref _all, 2 * n, true);
        memory.Reserve(ref _solution, 2 * n, 0);
        gateway.Tally.Factorizations++;
        bool isFactored = _lu.Factor(memory, _matrix, _all, _shift, _ones);
        gateway.Spend(_lu.FactorWork);
        if (!isFactored)
            return false;
        _solution.CopyFrom(right);
        _lu.Solve(_solution);
        for (int j = 0; j < n; j++)
            right[j] = _solution[n + j] * model.Scale[j];
        return true;
    }

    private void Shape(Workspace memory, in SquareMatrix jacobian)
    {
        int n = jacobian.Size;
        _shape = 0;
        _matrix.MakeDense(2 * n);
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
            _matrix.MakeSparse(memory, 2 * n, _rows, _columns);
        }
        _shape = jacobian.Shape;
    }

    private void Fill(Workspace memory, in Linearisation model, Block<double> rowFactors, Block<double> diagonal)
    {
        int n = model.Size;
        Block<double> list = _matrix.OpenList(memory);
        list.Clear();
        for (int i = 0, place = 0; i < n; i++)
        {
            ReadOnlySpan<double> row = model.Jacobian.Row(i);
            ReadOnlySpan<int> columns = model.Jacobian.ColumnsOf(i);
            for (int k = 0; k < row.Length; k++, place += 2)
            {
                int j = columns[k];
                double entry = ((rowFactors[i] * row[k]) + (i == j ? diagonal[i] : 0)) * model.Scale[j];
                list[_matrix.IsSparse ? place : (2 * n * i) + n + j] = entry;
                list[_matrix.IsSparse ? place + 1 : (2 * n * (n + j)) + i] = -entry;
            }
        }
        _matrix.CloseList(1);
    }
}
