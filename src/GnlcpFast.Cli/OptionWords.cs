using System.Text;
using GnlcpFast.Ampl;
using GnlcpFast.Ampl.Reading;
using GnlcpFast.Memory;

namespace GnlcpFast.Cli;

/// <summary>Turns the text of options into keys and values.</summary>
internal static class OptionWords
{
    /// <summary>Splits at white space outside quotes.</summary>
    public static List<string> Split(string? text)
    {
        var words = new List<string>();
        var word = new StringBuilder();
        char quote = '\0';
        foreach (char c in text + " ")
        {
            if (quote == '\0' ? c is '"' or '\'' : c == quote)
                quote = quote == '\0' ? c : '\0';
            else if (quote != '\0' || !char.IsWhiteSpace(c))
                word.Append(c);
            else if (word.Length > 0)
            {
                words.Add(word.ToString());
                word.Clear();
            }
        }
        return quote == '\0' ? words : throw new InputException($"A quote is not closed in the options: {text}");
    }

    /// <summary>AMPL allows "key=value", "key = value" and "key value". The key "version" stands alone.</summary>
    public static IEnumerable<(string Key, string Value)> Pair(IReadOnlyList<string> words)
    {
        for (int k = 0; k < words.Count; k++)
        {
            string[] parts = words[k].Split('=', 2);
            string value = parts.Length > 1 ? parts[1] : "";
            bool takesValue = !parts[0].Equals("version", StringComparison.OrdinalIgnoreCase);
            while (takesValue && value.Length == 0 && k + 1 < words.Count && words[k + 1].IndexOf('=', StringComparison.Ordinal) <= 0)
                value = words[++k].TrimStart('=');
            yield return (parts[0], value);
        }
    }

    /// <summary>PATH's file: an option a line, perhaps ended by a semicolon, and comments after * or #.</summary>
    public static List<(string Key, string Value)> ReadFile(string path)
    {
        const int MaxBytes = 1 << 20;
        using Workspace memory = Workspace.Create();
        Block<byte> bytes = InputFiles.Decode(memory, InputFiles.Load(memory, path));
        if (bytes.Length > MaxBytes)
            throw new InputException($"{path} is too long to be a file of options.");
        IEnumerable<string> statements = Encoding.UTF8.GetString(bytes).Split('\n').SelectMany(line => line.Split('*', '#')[0].Split(';'));
        return [.. statements.SelectMany(statement => Pair(Split(statement)))];
    }
}
