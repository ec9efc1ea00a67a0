using GnlcpFast.Kernels;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;
using GnlcpFast.Scaling;

namespace GnlcpFast.Sensitivities;

/// <summary>The Jacobian's rows and columns of the free variables, equilibrated and factored with pivoting.</summary>
internal struct FreeSystem
{
    /// <summary>If the inverse of the equilibrated matrix stretches a vector by more, rounding decides its leading digits.</summary>
    private const double MaxGrowth = 1e12;

    /// <summary>
    /// Where the matrix may be singular, singular values under this count as 0. A solution's own error reaches about 1e-8.
    /// </summary>
    private const double RankTolerance = 1e-6;

    private Submatrix _matrix;
    private Equilibration _equilibration;
    private DampedLeastSquares _damped;
    private bool _mayBeSingular;
    private SubmatrixLu _factors;
    private Block<double> _probe;

    /// <summary>The solution for a scattered right-hand side, in which the directions nearest to singular stand out.</summary>
    public readonly Block<double> Probe => _probe;

    public static Exception Singular() => Errors.NoDerivative(
        $"The Jacobian of the free variables is singular at the solution, or too nearly so for its accuracy. The solution may not be unique, or not move smoothly.");

    /// <summary>
    /// Zeroes the columns of held variables, which may be infinite, and refuses any other entry of a free row that is not finite.
    /// </summary>
    public static void DropHeldColumns(in SquareMatrix jacobian, Block<bool> free)
    {
        for (int i = 0; i < free.Length; i++)
        {
            ReadOnlySpan<int> columns = jacobian.ColumnsOf(i);
            Span<double> row = jacobian.Row(i);
            for (int k = 0; k < row.Length; k++)
            {
                if (free[i] && free[columns[k]] && !double.IsFinite(row[k]))
                    throw Errors.NoDerivative($"The derivative of f[{i}] by x[{columns[k]}] is not finite at the solution.");
                row[k] = free[columns[k]] && double.IsFinite(row[k]) ? row[k] : 0;
            }
        }
    }

    /// <summary>The matrix may be overwritten afterwards. False if it is singular, unless it may be.</summary>
    public bool TryFactor(Workspace memory, in SquareMatrix jacobian, in SolutionPoint at, bool mayBeSingular)
    {
        int n = jacobian.Size;
        _mayBeSingular = mayBeSingular;
        _matrix.Whole = jacobian;
        _matrix.Included = at.Free;
        _matrix.Version++;
        memory.Reserve(ref _matrix.Shift, n, 0);
        memory.Reserve(ref _matrix.Scale, n);
        memory.Reserve(ref _matrix.Weight, n);
        memory.Reserve(ref _probe, n);
        _matrix.Scale.CopyFrom(at.Units);
        for (int i = 0; i < n; i++)
            _matrix.Weight[i] = at.Free[i] ? 1 : 0;
        _equilibration.Apply(memory, jacobian, _matrix.Weight, _matrix.Scale, rowsFirst: true);
        if (!(mayBeSingular ? TryFactorDamped(memory, jacobian) : _factors.Factor(memory, _matrix, mustPivot: true)))
            return false;
        for (int i = 0; i < n; i++)
            _probe[i] = at.Free[i] ? ((2 * PseudoRandom.At(i)) - 1) / _matrix.Weight[i] : 0;
        Solve(memory, _probe);
        return Vectors.FindNotFinite(_probe) < 0 && Length(_probe) <= MaxGrowth;
    }

    /// <summary>Ignores the entries of held variables, and leaves 0 there. With a singular matrix it is least squares.</summary>
    public void Solve(Workspace memory, Block<double> x, bool isTransposed = false)
    {
        if (_mayBeSingular)
        {
            Multiply(x, isTransposed ? _matrix.Scale : _matrix.Weight);
            _damped.Solve(memory, x, isTransposed);
            Multiply(x, isTransposed ? _matrix.Weight : _matrix.Scale);
        }
        else if (isTransposed)
        {
            _factors.SolveTransposed(x);
        }
        else
        {
            _factors.Solve(x);
        }
    }

    /// <summary>The share of these weights that falls on directions in which the solution is not determined. Overwrites them.</summary>
    public double UndeterminedShare(Workspace memory, Block<double> weights)
    {
        Multiply(weights, _matrix.Scale);
        double whole = Vectors.LargestMagnitude(weights);
        _damped.ProjectOnNullSpace(memory, weights);
        return whole == 0 ? 0 : Vectors.LargestMagnitude(weights) / whole;
    }

    /// <summary>Writes a random combination of the equations; or its part in which their gradients cancel.</summary>
    public void DrawCombination(Workspace memory, Block<double> combination, bool cancels)
    {
        for (int i = 0; i < combination.Length; i++)
            combination[i] = _matrix.Included[i] ? 0.5 + PseudoRandom.At(i) : 0;
        if (cancels)
            _damped.ProjectOnLeftNullSpace(memory, combination);
        Multiply(combination, _matrix.Weight);
    }

    /// <summary>The largest entry of a move, in the equilibrated units.</summary>
    public readonly double Length(Block<double> move)
    {
        double largest = 0;
        for (int j = 0; j < move.Length; j++)
            largest = Math.Max(largest, Math.Abs(move[j]) / _matrix.Scale[j]);
        return largest;
    }

    private bool TryFactorDamped(Workspace memory, in SquareMatrix jacobian)
    {
        _damped.Analyse(memory, jacobian);
        return _damped.Factor(memory, jacobian, _matrix.Weight, default, _matrix.Scale, RankTolerance * RankTolerance, mustPivot: true);
    }

    private readonly void Multiply(Block<double> x, Block<double> factors)
    {
        for (int i = 0; i < x.Length; i++)
            x[i] = _matrix.Included[i] ? x[i] * factors[i] : 0;
    }
}
