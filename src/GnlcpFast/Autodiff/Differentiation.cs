using GnlcpFast.Memory;

namespace GnlcpFast.Autodiff;

/// <summary>
/// Appends to a tape the instructions for its Jacobian, by a reverse sweep from each output. The gradient of a shared result is either
/// kept, and added into each gradient that needs it, or found anew by sweeping on through it. Keeping every one would make a chain quadratic.
/// </summary>
internal ref struct Differentiation
{
    /// <summary>
    /// A gradient is kept once the steps that it saves are worth the entries that it copies, so all of them take linear room.
    /// </summary>
    private const float EntriesPerStep = 4;

    private const int None = -1;

    private readonly ref Tape _tape;
    private readonly Workspace _scratch;
    private readonly Block<Instruction> _steps;
    private readonly Block<SlotFacts> _slots;
    private readonly Block<Scaled> _slopes;
    private readonly int _variables;
    private readonly long _maxWork;
    private Accumulator _accumulator;
    private Block<int> _reached;
    private Block<Source> _sources;
    private Block<(Scaled Value, int Next)> _adjoints;
    private Block<Scaled> _terms;
    private long _work;

    /// <summary>
    /// Sets out from a tape that has only the values, of which these first steps give
    /// the roots. The work is counted in entries and steps.
    /// </summary>
    public Differentiation(ref Tape tape, Workspace scratch, int variables, int steps, Block<int> roots, long maxWork)
    {
        _tape = ref tape;
        _scratch = scratch;
        _variables = variables;
        _maxWork = maxWork;
        _accumulator = new Accumulator(scratch, variables);
        scratch.Reserve(ref _steps, steps);
        scratch.Reserve(ref _slopes, 2L * _steps.Length);
        scratch.Reserve(
            ref _slots, 1L + (steps > 0 ? tape.Instructions[steps - 1].Result : variables), new SlotFacts { Step = None, Adjoint = None });
        _steps.CopyFrom(tape.Instructions.Slice(0, steps));
        tape.Memory.Expect(ref tape.Partials, variables);
        foreach (int root in roots.Span)
        {
            if (Varies(root))
                _slots[root].Uses++;
        }
        for (int k = _steps.Length - 1; k >= 0; k--)
            FindSlopes(k);
        for (int j = 0; j < variables; j++)
        {
            tape.Memory.Append(ref tape.Partials, new Partial(j, Tape.One, 1));
            MarkKept(Tape.FirstVariable + j, j);
        }
        for (int k = 0; k < _steps.Length; k++)
            KeepIfWorthwhile(k);
    }

    /// <summary>The gradient of a root plus its linear terms, by rising column. It is valid until the next call.</summary>
    public ReadOnlySpan<Partial> GradientOf(int root, scoped LinearRow linear = default)
    {
        _sources = _sources.Shortened(0);
        _adjoints = _adjoints.Shortened(0);
        _reached = _reached.Shortened(0);
        if (Varies(root))
            Sweep(root);
        ReadOnlySpan<Partial> gradient = _accumulator.Add(ref _tape, _sources, linear);
        _work += gradient.Length + _reached.Length - _sources.Length;
        if (_work > _maxWork)
            throw Errors.Memory(
                $"The Jacobian of the model has more than {_maxWork} entries and steps, which is the limit. If many equations use one long sum, make that sum a variable.");
        return gradient;
    }

    private readonly bool Varies(int slot) => _tape.Dependence[slot].HasFlag(Inputs.Variables);

    /// <summary>0 unless the operand depends on the variables.</summary>
    private readonly Scaled SlopeOf(int step, int index, out int operand)
    {
        ref Instruction instruction = ref _steps[step];
        operand = Slopes.Operand(_tape, instruction, index);
        return !Varies(operand) ? default : Slopes.IsLinear(instruction) ? Tape.Number(_tape.TermFactors[instruction.Left + index])
            : _slopes[(2 * step) + index];
    }

    private readonly void FindSlopes(int step)
    {
        ref Instruction instruction = ref _steps[step];
        if (!Varies(instruction.Result) || _slots[instruction.Result].Uses == 0)
            return;
        _slots[instruction.Result].Step = step;
        for (int index = 0, count = Slopes.CountOperands(instruction); index < count; index++)
        {
            if (!Slopes.IsLinear(instruction) && Varies(Slopes.Operand(_tape, instruction, index)))
                _slopes[(2 * step) + index] = Slopes.Of(ref _tape, instruction, index);
            if (SlopeOf(step, index, out int operand).Factor != 0)
                _slots[operand].Uses++;
        }
    }

    private void KeepIfWorthwhile(int step)
    {
        int slot = _steps[step].Result;
        ref SlotFacts facts = ref _slots[slot];
        if (facts.Step == None)
            return;
        for (int index = 0, count = Slopes.CountOperands(_steps[step]); index < count; index++)
        {
            if (SlopeOf(step, index, out int operand).Factor == 0)
                continue;
            facts.Steps += 1 + _slots[operand].Steps;
            facts.Entries = Math.Min(facts.Entries + _slots[operand].Entries, _variables);
        }
        if (facts.Uses < 2 || EntriesPerStep * facts.Steps < facts.Entries)
            return;
        ReadOnlySpan<Partial> gradient = GradientOf(slot);
        int first = _tape.Partials.Length;
        _tape.Memory.Grow(ref _tape.Partials, (long)first + gradient.Length);
        gradient.CopyTo(_tape.Partials.Span[first..]);
        MarkKept(slot, first);
    }

    private readonly void MarkKept(int slot, int first) =>
        _slots[slot] = new SlotFacts
        {
            Step = None,
            Adjoint = None,
            First = first,
            End = _tape.Partials.Length,
            Entries = _tape.Partials.Length - first
        };

    private void Sweep(int root)
    {
        Reach(root);
        for (int k = 0; k < _reached.Length; k++)
            ReachOperands(_reached[k]);
        _reached.Span.Sort();
        AddAdjoint(root, Tape.One);
        for (int k = _reached.Length - 1; k >= 0; k--)
            Propagate(_reached[k]);
    }

    private void Reach(int slot)
    {
        if (_slots[slot].IsReached)
            return;
        _slots[slot].IsReached = true;
        _scratch.Append(ref _reached, slot);
    }

    private void ReachOperands(int slot)
    {
        int step = _slots[slot].Step;
        for (int index = 0, count = step == None ? 0 : Slopes.CountOperands(_steps[step]); index < count; index++)
        {
            if (SlopeOf(step, index, out int operand).Factor != 0)
                Reach(operand);
        }
    }

    private void AddAdjoint(int slot, Scaled value) => _slots[slot].Adjoint = _scratch.Append(ref _adjoints, (value, _slots[slot].Adjoint));

    private void Propagate(int slot)
    {
        ref SlotFacts facts = ref _slots[slot];
        Scaled adjoint = TakeAdjoint(ref facts);
        if (adjoint.Factor == 0)
            return;
        if (facts.Step == None)
        {
            _scratch.Append(ref _sources, new Source(adjoint, facts.First, facts.End));
            return;
        }
        for (int index = 0, count = Slopes.CountOperands(_steps[facts.Step]); index < count; index++)
        {
            Scaled slope = SlopeOf(facts.Step, index, out int operand);
            if (slope.Factor != 0)
                AddAdjoint(operand, _tape.Chain(adjoint, slope));
        }
    }

    private Scaled TakeAdjoint(ref SlotFacts facts)
    {
        int last = facts.Adjoint;
        facts.Adjoint = None;
        facts.IsReached = false;
        if (last != None && _adjoints[last].Next == None)
            return _adjoints[last].Value;
        _terms = _terms.Shortened(0);
        for (int k = last; k != None; k = _adjoints[k].Next)
            _scratch.Append(ref _terms, _adjoints[k].Value);
        return Accumulator.Total(ref _tape, _terms);
    }

    private struct SlotFacts
    {
        /// <summary>The instruction to sweep on through; or none, and then the range of the kept gradient.</summary>
        public int Step, First, End;

        public int Uses;

        /// <summary>The last of the terms of its adjoint, in the sweep in progress.</summary>
        public int Adjoint;

        /// <summary>At most what a sweep from here costs: the operands that it visits, and the entries that it finds.</summary>
        public float Steps, Entries;
        public bool IsReached;
    }
}
