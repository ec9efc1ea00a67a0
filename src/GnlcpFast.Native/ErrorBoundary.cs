using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using System.Text.Unicode;
using GnlcpFast.Memory;

namespace GnlcpFast.Native;

internal enum ErrorCode
{
    Ok = 0,
    Argument = 1,
    Handle = 2,
    Busy = 3,
    Memory = 4,
    State = 5,
    Callback = 6,
    Internal = 7,
    NoDerivative = 8,
}

/// <summary>Turns exceptions into codes and messages at the boundary.</summary>
/// <remarks>
/// An export must have no stack buffer in its own frame. The first call into the library starts the runtime, which sets the stack
/// cookie after that frame has read it; the check on return would then abort the process.
/// </remarks>
internal static unsafe class ErrorBoundary
{
    private static Exception? s_signal;

    [ModuleInitializer]
    [SuppressMessage("Usage", "CA2255", Justification = "This assembly is the whole of the shared library, and no part of another program.")]
    public static void KeepOffTheHeap() => Errors.Divert(&Guest.ErrorBuffer, &Signal);

    /// <summary>The text is in the thread's buffer already, and the code joins it there.</summary>
    public static Exception Refuse(ErrorCode code, Errors.Text _) => Signal(code);

    public static ErrorCode Report(Exception exception)
    {
        if (exception == s_signal)
            return (ErrorCode)Guest.ErrorBuffer()[Errors.MaxBytes];
        WriteText(exception.Message, new Span<byte>(Guest.ErrorBuffer(), Errors.MaxBytes));
        return exception is OutOfMemoryException ? ErrorCode.Memory : ErrorCode.Internal;
    }

    /// <summary>Writes as much as fits, and a terminating zero.</summary>
    public static void WriteText(ReadOnlySpan<char> text, Span<byte> buffer)
    {
        Utf8.FromUtf16(text, buffer[..^1], out _, out int length);
        buffer[length] = 0;
    }

    private static Exception Signal(Fault fault) => Signal(fault switch
    {
        Fault.Argument => ErrorCode.Argument,
        Fault.Memory => ErrorCode.Memory,
        Fault.Callback => ErrorCode.Callback,
        _ => ErrorCode.NoDerivative,
    });

    private static Exception Signal(ErrorCode code)
    {
        Guest.ErrorBuffer()[Errors.MaxBytes] = (byte)code;
        if (s_signal is null)
            Interlocked.CompareExchange(ref s_signal, FindSignal(), null);
        return s_signal;
    }

    /// <summary>
    /// Throwing allocates a stack trace, except for the exception that the runtime keeps for an exhausted heap. That one is not public.
    /// Should it move, errors still work, and only the test that fails often in a forked child will notice.
    /// </summary>
    private static OutOfMemoryException FindSignal()
    {
        try
        {
            return Preallocated(null);
        }
        catch (Exception exception) when (exception is MissingMemberException or TypeLoadException)
        {
            return new InsufficientMemoryException();
        }
    }

    [UnsafeAccessor(UnsafeAccessorKind.StaticMethod, Name = "get_Instance")]
    private static extern OutOfMemoryException Preallocated(
        [UnsafeAccessorType("System.PreallocatedOutOfMemoryException, System.Private.CoreLib")] object? type);
}
