namespace GnlcpFast.Tests.Problems;

/// <summary>SplitMix64, so that a seeded problem is the same in every language.</summary>
internal sealed class Draws(long seed)
{
    private ulong _state = (ulong)seed;

    public double Next()
    {
        ulong z = _state += 0x9E3779B97F4A7C15;
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return ((z ^ (z >> 31)) >> 11) / 9007199254740992.0;
    }

    /// <summary>An integer from <paramref name="least"/> to <paramref name="most"/>, both included.</summary>
    public int Integer(int least, int most) => least + (int)(Next() * (most - least + 1));

    public double[] Plain(int count) => [.. Enumerable.Range(0, count).Select(_ => Next())];

    public double[] Signed(int count) => [.. Plain(count).Select(u => (2 * u) - 1)];

    public double[] Integers(int count, int least, int most) => [.. Enumerable.Range(0, count).Select(_ => (double)Integer(least, most))];
}
