using GnlcpFast.Autodiff;
using static GnlcpFast.Autodiff.Operation;

namespace GnlcpFast.Ampl.Reading;

/// <summary>Records the operators of a .nl file by their numbers. One with a list of operands takes them two at a time.</summary>
internal static class Operators
{
    /// <summary>Operators 37 to 53, but for 42 and 48, which are not looked up here.</summary>
    private static ReadOnlySpan<Operation> Functions =>
        [Tanh, Tan, Sqrt, Sinh, Sin, Log, Log, Exp, Cosh, Cos, Atanh, Atan2, Atan, Asinh, Asin, Acosh, Acos];

    public static int Unary(Recording to, int code, int a) => code switch
    {
        13 => to.Append(Floor, a),
        14 => to.Append(Negate, to.Append(Floor, to.Append(Negate, a))),
        15 => to.Append(Abs, a),
        16 => to.Append(Negate, a),
        34 => Not(to, a),
        42 => to.Append(Divide, to.Append(Log, a), to.Constant(Math.Log(10))),
        77 => to.Append(Multiply, a, a),
        _ => to.Append(Functions[code - 37], a),
    };

    /// <summary>An operand that is not needed may be NaN, as in "x > 0 and log(x) > 1".</summary>
    public static int Binary(Recording to, int code, int a, int b) => code switch
    {
        0 or 54 or 59 => to.Append(Add, a, b),
        1 => to.Append(Subtract, a, b),
        2 => to.Append(Multiply, a, b),
        3 => to.Append(Divide, a, b),
        4 => to.Append(Remainder, a, b),
        5 or 76 or 78 => to.Append(Power, a, b),
        6 => to.Append(Max, to.Append(Subtract, a, b), to.Constant(0)),
        11 => to.Append(Min, a, b),
        12 => to.Append(Max, a, b),
        20 or 71 => to.Choose(a, to.Constant(1), Truth(to, b)),
        21 or 70 => to.Append(When, a, Truth(to, b)),
        22 => Compare(to, Less, a, b),
        23 => Compare(to, LessOrEqual, a, b),
        24 or 73 => Compare(to, Equal, a, b),
        28 => Compare(to, LessOrEqual, b, a),
        29 => Compare(to, Less, b, a),
        30 => Not(to, Compare(to, Equal, a, b)),
        48 => to.Append(Atan2, a, b),
        55 => to.Append(Truncate, to.Append(Divide, a, b), to.Constant(0)),
        56 => to.Append(Precision, a, b),
        57 => to.Append(Round, a, b),
        _ => to.Append(Truncate, a, b),
    };

    private static int Not(Recording to, int a) => to.Append(Unless, a, to.Constant(1));

    private static int Truth(Recording to, int a) => to.Append(When, a, to.Constant(1));

    /// <summary>In AMPL a comparison with what is undefined is undefined. The maximum here is NaN then, and else at least 1.</summary>
    private static int Compare(Recording to, Operation comparison, int a, int b) =>
        to.Append(When, to.Append(Max, to.Append(Max, a, b), to.Constant(1)), to.Append(comparison, a, b));
}
