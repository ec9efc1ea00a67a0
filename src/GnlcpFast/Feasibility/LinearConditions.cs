using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;
using GnlcpFast.Scaling;

namespace GnlcpFast.Feasibility;

/// <summary>What every solution demands of one affine row, wherever its variable lies.</summary>
internal enum Sense : byte
{
    None,
    AtLeastZero,
    AtMostZero,
    Zero,
}

/// <summary>
/// The linear programme that every solution satisfies: find d between Below and Above such that each affine row of F + J·d has its
/// <see cref="Sense"/>. A row has one unless its variable has two finite bounds.
/// </summary>
internal struct LinearConditions
{
    /// <summary>Its matrix is borrowed. A row without a sense has the weight 0, and may hold anything.</summary>
    public LinearisedMcp Linear;

    public Block<Sense> Senses;
    private Equilibration _equilibration;

    public readonly int Size => Senses.Length;

    public static Sense SenseOf(double lower, double upper) => (double.IsFinite(lower), double.IsFinite(upper)) switch
    {
        (true, true) => Sense.None,
        (true, false) => Sense.AtLeastZero,
        (false, true) => Sense.AtMostZero,
        _ => Sense.Zero,
    };

    /// <summary>To be called when the senses have been set. The values are F at the point.</summary>
    public void Open(in Gateway gateway, in SquareMatrix jacobian, Block<double> point, Block<double> values)
    {
        Linear.Resize(gateway.Memory, Size);
        Linear.Jacobian = jacobian;
        for (int i = 0; i < Size; i++)
        {
            Linear.Point[i] = point[i];
            Linear.Values[i] = Senses[i] == Sense.None ? 0 : values[i];
            Linear.Below[i] = gateway.Lower[i] - point[i];
            Linear.Above[i] = gateway.Upper[i] - point[i];
            Linear.Weight[i] = Senses[i] == Sense.None ? 0 : 1;
            Linear.Scale[i] = 1;
        }
        _equilibration.Apply(gateway.Memory, jacobian, Linear.Weight, Linear.Scale, rowsFirst: true);
    }

    /// <summary>The bounds of a row's value; its multiplier has the same, except that an equation's has none.</summary>
    public readonly (double Lower, double Upper) RangeOf(int row) => (
        Senses[row] is Sense.AtLeastZero or Sense.Zero ? 0 : double.NegativeInfinity,
        Senses[row] is Sense.AtMostZero or Sense.Zero ? 0 : double.PositiveInfinity);
}
