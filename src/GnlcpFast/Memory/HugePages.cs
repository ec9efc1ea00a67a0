using System.Runtime.InteropServices;

namespace GnlcpFast.Memory;

/// <summary>Asks Linux to back large blocks with huge pages. Touching fresh small ones can take longer than the factorisation that fills them.</summary>
internal static unsafe partial class HugePages
{
    private const int PageBytes = 2 << 20, Advice = 14;

    private static bool s_isMissing;

    public static void Advise(void* start, long bytes)
    {
        nuint first = ((nuint)start + PageBytes - 1) / PageBytes * PageBytes, end = ((nuint)start + (nuint)bytes) / PageBytes * PageBytes;
        if (first >= end || s_isMissing || !OperatingSystem.IsLinux())
            return;
        try
        {
            // A refusal costs only speed.
            _ = AdviseKernel(first, end - first, Advice);
        }
        catch (Exception exception) when (exception is DllNotFoundException or EntryPointNotFoundException)
        {
            s_isMissing = true;
        }
    }

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int AdviseKernel(nuint start, nuint bytes, int advice);
}
