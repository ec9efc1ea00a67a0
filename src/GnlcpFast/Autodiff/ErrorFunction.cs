namespace GnlcpFast.Autodiff;

/// <summary>erf and erfc, which .NET lacks, to a few units in the last place.</summary>
internal static class ErrorFunction
{
    /// <summary>2/√π, the slope of erf at 0.</summary>
    public const double Slope = 1.1283791670955126;

    /// <summary>Below this the Maclaurin series of erf is used, and from it on the quadrature of erfc.</summary>
    private const double Split = 0.5;

    /// <summary>The step h of the quadrature, whose error is about exp(−π²/h²).</summary>
    private const double Step = 0.5;

    /// <summary>Both sums have converged after this many terms.</summary>
    private const int Terms = 13;

    /// <summary>Beyond this erfc is under the least double.</summary>
    private const double Underflow = 28;

    public static double Erf(double x) => Math.Abs(x) < Split ? Series(x) : Math.CopySign(1 - Tail(Math.Abs(x)), x);

    public static double Erfc(double x)
    {
        if (Math.Abs(x) < Split)
            return 1 - Series(x);
        return x < 0 ? 2 - Tail(-x) : Tail(x);
    }

    private static double Series(double x)
    {
        double sum = 0;
        for (int k = Terms; k > 0; k--)
            sum = -x * x / k * ((1.0 / ((2 * k) + 1)) + sum);
        return Slope * x * (1 + sum);
    }

    /// <summary>The trapezoidal rule on erfc x = (2x/π)·exp(−x²)·∫₀^∞ exp(−t²)/(t² + x²) dt, less the residue of its pole.</summary>
    private static double Tail(double x)
    {
        if (x > Underflow)
            return 0;
        double square = x * x, sum = 0.5 / square, weight = 1, ratio = Math.Exp(-Step * Step), decay = ratio * ratio;
        for (int k = 1; k <= Terms; k++)
        {
            weight *= ratio;
            ratio *= decay;
            sum += weight / ((k * k * Step * Step) + square);
        }
        double gaussian = Math.Exp(-square) * (1 - Math.FusedMultiplyAdd(x, x, -square));
        double pole = x < Math.PI / Step ? 2 / (Math.Exp(2 * Math.PI * x / Step) - 1) : 0;
        return (2 * Step * x / Math.PI * gaussian * sum) - pole;
    }
}
