namespace GnlcpFast.Stages;

/// <summary>
/// The Fischer-Burmeister function φ(a, b) = a + b − √(a² + b²) of one variable and its equation, with its two derivatives.
/// For a box it is nested as by Billups (1995): Φ = φ(x − lower, −φ(upper − x, −F)).
/// It is 0 exactly where the pair is complementary, and its square is smooth.
/// </summary>
/// <param name="Value">Of the sign of the natural residual.</param>
/// <param name="ByVariable">The derivative in the variable, from 0 to 4.</param>
/// <param name="ByEquation">The derivative in the equation's value, likewise.</param>
internal readonly record struct FischerBurmeister(double Value, double ByVariable, double ByEquation)
{
    /// <summary>A bound this far away is none. Squares of greater distances would overflow.</summary>
    private const double Absent = 1e100;

    /// <param name="aboveLower">The distance from the lower bound, negative outside.</param>
    /// <param name="belowUpper">The distance from the upper bound, negative outside.</param>
    /// <param name="value">The value of the equation.</param>
    public static FischerBurmeister Of(double aboveLower, double belowUpper, double value)
    {
        var inner = new FischerBurmeister(value, 0, 1);
        if (belowUpper < Absent)
        {
            inner = OfPair(belowUpper, -value);
            inner = inner with { Value = -inner.Value };
        }
        if (!(aboveLower < Absent))
            return inner;
        FischerBurmeister outer = OfPair(aboveLower, inner.Value);
        return new(outer.Value, outer.ByVariable + (outer.ByEquation * inner.ByVariable), outer.ByEquation * inner.ByEquation);
    }

    private static FischerBurmeister OfPair(double a, double b)
    {
        double root = Math.Sqrt((a * a) + (b * b)) + 1e-300;

        // The first form is the second without its cancellation.
        double value = a + b > 0 ? 2 * (a * b) / (a + b + root) : a + b - root;
        return new(value, 1 - (a / root), 1 - (b / root));
    }
}
