using System.Globalization;

namespace GnlcpFast.Autodiff;

/// <summary>AMPL's decimal rounding. It goes by the exact value of a double, and sends true ties to the even digit.</summary>
internal static class Rounding
{
    /// <summary>No double has more significant decimal digits than this.</summary>
    private const int ExactDigits = 767;

    public static double ToPlaces(double x, double places) => Round(x, places, countsFromPoint: true);

    /// <summary>Asking for no digits means all of them.</summary>
    public static double ToDigits(double x, double digits) =>
        Math.Truncate(digits) == 0 ? x : Round(x, Math.Max(1, digits), countsFromPoint: false);

    /// <summary>A number that prints with no more places stays, though as a double it may be a little less.</summary>
    public static double Truncate(double x, double places)
    {
        if (places == 0)
            return Math.Truncate(x);
        return ToPlaces(x, places) == x ? x : ToPlaces(x - Math.CopySign(0.5 * Math.Pow(10, -Math.Truncate(places)), x), places);
    }

    private static double Round(double x, double count, bool countsFromPoint)
    {
        if (x == 0 || !double.IsFinite(x) || double.IsNaN(count))
            return x + (0 * count);

        // The text is d.ddd…E±xxx, and becomes 0ddd… with room for a carry.
        Span<char> text = stackalloc char[ExactDigits + 32];
        Math.Abs(x).TryFormat(text, out int length, "E766", CultureInfo.InvariantCulture);
        int exponent = int.Parse(text[(ExactDigits + 2)..length], CultureInfo.InvariantCulture);
        double wanted = Math.Truncate(count) + (countsFromPoint ? exponent + 1 : 0);
        if (wanted is < 0 or >= ExactDigits)
            return wanted < 0 ? 0 : x;
        (text[0], text[1]) = ('0', text[0]);
        int last = (int)wanted;
        char next = text[last + 1];
        if (next > '5' || (next == '5' && (text[(last + 2)..(ExactDigits + 1)].ContainsAnyExcept('0') || text[last] % 2 == 1)))
        {
            int carry = text[..(last + 1)].LastIndexOfAnyExcept('9');
            text[carry]++;
            text[(carry + 1)..(last + 1)].Fill('0');
        }
        text[(last + 1)..].TryWrite(CultureInfo.InvariantCulture, $"e{exponent + 1 - last}", out length);
        return Math.CopySign(double.Parse(text[..(last + 1 + length)], CultureInfo.InvariantCulture), x);
    }
}
