using GnlcpFast.Memory;

namespace GnlcpFast.Ampl.Expressions;

/// <summary>A run of the tape, and the slot that holds its result.</summary>
internal readonly record struct Expression(int First, int End, int Result);

internal readonly record struct Instruction(Operation Operation, int Result, int Left, int Right);

/// <summary>
/// Every expression of a model as one flat list of instructions on numbered slots: first the variables, then the defined
/// variables, then constants and intermediate results.
/// </summary>
internal sealed class Tape
{
    private readonly Workspace _memory;
    private Block<Instruction> _instructions;
    private Block<double> _values, _adjoints;
    private int _lastConstant = -1;

    public Tape(Workspace memory, int leaves)
    {
        _memory = memory;
        memory.Reserve(ref _values, leaves + 1);
        _values[Zero = leaves] = 0;
    }

    /// <summary>The slot of the constant 0. The slots before it are the leaves.</summary>
    public int Zero { get; }

    public int Length => _instructions.Length;

    public Block<double> Values => _values;

    /// <summary>Where <see cref="Reverse"/> adds the derivatives by the leaves. The caller sets them back to 0.</summary>
    public Block<double> Adjoints => _adjoints;

    public ReadOnlySpan<Instruction> Instructions(Expression expression) => _instructions.Span[expression.First..expression.End];

    public int Constant(double value)
    {
        if (value == 0)
            return Zero;
        int slot = _lastConstant = NewSlot();
        _values[slot] = value;
        return slot;
    }

    /// <summary>Appends an instruction and returns the slot of its result, which is a new one unless given.</summary>
    public int Append(Operation operation, int left, int right, int result = -1)
    {
        if (operation == Operation.Power && (right == _lastConstant || right == Zero))
            operation = _values[right] == 2 ? Operation.Square : Operation.ConstantPower;
        _memory.Grow(ref _instructions, Length + 1L);
        return (_instructions[Length - 1] = new Instruction(operation, result < 0 ? NewSlot() : result, left, right)).Result;
    }

    /// <summary>Ends the recording.</summary>
    public void Close() => _memory.Reserve(ref _adjoints, _values.Length, 0);

    /// <summary>Computes every slot from the variables.</summary>
    public void Forward()
    {
        Block<double> values = _values;
        foreach (Instruction step in _instructions.Span)
            values[step.Result] = Calculus.Value(step.Operation, values[step.Left], values[step.Right]);
    }

    /// <summary>Reverse-mode differentiation of one expression, after <see cref="Forward"/>.</summary>
    public void Reverse(Expression expression)
    {
        _adjoints[expression.Result] = 1;
        Propagate(expression);
    }

    /// <summary>Carries whatever adjoint an expression's result has on to its leaves.</summary>
    public void Propagate(Expression expression)
    {
        Block<double> values = _values, adjoints = _adjoints;
        for (int k = expression.End - 1; k >= expression.First; k--)
        {
            // Skipping zeros keeps the NaN of a branch not taken out of the derivative.
            Instruction step = _instructions[k];
            double adjoint = adjoints[step.Result];
            if (adjoint == 0)
                continue;
            (double byLeft, double byRight) = Calculus.Slopes(step.Operation, values[step.Left], values[step.Right], values[step.Result]);
            adjoints[step.Result] = 0;
            adjoints[step.Left] += byLeft == 0 ? 0 : adjoint * byLeft;
            adjoints[step.Right] += byRight == 0 ? 0 : adjoint * byRight;
        }
    }

    private int NewSlot()
    {
        _memory.Grow(ref _values, _values.Length + 1L);
        return _values.Length - 1;
    }
}
