using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.LinearAlgebra;

/// <summary>
/// Conjugate gradients on a sparse submatrix that is symmetric after scaling its rows, for problems whose factors would fill in, as
/// in three dimensions. The preconditioner is symmetric over-relaxation, which in Eisenstat's form costs no more than the product.
/// </summary>
internal struct ConjugateGradients
{
    private const double ProjectedSor = 1.5;

    /// <summary>The two triangles of the submatrix, scaled to a unit diagonal. The upper one has its rows from the last up.</summary>
    private Triangle _lower, _upper;
    private Block<int> _members, _ranks;
    private Block<double> _scale, _rowScale, _solution, _residual, _direction, _back, _product;

    /// <summary>The steps of the last solve.</summary>
    public int Steps { readonly get; private set; }

    /// <summary>Copies the submatrix. False if a diagonal entry is not positive.</summary>
    public bool TryLoad(Workspace memory, in Submatrix matrix, Block<double> rowFactors)
    {
        int count = matrix.Included.Span.Count(true);
        memory.Reserve(ref _members, count);
        memory.Reserve(ref _scale, count);
        memory.Reserve(ref _rowScale, count);
        memory.Reserve(ref _ranks, matrix.Size, -1);
        for (int i = 0, k = 0; i < matrix.Size; i++)
        {
            if (!matrix.Included[i])
                continue;
            double diagonal = rowFactors[i] * (matrix.Whole.DiagonalAt(i) + matrix.Shift[i]);
            if (!(diagonal > 0))
                return false;
            _scale[k] = 1 / Math.Sqrt(diagonal);
            _rowScale[k] = _scale[k] * rowFactors[i];
            _members[k] = i;
            _ranks[i] = k++;
        }
        Copy(memory, matrix.Whole, ref _lower, isUpper: false);
        Copy(memory, matrix.Whole, ref _upper, isUpper: true);
        return true;
    }

    /// <summary>
    /// Replaces a right-hand side with a solution that leaves about this share of it. False, and no change, if that fails.
    /// </summary>
    public bool TrySolve(Workspace memory, Block<double> x, double share, int maxSteps)
    {
        int n = _members.Length;
        memory.Reserve(ref _solution, n, 0);
        memory.Reserve(ref _residual, n);
        memory.Reserve(ref _direction, n);
        memory.Reserve(ref _back, n);
        memory.Reserve(ref _product, n);
        Indexed.GatherScaled(_residual, x, _members, _rowScale);
        Sweeping.Substitute(_lower.Starts, _lower.Columns, _lower.Values, ProjectedSor, _residual, _residual, isBackward: false);
        _direction.CopyFrom(_residual);
        double length = Vectors.Dot(_residual, _residual), goal = share * share * length;
        for (Steps = 0; length > goal; Steps++)
        {
            Multiply();
            double step = length / Vectors.Dot(_direction, _product), last = length;
            if (!(step > 0 && double.IsFinite(step)) || Steps == maxSteps
                || memory.InterruptCheck.MustStop(InterruptCheck.IndexWork * (n + _lower.Starts[n])))
                return false;
            Vectors.AddScaled(_solution, step, _back);
            Vectors.AddScaled(_residual, -step, _product);
            length = Vectors.Dot(_residual, _residual);
            Vectors.Combine(_direction, _residual, length / last, _direction);
        }
        x.Clear();
        for (int k = 0; k < n; k++)
            x[_members[k]] = _solution[k] * _scale[k];
        return true;
    }

    /// <summary>With K = I/ω, the product with (K + L)⁻¹·(I + L + U)·(K + U)⁻¹.</summary>
    private readonly void Multiply()
    {
        Sweeping.Substitute(_upper.Starts, _upper.Columns, _upper.Values, ProjectedSor, _direction, _back, isBackward: true);
        Vectors.Combine(_product, _direction, 1 - (2 / ProjectedSor), _back);
        Sweeping.Substitute(_lower.Starts, _lower.Columns, _lower.Values, ProjectedSor, _product, _product, isBackward: false);
        Vectors.AddScaled(_product, 1, _back);
    }

    /// <summary>The entries of a row run towards the diagonal, so that the values found last are needed last.</summary>
    private readonly void Copy(Workspace memory, in SquareMatrix matrix, ref Triangle triangle, bool isUpper)
    {
        ref readonly Pattern pattern = ref matrix.Pattern;
        int n = _members.Length, used = 0, most = 1, step = isUpper ? -1 : 1;
        foreach (int i in _members.Span)
            most += isUpper ? pattern.Starts[i + 1] - 1 - pattern.Diagonal[i] : pattern.Diagonal[i] - pattern.Starts[i];
        memory.Reserve(ref triangle.Starts, n + 1, 0);
        memory.Reserve(ref triangle.Columns, most);
        memory.Reserve(ref triangle.Values, most);
        for (int row = 0; row < n; row++)
        {
            int k = isUpper ? n - 1 - row : row, i = _members[k];
            double factor = _rowScale[k];
            for (int place = isUpper
                ? pattern.Starts[i + 1] - 1
                : pattern.Starts[i], end = pattern.Diagonal[i]; place != end; place += step)
            {
                int rank = _ranks[pattern.Columns[place]];
                if (rank < 0)
                    continue;
                triangle.Columns[used] = rank;
                triangle.Values[used++] = factor * matrix.Values[place] * _scale[rank];
            }
            triangle.Starts[row + 1] = used;
        }
    }

    private struct Triangle
    {
        public Block<int> Starts, Columns;
        public Block<double> Values;
    }
}
