using System.Numerics;
using System.Runtime.CompilerServices;
using GnlcpFast.Kernels;

namespace GnlcpFast.Autodiff;

/// <summary>
/// Runs a tape, for one problem or for one in each lane. No lane's result depends on another's. Products and sums are not fused,
/// so that x·x − y·y is 0 where x = y, as its author expects. The slots are not checked: they were when the tape was made.
/// </summary>
internal static unsafe class Interpreter
{
    private const double MaxExponent = 700;

    /// <summary>A power taken through its logarithm loses as many units in the last place as that logarithm is large.</summary>
    private const double MaxLogarithm = 16;

    public static void Run<T>(in Tape tape, int first, int end, T* slots)
        where T : unmanaged, ILanes<T>
    {
        int* termSlots = tape.TermSlots.Pointer;
        double* termFactors = tape.TermFactors.Pointer;
        for (Instruction* step = tape.Instructions.Pointer + first, last = tape.Instructions.Pointer + end; step < last; step++)
        {
            nint left = step->Left, right = step->Right;
            T* result = slots + step->Result;
            switch (step->Operation)
            {
                case Operation.Linear:
                    *result = Linear(termFactors + left, termSlots + left, right, slots);
                    break;
                case Operation.Multiply:
                    *result = slots[left] * slots[right];
                    break;
                case Operation.Chain:
                    *result = Chain(slots[left], slots[right]);
                    break;
                case Operation.Divide:
                    *result = slots[left] / slots[right];
                    break;
                case Operation.Run:
                    *result = Consecutive(termFactors + left, slots + termSlots[left], right);
                    break;
                default:
                    RunRarer(tape, step, slots);
                    break;
            }
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void RunRarer<T>(in Tape tape, Instruction* step, T* slots)
        where T : unmanaged, ILanes<T>
    {
        T* result = slots + step->Result, a = slots + step->Left, b = slots + step->Right;
        switch (step->Operation)
        {
            case Operation.Min:
                *result = T.Select(T.Equal(*b, *b), T.Select(T.Greater(*a, *b), *b, *a), *b);
                break;
            case Operation.Max:
                *result = T.Select(T.Equal(*b, *b), T.Select(T.Greater(*b, *a), *b, *a), *b);
                break;
            case Operation.Less:
                *result = T.Greater(*b, *a) & T.All(1);
                break;
            case Operation.LessOrEqual:
                *result = T.AtLeast(*b, *a) & T.All(1);
                break;
            case Operation.When:
                *result = T.Select(T.Equal(*a, *a), T.Select(T.Equal(*a, default), default, *b), *a);
                break;
            case Operation.Unless:
                *result = T.Select(T.Equal(*a, *a), T.Equal(*a, default) & *b, *a);
                break;
            case Operation.Abs:
                *result = T.Abs(*a);
                break;
            case Operation.Sqrt:
                *result = T.Sqrt(*a);
                break;
            case Operation.Log:
                *result = T.Log(*a);
                break;
            case Operation.Exp:
                Exponential(*a, MaxExponent, Operation.Exp, a, b, result);
                break;
            case Operation.Power when T.Count > 1:
                Exponential(*b * T.Log(*a), MaxLogarithm, Operation.Power, a, b, result);
                break;
            case Operation.Interpolate:
                Interpolation.Evaluate(tape.Tables.Pointer + step->Right, T.Count, (double*)a, (double*)result, (double*)(result + 1));
                break;
            case Operation.PowerSlope:
                for (int lane = 0; lane < T.Count; lane++)
                    ((double*)result)[lane] = Calculus.SlopeOfPower(((double*)a)[lane], ((double*)b)[lane], ((double*)(result - 1))[lane]);
                break;
            case Operation.Spread:
                Spread(tape, tape.Sources.Span.Slice(step->Left, step->Right), slots);
                break;
            default:
                for (int lane = 0; lane < T.Count; lane++)
                    ((double*)result)[lane] = Calculus.Value(step->Operation, ((double*)a)[lane], ((double*)b)[lane]);
                break;
        }
    }

    /// <summary>The result is e to the exponent. A lane where that is too large, or NaN, is computed by itself from the operands.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Exponential<T>(T exponent, double most, Operation operation, T* a, T* b, T* result)
        where T : unmanaged, ILanes<T>
    {
        T isTame = T.Greater(T.All(most), T.Abs(exponent));
        *result = T.Exp(isTame & exponent);
        for (uint rest = T.Bits(isTame) ^ ((1u << T.Count) - 1); rest != 0; rest &= rest - 1)
        {
            int lane = BitOperations.TrailingZeroCount(rest);
            ((double*)result)[lane] = Calculus.Value(operation, ((double*)a)[lane], ((double*)b)[lane]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Chain<T>(T a, T b)
        where T : unmanaged, ILanes<T>
    {
        T product = a * b;
        return T.Select(T.Equal(a, default), default, T.Select(T.Equal(b, default), default, product));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Linear<T>(double* factors, int* operands, nint count, T* slots)
        where T : unmanaged, ILanes<T>
    {
        T sum = T.All(factors[0]) * slots[operands[0]];
        for (nint k = 1; k < count; k++)
            sum += T.All(factors[k]) * slots[operands[k]];
        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Consecutive<T>(double* factors, T* operands, nint count)
        where T : unmanaged, ILanes<T>
    {
        if (T.Count == 1)
            return T.All(Vectors.Dot(factors, (double*)operands, (int)count));
        T even = (count & 1) == 0 ? default : T.All(factors[count - 1]) * operands[count - 1], odd = default;
        for (nint k = 0; k + 1 < count; k += 2)
        {
            even = T.MultiplyAdd(T.All(factors[k]), operands[k], even);
            odd = T.MultiplyAdd(T.All(factors[k + 1]), operands[k + 1], odd);
        }
        return even + odd;
    }

    private static void Spread<T>(in Tape tape, ReadOnlySpan<Source> sources, T* slots)
        where T : unmanaged, ILanes<T>
    {
        T* sums = slots + tape.FirstSum;
        foreach (ref readonly Source source in sources[1..])
        {
            T weight = T.All(source.Weight.Factor) * slots[source.Weight.Slot];
            foreach (ref Partial partial in tape.Partials.Span[source.First..source.End])
                sums[partial.Column] += Chain(weight, T.All(partial.Factor) * slots[partial.Slot]);
        }
        foreach (ref Partial partial in tape.Partials.Span[sources[0].First..sources[0].End])
        {
            slots[partial.Slot] = sums[partial.Column];
            sums[partial.Column] = default;
        }
    }
}
