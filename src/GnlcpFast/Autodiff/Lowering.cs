using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.Autodiff;

/// <summary>
/// Turns nodes into instructions. Nodes that no output needs are dropped, and a chain of sums becomes one linear instruction.
/// No factor is moved across a sum, since that could cancel digits which the author kept.
/// </summary>
internal ref struct Lowering
{
    /// <summary>Whole and half powers up to this are multiplied out, which is faster and all but as exact.</summary>
    private const int MaxToMultiplyOut = 8;

    /// <summary>So many terms on consecutive slots repay a vector loop, whose sum is in another order.</summary>
    private const int MinRun = 8;

    private const int Deferred = -1;

    private readonly ref Tape _tape;
    private readonly ReadOnlySpan<Node> _nodes;
    private readonly Workspace _scratch;
    private readonly int _leaves;
    private readonly Block<Use> _uses;
    private readonly Block<int> _slots;
    private Block<Scaled> _terms;

    // By the first node of a table: its place on the tape.
    private Block<int> _tables;

    private Lowering(ref Tape tape, Workspace scratch, ReadOnlySpan<Node> nodes)
    {
        _tape = ref tape;
        _nodes = nodes;
        _scratch = scratch;
        _leaves = tape.Slots - Tape.FirstVariable;
        scratch.Reserve(ref _uses, _leaves + nodes.Length, Use.None);
        scratch.Reserve(ref _slots, _leaves + nodes.Length);
    }

    /// <summary>How a node is used: only as the left of one sum, only as a plain term of one, or in any other way.</summary>
    private enum Use : byte
    {
        None,
        Left,
        Term,
        Other,
    }

    /// <summary>
    /// Appends the nodes to a new tape, and replaces the roots' numbers with their slots. Then come the outputs, each a root plus its
    /// linear terms. Returns the number of instructions before those.
    /// </summary>
    public static int Run(
        ref Tape tape, Workspace scratch, ReadOnlySpan<Node> nodes, in LinearPart linear, Block<int> roots, Block<int> outputs)
    {
        var lowering = new Lowering(ref tape, scratch, nodes);
        lowering.FindUses(roots);
        for (int number = 0; number < lowering._slots.Length; number++)
        {
            if (lowering._uses[number] != Use.None)
                lowering._slots[number] = number < lowering._leaves ? Tape.FirstVariable + number : lowering.Lower(number);
        }
        int steps = tape.Instructions.Length;
        for (int i = 0; i < roots.Length; i++)
            outputs[i] = lowering.AddLinear(roots[i] = lowering._slots[roots[i]], linear.RowOf(i));
        return steps;
    }

    private static bool IsSum(in Node node) => node.Operation is Operation.Add or Operation.Subtract or Operation.AddScaled;

    private readonly ref readonly Node NodeOf(int number) => ref _nodes[number - _leaves];

    private readonly void Note(int number, Use use) => _uses[number] = _uses[number] == Use.None ? use : Use.Other;

    private readonly void FindUses(Block<int> outputs)
    {
        foreach (int output in outputs.Span)
            Note(output, Use.Other);
        for (int number = _uses.Length - 1; number >= _leaves; number--)
        {
            ref readonly Node node = ref NodeOf(number);
            if (_uses[number] == Use.None || !node.HasLeft)
                continue;
            Note(node.Left, IsSum(node) ? Use.Left : Use.Other);
            if (node.HasRight)
                Note(node.Right, node.Operation is Operation.Add or Operation.Subtract ? Use.Term : Use.Other);
        }
    }

    private int Lower(int number)
    {
        ref readonly Node node = ref NodeOf(number);
        if (node.Operation == Operation.Constant)
            return _tape.Constant(node.Value);
        if (IsSum(node))
            return _uses[number] == Use.Left ? Deferred : LowerSum(number);
        int a = _slots[node.Left], b = node.HasRight ? _slots[node.Right] : Tape.One;
        bool isScaling = node.Operation == Operation.Negate
            || (node.Operation == Operation.Multiply && (_tape.IsConstant(a) || _tape.IsConstant(b)));
        if (isScaling)
            return _uses[number] != Use.Other ? Deferred : _tape.Sum(Scaling(node));
        return node.Operation switch
        {
            Operation.Power => LowerPower(a, b),
            Operation.Interpolate => LowerInterpolation(node, a),
            _ => _tape.Append(node.Operation, a, b),
        };
    }

    private readonly Scaled Scaling(in Node node)
    {
        if (node.Operation == Operation.Negate)
            return new Scaled(-1, _slots[node.Left]);
        int a = _slots[node.Left], b = _slots[node.Right];
        return _tape.IsConstant(a) ? new Scaled(_tape.Constants[a], b) : new Scaled(_tape.Constants[b], a);
    }

    private readonly Scaled TermOf(int number) => _slots[number] == Deferred ? Scaling(NodeOf(number)) : _slots[number];

    private int LowerSum(int number)
    {
        _terms = _terms.Shortened(0);
        do
        {
            ref readonly Node node = ref NodeOf(number);
            double factor = node.Operation == Operation.AddScaled ? node.Value : node.Operation == Operation.Add ? 1 : -1;
            _scratch.Append(ref _terms, factor * TermOf(node.Right));
            number = node.Left;
        }
        while (_slots[number] == Deferred && IsSum(NodeOf(number)));
        if (_tape.Folded(TermOf(number)) != Tape.Number(0))
            _scratch.Append(ref _terms, TermOf(number));
        _terms.Span.Reverse();
        return SumTerms();
    }

    private int AddLinear(int root, scoped LinearRow linear)
    {
        _scratch.Reserve(ref _terms, 1L + linear.MaxCount);
        int count = 0;
        if (_tape.Folded(root) != Tape.Number(0))
            _terms[count++] = root;
        foreach ((int column, double coefficient) in linear)
            _terms[count++] = new Scaled(coefficient, Tape.FirstVariable + column);
        _terms = _terms.Shortened(count);
        return count == 0 ? root : SumTerms();
    }

    private int SumTerms()
    {
        int run = 1, before = _tape.Instructions.Length;
        while (run < _terms.Length && _terms[run].Slot == _terms[0].Slot + run && !_tape.IsConstant(_terms[run].Slot))
            run++;
        if (run < MinRun || _tape.IsConstant(_terms[0].Slot))
            return _tape.Sum(_terms);
        _terms[run - 1] = _tape.Sum(_terms.Slice(0, run));
        _tape.Instructions[before] = _tape.Instructions[before] with { Operation = Operation.Run };
        return _tape.Sum(_terms.Span[(run - 1)..]);
    }

    private readonly int LowerPower(int a, int b)
    {
        double exponent = _tape.Constants[b], size = Math.Abs(exponent);
        if (!_tape.IsConstant(b) || size > MaxToMultiplyOut || 2 * size != Math.Floor(2 * size))
        {
            int power = _tape.Append(Operation.Power, a, b);
            _tape.NewSlot(_tape.Dependence[power]); // For its slope.
            return power;
        }
        int product = size == Math.Floor(size) ? Tape.One : _tape.Append(Operation.Sqrt, a);
        for (int bits = (int)size, square = a; bits > 0; bits >>= 1)
        {
            if ((bits & 1) != 0)
                product = product == Tape.One ? square : _tape.Append(Operation.Multiply, square, product);
            if (bits > 1)
                square = _tape.Append(Operation.Multiply, square, square);
        }
        return exponent < 0 ? _tape.Append(Operation.Divide, Tape.One, product) : product;
    }

    /// <summary>The instruction also writes its slope, to the next slot.</summary>
    private int LowerInterpolation(in Node node, int a)
    {
        if (_tables.Length == 0)
            _scratch.Reserve(ref _tables, _slots.Length, -1);
        ref int place = ref _tables[node.Right];
        int count = (int)node.Value;
        if (place < 0 || _tape.Tables[place] != count)
        {
            ReadOnlySpan<Node> table = _nodes.Slice(node.Right - _leaves, 2 * count);
            place = Interpolation.Open(_tape.Memory, ref _tape.Tables, count, out Span<Interpolation.Knot> knots);
            for (int k = 0; k < count; k++)
                (knots[k].X, knots[k].Y) = (table[k].Value, table[count + k].Value);
            Interpolation.Close(_tape.Tables, place);
        }
        if (_tape.IsConstant(a))
            return _tape.Constant(Interpolation.At(_tape.Tables, place, _tape.Constants[a]));
        int result = _tape.Emit(Operation.Interpolate, _tape.Dependence[a], a, place);
        _tape.NewSlot(_tape.Dependence[a]);
        return result;
    }
}
