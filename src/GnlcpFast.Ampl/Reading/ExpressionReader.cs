using GnlcpFast.Ampl.Expressions;

namespace GnlcpFast.Ampl.Reading;

/// <summary>Compiles expressions from prefix notation onto the tape, with a stack of its own instead of recursion.</summary>
internal sealed class ExpressionReader(NlModel model)
{
    public const int MostDepth = 50_000;

    private const int If = 35, Sum = 54, Count = 59, Piecewise = 64, All = 70, Any = 71, Implies = 72, Iff = 73;

    private readonly Tape _tape = model.Tape;
    private Pending[] _stack = new Pending[32];

    /// <summary>Returns the slot of the result.</summary>
    public int Read(ref Scanner scanner)
    {
        int depth = 0;
        while (true)
        {
            char key = scanner.Key();
            int code = key == 'o' ? scanner.Integer() : -1;
            if (key == 'o' && code != Piecewise)
            {
                if (depth == MostDepth)
                    throw scanner.Error($"an expression is nested more than {MostDepth} deep, which is the limit.");
                if (depth == _stack.Length)
                    Array.Resize(ref _stack, 2 * depth);
                _stack[depth++] = Open(ref scanner, code);
                continue;
            }
            int slot = key == 'o' ? ReadPiecewise(ref scanner) : key == 'v' ? ReadVariable(ref scanner) : _tape.Constant(ReadConstant(ref scanner, key));
            while (depth > 0 && Supply(ref _stack[depth - 1], slot))
                slot = _stack[--depth].Slot;
            if (depth == 0)
                return slot;
        }
    }

    /// <summary>Reads the number of a variable, or of a defined variable that has been defined.</summary>
    public int ReadLeaf(ref Scanner scanner)
    {
        int leaf = scanner.Below(_tape.Zero, "the number of a variable");
        return model.IsKnown(leaf) ? leaf : throw scanner.Error($"defined variable {leaf} is used before its definition.");
    }

    private static Pending Open(ref Scanner scanner, int code)
    {
        int operands = code switch
        {
            (>= 13 and <= 16) or 34 or (>= 37 and <= 47) or (>= 49 and <= 53) or 77 => 1,
            (>= 0 and <= 6) or (>= 20 and <= 24) or (>= 28 and <= 30) or 48 or (>= 55 and <= 58) or Iff or 76 or 78 => 2,
            If or Implies => 3,
            11 or 12 or Sum or Count or All or Any => 0,
            _ => throw scanner.Error($"operator o{code} is not supported."),
        };
        scanner.EndLine();
        if (operands == 0)
        {
            if ((operands = scanner.Integer()) < 1)
                throw scanner.Error($"operator o{code} has {operands} operands; it needs at least one.");
            scanner.EndLine();
        }
        return new Pending { Code = code, Operands = operands };
    }

    private static double ReadConstant(ref Scanner scanner, char key)
    {
        double value = key switch
        {
            'n' => scanner.Number(),
            's' => scanner.Short(),
            'l' => scanner.Integer(),
            'f' => throw scanner.Error("the model calls an imported function, which gnlcp does not support."),
            _ => throw scanner.Error($"expected an expression, but found '{key}'."),
        };
        scanner.EndLine();
        return value;
    }

    /// <summary>Hands an operator its next operand; a list is folded as it comes. True when the operator is complete.</summary>
    private bool Supply(ref Pending pending, int slot)
    {
        int index = pending.Supplied++, code = pending.Code;
        if (code is If or Implies && index > 0)
        {
            int branch = _tape.Append(index == 1 ? Operation.When : Operation.Unless, pending.Condition, slot);
            pending.Slot = index == 1 ? branch : _tape.Append(Operation.Add, pending.Slot, branch);
        }
        else if (index > 0)
        {
            Operation operation = code switch
            {
                Sum or Count => Operation.Add,
                All => Operation.And,
                Any => Operation.Or,
                Iff => Operation.Equal,
                76 or 78 => Operation.Power,
                _ => (Operation)code,
            };
            pending.Slot = _tape.Append(operation, pending.Slot, slot);
        }
        else
        {
            bool unary = pending.Operands == 1 && code is not (11 or 12 or Sum or Count or All or Any);
            pending.Condition = pending.Slot = unary ? _tape.Append((Operation)code, slot, _tape.Zero) : slot;
        }
        return pending.Supplied == pending.Operands;
    }

    private int ReadVariable(ref Scanner scanner)
    {
        int leaf = ReadLeaf(ref scanner);
        scanner.EndLine();
        return leaf;
    }

    /// <summary>Slopes and breakpoints alternate, and the term is 0 at 0. Each breakpoint adds a hinge.</summary>
    private int ReadPiecewise(ref Scanner scanner)
    {
        scanner.EndLine();
        int slopes = scanner.Below(Math.Min(scanner.Remaining / 6, 1_000_000), "the number of slopes");
        scanner.EndLine();
        double[] numbers = new double[Math.Max(1, (2 * slopes) - 1)];
        foreach (ref double number in numbers.AsSpan())
            number = ReadConstant(ref scanner, scanner.Key());
        int x = scanner.Key() == 'v' ? ReadVariable(ref scanner) : throw scanner.Error("a piecewise-linear term must apply to a variable.");
        int sum = _tape.Append(Operation.Multiply, _tape.Constant(numbers[0]), x);
        for (int k = 1; k < numbers.Length; k += 2)
        {
            int hinge = _tape.Append(Operation.Subtract, _tape.Append(Operation.Max, x, _tape.Constant(numbers[k])), _tape.Constant(Math.Max(0, numbers[k])));
            sum = _tape.Append(Operation.Add, sum, _tape.Append(Operation.Multiply, _tape.Constant(numbers[k + 1] - numbers[k - 1]), hinge));
        }
        return sum;
    }

    private struct Pending
    {
        public int Code, Operands, Supplied, Slot, Condition;
    }
}
