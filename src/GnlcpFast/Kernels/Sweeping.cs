using System.Runtime.CompilerServices;
using GnlcpFast.Memory;

namespace GnlcpFast.Kernels;

/// <summary>
/// One projected Gauss-Seidel sweep on F + (A + diag(shift))·x. Each returns the weighted sum of the squares that it removed.
/// </summary>
internal static unsafe class Sweeping
{
    [SkipLocalsInit]
    public static double Dense(in Matrix a, in Rows rows, Block<double> step)
    {
        // Four rows share one pass over x; what changes within the four is then made up for in scalars.
        int n = a.Rows;
        double* x = step.Slice(0, n).Pointer, products = stackalloc double[4];
        double sum = 0;
        for (int first = 0; first < n; first += 4)
        {
            int count = Math.Min(4, n - first);
            Block<double> entries = a.Entries.Slice(first * a.Stride, count * a.Stride);
            Products.Multiply(new Matrix(entries, count, n, a.Stride), step, new Block<double>(products, 4, 4));
            for (int k = 0; k < count; k++)
            {
                double change = Relax(rows, first + k, products[k], 1, x, ref sum);
                for (int later = k + 1; later < count; later++)
                    products[later] += change * entries.Pointer[(later * a.Stride) + first + k];
            }
        }
        return sum;
    }

    public static double Sparse(
        Block<int> starts, Block<int> columns, Block<double> values, in Rows rows, double factor, Block<double> step)
    {
        // Each row waits for the one before it, so two halves of the matrix are swept side by side.
        int n = starts.Length - 1, half = (n + 1) / 2;
        double* x = step.Slice(0, n).Pointer;
        double sum = 0;
        Rows local = rows;
        for (nint i = 0; i < half; i++)
        {
            Relax(local, i, RowProduct(starts.Pointer + i, columns.Pointer, values.Pointer, x), factor, x, ref sum);
            if (i + half < n)
                Relax(local, i + half, RowProduct(starts.Pointer + i + half, columns.Pointer, values.Pointer, x), factor, x, ref sum);
        }
        return sum;
    }

    /// <summary>
    /// Solves (I/factor + T)·result = right for a strict triangle in compressed rows, which are stored in the order needed.
    /// </summary>
    public static void Substitute(Block<int> starts, Block<int> columns, Block<double> values, double factor, Block<double> right,
        Block<double> result, bool isBackward)
    {
        int n = starts.Length - 1;
        double* a = values.Pointer, x = result.Slice(0, n).Pointer, b = right.Slice(0, n).Pointer;
        for (nint row = 0, i = isBackward ? n - 1 : 0, step = isBackward ? -1 : 1; row < n; row++, i += step)
            x[i] = factor * Indexed.SubtractRow<Products.Plain>(b[i], a, columns.Pointer, starts.Pointer[row], starts.Pointer[row + 1], x);
    }

    /// <summary>Runs backwards, so that the entries just changed come last in the chain of additions.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double RowProduct(int* start, int* columns, double* values, double* x)
    {
        double sum = 0;
        for (nint k = start[1] - 1, first = start[0]; k >= first; k--)
            sum += values[k] * x[columns[k]];
        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Relax(in Rows rows, nint i, double product, double factor, double* x, ref double sum)
    {
        double old = x[i], inverseDiagonal = factor * rows.InverseDiagonal[i];
        double aim = old - (inverseDiagonal * (product + (rows.Values[i] + (rows.Shift[i] * old))));
        double change = (x[i] = double.MinNative(double.MaxNative(aim, rows.Below[i]), rows.Above[i])) - old;
        double removed = change * (rows.Weight[i] / inverseDiagonal);
        sum += removed * removed;
        return change;
    }

    /// <summary>The data of each row, all as long as the matrix.</summary>
    public readonly struct Rows(Block<double> values, Block<double> shift, Block<double> inverseDiagonal, Block<double> weight,
        Block<double> below, Block<double> above)
    {
        public readonly double* Values = values.Pointer, Shift = shift.Pointer, InverseDiagonal = inverseDiagonal.Pointer;
        public readonly double* Weight = weight.Pointer, Below = below.Pointer, Above = above.Pointer;
    }
}
