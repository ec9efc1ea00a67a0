using System.Runtime.CompilerServices;
using GnlcpFast.Memory;

namespace GnlcpFast.Kernels;

/// <summary>
/// The variables of principal pivoting, with the passes over all of them. A variable is free, and its output is −x, or it is held
/// at a value, and its output is F. Each output has an interval in which it should lie, and a weight in the list of its kind.
/// The outputs, their intervals and the weights are padded with zeros.
/// </summary>
internal unsafe struct PivotingState
{
    public Block<double> Outputs, MinOutputs, MaxOutputs, FreeWeights, HeldWeights, Held;

    /// <summary>The diagonal of M, which weighs a free variable, and its inverse, which weighs a held one. Both are positive.</summary>
    public Block<double> Diagonal, InverseDiagonal;

    /// <summary>The box, which is borrowed.</summary>
    public Block<double> Lower, Upper;

    public void Resize(Workspace memory, int size, int width)
    {
        memory.Reserve(ref Outputs, width, 0);
        memory.Reserve(ref MinOutputs, width, 0);
        memory.Reserve(ref MaxOutputs, width, 0);
        memory.Reserve(ref FreeWeights, width, 0);
        memory.Reserve(ref HeldWeights, width, 0);
        memory.Reserve(ref Held, size, 0);
        memory.Reserve(ref Diagonal, size);
        memory.Reserve(ref InverseDiagonal, size);
    }

    public readonly bool IsFree(int i) => FreeWeights[i] > 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Assign(int i, bool isFree, double held)
    {
        (FreeWeights[i], Held[i]) = (isFree ? 1 : 0, held);
        new Assignment(ref this, Held.Pointer).Apply<Lanes64>(i);
    }

    /// <summary>Holds at x all whose free weight is 0, and frees the others.</summary>
    public void AssignAll(Block<double> x)
    {
        var assignment = new Assignment(ref this, x.Slice(0, Held.Length).Pointer);
        Elementwise.Run(ref assignment, Held.Length);
    }

    /// <summary>
    /// From a point x where F = sign · values, writes the change of the tableau's inputs that brings F to 0 for the free variables,
    /// and the others to where they are held. The outputs become those at x.
    /// </summary>
    public void Measure(Block<double> x, double sign, Block<double> values, Block<double> change)
    {
        int n = Held.Length;
        var measurement = new Measurement(ref this, x.Slice(0, n).Pointer, sign, values.Slice(0, n).Pointer, change.Slice(0, n).Pointer);
        Elementwise.Run(ref measurement, n);
    }

    /// <summary>Writes the present point, within the box.</summary>
    public void Read(Block<double> x)
    {
        var reading = new Reading(ref this, x.Slice(0, Held.Length).Pointer);
        Elementwise.Run(ref reading, Held.Length);
    }

    private readonly ref struct Assignment(ref PivotingState state, double* x) : IElementwise
    {
        private readonly ref PivotingState _state = ref state;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply<T>(nint i)
            where T : struct, ILanes<T>
        {
            T isFree = T.Greater(T.Load(_state.FreeWeights.Pointer + i), default), held = T.Load(x + i), zero = default;
            T lower = T.Load(_state.Lower.Pointer + i), upper = T.Load(_state.Upper.Pointer + i);
            T.Store(_state.Held.Pointer + i, held);
            T.Store(_state.MinOutputs.Pointer + i, T.Select(isFree, zero - upper, T.AtLeast(held, upper) & T.All(double.NegativeInfinity)));
            T.Store(_state.MaxOutputs.Pointer + i, T.Select(isFree, zero - lower, T.AtLeast(lower, held) & T.All(double.PositiveInfinity)));
            T.Store(_state.FreeWeights.Pointer + i, isFree & T.Load(_state.Diagonal.Pointer + i));
            T.Store(_state.HeldWeights.Pointer + i, T.Select(isFree, zero, T.Load(_state.InverseDiagonal.Pointer + i)));
        }
    }

    private readonly ref struct Measurement(ref PivotingState state, double* x, double sign, double* values, double* change) : IElementwise
    {
        private readonly ref PivotingState _state = ref state;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply<T>(nint i)
            where T : struct, ILanes<T>
        {
            T isFree = T.Greater(T.Load(_state.FreeWeights.Pointer + i), default), zero = default;
            T point = T.Load(x + i), value = T.All(sign) * T.Load(values + i);
            T.Store(change + i, T.Select(isFree, zero - value, T.Load(_state.Held.Pointer + i) - point));
            T.Store(_state.Outputs.Pointer + i, T.Select(isFree, zero - point, value));
        }
    }

    private readonly ref struct Reading(ref PivotingState state, double* x) : IElementwise
    {
        private readonly ref PivotingState _state = ref state;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Apply<T>(nint i)
            where T : struct, ILanes<T>
        {
            T free = default(T) - T.Load(_state.Outputs.Pointer + i);
            free = Elementwise.Clamp(free, T.Load(_state.Lower.Pointer + i), T.Load(_state.Upper.Pointer + i));
            T.Store(x + i, T.Select(T.Greater(T.Load(_state.FreeWeights.Pointer + i), default), free, T.Load(_state.Held.Pointer + i)));
        }
    }
}
