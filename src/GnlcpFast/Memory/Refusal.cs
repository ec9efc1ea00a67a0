using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Unicode;

namespace GnlcpFast.Memory;

/// <summary>
/// Makes the exceptions for bad input. In the shared library they must not use the managed heap, since a forked child cannot collect
/// garbage: there the message goes to the thread's own buffer, and one exception of each kind is thrown again and again.
/// </summary>
internal static unsafe class Refusal
{
    public const int MostBytes = 512;

    private static delegate*<byte*> s_buffer;
    private static Exception? s_argument, s_memory;

    /// <summary>From now on a message is written, with a terminating zero, where this function says, and its exception has none.</summary>
    public static void WriteTo(delegate*<byte*> buffer) => s_buffer = buffer;

    public static Exception Argument(Text text) => s_buffer == null ? new ArgumentException(text.ToString()) : s_argument ??= new ArgumentException("");

    public static Exception Memory(Text text) =>
        s_buffer == null ? new InsufficientMemoryException(text.ToString()) : s_memory ??= new InsufficientMemoryException("");

    /// <summary>A message, cut off if it is too long.</summary>
    [InterpolatedStringHandler]
    public ref struct Text
    {
        private readonly Span<byte> _bytes;
        private int _length;

        public Text(int literalLength, int formattedCount)
        {
            _ = literalLength + formattedCount;
            _bytes = s_buffer == null ? new byte[MostBytes] : new Span<byte>(s_buffer(), MostBytes);
        }

        private readonly Span<byte> Room => _bytes[_length..^1];

        public void AppendLiteral(string text)
        {
            Utf8.FromUtf16(text, Room, out _, out int written);
            Advance(written);
        }

        public void AppendFormatted(string text) => AppendLiteral(text);

        public void AppendFormatted<T>(T number)
            where T : IUtf8SpanFormattable => Advance(number.TryFormat(Room, out int written, default, CultureInfo.InvariantCulture) ? written : 0);

        public override readonly string ToString() => Encoding.UTF8.GetString(_bytes[.._length]);

        private void Advance(int written)
        {
            _length += written;
            _bytes[_length] = 0;
        }
    }
}
