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
}

/// <summary>A failure that only the C interface has.</summary>
internal sealed class CallException(ErrorCode code) : Exception("")
{
    public ErrorCode Code => code;
}

/// <summary>Turns exceptions into codes and messages at the boundary.</summary>
/// <remarks>
/// An export must have no stack buffer in its own frame. The first call into the library starts the runtime, which sets the stack
/// cookie after that frame has read it; the check on return would then abort the process.
/// </remarks>
internal static unsafe class Errors
{
    private static readonly CallException?[] Failures = new CallException[(int)ErrorCode.Internal];

    [ModuleInitializer]
    [SuppressMessage("Usage", "CA2255", Justification = "This assembly is the whole of the shared library, and no part of another program.")]
    public static void KeepOffTheHeap() => Refusal.WriteTo(&Guest.ErrorBuffer);

    /// <summary>As those of <see cref="Refusal"/>, the exception is shared, and the text is in the thread's buffer already.</summary>
    public static Exception Refuse(ErrorCode code, Refusal.Text _) => Failures[(int)code] ??= new CallException(code);

    public static ErrorCode Report(Exception exception)
    {
        if (exception.Message.Length > 0)
            WriteText(exception.Message, new Span<byte>(Guest.ErrorBuffer(), Refusal.MostBytes));
        return exception switch
        {
            CallException call => call.Code,
            ArgumentException => ErrorCode.Argument,
            OutOfMemoryException => ErrorCode.Memory,
            _ => ErrorCode.Internal,
        };
    }

    /// <summary>Writes as much as fits, and a terminating zero.</summary>
    public static void WriteText(ReadOnlySpan<char> text, Span<byte> buffer)
    {
        Utf8.FromUtf16(text, buffer[..^1], out _, out int length);
        buffer[length] = 0;
    }
}
