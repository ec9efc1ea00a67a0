using System.Runtime.CompilerServices;

namespace GnlcpFast.Memory;

/// <summary>Rows in the caller's pinned memory, of which there may be more than a span can index. A shared row has stride 0.</summary>
internal readonly unsafe struct Table<T>(T* first, int width, bool shared = false)
    where T : unmanaged
{
    private readonly T* _first = first;
    private readonly int _stride = shared || first == null ? 0 : width;

    public int Width { get; } = first == null ? 0 : width;

    public bool IsShared => shared;

    /// <summary>The row of a problem; empty if the table is absent.</summary>
    public Block<T> this[long row]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => new(_first + (row * _stride), Width, Width);
    }

    public void Fill(long rows, T value)
    {
        for (long done = 0, all = rows * Width; done < all; done += int.MaxValue)
            new Span<T>(_first + done, (int)Math.Min(all - done, int.MaxValue)).Fill(value);
    }
}
