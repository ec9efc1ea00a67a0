namespace GnlcpFast.Autodiff;

/// <summary>
/// What a node or an instruction computes from its operands a and b. Those below 100 are gnlcp_operation, which documents them.
/// </summary>
internal enum Operation
{
    Constant,
    Add,
    Subtract,
    Multiply,
    Divide,
    AddScaled,
    Power,
    Min,
    Max,
    Remainder,
    Atan2,
    Less,
    LessOrEqual,
    Equal,
    When,
    Unless,
    Interpolate,

    // From here to the last public one, b is not used.
    Negate,
    Abs,
    Floor,
    Sqrt,
    Exp,
    Expm1,
    Log,
    Log1p,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Erf,
    Erfc,

    /// <summary>AMPL's decimal <see cref="Rounding"/> of a, to b digits or places.</summary>
    Precision = 100,
    Round,
    Truncate,

    /// <summary>A sum of slots times constants. This and the rest are only instructions, never nodes.</summary>
    Linear,

    /// <summary>The same, where the slots follow one another, as in a product with a dense matrix.</summary>
    Run,

    /// <summary>a·b, but 0 if either is, which keeps the NaN of a branch not taken out of a derivative.</summary>
    Chain,

    /// <summary>b·a^(b − 1), where the slot before the result holds a^b.</summary>
    PowerSlope,

    /// <summary>A whole gradient, as the weighted sum of others.</summary>
    Spread,
}
