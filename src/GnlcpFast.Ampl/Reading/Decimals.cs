using System.Numerics;

namespace GnlcpFast.Ampl.Reading;

/// <summary>The decimals that fill a model, read correctly rounded and faster than by the general parser.</summary>
internal static class Decimals
{
    private const int MaxPlaces = 27;

    private static readonly ulong[] PowersOfFive = [.. Enumerable.Range(0, MaxPlaces + 1).Select(PowerOfFive)];

    /// <summary>Reads the number that begins the text and returns its length; 0 if it has over 18 digits or an extreme exponent.</summary>
    public static int Read(ReadOnlySpan<byte> text, out double value)
    {
        value = 0;
        bool negative = text is [(byte)'-', ..];
        int first = negative ? 1 : 0, end = first, places = 0;
        ulong digits = Digits(text, ref end, 0);
        if (end == first)
            return 0;
        if (text[end..] is [(byte)'.', ..])
        {
            int point = ++end;
            digits = Digits(text, ref end, digits);
            places = end - point;
        }
        if (text[end..] is [(byte)'e' or (byte)'E', (byte)'-', >= (byte)'0' and <= (byte)'9', ..])
        {
            end += 2;
            places += (int)Math.Min(Digits(text, ref end, 0), 1000);
        }
        if (places > MaxPlaces || end == text.Length || text[end] > ' ')
            return 0;
        value = places == 0 || digits == 0 ? (long)digits : Divide(digits, places);
        value = negative ? -value : value;
        return end;
    }

    private static ulong PowerOfFive(int power) => power == 0 ? 1 : 5 * PowerOfFive(power - 1);

    /// <summary>Stops before a digit that would overflow, which the caller then finds where the number should end.</summary>
    private static ulong Digits(ReadOnlySpan<byte> text, ref int position, ulong digits)
    {
        int k = position;
        for (; (uint)k < (uint)text.Length && (uint)(text[k] - '0') <= 9 && digits < (long.MaxValue / 10) - 1; k++)
            digits = (10 * digits) + (uint)(text[k] - '0');
        position = k;
        return digits;
    }

    /// <summary>
    /// digits / 10^places. The quotient has over 60 bits, and its last one records any remainder, so one rounding decides.
    /// </summary>
    private static double Divide(ulong digits, int places)
    {
        // If both are exact as doubles, the division is that one rounding.
        if (digits >> 53 == 0 && PowersOfFive[places] >> 53 == 0)
            return (long)digits / ((double)(long)PowersOfFive[places] * (1L << places));
        int up = BitOperations.LeadingZeroCount(digits), down = BitOperations.LeadingZeroCount(PowersOfFive[places]);
        (UInt128 quotient, UInt128 remainder) = UInt128.DivRem((UInt128)(digits << up) << 62, PowersOfFive[places] << down);
        return Math.ScaleB((long)quotient | (remainder == 0 ? 0L : 1L), down - up - 62 - places);
    }
}
