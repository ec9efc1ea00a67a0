using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace GnlcpFast.Kernels;

/// <summary>
/// The step of <see cref="SmallNewton"/> with AVX-512, whose compress and expand gather the free variables eight at a time. No narrower
/// set has them. The last eight variables are read flush with the end, and those of them that were read before are masked.
/// </summary>
internal static unsafe class CompressedNewton
{
    private const int Width = 8;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool Suits(int n) => Lanes.Use512 && Avx512F.IsSupported && n >= Width;

    [SkipLocalsInit]
    public static bool TryStep(nint n, double* x, double* values, double* jacobian, double* lower, double* upper, double* work)
    {
        nint padded = (n + Width - 1) & -Width, free = 0;
        double* isFree = work, targets = isFree + padded, moves = targets + padded;
        double* diagonal = moves + padded, step = diagonal + (2 * padded);
        long* members = (long*)(step + padded);
        double* system = step + (3 * padded);
        Vector512<double> declined = default, moved = default;
        for (nint block = 0; block < padded; block += Width)
        {
            nint i = Math.Min(block, n - Width), pitch = n + 1;
            double* d = jacobian + (i * pitch);
            var slope = Vector512.Create(
                d[0], d[pitch], d[2 * pitch], d[3 * pitch], d[4 * pitch], d[5 * pitch], d[6 * pitch], d[7 * pitch]);
            Vector512<long> index = Vector512<long>.Indices + Vector512.Create((long)i);
            Vector512<double> point = Vector512.Load(x + i), value = Vector512.Load(values + i);
            Vector512<double> a = Vector512.Load(lower + i), b = Vector512.Load(upper + i);
            Vector512<double> down = Vector512.GreaterThanOrEqual(value, (point - a) * slope);
            Vector512<double> up = Vector512.LessThanOrEqual(value, (point - b) * slope);
            Vector512<double> isNew = Vector512.GreaterThanOrEqual(index, Vector512.Create((long)block)).AsDouble();
            Vector512<double> mask = isNew & ~(down | up);
            Vector512<double> target = Vector512.ConditionalSelect(down, a, Vector512.ConditionalSelect(up, b, point));
            Vector512<double> isMoved = isNew & ~Vector512.Equals(target, point);
            declined |= (mask | isMoved) & ~Vector512.GreaterThan(slope, default);
            moved |= isMoved;
            mask.Store(isFree + block);
            target.Store(targets + block);
            (isNew & (target - point)).Store(moves + block);
            Avx512F.Compress(default, mask, slope).Store(diagonal + free);
            Avx512F.Compress(default, mask.AsInt64(), index).Store(members + free);
            free += Count(mask);
        }
        if (declined.ExtractMostSignificantBits() != 0)
            return false;

        nint order = (free + 3) & -4, stride = BlockElimination.StrideFor(order);
        bool hasMoved = moved.ExtractMostSignificantBits() != 0;
        for (nint k = 0; k < free; k++)
        {
            double* source = jacobian + (members[k] * n), row = system + (k * stride), end = row;
            Vector512<double> sum = default;
            for (nint block = 0; block < padded; block += Width)
            {
                Vector512<double> entries = Vector512.Load(source + Math.Min(block, n - Width)), mask = Vector512.Load(isFree + block);
                sum = Vector512.FusedMultiplyAdd(entries, Vector512.Load(moves + block), sum);
                Avx512F.Compress(default, mask, entries).Store(end);
                end += Count(mask);
            }
            Vector256<double>.Zero.Store(end);
            Vector256.CreateScalar(hasMoved ? values[members[k]] + Vector512.Sum(sum) : values[members[k]]).Store(row + order);
        }
        BlockElimination.Pad<Lanes512>(system, order, free, stride, diagonal);
        return BlockElimination.TrySolve<Lanes256>(system, order, free, stride, diagonal, step)
            && TryMove(n, x, lower, upper, isFree, targets, step);
    }

    /// <summary>The blocks are stored from the last, so that where two overlap the earlier has the last word.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool TryMove(nint n, double* x, double* lower, double* upper, double* isFree, double* targets, double* step)
    {
        Vector512<double> poison = default;
        nint block = 0;
        for (; block < n; block += Width)
        {
            nint i = Math.Min(block, n - Width);
            Vector512<double> mask = Vector512.Load(isFree + block);
            Vector512<double> aim = Vector512.Load(targets + block) + Avx512F.Expand(default, mask, Vector512.Load(step));
            poison += aim - aim;
            Vector512.MinNative(Vector512.MaxNative(aim, Vector512.Load(lower + i)), Vector512.Load(upper + i)).Store(targets + block);
            step += Count(mask);
        }
        if (!Vector512.EqualsAll(poison, default))
            return false;
        for (block -= Width; block >= 0; block -= Width)
            Vector512.Load(targets + block).Store(x + Math.Min(block, n - Width));
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static nint Count(Vector512<double> mask) => BitOperations.PopCount(mask.ExtractMostSignificantBits());
}
