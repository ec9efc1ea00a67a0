using System.Globalization;
using System.Text;

namespace GnlcpFast.Cli;

/// <summary>Standard output and error, in UTF-8 whatever the locale.</summary>
internal static class Terminal
{
    public static TextWriter Error => field ??= new StreamWriter(Console.OpenStandardError()) { AutoFlush = true };

    public static void Print(Action<TextWriter> write) => PrintBytes(stream =>
    {
        var writer = new StreamWriter(stream, bufferSize: 1 << 14);
        write(writer);
        writer.Flush();
    });

    public static void PrintBytes(Action<Stream> write)
    {
        try
        {
            using Stream stream = Console.OpenStandardOutput();
            write(stream);
        }
        catch (IOException exception)
        {
            Warn($"Cannot write the output: {exception.Message}");
            Environment.Exit(2);
        }
    }

    public static void Warn(string message) => Error.WriteLine($"gnlcp: {Plain(message)}");

    /// <summary>Spells out the characters that a terminal would act on, so that a name from a file stays plain text.</summary>
    public static string Plain(string text)
    {
        if (!text.AsSpan().ContainsAnyExceptInRange(' ', '~'))
            return text;
        var plain = new StringBuilder();
        foreach (char c in text)
        {
            if (char.GetUnicodeCategory(
                c) is UnicodeCategory.Control or UnicodeCategory.Format or UnicodeCategory.LineSeparator or UnicodeCategory.ParagraphSeparator)
                plain.Append(CultureInfo.InvariantCulture, $"\\u{(int)c:x4}");
            else
                plain.Append(c);
        }
        return plain.ToString();
    }
}
