using System.Runtime.InteropServices;
using GnlcpFast.Autodiff;
using GnlcpFast.Memory;

namespace GnlcpFast.Native;

/// <summary>
/// The table behind a gnlcp_solver or gnlcp_model pointer, which is really a slot's number and generation. A stale or made-up handle is
/// therefore recognised, never followed. There is no lock, since a fork could leave one held.
/// </summary>
internal static unsafe class Handles
{
    /// <summary>
    /// A page is so large that the system maps it afresh and need not clear it, which would be most of the time of a first solve.
    /// </summary>
    private const int SlotBits = 24, PageSlots = 4096, Pages = (1 << SlotBits) / PageSlots;

    /// <summary>No address in a process has this bit, so no real pointer passes for a handle.</summary>
    private const long Tag = 1L << 62;

    private static PageTable s_pages;
    private static int s_nextFree;

    public static void* Add(Session* session) => Add(session, Slot.Live);

    public static void* Add(SharedModel* model) => Add(model, Slot.Live | Slot.Model);

    /// <summary>Counts one more user of a model. It is busy only for the moment in which its destruction is decided.</summary>
    public static ModelLease UseModel(void* handle)
    {
        Arguments.Require(handle, "model");
        Slot* slot = Find(handle, out long idle);
        idle |= Slot.Model;
        while ((Volatile.Read(ref slot->Word) & ~Slot.Busy) == idle)
        {
            Interlocked.Increment(ref slot->Users);
            if (Volatile.Read(ref slot->Word) == idle)
                return new ModelLease(slot);
            Interlocked.Decrement(ref slot->Users);
        }
        throw Stale();
    }

    public static SharedModel* RemoveModel(void* handle)
    {
        Slot* slot = Find(handle, out long idle);
        idle |= Slot.Model;
        if (Interlocked.CompareExchange(ref slot->Word, idle | Slot.Busy, idle) != idle)
            throw Stale();
        if (Volatile.Read(ref slot->Users) == 0)
            return (SharedModel*)Retire(slot, handle);
        Volatile.Write(ref slot->Word, idle);
        throw ErrorBoundary.Refuse(ErrorCode.Busy, $"The model is in use by a call that has not returned. Destroy it after that.");
    }

    /// <summary>Takes the sole use of a solver.</summary>
    public static Lease Enter(void* handle)
    {
        Slot* slot = Find(handle, out long idle);
        long word = Interlocked.CompareExchange(ref slot->Word, idle | Slot.Busy, idle);
        if (word == idle)
            return new Lease(slot);
        throw word != (idle | Slot.Busy) ? Stale() : ErrorBoundary.Refuse(
            ErrorCode.Busy, $"The solver is in use, by another thread or by the solve that called this callback. Give each its own solver.");
    }

    /// <summary>Retires a handle and returns its session.</summary>
    public static Session* Remove(void* handle) => (Session*)Retire(Enter(handle).Slot, handle);

    public static void Cancel(void* handle)
    {
        Slot* slot = Find(handle, out long idle);
        if ((Volatile.Read(ref slot->Word) & ~Slot.Busy) != idle)
            throw Stale();

        // The mark names the generation, so that it cannot reach a later solver in the same slot.
        Volatile.Write(ref slot->Cancelled, idle | Slot.Busy);
    }

    private static void* Add(void* target, long flags)
    {
        for (int tried = 0, index = Volatile.Read(ref s_nextFree); tried < Pages * PageSlots; tried++,
            index = (index + 1) % (Pages * PageSlots))
        {
            Slot* slot = Page(index / PageSlots) + (index % PageSlots);
            long word = Volatile.Read(ref slot->Word);
            if ((word & Slot.Live) != 0 || Interlocked.CompareExchange(ref slot->Word, word | Slot.Live | Slot.Busy, word) != word)
                continue;
            slot->Target = target;
            Volatile.Write(ref slot->Word, word | flags);
            Volatile.Write(ref s_nextFree, index);
            return (void*)(Tag | ((word >> Slot.FlagBits) << SlotBits) | (long)index);
        }
        throw Errors.Memory($"There are already {Pages * PageSlots} solvers and models.");
    }

    private static void* Retire(Slot* slot, void* handle)
    {
        void* target = slot->Target;
        Volatile.Write(ref slot->Word, ((slot->Word >> Slot.FlagBits) + 1) % (Tag >> SlotBits) << Slot.FlagBits);
        Volatile.Write(ref s_nextFree, Math.Min(s_nextFree, IndexOf(handle)));
        return target;
    }

    private static int IndexOf(void* handle) => (int)((long)handle & ((1 << SlotBits) - 1));

    private static Slot* Find(void* handle, out long idle)
    {
        Arguments.Require(handle, "solver");
        var page = (Slot*)Volatile.Read(ref s_pages[IndexOf(handle) / PageSlots]);
        idle = ((((long)handle ^ Tag) >> SlotBits) << Slot.FlagBits) | Slot.Live;
        return page != null && (long)handle >> 62 == 1 ? page + (IndexOf(handle) % PageSlots) : throw Stale();
    }

    private static Slot* Page(int number)
    {
        if (Volatile.Read(ref s_pages[number]) == 0)
        {
            void* page = NativeMemory.AllocZeroed(PageSlots, (nuint)sizeof(Slot));
            if (Interlocked.CompareExchange(ref s_pages[number], (nint)page, 0) != 0)
                NativeMemory.Free(page);
        }
        return (Slot*)s_pages[number];
    }

    private static Exception Stale() =>
        ErrorBoundary.Refuse(ErrorCode.Handle, $"The handle is not a solver, or not a model, or it has been destroyed.");

    /// <summary>Each has a cache line, so that solvers on different threads do not slow each other.</summary>
    [StructLayout(LayoutKind.Sequential, Size = 64)]
    public struct Slot
    {
        public const int FlagBits = 3;
        public const long Live = 1, Busy = 2, Model = 4;

        /// <summary>The generation, then the flags.</summary>
        public long Word;
        public long Cancelled;
        public void* Target;

        /// <summary>The calls that are using a model.</summary>
        public int Users;

        public readonly Session* Session => (Session*)Target;
    }

    public readonly struct ModelLease(Slot* slot) : IDisposable
    {
        public SharedModel* Shared => (SharedModel*)slot->Target;

        public void Dispose() => Interlocked.Decrement(ref slot->Users);
    }

    public readonly struct Lease(Slot* slot) : IDisposable
    {
        public Slot* Slot => slot;

        public ref Session Session => ref *slot->Session;

        public bool IsCancelled => Volatile.Read(ref slot->Cancelled) == slot->Word;

        public void ClearCancel() => Volatile.Write(ref slot->Cancelled, 0);

        public void Dispose() => Volatile.Write(ref slot->Word, slot->Word & ~Handles.Slot.Busy);
    }

    [System.Runtime.CompilerServices.InlineArray(Pages)]
    private struct PageTable
    {
        private nint _first;
    }
}
