using System.Text;
using System.Text.Unicode;
using GnlcpFast.Memory;

namespace GnlcpFast.Ampl.Reading;

/// <summary>The names in a .row or .col file, read when first wanted. Without a usable file they are AMPL's generic ones.</summary>
internal sealed class Names(Workspace memory, string? path, string generic, int count)
{
    private Block<byte> _text;
    private Block<int> _starts;
    private bool _loaded;

    /// <summary>Once a name has been wanted: why it may be wrong, or null.</summary>
    public string? Warning { get; private set; }

    private static Encoding Western => CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    public string this[int index]
    {
        get
        {
            Load();
            ReadOnlySpan<byte> name = _starts.Length == 0 ? [] : _text.Span[_starts[index].._starts[index + 1]].TrimEnd("\r\n"u8);
            return name.IsEmpty ? $"{generic}[{index + 1}]" : (Utf8.IsValid(name) ? Encoding.UTF8 : Western).GetString(name);
        }
    }

    private void Load()
    {
        if (_loaded)
            return;
        _loaded = true;
        try
        {
            if (File.Exists(path))
                _text = InputFiles.Decode(memory, InputFiles.Load(memory, path));
        }
        catch (InputException)
        {
            // Names are a courtesy, and no reason to lose an answer.
            return;
        }

        // A file with too few lines belongs to another model, and its names would mislead.
        ReadOnlySpan<byte> text = _text.Span.TrimEnd("\r\n"u8);
        if (text.IsEmpty || text.Count((byte)'\n') + 1 < count)
            return;
        if (!Utf8.IsValid(text))
            Warning = $"{Path.GetFileName(path)} is not in UTF-8 or UTF-16, so its names are read as Windows-1252 and may be wrong.";
        memory.Reserve(ref _starts, count + 1L, 0);
        for (int k = 0; k < count; k++)
        {
            int length = text[_starts[k]..].IndexOf((byte)'\n');
            _starts[k + 1] = length < 0 ? text.Length : _starts[k] + length + 1;
        }
    }
}
