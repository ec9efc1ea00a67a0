using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Unicode;

namespace GnlcpFast.Memory;

internal enum Fault
{
    Argument,
    Memory,
    Callback,
    NoDerivative,
}

/// <summary>
/// Makes the exceptions for bad input. In the shared library they must not use the managed heap, since a forked child cannot collect
/// garbage: there the message goes to the thread's own buffer, and the library supplies an exception that allocates nothing.
/// </summary>
internal static unsafe class Errors
{
    public const int MaxBytes = 512;

    private static delegate*<byte*> s_buffer;
    private static delegate*<Fault, Exception> s_exception;

    /// <summary>
    /// From now on a message is written, with a terminating zero, where the first function says. The second is told the cause,
    /// and for memory must return an <see cref="OutOfMemoryException"/>.
    /// </summary>
    public static void Divert(delegate*<byte*> buffer, delegate*<Fault, Exception> exception)
    {
        s_buffer = buffer;
        s_exception = exception;
    }

    /// <summary>The name is that of the parameter in C#.</summary>
    public static Exception Argument(Text text, string? name = null) =>
        s_buffer == null ? new ArgumentException(text.ToString(), name) : s_exception(Fault.Argument);

    public static Exception Memory(Text text) =>
        s_buffer == null ? new InsufficientMemoryException(text.ToString()) : s_exception(Fault.Memory);

    public static Exception Callback(Text text) =>
        s_buffer == null ? new InvalidOperationException(text.ToString()) : s_exception(Fault.Callback);

    public static Exception NoDerivative(Text text) =>
        s_buffer == null ? new ArithmeticException(text.ToString()) : s_exception(Fault.NoDerivative);

    /// <summary>A message, cut off if it is too long.</summary>
    [InterpolatedStringHandler]
    public ref struct Text
    {
        private readonly Span<byte> _bytes;
        private int _length;

        public Text(int literalLength, int formattedCount)
        {
            _ = literalLength + formattedCount;
            _bytes = s_buffer == null ? new byte[MaxBytes] : new Span<byte>(s_buffer(), MaxBytes);
        }

        private readonly Span<byte> Room => _bytes[_length..^1];

        public void AppendLiteral(string text)
        {
            Utf8.FromUtf16(text, Room, out _, out int written);
            Advance(written);
        }

        public void AppendFormatted(string text) => AppendLiteral(text);

        public void AppendFormatted<T>(T number)
            where T : IUtf8SpanFormattable =>
                Advance(number.TryFormat(Room, out int written, default, CultureInfo.InvariantCulture) ? written : 0);

        public override readonly string ToString() => Encoding.UTF8.GetString(_bytes[.._length]);

        private void Advance(int written)
        {
            _length += written;
            _bytes[_length] = 0;
        }
    }
}
