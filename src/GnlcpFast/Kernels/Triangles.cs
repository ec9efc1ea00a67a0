using GnlcpFast.Memory;

namespace GnlcpFast.Kernels;

/// <summary>Substitution through factors laid out by <see cref="Elimination"/>.</summary>
internal static unsafe class Triangles
{
    /// <summary>A shorter row is summed in scalars: a vector load would wait for the scalar stores just before it.</summary>
    private const int Short = 12;

    /// <summary>Solves L·y = x in place, for the square at the left of the matrix.</summary>
    public static void Forward(in Matrix factors, Block<double> x)
    {
        double* row = factors.Entries.Pointer, y = x.Slice(0, factors.Rows).Pointer;
        for (int i = 0; i < factors.Rows; i++, row += factors.Stride)
        {
            int bulk = i < Short ? 0 : (i - 4) & -4;
            double sum = bulk == 0 ? y[i] : y[i] - Vectors.Dot(row, y, bulk);
            for (int j = bulk; j < i; j++)
                sum -= row[j] * y[j];
            y[i] = sum * row[i];
        }
    }

    /// <summary>Solves U·y = x in place. Entries of x beyond the number of rows are already known.</summary>
    public static void Backward(in Matrix factors, Block<double> x)
    {
        int n = factors.Columns;
        double* y = x.Slice(0, n).Pointer;
        for (int i = factors.Rows - 1; i >= 0; i--)
        {
            double* row = factors.Entries.Pointer + ((nint)i * factors.Stride);
            int bulk = n - i < Short ? 0 : (n - i - 4) & -4;
            double sum = bulk == 0 ? y[i] : y[i] - Vectors.Dot(row + n - bulk, y + n - bulk, bulk);
            for (int j = n - bulk - 1; j > i; j--)
                sum -= row[j] * y[j];
            y[i] = sum;
        }
    }

    /// <summary>Solves Uᵀ·y = x in place. Entries of x beyond the number of rows are left with what remains of them.</summary>
    public static void ForwardTransposed(in Matrix factors, Block<double> x)
    {
        for (int i = 0; i < factors.Rows; i++)
            Vectors.AddScaled(x.Slice(i + 1, factors.Columns - i - 1), -x[i], factors.Row(i).Slice(i + 1, factors.Columns - i - 1));
    }

    /// <summary>Solves Lᵀ·y = x in place, for the square at the left of the matrix.</summary>
    public static void BackwardTransposed(in Matrix factors, Block<double> x)
    {
        for (int i = factors.Rows - 1; i >= 0; i--)
        {
            x[i] *= factors[i, i];
            Vectors.AddScaled(x.Slice(0, i), -x[i], factors.Row(i));
        }
    }
}
