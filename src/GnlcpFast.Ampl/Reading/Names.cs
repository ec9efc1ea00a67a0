using System.Text;
using GnlcpFast.Memory;

namespace GnlcpFast.Ampl.Reading;

/// <summary>The names in a .row or .col file, read when first wanted. Without a usable file they are AMPL's generic ones.</summary>
internal sealed class Names(Workspace memory, string? path, string generic, int count)
{
    private Block<byte> _text;
    private Block<int> _starts;
    private bool _loaded;

    public string this[int index]
    {
        get
        {
            Load();
            ReadOnlySpan<byte> name = _starts.Length == 0 ? [] : _text.Span[_starts[index].._starts[index + 1]].TrimEnd("\r\n"u8);
            return name.IsEmpty ? $"{generic}[{index + 1}]" : System.Text.Unicode.Utf8.IsValid(name) ? Encoding.UTF8.GetString(name) : Encoding.Latin1.GetString(name);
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
        memory.Reserve(ref _starts, count + 1L, 0);
        for (int k = 0; k < count; k++)
        {
            int length = text[_starts[k]..].IndexOf((byte)'\n');
            _starts[k + 1] = length < 0 ? text.Length : _starts[k] + length + 1;
        }
    }
}
