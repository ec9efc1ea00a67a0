using System.Runtime.InteropServices;

namespace GnlcpFast.Memory;

/// <summary>Advice to Linux about large blocks. Elsewhere, or if it is refused, only speed or resident memory is lost.</summary>
internal static unsafe partial class Pages
{
    private const int HugePageBytes = 2 << 20;

    /// <summary>A multiple of every ordinary page size.</summary>
    private const int PageBytes = 1 << 16;

    /// <summary>MADV_HUGEPAGE and MADV_DONTNEED.</summary>
    private const int HugePage = 14, DontNeed = 4;

    private static bool s_isMissing;

    /// <summary>Touching fresh small pages can take longer than the factorisation that fills them.</summary>
    public static void MakeHuge(void* start, long bytes) => Advise(start, bytes, HugePageBytes, HugePage);

    /// <summary>Gives the memory back to the system, and keeps the addresses for later use.</summary>
    public static void Discard(void* start, long bytes) => Advise(start, bytes, PageBytes, DontNeed);

    private static void Advise(void* start, long bytes, nuint unit, int advice)
    {
        nuint first = ((nuint)start + unit - 1) / unit * unit, end = ((nuint)start + (nuint)bytes) / unit * unit;
        if (first >= end || s_isMissing || !OperatingSystem.IsLinux())
            return;
        try
        {
            _ = AdviseKernel(first, end - first, advice);
        }
        catch (Exception exception) when (exception is DllNotFoundException or EntryPointNotFoundException)
        {
            s_isMissing = true;
        }
    }

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int AdviseKernel(nuint start, nuint bytes, int advice);
}
