using static GnlcpFast.Autodiff.Operation;

namespace GnlcpFast.Autodiff;

/// <summary>The value of each operation on numbers. Where it is undefined the value is NaN, which the solver steers around.</summary>
internal static class Calculus
{
    public static double Value(Operation operation, double a, double b) => operation switch
    {
        Add => a + b,
        Subtract => a - b,
        Multiply => a * b,
        Divide => a / b,
        Power => Math.Pow(a, b),
        Min => Math.Min(a, b),
        Max => Math.Max(a, b),
        Remainder => a % b,
        Atan2 => Math.Atan2(a, b),
        Less => a < b ? 1 : 0,
        LessOrEqual => a <= b ? 1 : 0,
        Equal => a == b ? 1 : 0,
        When => double.IsNaN(a) ? a : a != 0 ? b : 0,
        Unless => double.IsNaN(a) ? a : a != 0 ? 0 : b,
        Negate => -a,
        Abs => Math.Abs(a),
        Floor => Math.Floor(a),
        Sqrt => Math.Sqrt(a),
        Exp => Math.Exp(a),
        Expm1 => ExpMinusOne(a),
        Log => Math.Log(a),
        Log1p => LogOfOnePlus(a),
        Sin => Math.Sin(a),
        Cos => Math.Cos(a),
        Tan => Math.Tan(a),
        Asin => Math.Asin(a),
        Acos => Math.Acos(a),
        Atan => Math.Atan(a),
        Sinh => Math.Sinh(a),
        Cosh => Math.Cosh(a),
        Tanh => Math.Tanh(a),
        Asinh => Math.Asinh(a),
        Acosh => Math.Acosh(a),
        Atanh => Math.Atanh(a),
        Erf => ErrorFunction.Erf(a),
        Erfc => ErrorFunction.Erfc(a),
        Precision => Rounding.ToDigits(a, b),
        Round => Rounding.ToPlaces(a, b),
        Truncate => Rounding.Truncate(a, b),
        Chain => a == 0 || b == 0 ? 0 : a * b,
        _ => throw new InvalidOperationException("The operation needs more than two numbers."),
    };

    /// <summary>The slope of y = a^b in a, without a second power unless y has lost its digits.</summary>
    public static double SlopeOfPower(double a, double b, double y) => b == 0 ? 0 : double.IsNormal(y) ? b * y / a : b * Math.Pow(a, b - 1);

    // .NET's own forms of these two are the naive ones. Kahan's cancel the rounding of u.
    private static double ExpMinusOne(double a)
    {
        double u = Math.Exp(a);
        return u == 1 ? a : Math.Abs(a) < 1 ? (u - 1) * a / Math.Log(u) : u - 1;
    }

    private static double LogOfOnePlus(double a)
    {
        double u = 1 + a;
        return u == 1 ? a : Math.Abs(a) < 1 ? Math.Log(u) * a / (u - 1) : Math.Log(u);
    }
}
