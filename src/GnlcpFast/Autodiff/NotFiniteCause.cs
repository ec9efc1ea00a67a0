namespace GnlcpFast.Autodiff;

/// <summary>Where a model's value stopped being finite: the first operation on the way to it whose operands still were.</summary>
/// <param name="Operation">That operation, or a constant; null if it is not known.</param>
/// <param name="Left">Its first operand, or the constant.</param>
/// <param name="Right">Its second operand, or NaN if it has none.</param>
/// <param name="Parameter">The index of the parameter that is not finite, or −1.</param>
internal readonly record struct NotFiniteCause(Operation? Operation, double Left, double Right = double.NaN, int Parameter = -1)
{
    /// <summary>The evaluator is at the point.</summary>
    public static NotFiniteCause Find(in Model model, in Evaluator evaluator, int row)
    {
        ref readonly Tape tape = ref model.Tape;
        int slot = model.Outputs[row];
        for (int k = model.EndOfValues - 1; k >= 0; k--)
        {
            Instruction step = tape.Instructions[k];
            if (step.Result != slot)
                continue;
            for (int index = 0; index < Slopes.CountOperands(step) && slot == step.Result; index++)
            {
                if (Slopes.IsLinear(step) && !double.IsFinite(tape.TermFactors[step.Left + index]))
                    return new(Autodiff.Operation.Constant, tape.TermFactors[step.Left + index]);
                int operand = Slopes.Operand(tape, step, index);
                slot = double.IsFinite(evaluator[operand]) ? slot : operand;
            }
            if (slot == step.Result && Slopes.IsLinear(step))
                return new(Autodiff.Operation.Linear, double.NaN);
            if (slot == step.Result)
                return new(step.Operation, evaluator[step.Left], new Node(step.Operation, 0, 0).HasRight
                    ? evaluator[step.Right]
                    : double.NaN);
        }
        return new(Autodiff.Operation.Constant, evaluator[slot], Parameter: tape.IsConstant(slot) ? -1 : slot - model.FirstParameter);
    }
}
