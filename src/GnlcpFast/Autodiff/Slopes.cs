using static GnlcpFast.Autodiff.Operation;

namespace GnlcpFast.Autodiff;

/// <summary>The rules of differentiation, which append what they need to the tape. At a kink a slope is that of one side.</summary>
internal static class Slopes
{
    public static bool IsLinear(in Instruction step) => step.Operation is Linear or Run;

    public static int CountOperands(in Instruction step) =>
        IsLinear(step) ? step.Right : step.Operation is Interpolate or PowerSlope ? 1 : 2;

    public static int Operand(in Tape tape, in Instruction step, int index) =>
        IsLinear(step) ? tape.TermSlots[step.Left + index] : index == 0 ? step.Left : step.Right;

    /// <summary>Whether the result is affine in the variables if the operands are.</summary>
    public static bool KeepsAffine(in Tape tape, in Instruction step)
    {
        if (IsLinear(step) || !tape.Dependence[step.Result].HasFlag(Inputs.Variables))
            return true;
        bool isLeftFixed = !tape.Dependence[step.Left].HasFlag(Inputs.Variables);
        return step.Operation switch
        {
            Multiply or Divide when !tape.Dependence[step.Right].HasFlag(Inputs.Variables) => true,
            Multiply or When or Unless => isLeftFixed,
            _ => false,
        };
    }

    /// <summary>The derivative of an instruction's result by one of its operands. A square has it all on the first.</summary>
    public static Scaled Of(ref Tape tape, in Instruction step, int index) =>
        IsLinear(step) ? Tape.Number(tape.TermFactors[step.Left + index])
        : tape.Folded(index == 0
            ? ByLeft(ref tape, step.Operation, step.Left, step.Right, step.Result)
            : ByRight(ref tape, step.Operation, step.Left, step.Right, step.Result));

    private static Scaled ByLeft(ref Tape tape, Operation operation, int a, int b, int y) => operation switch
    {
        Multiply => new Scaled(a == b ? 2 : 1, b),
        Divide => Inverse(ref tape, b),
        Power => SlopeOfPower(ref tape, a, b, y),
        Min => tape.Append(LessOrEqual, a, b),
        Max => tape.Append(LessOrEqual, b, a),
        Remainder => Tape.One,
        Atan2 => tape.Append(Divide, b, SumOfSquares(ref tape, a, 1, b)),
        Interpolate => y + 1,
        Abs => tape.Sum(Tape.One, new Scaled(-2, tape.Append(Less, a, tape.Constant(0)))),
        Sqrt => new Scaled(0.5, Inverse(ref tape, y)),
        Exp => y,
        Expm1 => tape.Append(Exp, a),
        Log => Inverse(ref tape, a),
        Log1p => Inverse(ref tape, tape.Sum(Tape.One, a)),
        Sin => tape.Append(Cos, a),
        Cos => new Scaled(-1, tape.Append(Sin, a)),
        Tan => SumOfSquares(ref tape, Tape.One, 1, y),
        Asin or Acos => new Scaled(operation == Asin ? 1 : -1, InverseRoot(ref tape, SumOfSquares(ref tape, Tape.One, -1, a))),
        Atan => Inverse(ref tape, SumOfSquares(ref tape, Tape.One, 1, a)),
        Sinh => tape.Append(Cosh, a),
        Cosh => tape.Append(Sinh, a),
        Tanh => Square(ref tape, Inverse(ref tape, tape.Append(Cosh, a))),
        Asinh or Acosh => InverseRoot(ref tape, SumOfSquares(ref tape, a, operation == Asinh ? 1 : -1, Tape.One)),
        Atanh => Inverse(ref tape, SumOfSquares(ref tape, Tape.One, -1, a)),
        Erf or Erfc => new Scaled(
            operation == Erf ? ErrorFunction.Slope : -ErrorFunction.Slope, tape.Append(Exp, tape.Sum(new Scaled(-1, Square(ref tape, a))))),
        _ => default,
    };

    private static Scaled ByRight(ref Tape tape, Operation operation, int a, int b, int y) => operation switch
    {
        Multiply when a != b => a,
        Divide => new Scaled(-1, tape.Append(Divide, y, b)),
        Power => tape.Append(Chain, y, tape.Append(Log, a)),
        Min => tape.Append(Less, b, a),
        Max => tape.Append(Less, a, b),
        Remainder => tape.Append(Divide, tape.Sum(y, new Scaled(-1, a)), b),
        Atan2 => new Scaled(-1, tape.Append(Divide, a, SumOfSquares(ref tape, a, 1, b))),
        When or Unless => tape.Append(operation, a, Tape.One),
        _ => default,
    };

    private static int SlopeOfPower(ref Tape tape, int a, int b, int y)
    {
        tape.Memory.Append(ref tape.Instructions, new Instruction(PowerSlope, y + 1, a, b));
        return y + 1;
    }

    private static int Inverse(ref Tape tape, int a) => tape.Append(Divide, Tape.One, a);

    private static int InverseRoot(ref Tape tape, int a) => Inverse(ref tape, tape.Append(Sqrt, a));

    private static int Square(ref Tape tape, int a) => tape.Append(Multiply, a, a);

    private static int SumOfSquares(ref Tape tape, int a, double sign, int b) =>
        tape.Sum(Square(ref tape, a), new Scaled(sign, Square(ref tape, b)));
}
