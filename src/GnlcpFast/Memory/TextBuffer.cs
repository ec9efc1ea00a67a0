using System.Diagnostics.CodeAnalysis;
using System.Globalization;

namespace GnlcpFast.Memory;

/// <summary>Builds a sentence in the caller's buffer, so that nothing is allocated. A piece that does not fit is left out.</summary>
internal ref struct TextBuffer(Span<char> buffer)
{
    private readonly Span<char> _buffer = buffer;

    public int Length { readonly get; set; }

    public readonly ReadOnlySpan<char> Text => _buffer[..Length];

    [UnscopedRef]
    public ref TextBuffer Add(scoped ReadOnlySpan<char> text)
    {
        Length += text.TryCopyTo(_buffer[Length..]) ? text.Length : 0;
        return ref this;
    }

    [UnscopedRef]
    public ref TextBuffer Add(double number, string format = "0")
    {
        Length += number.TryFormat(_buffer[Length..], out int written, format, CultureInfo.InvariantCulture) ? written : 0;
        return ref this;
    }

    /// <summary>What stands before an item of a list.</summary>
    [UnscopedRef]
    public ref TextBuffer AddSeparator(int place, int count) => ref Add(place == 0 ? "" : place == count - 1 ? " and " : ", ");

    /// <summary>What ends a list of which this many items were left out.</summary>
    [UnscopedRef]
    public ref TextBuffer AddRest(int count) => ref count > 0 ? ref Add(" and ").Add(count).Add(" more") : ref this;
}
