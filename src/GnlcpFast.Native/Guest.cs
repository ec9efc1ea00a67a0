using System.Runtime.InteropServices;

namespace GnlcpFast.Native;

/// <summary>The functions of guest.c.</summary>
internal static unsafe partial class Guest
{
    /// <summary>The calling thread's own, of <see cref="Memory.Errors.MaxBytes"/>.</summary>
    [LibraryImport("guest", EntryPoint = "guest_error_buffer")]
    public static partial byte* ErrorBuffer();

    /// <summary>Null if the system has no thread to give.</summary>
    [LibraryImport("guest", EntryPoint = "guest_thread_start")]
    public static partial void* StartThread(delegate* unmanaged<void*, void*> run, void* argument);

    [LibraryImport("guest", EntryPoint = "guest_thread_join")]
    public static partial int JoinThread(void* thread, int milliseconds);
}
