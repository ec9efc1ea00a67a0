using System.Text.Json;

namespace GnlcpFast.Tests.Problems;

/// <summary>Models from MCPLIB (Dirkse and Ferris), and the economies of Scarf, of Scarf and Hansen, and of Kehoe.</summary>
internal static class Classic
{
    private static readonly double[][] KojimaStarts =
        [[0, 0, 0, 0], [1, 1, 1, 1], [100, 100, 100, 100], [1, 0, 1, 0], [1, 0, 0, 0], [0, 1, 1, 0], [0, 1, 0, 1], [1.25, 0, 0, .5]];

    private static readonly double[][] NashStarts =
        [Problem.Fill(10, 1), Problem.Fill(10, 10), [1, 1.2, 1.4, 1.6, 1.8, 2.1, 2.3, 2.5, 2.7, 2.9], [7, 4, 3, 1, 18, 4, 1, 6, 3, 2]];

    public static Problem Josephy => Problem.NonNegative("josephy", new double[4], Kojima(3, 3, 1));

    public static Problem Billups => Problem.NonNegative("billups", [0], (x, values) => values[0] = ((x[0] - 1) * (x[0] - 1)) - 1.01);

    /// <summary>The 40 runs.</summary>
    public static IEnumerable<Problem> All()
    {
        IEnumerable<Problem> From(Problem problem, IEnumerable<double[]> starts) =>
            starts.Select((start, k) => problem with { Name = $"{problem.Name} #{k}", Start = start });
        IEnumerable<Problem> Flat(Problem problem, params double[] starts) => From(problem, starts.Select(value => Problem.Fill(problem.Size, value)));
        return
        [
            .. Flat(Billups, 0, .02, .5, 3),
            .. From(Problem.NonNegative("kojshin", new double[4], Kojima(10, 9, 9)), KojimaStarts),
            .. From(Josephy, KojimaStarts),
            .. From(Problem.NonNegative("nash", new double[10], Nash), NashStarts),
            .. Flat(Problem.NonNegative("watson", new double[5], Watson), 0, 1, 2, 3),
            .. Flat(Scarf10(), 1, .1, 10),
            .. new[] { "scarf6", "hansen", "kehoe" }.SelectMany(name => Flat(Production(name), 1, .1, 10)),
        ];
    }

    public static Problem Scarf10()
    {
        JsonElement data = Read("scarf10");
        return Exchange("scarf10", Table(data, "w"), Table(data, "a"), data.GetProperty("b").Deserialize<double[]>()!, numeraire: true);
    }

    /// <summary>Excess supply with CES demand. Without a numeraire it is homogeneous, and its Jacobian singular everywhere.</summary>
    public static Problem Exchange(string name, double[][] endowments, double[][] tastes, double[] elasticities, bool numeraire)
    {
        int goods = endowments[0].Length, first = numeraire ? 1 : 0;
        return Problem.NonNegative(name, Problem.Fill(goods - first, 1), (x, values) =>
        {
            double[] p = numeraire ? [1, .. x] : [.. x];
            values.Clear();
            for (int h = 0; h < elasticities.Length; h++)
            {
                double b = elasticities[h], spending = 0;
                for (int k = 0; k < goods; k++)
                    spending += tastes[h][k] == 0 ? 0 : tastes[h][k] * Math.Pow(p[k], 1 - b);
                double income = Problem.Dot(endowments[h], p);
                for (int j = first; j < goods; j++)
                    values[j - first] += endowments[h][j] - (tastes[h][j] == 0 ? 0 : tastes[h][j] * Math.Pow(p[j], -b) * income / spending);
            }
        });
    }

    private static Problem Production(string name)
    {
        JsonElement data = Read(name);
        double[][] Transposed(double[][] table) => [.. table[0].Select((_, h) => table.Select(row => row[h]).ToArray())];
        double[][] technology = Table(data, "A"), activities = Transposed(technology);
        Problem exchange = Exchange(name, Transposed(Table(data, "E")), Transposed(Table(data, "D")), data.GetProperty("s").Deserialize<double[]>()!, numeraire: true);
        int prices = exchange.Size;
        return Problem.NonNegative(name, new double[prices + activities.Length], (x, values) =>
        {
            exchange.F(x[..prices], values[..prices]);
            for (int j = 0; j < prices; j++)
                values[j] += Problem.Dot(technology[j + 1], x[prices..]);
            for (int k = 0; k < activities.Length; k++)
                values[prices + k] = -activities[k][0] - Problem.Dot(activities[k].AsSpan(1), x);
        });
    }

    private static VectorFunction Kojima(double a, double b, double c) => (x, values) =>
    {
        values[0] = (3 * x[0] * x[0]) + (2 * x[0] * x[1]) + (2 * x[1] * x[1]) + x[2] + (3 * x[3]) - 6;
        values[1] = (2 * x[0] * x[0]) + x[0] + (x[1] * x[1]) + (a * x[2]) + (2 * x[3]) - 2;
        values[2] = (3 * x[0] * x[0]) + (x[0] * x[1]) + (2 * x[1] * x[1]) + (2 * x[2]) + (b * x[3]) - c;
        values[3] = (x[0] * x[0]) + (3 * x[1] * x[1]) + (2 * x[2]) + (3 * x[3]) - 3;
    };

    private static void Nash(ReadOnlySpan<double> x, Span<double> values)
    {
        ReadOnlySpan<double> cost = [5, 3, 8, 5, 1, 3, 7, 4, 6, 3], beta = [1.2, 1, .9, .6, 1.5, 1, .7, 1.1, .95, .75];
        double total = x.ToArray().Sum(), price = Math.Pow(5000 / total, 1 / 1.2);
        for (int i = 0; i < x.Length; i++)
            values[i] = cost[i] + Math.Pow(10 * x[i], 1 / beta[i]) - price + (x[i] * price / (1.2 * total));
    }

    private static void Watson(ReadOnlySpan<double> x, Span<double> values)
    {
        for (int i = 0; i < x.Length; i++)
            values[i] = x[i] - (i - 1);
        double factor = 2 * Math.Exp(Problem.Dot(values, values));
        foreach (ref double value in values)
            value *= factor;
    }

    private static JsonElement Read(string name) => JsonElement.Parse(File.ReadAllText(Files.Data("economies", name + ".json")));

    private static double[][] Table(JsonElement data, string name) => data.GetProperty(name).Deserialize<double[][]>()!;
}
