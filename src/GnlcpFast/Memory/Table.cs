namespace GnlcpFast.Memory;

/// <summary>Rows in the caller's pinned memory, of which there may be more than a span can index. A shared row has stride 0.</summary>
internal readonly unsafe struct Table<T>(T* first, int width, bool shared = false)
    where T : unmanaged
{
    public int Width => first == null ? 0 : width;

    public bool IsShared => shared;

    /// <summary>The row of a problem; empty if the table is absent.</summary>
    public Block<T> this[long row] => first == null ? default : new(shared ? first : first + (row * width), width, width);
}
