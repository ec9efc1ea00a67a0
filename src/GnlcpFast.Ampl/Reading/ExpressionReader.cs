using GnlcpFast.Autodiff;

namespace GnlcpFast.Ampl.Reading;

/// <summary>Records expressions from prefix notation, with a stack of its own instead of recursion.</summary>
internal sealed class ExpressionReader(NlModel model)
{
    public const int MaxDepth = 50_000;

    private const int If = 35, Sum = 54, Count = 59, Piecewise = 64, All = 70, Any = 71, Implies = 72, Iff = 73;

    private readonly Recording _recording = model.Recording;
    private Pending[] _stack = new Pending[32];

    /// <summary>How often a variable or a defined variable has been met.</summary>
    public long LeavesRead { get; private set; }

    /// <summary>Returns the node of the result.</summary>
    public int Read(ref Scanner scanner)
    {
        int depth = 0;
        while (true)
        {
            char key = scanner.Key();
            int code = key == 'o' ? scanner.Integer() : -1;
            if (key == 'o' && code != Piecewise)
            {
                if (depth == MaxDepth)
                    throw scanner.Error($"an expression is nested more than {MaxDepth} deep, which is the limit.");
                if (depth == _stack.Length)
                    Array.Resize(ref _stack, 2 * depth);
                _stack[depth++] = Open(ref scanner, code);
                continue;
            }
            int node = key == 'o' ? ReadPiecewise(ref scanner) : key == 'v' ? ReadVariable(ref scanner)
                : _recording.Constant(ReadConstant(ref scanner, key));
            while (depth > 0 && Supply(ref _stack[depth - 1], node))
                node = _stack[--depth].Node;
            if (depth == 0)
                return node;
        }
    }

    /// <summary>Reads the number of a variable, or of a defined variable that has been defined.</summary>
    public int ReadLeaf(ref Scanner scanner)
    {
        int leaf = scanner.Below(model.Header.Variables + model.Header.Defined, "the number of a variable");
        LeavesRead++;
        if (leaf < model.Header.Variables)
            model.IsNonlinear[leaf] = true;
        return model.NodeOf(leaf) >= 0
            ? model.NodeOf(leaf)
            : throw scanner.Error($"defined variable {leaf} is used before its definition.");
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
    private bool Supply(ref Pending pending, int node)
    {
        int index = pending.Supplied++, code = pending.Code;
        if (code is If or Implies && index > 0)
        {
            int branch = _recording.Append(index == 1 ? Operation.When : Operation.Unless, pending.Condition, node);
            pending.Node = index == 1 ? branch : _recording.Append(Operation.Add, pending.Node, branch);
        }
        else if (index > 0)
        {
            pending.Node = Operators.Binary(_recording, code, pending.Node, node);
        }
        else
        {
            bool unary = pending.Operands == 1 && code is not (11 or 12 or Sum or Count or All or Any);
            pending.Condition = pending.Node = unary ? Operators.Unary(_recording, code, node) : node;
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
        int sum = _recording.Append(Operation.Multiply, _recording.Constant(numbers[0]), x);
        for (int k = 1; k < numbers.Length; k += 2)
        {
            int hinge = _recording.Append(Operation.Subtract, _recording.Append(Operation.Max, x, _recording.Constant(numbers[k])),
                _recording.Constant(Math.Max(0, numbers[k])));
            sum = _recording.Append(
                Operation.Add, sum, _recording.Append(Operation.Multiply, _recording.Constant(numbers[k + 1] - numbers[k - 1]), hinge));
        }
        return sum;
    }

    private struct Pending
    {
        public int Code, Operands, Supplied, Node, Condition;
    }
}
