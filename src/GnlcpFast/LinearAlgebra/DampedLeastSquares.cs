using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.LinearAlgebra;

/// <summary>
/// Minimises |H·d − r|² + λ|d|², where H = (diag(rowFactors)·J + diag(diagonal))·diag(scale).
/// The matrix factored is [√λ H; −Hᵀ √λ], which is as sparse as H and does not square its condition.
/// With a small λ it also projects on the null spaces of H: singular values well under √λ count as 0.
/// </summary>
internal struct DampedLeastSquares
{
    /// <summary>Solves with static pivots are refined until this share of the right-hand side is left.</summary>
    private const double Accuracy = 1e-8;

    private Submatrix _system;
    private SubmatrixLu _lu;
    private Block<int> _rows, _columns;
    private Block<double> _solution;
    private double _root;
    private int _shape;

    /// <summary>The multiply-adds of the last factorisation.</summary>
    public readonly double Work => _lu.Factors.Work;

    /// <summary>The multiply-adds that a factorisation is expected to take. To be called before the first one.</summary>
    public double Analyse(Workspace memory, in SquareMatrix jacobian)
    {
        if (_shape != jacobian.Shape)
            BuildPattern(memory, jacobian);
        return _lu.WholeWork(memory, _system.Whole);
    }

    /// <summary>The diagonal may be empty. An entry whose row or column has the factor 0 is 0. False if it failed.</summary>
    public bool Factor(
        Workspace memory, in SquareMatrix jacobian, Block<double> rowFactors, Block<double> diagonal, Block<double> scale,
        double damping, bool mustPivot)
    {
        int n = jacobian.Size;
        Fill(memory, jacobian, rowFactors, diagonal, scale);
        _root = Math.Sqrt(damping);
        memory.Reserve(ref _system.Shift, 2 * n, _root);
        memory.Reserve(ref _system.Scale, 2 * n, 1);
        memory.Reserve(ref _system.Included, 2 * n, true);
        memory.Reserve(ref _solution, 2 * n);
        _system.Weight = _system.Scale;
        _system.Version++;
        return _lu.Factor(memory, _system, mustPivot);
    }

    /// <summary>Replaces r with d, for H or for its transpose.</summary>
    public void Solve(Workspace memory, Block<double> vector, bool isTransposed = false) =>
        Apply(memory, vector, from: isTransposed ? 1 : 0, to: isTransposed ? 0 : 1, factor: isTransposed ? -1 : 1);

    /// <summary>Replaces r with r − H·d, its part in the null space of Hᵀ.</summary>
    public void ProjectOnLeftNullSpace(Workspace memory, Block<double> vector) => Apply(memory, vector, from: 0, to: 0, _root);

    /// <summary>Replaces a vector with its part in the null space of H.</summary>
    public void ProjectOnNullSpace(Workspace memory, Block<double> vector) => Apply(memory, vector, from: 1, to: 1, _root);

    /// <summary>Solves with the vector as one half of the right-hand side, and reads one half of the solution.</summary>
    private void Apply(Workspace memory, Block<double> vector, int from, int to, double factor)
    {
        int n = vector.Length;
        _solution.Clear();
        _solution.Slice(from * n, n).CopyFrom(vector);
        _lu.SolveAndRefine(memory, _system, _solution, Accuracy);
        vector.CopyFrom(_solution.Slice(to * n, n));
        Vectors.Scale(vector, factor);
    }

    private void BuildPattern(Workspace memory, in SquareMatrix jacobian)
    {
        int n = jacobian.Size;
        _shape = 0;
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
        else
        {
            _system.Whole.MakeDense(2 * n);
        }
        _shape = jacobian.Shape;
    }

    private void Fill(Workspace memory, in SquareMatrix jacobian, Block<double> rowFactors, Block<double> diagonal, Block<double> scale)
    {
        int n = jacobian.Size;
        Block<double> list = _system.Whole.OpenList(memory);
        list.Clear();
        for (int i = 0, place = 0; i < n; i++)
        {
            ReadOnlySpan<double> row = jacobian.Row(i);
            ReadOnlySpan<int> columns = jacobian.ColumnsOf(i);
            for (int k = 0; k < row.Length; k++, place += 2)
            {
                int j = columns[k];
                double entry = rowFactors[i] == 0 ? 0 : rowFactors[i] * row[k];
                entry += i == j && diagonal.Length > 0 ? diagonal[i] : 0;
                entry = scale[j] == 0 ? 0 : entry * scale[j];
                list[_system.Whole.IsSparse ? place : (2 * n * i) + n + j] = entry;
                list[_system.Whole.IsSparse ? place + 1 : (2 * n * (n + j)) + i] = -entry;
            }
        }
        _system.Whole.CloseList(1);
    }
}
