using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using GnlcpFast.Driver;
using GnlcpFast.Kernels;
using static GnlcpFast.Native.Arguments;

namespace GnlcpFast.Native;

/// <summary>Functions that need no solver.</summary>
internal static unsafe class LibraryExports
{
    [UnmanagedCallersOnly(EntryPoint = "gnlcp_version")]
    public static byte* Version() => Literal("1.2.0"u8);

    [UnmanagedCallersOnly(EntryPoint = "gnlcp_instruction_set")]
    public static byte* InstructionSet() => Literal(Lanes.Name);

    [UnmanagedCallersOnly(EntryPoint = "gnlcp_last_error")]
    public static byte* LastError() => Guest.ErrorBuffer();

    [UnmanagedCallersOnly(EntryPoint = "gnlcp_status_name")]
    public static byte* StatusName(SolveStatus status) => Literal(Messages.Name(status));

    [UnmanagedCallersOnly(EntryPoint = "gnlcp_options_init")]
    public static ErrorCode InitialiseOptions(Options* options, nuint size)
    {
        try
        {
            Require(options, "options");
            new Span<byte>(options, CheckSize(size, sizeof(nuint), sizeof(int), "options")).Clear();
            options->Size = size;
            Write(options, DefaultOptions);
            return ErrorCode.Ok;
        }
        catch (Exception exception)
        {
            return ErrorBoundary.Report(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "gnlcp_choose_start")]
    public static ErrorCode ChooseStart(int n, double* lower, double* upper, double* x)
    {
        try
        {
            Engine.Validate(n, Evaluation.Settings.Default);
            Solver.ChooseStart(Vector(lower, n, "lower"), Vector(upper, n, "upper"), Vector(x, n, "x"));
            return ErrorCode.Ok;
        }
        catch (Exception exception)
        {
            return ErrorBoundary.Report(exception);
        }
    }

    /// <summary>A UTF-8 literal lies in the library's image, followed by a zero.</summary>
    public static byte* Literal(ReadOnlySpan<byte> text) => (byte*)Unsafe.AsPointer(ref MemoryMarshal.GetReference(text));
}
