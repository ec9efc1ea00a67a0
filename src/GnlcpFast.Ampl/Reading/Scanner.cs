using System.Buffers.Binary;
using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text;

namespace GnlcpFast.Ampl.Reading;

/// <summary>The tokens of a .nl file. The header is always text; the rest may be binary, with the same tokens and no line ends.</summary>
internal ref struct Scanner(ReadOnlySpan<byte> bytes, string fileName)
{
    private readonly ReadOnlySpan<byte> _bytes = bytes;
    private int _position;
    private bool _binary, _bigEndian;

    public readonly int Remaining => _bytes.Length - _position;

    private readonly byte Current => (uint)_position < (uint)_bytes.Length ? _bytes[_position] : (byte)0;

    public void SwitchToBinary(bool bigEndian) => (_binary, _bigEndian) = (true, bigEndian);

    public readonly InputException Error(string message)
    {
        string place = _binary ? $"byte {_position}" : $"line {_bytes[.._position].Count((byte)'\n') + 1}";
        return new InputException($"{fileName}, {place}: {message}");
    }

    /// <summary>Skips empty lines and comments. False at the end of the file.</summary>
    public bool HasMore()
    {
        while (!_binary && Current is (byte)' ' or (byte)'\t' or (byte)'\r' or (byte)'\n' or (byte)'#' && Remaining > 0)
        {
            int length = Current == '#' ? _bytes[_position..].IndexOf((byte)'\n') : 1;
            _position += length < 0 ? Remaining : length;
        }
        return Remaining > 0;
    }

    /// <summary>The character that begins a segment, a node of an expression or a bound.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public char Key() => Current > '#' || HasMore() ? (char)_bytes[_position++] : throw Truncated();

    public bool HasNumber()
    {
        SkipBlanks();
        return char.IsAsciiDigit((char)Current) || Current == '-';
    }

    public int Integer()
    {
        if (_binary)
            return _bigEndian ? BinaryPrimitives.ReadInt32BigEndian(Take(4)) : BinaryPrimitives.ReadInt32LittleEndian(Take(4));
        SkipBlanks();
        ReadOnlySpan<byte> bytes = _bytes;
        int first = _position + (Current == '-' ? 1 : 0), end = first;
        long value = 0;
        for (; (uint)end < (uint)bytes.Length && (uint)(bytes[end] - '0') <= 9 && value <= int.MaxValue; end++)
            value = (10 * value) + (bytes[end] - '0');
        if (end == first || value > int.MaxValue || end == bytes.Length || bytes[end] > '#')
            throw end == bytes.Length ? Truncated() : Unexpected("a whole number up to 2147483647");
        (value, _position) = (first > _position ? -value : value, end);
        return (int)value;
    }

    /// <summary>An integer from 0 up to but not including the limit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Below(int limit, string what)
    {
        int value = Integer();
        return (uint)value < (uint)limit ? value : throw OutOfRange(value, limit, what);
    }

    public int Short() =>
        !_binary ? Integer() : _bigEndian ? BinaryPrimitives.ReadInt16BigEndian(Take(2)) : BinaryPrimitives.ReadInt16LittleEndian(Take(2));

    /// <summary>A number, which may be infinite.</summary>
    public double Number()
    {
        double value = !_binary ? TextNumber() : _bigEndian ? BinaryPrimitives.ReadDoubleBigEndian(Take(8))
            : BinaryPrimitives.ReadDoubleLittleEndian(Take(8));
        return double.IsNaN(value) ? throw Error("a number is NaN.") : value;
    }

    public double Finite()
    {
        double value = Number();
        return double.IsFinite(value) ? value : throw Error("a number is infinite, which only a bound may be.");
    }

    public string Word()
    {
        if (_binary)
            return Encoding.UTF8.GetString(Take(Below(Math.Min(Remaining, 4096), "the length of a name")));
        SkipBlanks();
        return Encoding.UTF8.GetString(Take(Math.Min(Token().Length, 4096)));
    }

    /// <summary>Only a comment may be left. A last line without its end could have lost digits, so it is refused.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void EndLine()
    {
        if (_binary)
            return;
        if (Current != '\n')
            SkipComment();
        _position++;
    }

    public void SkipLine()
    {
        int length = _bytes[_position..].IndexOf((byte)'\n');
        _position += length >= 0 ? length + 1 : throw Truncated();
    }

    public readonly InputException Truncated() =>
        Error("the file ends too early, or its last line has no line end; it may have been cut short.");

    private void SkipComment()
    {
        SkipBlanks();
        if (Current is not ((byte)'#' or (byte)'\n'))
            throw Unexpected("the end of the line");
        SkipLine();
        _position--;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SkipBlanks()
    {
        while (Current is (byte)' ' or (byte)'\t' or (byte)'\r')
            _position++;
    }

    private double TextNumber()
    {
        SkipBlanks();
        int length = Decimals.Read(_bytes[_position..], out double value);
        if (length > 0)
        {
            _position += length;
            return value;
        }
        ReadOnlySpan<byte> token = Token();
        if (Ascii.EqualsIgnoreCase(token.TrimStart("+-"u8), "inf"u8))
            value = token[0] == '-' ? double.NegativeInfinity : double.PositiveInfinity;
        else if (!double.TryParse(token, NumberStyles.Float, CultureInfo.InvariantCulture, out value))
            throw token.Length == Remaining ? Truncated() : Unexpected("a number");
        _position += token.Length;
        return value;
    }

    private readonly ReadOnlySpan<byte> Token()
    {
        ReadOnlySpan<byte> rest = _bytes[_position..];
        int length = 0;
        while (length < rest.Length && rest[length] > ' ' && rest[length] != '#')
            length++;
        return rest[..length];
    }

    private ReadOnlySpan<byte> Take(int length) =>
        length <= Remaining ? _bytes.Slice((_position += length) - length, length) : throw Truncated();

    private readonly InputException Unexpected(string wanted) =>
        Remaining == 0
            ? Truncated()
            : Error($"expected {wanted}, but found '{Encoding.UTF8.GetString(Token()[..Math.Min(Token().Length, 40)])}'.");

    private readonly InputException OutOfRange(int value, int limit, string what) =>
        Error(limit > 0 ? $"{what} is {value}; it must be from 0 to {limit - 1}." : $"{what} is {value}, but the header allows none.");
}
