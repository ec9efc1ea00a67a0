using System.Runtime.InteropServices;

namespace GnlcpFast.Cli;

/// <summary>Settings of glibc's allocator. The command owns its process and may change them, as the library may not.</summary>
internal static partial class Allocator
{
    /// <summary>M_TRIM_THRESHOLD and M_MMAP_THRESHOLD.</summary>
    private const int TrimThreshold = -1, MapThreshold = -3;

    /// <summary>The largest that glibc accepts.</summary>
    private const int MaxMapThreshold = 32 << 20;

    /// <summary>Reading a large model frees many blocks. Reusing them is quicker than touching fresh pages.</summary>
    public static void KeepFreedMemory()
    {
        if (!OperatingSystem.IsLinux())
            return;
        try
        {
            _ = SetOption(MapThreshold, MaxMapThreshold);
            _ = SetOption(TrimThreshold, int.MaxValue);
        }
        catch (Exception exception) when (exception is DllNotFoundException or EntryPointNotFoundException)
        {
            // Another C library: only speed is lost.
        }
    }

    [LibraryImport("libc", EntryPoint = "mallopt")]
    private static partial int SetOption(int option, int value);
}
