using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.Autodiff;

/// <summary>One thread's slots for a <see cref="Model"/>, which every method is given again.</summary>
internal unsafe struct Evaluator
{
    private Block<double> _slots, _seeds;
    private long _model;

    /// <summary>Whether the values in the slots are those of the variables there.</summary>
    private bool _isCurrent;

    /// <summary>The number in a slot.</summary>
    public readonly double this[int slot] => _slots[slot];

    /// <summary>To be called first, and whenever the model or its parameters change.</summary>
    public void Open(Workspace memory, in Model model, ReadOnlySpan<double> parameters)
    {
        if (_model != model.Id)
        {
            _model = 0;
            memory.Reserve(ref _slots, model.Tape.Slots);
            _slots.CopyFrom(model.Tape.Constants);
            _model = model.Id;
        }
        _slots.Slice(model.FirstParameter, model.Parameters).CopyFrom(parameters);
        _isCurrent = false;
    }

    /// <summary>Computes the values at x, unless it is the last point again.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void MoveTo(in Model model, ReadOnlySpan<double> x)
    {
        Span<long> point = MemoryMarshal.Cast<double, long>(_slots.Slice(Tape.FirstVariable, model.Variables).Span);
        ReadOnlySpan<long> given = MemoryMarshal.Cast<double, long>(x)[..point.Length];
        long changed = 0;
        for (int j = 0; j < point.Length; j++)
        {
            changed |= point[j] ^ given[j];
            point[j] = given[j];
        }
        if (changed != 0 || !_isCurrent)
            Run(model, 0, model.EndOfValues);
        _isCurrent = true;
    }

    public readonly double Value(in Model model, int row) => _slots[model.Outputs[row]];

    /// <summary>Always true, as a callback that cannot fail.</summary>
    public bool Evaluate(in Model model, ReadOnlySpan<double> x, Span<double> values)
    {
        MoveTo(model, x);
        for (int i = 0; i < values.Length; i++)
            values[i] = Value(model, i);
        return true;
    }

    /// <summary>Writes the entries of the Jacobian, in the order of the model's pattern.</summary>
    public void Differentiate(in Model model, ReadOnlySpan<double> x, Span<double> entries)
    {
        MoveTo(model, x);
        Run(model, model.EndOfValues, model.EndOfJacobian);
        model.Factors.Span.CopyTo(entries);
        foreach (ref Varying entry in model.Varying.Span)
            entries[entry.Entry] = model.Factors.Pointer[entry.Entry] * _slots.Pointer[entry.Slot];
    }

    /// <summary>Writes the Jacobian into zeros, dense or listed as <see cref="Model.IsDense"/> says. Always true.</summary>
    public bool DifferentiateForSolver(in Model model, ReadOnlySpan<double> x, Span<double> output)
    {
        if (!model.IsDense || output.Length == model.Factors.Length)
        {
            Differentiate(model, x, output);
            return true;
        }
        MoveTo(model, x);
        Run(model, model.EndOfValues, model.EndOfJacobian);
        for (int k = 0; k < model.Factors.Length; k++)
            output[(model.Rows[k] * model.Variables) + model.Columns[k]] = model.Factors[k];
        foreach (ref Varying entry in model.Varying.Span)
            output[entry.DensePlace] *= _slots[entry.Slot];
        return true;
    }

    /// <summary>To be called before <see cref="ByParameter"/> and <see cref="ByParameters"/>.</summary>
    public void PrepareParameters(Workspace memory, in Model model, ReadOnlySpan<double> x)
    {
        memory.Reserve(ref _seeds, _slots.Length);
        MoveTo(model, x);
        Run(model, model.EndOfJacobian, model.Tape.Instructions.Length);
    }

    /// <summary>The derivatives of the values by one parameter, in a forward sweep.</summary>
    public readonly void ByParameter(in Model model, int parameter, Span<double> column)
    {
        _seeds.Clear();
        _seeds[model.FirstParameter + parameter] = 1;
        foreach (ref Edge edge in model.Edges.Span)
            _seeds[edge.Result] += Along(edge, _seeds[edge.Operand]);
        for (int i = 0; i < column.Length; i++)
            column[i] = _seeds[model.Outputs[i]];
    }

    /// <summary>The derivatives of a weighted sum of the values by all parameters, in a reverse sweep.</summary>
    public readonly void ByParameters(in Model model, ReadOnlySpan<double> weights, Span<double> gradient)
    {
        _seeds.Clear();
        for (int i = 0; i < weights.Length; i++)
            _seeds[model.Outputs[i]] += weights[i];
        for (int k = model.Edges.Length - 1; k >= 0; k--)
            _seeds[model.Edges[k].Operand] += Along(model.Edges[k], _seeds[model.Edges[k].Result]);
        _seeds.Span.Slice(model.FirstParameter, model.Parameters).CopyTo(gradient);
    }

    private readonly double Along(in Edge edge, double seed) =>
        seed == 0 || _slots[edge.Slope.Slot] == 0 ? 0 : seed * edge.Slope.Factor * _slots[edge.Slope.Slot];

    private readonly void Run(in Model model, int first, int end) =>
        Interpreter.Run(model.Tape, first, end, (Lanes64*)_slots.Slice(0, model.Tape.Slots).Pointer);
}
