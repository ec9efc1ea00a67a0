using System.Runtime.CompilerServices;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.Autodiff;

/// <summary>
/// Left and Right are slots. But a linear instruction has the first of its terms and their count, a spread the same of its sources,
/// and an interpolation has for Right the place of its table in <see cref="Tape.Tables"/>.
/// </summary>
internal readonly record struct Instruction(Operation Operation, int Result, int Left, int Right);

/// <summary>A slot times a constant. A derivative is kept in this form, so that a constant factor costs no instruction.</summary>
internal readonly record struct Scaled(double Factor, int Slot)
{
    public static Scaled operator *(double factor, Scaled a) => new(factor * a.Factor, a.Slot);

    public static implicit operator Scaled(int slot) => new(1, slot);
}

/// <summary>One entry of a gradient.</summary>
internal readonly record struct Partial(int Column, int Slot, double Factor);

/// <summary>A weight for a range of <see cref="Tape.Partials"/>.</summary>
internal readonly record struct Source(Scaled Weight, int First, int End);

/// <summary>What a slot depends on.</summary>
[Flags]
internal enum Inputs : byte
{
    None = 0,
    Variables = 1,
    Parameters = 2,
}

/// <summary>
/// A model and its derivatives as one flat list of instructions on numbered slots: <see cref="One"/>, the variables, the parameters,
/// and then constants and results. What depends on nothing is computed as it is appended.
/// </summary>
internal struct Tape
{
    public const int One = 0, FirstVariable = 1;

    public Workspace Memory;
    public Block<Instruction> Instructions;

    /// <summary>For each slot: its value if it is a constant, and what it depends on.</summary>
    public Block<double> Constants;
    public Block<Inputs> Dependence;

    public Block<int> TermSlots;
    public Block<double> TermFactors;

    /// <summary>Those of <see cref="Interpolation"/>.</summary>
    public Block<double> Tables;

    /// <summary>
    /// For spreads, whose first source has the columns of the result. They add up by
    /// column, in slots from <see cref="FirstSum"/> on.
    /// </summary>
    public Block<Source> Sources;
    public Block<Partial> Partials;
    public int FirstSum;

    public Tape(Workspace memory, int variables, int parameters, long expectedNodes, long expectedTerms)
    {
        Memory = memory;
        int leaves = FirstVariable + variables + parameters;
        memory.Expect(ref Constants, leaves + expectedNodes);
        memory.Expect(ref Dependence, leaves + expectedNodes);
        memory.Expect(ref Instructions, expectedNodes);
        memory.Expect(ref TermSlots, expectedTerms);
        memory.Expect(ref TermFactors, expectedTerms);
        memory.Reserve(ref Constants, leaves, 0);
        memory.Reserve(ref Dependence, leaves, Inputs.Parameters);
        Dependence.Slice(FirstVariable, variables).Fill(Inputs.Variables);
        Dependence[One] = Inputs.None;
        Constants[One] = 1;
    }

    public readonly int Slots => Constants.Length;

    public static Scaled Number(double value) => new(value, One);

    public readonly bool IsConstant(int slot) => Dependence[slot] == Inputs.None;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int NewSlot(Inputs inputs, double value = 0)
    {
        Memory.Append(ref Dependence, inputs);
        return Memory.Append(ref Constants, value);
    }

    public int Constant(double value) => NewSlot(Inputs.None, value);

    public int Append(Operation operation, int left, int right = One)
    {
        Inputs inputs = Dependence[left] | Dependence[right];
        if (inputs == Inputs.None)
            return Constant(Calculus.Value(operation, Constants[left], Constants[right]));
        return Emit(operation, inputs, left, right);
    }

    public int Emit(Operation operation, Inputs inputs, int left, int right)
    {
        int result = NewSlot(inputs);
        Memory.Append(ref Instructions, new Instruction(operation, result, left, right));
        return result;
    }

    /// <summary>The same number, with a constant slot moved into the factor.</summary>
    public readonly Scaled Folded(Scaled a) => IsConstant(a.Slot) ? Number(a.Factor * Constants[a.Slot]) : a;

    /// <summary>A slot with the sum of the terms, taken in their order.</summary>
    public int Sum(params scoped ReadOnlySpan<Scaled> terms)
    {
        if (terms is [{ Factor: 1 } only])
            return only.Slot;
        int first = TermSlots.Length;
        Inputs inputs = Inputs.None;
        double constant = -0.0;
        Memory.Grow(ref TermSlots, (long)first + terms.Length);
        Memory.Grow(ref TermFactors, (long)first + terms.Length);
        for (int k = 0; k < terms.Length; k++)
        {
            (TermFactors[first + k], TermSlots[first + k]) = Folded(terms[k]);
            inputs |= Dependence[terms[k].Slot];
            constant += TermFactors[first + k];
        }
        return inputs == Inputs.None ? Constant(constant) : Emit(Operation.Linear, inputs, first, terms.Length);
    }

    /// <summary>The product of two derivatives.</summary>
    public Scaled Chain(Scaled a, Scaled b)
    {
        if (a.Factor == 0 || b.Factor == 0)
            return default;
        return new Scaled(a.Factor * b.Factor, a.Slot == One ? b.Slot : b.Slot == One ? a.Slot : Append(Operation.Chain, a.Slot, b.Slot));
    }
}
