using GnlcpFast.Kernels;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;

namespace GnlcpFast.Sensitivities;

/// <summary>The Jacobian's rows and columns of the free variables, equilibrated and factored with pivoting.</summary>
internal struct FreeSystem
{
    private const int ScalingRounds = 4;

    /// <summary>If the inverse of the equilibrated matrix stretches a vector by more, rounding decides its leading digits.</summary>
    private const double MostGrowth = 1e12;

    private Submatrix _matrix;
    private SubmatrixLu _factors;
    private Block<double> _probe;

    /// <summary>The solution for a scattered right-hand side, in which the directions nearest to singular stand out.</summary>
    public readonly Block<double> Probe => _probe;

    public static Exception Singular() => Refusal.NoDerivative(
        $"The Jacobian of the free variables is singular at the solution, or too nearly so for its accuracy. The solution may not be unique, or not move smoothly.");

    /// <summary>Zeroes the columns of held variables, which may be infinite, and refuses any other entry of a free row that is not finite.</summary>
    public static void DropHeldColumns(in SquareMatrix jacobian, Block<bool> free)
    {
        for (int i = 0; i < free.Length; i++)
        {
            ReadOnlySpan<int> columns = jacobian.ColumnsOf(i);
            Span<double> row = jacobian.Row(i);
            for (int k = 0; k < row.Length; k++)
            {
                if (free[i] && free[columns[k]] && !double.IsFinite(row[k]))
                    throw Refusal.NoDerivative($"The derivative of f[{i}] by x[{columns[k]}] is not finite at the solution.");
                row[k] = free[columns[k]] && double.IsFinite(row[k]) ? row[k] : 0;
            }
        }
    }

    /// <summary>The matrix may be overwritten afterwards.</summary>
    public void Factor(Workspace memory, in SquareMatrix jacobian, in Standing at)
    {
        int n = jacobian.Size;
        _matrix.Whole = jacobian;
        _matrix.Included = at.Free;
        _matrix.Version++;
        memory.Reserve(ref _matrix.Shift, n, 0);
        memory.Reserve(ref _matrix.Scale, n);
        memory.Reserve(ref _matrix.Weight, n);
        memory.Reserve(ref _probe, n);
        _matrix.Scale.CopyFrom(at.Units);
        for (int round = 0; round < ScalingRounds; round++)
        {
            jacobian.MultiplyMagnitudes(_matrix.Scale, _matrix.Weight);
            Invert(_matrix.Weight, forHeld: 0);
            jacobian.MultiplyTransposedMagnitudes(_matrix.Weight, _matrix.Scale);
            Invert(_matrix.Scale, forHeld: 1);
        }
        if (!_factors.Factor(memory, _matrix, mustPivot: true))
            throw Singular();
        for (int i = 0; i < n; i++)
            _probe[i] = at.Free[i] ? ((2 * Simplicial.Scatter.At(i)) - 1) / _matrix.Weight[i] : 0;
        Solve(_probe);
        if (Vectors.FindNotFinite(_probe) >= 0 || Length(_probe) > MostGrowth)
            throw Singular();
    }

    /// <summary>Both solves ignore the entries of held variables, and leave 0 there.</summary>
    public readonly void Solve(Block<double> x) => _factors.Solve(x);

    public readonly void SolveTransposed(Block<double> x) => _factors.SolveTransposed(x);

    /// <summary>The largest entry of a move, in the equilibrated units.</summary>
    public readonly double Length(Block<double> move)
    {
        double largest = 0;
        for (int j = 0; j < move.Length; j++)
            largest = Math.Max(largest, Math.Abs(move[j]) / _matrix.Scale[j]);
        return largest;
    }

    private readonly void Invert(Block<double> sums, double forHeld)
    {
        for (int i = 0; i < sums.Length; i++)
            sums[i] = !_matrix.Included[i] ? forHeld : double.IsNormal(sums[i]) ? 1 / sums[i] : throw Singular();
    }
}
