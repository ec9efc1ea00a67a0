using System.Text.Unicode;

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
internal sealed class CallException(ErrorCode code, string message) : Exception(message)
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
    public static ErrorCode Report(Exception exception)
    {
        WriteText(exception.Message, new Span<byte>(Guest.ErrorBuffer(), Guest.ErrorBytes));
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
