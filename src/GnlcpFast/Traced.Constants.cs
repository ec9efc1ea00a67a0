using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Numerics;

namespace GnlcpFast;

// The members of .NET's generic maths that need a number's value. Only a constant has one.
[SuppressMessage("Design", "CA1036", Justification = "Its comparisons give traced values, and those that give bool are for generic code.")]
[SuppressMessage("Design", "CA1067", Justification = "The default equality of a struct compares the same fields.")]
public readonly partial struct Traced
{
    private double Known => _tracer is null ? _constant : throw new InvalidOperationException(
        "A traced value has no value to compare, test or convert. In generic code, use Min, Max, Abs, Clamp or CopySign in place of a branch.");

    [SuppressMessage("Performance", "CA1859", Justification = "double has these members only through the interface.")]
    private IFloatingPoint<double> Bits => Known;

    static bool IComparisonOperators<Traced, Traced, bool>.operator <(Traced left, Traced right) => left.Known < right.Known;

    static bool IComparisonOperators<Traced, Traced, bool>.operator >(Traced left, Traced right) => left.Known > right.Known;

    static bool IComparisonOperators<Traced, Traced, bool>.operator <=(Traced left, Traced right) => left.Known <= right.Known;

    static bool IComparisonOperators<Traced, Traced, bool>.operator >=(Traced left, Traced right) => left.Known >= right.Known;

    static bool IEqualityOperators<Traced, Traced, bool>.operator ==(Traced left, Traced right) => left.Known == right.Known;

    static bool IEqualityOperators<Traced, Traced, bool>.operator !=(Traced left, Traced right) => left.Known != right.Known;

    static bool INumberBase<Traced>.IsEvenInteger(Traced value) => double.IsEvenInteger(value.Known);

    static bool INumberBase<Traced>.IsFinite(Traced value) => double.IsFinite(value.Known);

    static bool INumberBase<Traced>.IsInfinity(Traced value) => double.IsInfinity(value.Known);

    static bool INumberBase<Traced>.IsInteger(Traced value) => double.IsInteger(value.Known);

    static bool INumberBase<Traced>.IsNaN(Traced value) => double.IsNaN(value.Known);

    static bool INumberBase<Traced>.IsNegative(Traced value) => double.IsNegative(value.Known);

    static bool INumberBase<Traced>.IsNegativeInfinity(Traced value) => double.IsNegativeInfinity(value.Known);

    static bool INumberBase<Traced>.IsNormal(Traced value) => double.IsNormal(value.Known);

    static bool INumberBase<Traced>.IsOddInteger(Traced value) => double.IsOddInteger(value.Known);

    static bool INumberBase<Traced>.IsPositive(Traced value) => double.IsPositive(value.Known);

    static bool INumberBase<Traced>.IsPositiveInfinity(Traced value) => double.IsPositiveInfinity(value.Known);

    static bool INumberBase<Traced>.IsRealNumber(Traced value) => double.IsRealNumber(value.Known);

    static bool INumberBase<Traced>.IsSubnormal(Traced value) => double.IsSubnormal(value.Known);

    static bool INumberBase<Traced>.IsZero(Traced value) => value.Known == 0;

    static bool INumberBase<Traced>.IsCanonical(Traced value) => true;

    static bool INumberBase<Traced>.IsComplexNumber(Traced value) => false;

    static bool INumberBase<Traced>.IsImaginaryNumber(Traced value) => false;

    static int INumber<Traced>.Sign(Traced value) => Math.Sign(value.Known);

    static int IFloatingPointIeee754<Traced>.ILogB(Traced x) => Math.ILogB(x.Known);

    static Traced IFloatingPointIeee754<Traced>.BitDecrement(Traced x) => Math.BitDecrement(x.Known);

    static Traced IFloatingPointIeee754<Traced>.BitIncrement(Traced x) => Math.BitIncrement(x.Known);

    static bool INumberBase<Traced>.TryConvertFromChecked<TOther>(TOther value, out Traced result) =>
        Succeed(double.CreateChecked(value), out result);

    static bool INumberBase<Traced>.TryConvertToChecked<TOther>(Traced value, [MaybeNullWhen(false)] out TOther result) =>
        Succeed(TOther.CreateChecked(value.Known), out result);

    static bool INumberBase<Traced>.TryConvertFromSaturating<TOther>(TOther value, out Traced result) =>
        Succeed(double.CreateSaturating(value), out result);

    static bool INumberBase<Traced>.TryConvertToSaturating<TOther>(Traced value, [MaybeNullWhen(false)] out TOther result) =>
        Succeed(TOther.CreateSaturating(value.Known), out result);

    static bool INumberBase<Traced>.TryConvertFromTruncating<TOther>(TOther value, out Traced result) =>
        Succeed(double.CreateTruncating(value), out result);

    static bool INumberBase<Traced>.TryConvertToTruncating<TOther>(Traced value, [MaybeNullWhen(false)] out TOther result) =>
        Succeed(TOther.CreateTruncating(value.Known), out result);

    static Traced IParsable<Traced>.Parse(string s, IFormatProvider? provider) => double.Parse(s, provider);

    static bool IParsable<Traced>.TryParse([NotNullWhen(true)] string? s, IFormatProvider? provider, out Traced result) =>
        double.TryParse(s, provider, out double number) & Succeed(number, out result);

    static Traced ISpanParsable<Traced>.Parse(ReadOnlySpan<char> s, IFormatProvider? provider) => double.Parse(s, provider);

    static bool ISpanParsable<Traced>.TryParse(ReadOnlySpan<char> s, IFormatProvider? provider, out Traced result) =>
        double.TryParse(s, provider, out double number) & Succeed(number, out result);

    static Traced INumberBase<Traced>.Parse(string s, NumberStyles style, IFormatProvider? provider) => double.Parse(s, style, provider);

    static bool INumberBase<Traced>.TryParse(
        [NotNullWhen(true)] string? s, NumberStyles style, IFormatProvider? provider, out Traced result) =>
        double.TryParse(s, style, provider, out double number) & Succeed(number, out result);

    static Traced INumberBase<Traced>.Parse(ReadOnlySpan<char> s, NumberStyles style, IFormatProvider? provider) =>
        double.Parse(s, style, provider);

    static bool INumberBase<Traced>.TryParse(ReadOnlySpan<char> s, NumberStyles style, IFormatProvider? provider, out Traced result) =>
        double.TryParse(s, style, provider, out double number) & Succeed(number, out result);

    int IComparable<Traced>.CompareTo(Traced other) => Known.CompareTo(other.Known);

    int IComparable.CompareTo(object? obj) => Known.CompareTo(obj is Traced other ? other.Known : obj);

    bool IEquatable<Traced>.Equals(Traced other) =>
        _tracer == other._tracer && _number == other._number && _constant.Equals(other._constant)
        && IsWritten == other.IsWritten;

    string IFormattable.ToString(string? format, IFormatProvider? formatProvider) =>
        _tracer is null ? _constant.ToString(format, formatProvider) : nameof(Traced);

    bool ISpanFormattable.TryFormat(Span<char> destination, out int charsWritten, ReadOnlySpan<char> format, IFormatProvider? provider) =>
        destination.TryWrite($"{((IFormattable)this).ToString(format.ToString(), provider)}", out charsWritten);

    int IFloatingPoint<Traced>.GetExponentByteCount() => Bits.GetExponentByteCount();

    int IFloatingPoint<Traced>.GetExponentShortestBitLength() => Bits.GetExponentShortestBitLength();

    int IFloatingPoint<Traced>.GetSignificandBitLength() => Bits.GetSignificandBitLength();

    int IFloatingPoint<Traced>.GetSignificandByteCount() => Bits.GetSignificandByteCount();

    bool IFloatingPoint<Traced>.TryWriteExponentBigEndian(Span<byte> destination, out int bytesWritten) =>
        Bits.TryWriteExponentBigEndian(destination, out bytesWritten);

    bool IFloatingPoint<Traced>.TryWriteExponentLittleEndian(Span<byte> destination, out int bytesWritten) =>
        Bits.TryWriteExponentLittleEndian(destination, out bytesWritten);

    bool IFloatingPoint<Traced>.TryWriteSignificandBigEndian(Span<byte> destination, out int bytesWritten) =>
        Bits.TryWriteSignificandBigEndian(destination, out bytesWritten);

    bool IFloatingPoint<Traced>.TryWriteSignificandLittleEndian(Span<byte> destination, out int bytesWritten) =>
        Bits.TryWriteSignificandLittleEndian(destination, out bytesWritten);

    private static bool Succeed<T>(T value, out T result)
    {
        result = value;
        return true;
    }
}
