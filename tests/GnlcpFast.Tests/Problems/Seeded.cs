namespace GnlcpFast.Tests.Problems;

/// <summary>Random families on a box, all but the first non-monotone. docs/benchmarks.md has their formulas.</summary>
internal static class Seeded
{
    public static Problem Make(string family, int n, int seed)
    {
        var random = new Draws((1000L * n) + seed);
        double[] m = random.Signed(n * n), w = random.Signed(n * n), q = random.Signed(n), u = random.Plain(n);
        double r = Math.Sqrt(3.0 / n);
        (double lower, double upper) = family switch { "wavy" or "kinked" => (-2, 2), "game" => (0, 1), _ => (-1, 1) };
        for (int i = 0; i < n && family == "game"; i++)
            m[(i * n) + i] = w[(i * n) + i] = 0;

        void F(ReadOnlySpan<double> x, Span<double> values)
        {
            Span<double> z = stackalloc double[n];
            for (int i = 0; i < n; i++)
                z[i] = family == "game" ? (2 * x[i]) - 1 : x[i];
            for (int i = 0; i < n; i++)
            {
                double mx = Problem.Dot(m.AsSpan(i * n, n), z), wx = Problem.Dot(w.AsSpan(i * n, n), z);
                values[i] = family switch
                {
                    "monotone" => (0.7 * r * mx) + (1.2 * x[i]) + (x[i] * x[i] * x[i]) + (2.5 * q[i]),
                    "wavy" => x[i] + (r * mx) + (1.5 * Math.Sin(3 * r * wx)) + (1.5 * q[i]),
                    "network" => x[i] - Math.Tanh((4 * r * wx) + (1.5 * q[i])),
                    "kinked" => x[i] + (r * mx) + Math.Abs(2 * r * wx) - 1 + (1.5 * q[i]),
                    "game" => mx + (wx * z[(i + 1) % n]) + (0.3 * q[i]),
                    _ => throw new ArgumentException(family),
                };
            }
        }
        void Jacobian(ReadOnlySpan<double> x, Span<double> entries)
        {
            for (int k = 0; k < n * n; k++)
                entries[k] = 0.7 * r * m[k];
            for (int i = 0; i < n; i++)
                entries[(i * n) + i] += 1.2 + (3 * x[i] * x[i]);
        }
        double[] start = [.. u.Select(share => lower + ((upper - lower) * share))];
        return new Problem($"{family} {n} #{seed}", Problem.Fill(n, lower), Problem.Fill(n, upper), start, F) { Jacobian = family == "monotone" ? Jacobian : null };
    }

    public static IEnumerable<Problem> Row(string family, int n, int count = 40, int firstSeed = 0) =>
        Enumerable.Range(firstSeed, count).Select(seed => Make(family, n, seed));
}
