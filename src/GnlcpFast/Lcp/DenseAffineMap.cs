using System.Runtime.CompilerServices;
using GnlcpFast.Memory;

namespace GnlcpFast.Lcp;

/// <summary>f(x) = M·x + q with a dense M, read where the caller has it. The default is none.</summary>
/// <param name="Entries">M by rows.</param>
/// <param name="Offset">q.</param>
/// <param name="SumOfSquares">Of the entries of M. It bounds them, and tells one M from another.</param>
internal readonly record struct DenseAffineMap(Block<double> Entries, Block<double> Offset, double SumOfSquares)
{
    /// <summary>Products such as J·W·Jᵀ differ from their transposes by rounding, which is less than this share.</summary>
    private const double MaxAsymmetry = 1e-10;

    public int Size => Offset.Length;

    public Matrix Matrix => new(Entries, Size, Size, Size);

    /// <summary>
    /// Compares the first and last rows and the superdiagonal with their mirror images. Comparing all would cost as much as a solve,
    /// and an M that passes wrongly only wastes an attempt.
    /// </summary>
    public bool LooksSymmetric()
    {
        ReadOnlySpan<double> m = Entries;
        int n = Size, last = n - 1;
        for (int j = 1; j < n; j++)
        {
            if (Differ(m[j], m[j * n]) || Differ(m[(last * n) + j], m[(j * n) + last]) || Differ(m[(j * n) + j - 1], m[((j - 1) * n) + j]))
                return false;
        }
        return true;
    }

    /// <summary>Whether the first and the last row are mostly zeros, as when each contact touches few others.</summary>
    public bool LooksSparse() => Entries.Span[..Size].Count(0) + Entries.Span[^Size..].Count(0) > Size;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Differ(double a, double b) => a != b && (a - b) * (a - b) * Entries.Length > MaxAsymmetry * MaxAsymmetry * SumOfSquares;
}
