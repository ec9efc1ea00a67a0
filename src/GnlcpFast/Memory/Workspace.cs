using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace GnlcpFast.Memory;

/// <summary>
/// A handle to the native memory of one solver. Blocks are 64-byte aligned, keep their capacity from one solve to the
/// next, and are freed together. Small blocks share chunks, so that a tiny problem costs few allocations and few cache lines.
/// </summary>
/// <remarks>
/// The whole engine is made of structs that live here or in their owner. It never touches the managed heap, so the shared
/// library never collects garbage, which is what keeps it usable in a forked child.
/// </remarks>
internal readonly unsafe struct Workspace : IDisposable
{
    private const int Alignment = 64;
    private const int FirstBytes = 8192, ChunkBytes = 32768;
    private const int SmallBytes = 4096;
    private const long UncheckedBytes = 1L << 29;

    /// <summary>A scratch block this large does not stay resident between uses.</summary>
    private const int MinDiscardedBytes = 1 << 20;

    private static long s_machineBytes;

    private readonly State* _state;

    private Workspace(State* state) => _state = state;

    public bool Exists => _state != null;

    /// <summary>The bytes held now.</summary>
    public long Bytes => _state->Bytes + (_state->Scratch == null ? 0 : _state->Scratch->Bytes);

    /// <summary>How often the system has been asked for memory.</summary>
    public long Allocations => _state->Allocations + (_state->Scratch == null ? 0 : _state->Scratch->Allocations);

    /// <summary>It lives here because everything that works on a solver's memory, blocks included, must consult it.</summary>
    public InterruptCheck InterruptCheck => new(&(IsScratch ? _state->Parent : _state)->InterruptCheck);

    /// <summary>
    /// The workspace for blocks that are released again soon. It keeps them for the next use, by powers of two, so that work which
    /// recurs, such as ordering a new pattern, neither allocates nor leaks.
    /// </summary>
    public Workspace Scratch
    {
        get
        {
            if (_state->Scratch == null)
            {
                var scratch = (State*)NativeMemory.Alloc((nuint)sizeof(State));
                *scratch = new State { Parent = _state };
                _state->Scratch = scratch;
            }
            return new(_state->Scratch);
        }
    }

    private bool IsScratch => _state->Parent != null;

    /// <summary>The first chunk comes with the state, so a tiny problem costs one allocation.</summary>
    public static Workspace Create()
    {
        var state = (State*)NativeMemory.Alloc((nuint)(sizeof(State) + Alignment + FirstBytes));
        *state = new State { Cursor = AlignUp(state + 1), Left = FirstBytes, Bytes = FirstBytes, Allocations = 1 };
        return new(state);
    }

    /// <summary>Refuses a size that the machine cannot hold. The system would grant it, and kill the process on first use.</summary>
    public static void RequireRoomFor(long bytes)
    {
        if (ExceedsMachine(bytes))
            throw TooLarge(bytes);
    }

    /// <summary>Refuses sparse factors that the machine cannot hold, before any of them is allocated.</summary>
    public void RequireRoomForFactors(long entriesEach, int triangles, long heldEntries)
    {
        long bytes = sizeof(double) * entriesEach * triangles, total = Bytes + bytes - (sizeof(double) * heldEntries);
        if (entriesEach > int.MaxValue || ExceedsMachine(total))
            throw Errors.Memory($"The problem is too large for memory: the factors of its Jacobian fill in to {bytes >> 20} MiB.");
    }

    /// <summary>Gives the block this length. Its contents are unspecified if it had to grow.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Reserve<T>(ref Block<T> block, long length)
        where T : unmanaged
    {
        if (length > block.Capacity)
            Replace(ref Unsafe.As<Block<T>, Block<byte>>(ref block), length, sizeof(T));
        else
            block = new(block.Pointer, (int)length, block.Capacity);
    }

    /// <summary>Gives the block this length and fills it.</summary>
    public void Reserve<T>(ref Block<T> block, long length, T value)
        where T : unmanaged
    {
        Reserve(ref block, length);
        block.Fill(value);
    }

    /// <summary>Empties the block, and gives it room to grow to this length without being copied.</summary>
    public void Expect<T>(ref Block<T> block, long length)
        where T : unmanaged
    {
        Reserve(ref block, length);
        Reserve(ref block, 0);
    }

    /// <summary>Gives the block at least this length and keeps its contents.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Grow<T>(ref Block<T> block, long length)
        where T : unmanaged
    {
        if (length > block.Capacity)
            Enlarge(ref block, length);
        else if (length > block.Length)
            block = new(block.Pointer, (int)length, block.Capacity);
    }

    /// <summary>Adds an item at the end, and returns its index.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Append<T>(ref Block<T> block, T item)
        where T : unmanaged
    {
        int index = block.Length;
        Grow(ref block, index + 1L);
        block.Pointer[index] = item;
        return index;
    }

    /// <summary>Returns a block. A small one is reused only if it came from <see cref="Scratch"/>.</summary>
    public void Release<T>(ref Block<T> block)
        where T : unmanaged
    {
        Return(block.Pointer, (long)block.Capacity * sizeof(T));
        block = default;
    }

    public void Dispose()
    {
        if (_state == null)
            return;
        new Workspace(_state->Scratch).Dispose();
        while (_state->Head != null)
            Free(_state->Head);
        NativeMemory.Free(_state);
    }

    /// <summary>The machine is asked once, since the answer comes on the managed heap.</summary>
    private static bool ExceedsMachine(long bytes)
    {
        if (bytes > UncheckedBytes && s_machineBytes == 0)
            s_machineBytes = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        return bytes > UncheckedBytes && bytes > s_machineBytes;
    }

    private static Exception TooLarge(long bytes) => Errors.Memory(
        $"The problem is too large for memory: it needs {bytes >> 20} MiB or more. A large problem needs the sparsity pattern of its Jacobian.");

    private static byte* AlignUp(void* address) => (byte*)(((nint)address + Alignment - 1) & -Alignment);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Enlarge<T>(ref Block<T> block, long length)
        where T : unmanaged
    {
        long capacity = Math.Max(Math.Max(length, Alignment / sizeof(T)), Math.Min(block.Capacity * 3L / 2, int.MaxValue));
        var grown = new Block<T>((T*)Take(capacity, sizeof(T)), (int)length, (int)capacity);
        grown.CopyFrom(block);
        Release(ref block);
        block = grown;
    }

    /// <summary>The block counts in items of any size. A first solve comes here for each block, so the usual case is short.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Replace(ref Block<byte> block, long length, int itemBytes)
    {
        long bytes = ((length * itemBytes) + Alignment - 1) & -Alignment;
        if (length > SmallBytes || bytes > SmallBytes || bytes > _state->Left)
        {
            ReplaceLarge(ref block, length, itemBytes);
            return;
        }
        block = new(_state->Cursor, (int)length, (int)length);
        _state->Cursor += bytes;
        _state->Left -= (int)bytes;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void ReplaceLarge(ref Block<byte> block, long length, int itemBytes)
    {
        Return(block.Pointer, (long)block.Capacity * itemBytes);
        block = default;
        block = new(Take(length, itemBytes), (int)length, (int)length);
    }

    private byte* Take(long capacity, int itemBytes)
    {
        if (capacity > int.MaxValue)
            throw TooLarge((long)Math.Min((double)capacity * itemBytes, 9e18));
        long bytes = capacity * itemBytes;
        if (IsScratch)
            return Reuse((long)BitOperations.RoundUpToPowerOf2((ulong)Math.Max(bytes, SmallBytes)));
        return bytes > SmallBytes ? Allocate(bytes) : Carve((int)bytes);
    }

    private byte* Reuse(long bytes)
    {
        for (Header* header = _state->Head; header != null; header = header->Next)
        {
            if (header->IsIdle && header->Bytes == bytes)
            {
                header->IsIdle = false;
                _state->Bytes += bytes >= MinDiscardedBytes ? bytes : 0;
                return (byte*)header + Alignment;
            }
        }
        return Allocate(bytes);
    }

    private void Return(void* block, long bytes)
    {
        var header = (Header*)((byte*)block - Alignment);
        if (IsScratch && bytes > 0)
        {
            header->IsIdle = true;
            if (header->Bytes < MinDiscardedBytes)
                return;
            Pages.Discard(block, header->Bytes);
            _state->Bytes -= header->Bytes;
        }
        else if (bytes > SmallBytes)
        {
            Free(header);
        }
    }

    private byte* Carve(int bytes)
    {
        bytes = (bytes + Alignment - 1) & -Alignment;
        if (bytes > _state->Left)
        {
            _state->Cursor = Allocate(ChunkBytes);
            _state->Left = ChunkBytes;
        }
        byte* start = _state->Cursor;
        _state->Cursor += bytes;
        _state->Left -= bytes;
        return start;
    }

    private byte* Allocate(long bytes)
    {
        RequireRoomFor(_state->Bytes + bytes);
        void* start;
        try
        {
            // The system's aligned allocation is several times slower, and fragments its heap.
            start = NativeMemory.Alloc((nuint)(bytes + (2 * Alignment)));
        }
        catch (OutOfMemoryException)
        {
            throw TooLarge(_state->Bytes + bytes);
        }
        var header = (Header*)AlignUp(start);
        Pages.MakeHuge(header, bytes);
        *header = new Header { Start = start, Next = _state->Head, Bytes = bytes };
        if (_state->Head != null)
            _state->Head->Previous = header;
        _state->Head = header;
        _state->Bytes += bytes;
        _state->Allocations++;
        return (byte*)header + Alignment;
    }

    private void Free(Header* header)
    {
        if (header->Next != null)
            header->Next->Previous = header->Previous;
        if (header->Previous != null)
            header->Previous->Next = header->Next;
        else
            _state->Head = header->Next;
        _state->Bytes -= header->Bytes;
        NativeMemory.Free(header->Start);
    }

    private struct Header
    {
        public void* Start;
        public Header* Next;
        public Header* Previous;
        public long Bytes;
        public bool IsIdle;
    }

    private struct State
    {
        public Header* Head;
        public State* Scratch;
        public State* Parent;
        public byte* Cursor;
        public int Left;
        public long Bytes;
        public long Allocations;
        public InterruptCheck.State InterruptCheck;
    }
}
