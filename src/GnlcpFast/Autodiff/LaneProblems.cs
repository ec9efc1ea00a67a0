using System.Runtime.CompilerServices;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.Autodiff;

/// <summary>A small model with a problem in each lane: its box, its point, F there in the MCP sign, and the dense Jacobian of F.</summary>
internal readonly unsafe struct LaneProblems<T>
    where T : unmanaged, ILanes<T>
{
    public readonly T* Lower, Upper, X, Parameters, Values;

    private readonly Model* _model;
    private readonly T* _slots, _jacobian, _scratch;
    private readonly double _sign, _largestFactor;
    private readonly nint _size;

    public LaneProblems(Workspace memory, Model* model, double sign)
    {
        int n = model->Variables;
        Block<T> all = default;
        memory.Reserve(ref all, (long)model->Tape.Slots + (n * (n + 3)) + LaneNewton.ScratchFor(n), default);
        _model = model;
        _sign = sign;
        _size = n;
        _largestFactor = Math.Max(1, Vectors.LargestMagnitude(model->Factors));
        Lower = all.Pointer;
        Upper = Lower + n;
        Values = Upper + n;
        _jacobian = Values + n;
        _scratch = _jacobian + (n * n);
        _slots = _scratch + LaneNewton.ScratchFor(n);
        X = _slots + Tape.FirstVariable;
        Parameters = _slots + model->FirstParameter;
        for (int slot = 0; slot < model->Tape.Slots; slot++)
            _slots[slot] = T.All(model->Tape.Constants[slot]);
        for (int k = 0; k < model->Factors.Length; k++)
            _jacobian[(model->Rows[k] * n) + model->Columns[k]] = T.All(sign * model->Factors[k]);
    }

    /// <summary>Computes the values, and returns the residuals.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T Evaluate()
    {
        Interpreter.Run(_model->Tape, 0, _model->EndOfValues, _slots);
        int* outputs = _model->Outputs.Pointer;
        T sign = T.All(_sign);
        for (nint i = 0; i < _size; i++)
            Values[i] = sign * _slots[outputs[i]];
        return LaneNewton.Residual(_size, X, Values, Lower, Upper);
    }

    /// <summary>
    /// After <see cref="Evaluate"/>: computes the Jacobian, and returns its largest entry, or 1, times the largest variable.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T Differentiate()
    {
        Interpreter.Run(_model->Tape, _model->EndOfValues, _model->EndOfJacobian, _slots);
        double* factors = _model->Factors.Pointer;
        T slope = T.All(_largestFactor), magnitude = default;
        foreach (ref Varying entry in _model->Varying.Span)
        {
            T value = _jacobian[entry.DensePlace] = T.All(_sign * factors[entry.Entry]) * _slots[entry.Slot];
            slope = T.Max(slope, T.Abs(value));
        }
        for (nint j = 0; j < _size; j++)
            magnitude = T.Max(magnitude, T.Abs(X[j]));
        return slope * magnitude;
    }

    /// <summary>After <see cref="Differentiate"/>: takes a Newton step, and returns a bit for each lane where that was sound.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public uint Step() => LaneNewton.Step(_size, X, Values, _jacobian, Lower, Upper, _scratch);
}
