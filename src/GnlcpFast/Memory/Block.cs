using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;

namespace GnlcpFast.Memory;

/// <summary>A bounds-checked array in native memory. Unlike a span it can be a field; a <see cref="Workspace"/> owns it.</summary>
internal readonly unsafe struct Block<T>(T* pointer, int length, int capacity)
    where T : unmanaged
{
    public readonly T* Pointer = pointer;
    public readonly int Length = length;
    public readonly int Capacity = capacity;

    public Span<T> Span => new(Pointer, Length);

    /// <summary>The same block with all its capacity.</summary>
    public Block<T> Whole => new(Pointer, Capacity, Capacity);

    public ref T this[int index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            if ((uint)index >= (uint)Length)
                ThrowOutOfRange();
            return ref Pointer[(uint)index];
        }
    }

    public static implicit operator Span<T>(Block<T> block) => block.Span;

    public static implicit operator ReadOnlySpan<T>(Block<T> block) => block.Span;

    /// <summary>A view of a part of the block. It must not be resized.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Block<T> Slice(int start, int count)
    {
        if ((ulong)(uint)start + (uint)count > (uint)Length)
            ThrowOutOfRange();
        return new(Pointer + start, count, count);
    }

    /// <summary>The same block without its last entries.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Block<T> Shortened(int count) => new(Slice(0, count).Pointer, count, Capacity);

    public void CopyFrom(ReadOnlySpan<T> source) => source.CopyTo(Span);

    public void Fill(T value) => Span.Fill(value);

    public void Clear() => Span.Clear();

    public void Swap(int first, int second) => (this[first], this[second]) = (this[second], this[first]);

    [DoesNotReturn]
    private static void ThrowOutOfRange() => throw new InvalidOperationException("An index fell outside the solver's workspace.");
}
