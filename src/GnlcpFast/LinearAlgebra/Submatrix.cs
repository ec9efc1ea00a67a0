using GnlcpFast.Memory;

namespace GnlcpFast.LinearAlgebra;

/// <summary>
/// A view of a principal submatrix of A + diag(shift), with the units in which its
/// entries are near 1. Vectors keep their full length.
/// </summary>
internal struct Submatrix
{
    public SquareMatrix Whole;

    /// <summary>Changes whenever the values of A do.</summary>
    public int Version;

    public Block<bool> Included;
    public Block<double> Shift;

    /// <summary>Column j is judged multiplied by Scale[j], and row i by Weight[i].</summary>
    public Block<double> Scale, Weight;

    public readonly int Size => Whole.Size;

    /// <summary>The product with a vector that is 0 outside the submatrix, as the result is.</summary>
    public readonly void Multiply(Block<double> x, Block<double> result)
    {
        Whole.MultiplyRows(Included, x, result);
        for (int i = 0; i < result.Length; i++)
            result[i] = Included[i] ? result[i] + (Shift[i] * x[i]) : 0;
    }
}
