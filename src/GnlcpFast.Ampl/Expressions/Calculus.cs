using System.Runtime.CompilerServices;
using static GnlcpFast.Ampl.Expressions.Operation;

namespace GnlcpFast.Ampl.Expressions;

/// <summary>The value and the partial derivatives of each operation. Where it is undefined the value is NaN, which the solver steers around.</summary>
internal static class Calculus
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Value(Operation operation, double a, double b) => operation switch
    {
        Add => a + b,
        Subtract => a - b,
        Multiply => a * b,
        Divide => a / b,
        Negate => -a,
        Square => a * a,
        Power or ConstantPower => Math.Pow(a, b),
        Remainder => a % b,
        Excess => Math.Max(a - b, 0),
        Min => Math.Min(a, b),
        Max => Math.Max(a, b),
        Floor => Math.Floor(a),
        Ceiling => Math.Ceiling(a),
        Abs => Math.Abs(a),
        Tanh => Math.Tanh(a),
        Tan => Math.Tan(a),
        Sqrt => Math.Sqrt(a),
        Sinh => Math.Sinh(a),
        Sin => Math.Sin(a),
        Log10 => Math.Log10(a),
        Log => Math.Log(a),
        Exp => Math.Exp(a),
        Cosh => Math.Cosh(a),
        Cos => Math.Cos(a),
        Atanh => Math.Atanh(a),
        Atan2 => Math.Atan2(a, b),
        Atan => Math.Atan(a),
        Asinh => Math.Asinh(a),
        Asin => Math.Asin(a),
        Acosh => Math.Acosh(a),
        Acos => Math.Acos(a),
        Quotient => Math.Truncate(a / b),
        Round => Rounding.ToPlaces(a, b),
        Truncate => Rounding.Truncate(a, b),
        Precision => Rounding.ToDigits(a, b),
        _ => double.IsNaN(a) ? a : Logic(operation, a, b),
    };

    /// <summary>The derivatives by each operand, given the value y. At a kink they are those of one side.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (double ByLeft, double ByRight) Slopes(Operation operation, double a, double b, double y) => operation switch
    {
        Add => (1, 1),
        Subtract => (1, -1),
        Multiply => (b, a),
        Divide => (1 / b, -y / b),
        Negate => (-1, 0),
        Square => (2 * a, 0),
        ConstantPower => (PowerSlope(a, b, y), 0),
        Power => (PowerSlope(a, b, y), y == 0 ? 0 : y * Math.Log(a)),
        Remainder => (1, -Math.Truncate(a / b)),
        Excess => a >= b ? (1, -1) : (0, 0),
        Min => a <= b ? (1, 0) : (0, 1),
        Max => a >= b ? (1, 0) : (0, 1),
        Abs => (a < 0 ? -1 : 1, 0),
        Tanh => (1 / Math.Cosh(a) / Math.Cosh(a), 0),
        Tan => (1 + (y * y), 0),
        Sqrt => (0.5 / y, 0),
        Sinh => (Math.Cosh(a), 0),
        Sin => (Math.Cos(a), 0),
        Log10 => (1 / (a * Math.Log(10)), 0),
        Log => (1 / a, 0),
        Exp => (y, 0),
        Cosh => (Math.Sinh(a), 0),
        Cos => (-Math.Sin(a), 0),
        Atanh => (1 / (1 - (a * a)), 0),
        Atan2 => (b / ((a * a) + (b * b)), -a / ((a * a) + (b * b))),
        Atan => (1 / (1 + (a * a)), 0),
        Asinh => (1 / Math.Sqrt((a * a) + 1), 0),
        Asin => (1 / Math.Sqrt(1 - (a * a)), 0),
        Acosh => (1 / Math.Sqrt((a * a) - 1), 0),
        Acos => (-1 / Math.Sqrt(1 - (a * a)), 0),
        When => (0, a != 0 ? 1 : 0),
        Unless => (0, a != 0 ? 0 : 1),
        _ => (0, 0),
    };

    /// <summary>An operand that is not needed may be NaN, as in "if x > 0 then log(x)".</summary>
    private static double Logic(Operation operation, double a, double b) => operation switch
    {
        When => a != 0 ? b : 0,
        Unless => a != 0 ? 0 : b,
        Not => a == 0 ? 1 : 0,
        Or when a != 0 => 1,
        And when a == 0 => 0,
        _ when double.IsNaN(b) => b,
        Or or And => b != 0 ? 1 : 0,
        Less => a < b ? 1 : 0,
        LessOrEqual => a <= b ? 1 : 0,
        Equal => a == b ? 1 : 0,
        GreaterOrEqual => a >= b ? 1 : 0,
        Greater => a > b ? 1 : 0,
        _ => a != b ? 1 : 0,
    };

    private static double PowerSlope(double a, double b, double y) => b == 0 ? 0 : double.IsNormal(y) ? b * y / a : b * Math.Pow(a, b - 1);
}
