namespace GnlcpFast.Kernels;

/// <summary>Numbers in general position that are the same on every run.</summary>
internal static class PseudoRandom
{
    /// <summary>A number in [0, 1).</summary>
    public static double At(long index) => (Bits(index) >>> 11) / 9007199254740992.0;

    /// <summary>The SplitMix64 mixing function.</summary>
    public static long Bits(long index)
    {
        ulong z = (ulong)(index + 1) * 0x9E3779B97F4A7C15;
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return (long)(z ^ (z >> 31));
    }
}
