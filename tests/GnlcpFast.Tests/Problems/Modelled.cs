using System.Numerics;
using static GnlcpFast.Tests.Problems.Problem;

namespace GnlcpFast.Tests.Problems;

/// <summary>Families in the forms that modellers write.</summary>
internal static class Modelled
{
    /// <summary>A random game with the two values as free variables, and the rows that sum the strategies in this sign.</summary>
    public static Problem Game(int rows, int columns, int seed, double sign, bool hasTies = false)
    {
        var random = new Draws(seed);
        int strategies = rows + columns, n = strategies + 2;
        double[] m = new double[n * n], q = new double[n];
        for (int i = 0; i < strategies; i++)
        {
            for (int j = 0; j < strategies; j++)
                m[(i * n) + j] = (i < rows) == (j < rows) ? 0 : hasTies ? -random.Integer(0, 3) : -random.Next();
            int value = strategies + (i < rows ? 0 : 1);
            m[(i * n) + value] = 1;
            m[(value * n) + i] = sign;
            q[value] = -sign;
        }
        return Linear($"game {rows}x{columns} {seed}", m, q, [.. new double[strategies], -Infinity, -Infinity], Fill(n, Infinity));
    }

    /// <summary>The same with positive costs, as the LCP of the textbooks.</summary>
    public static Problem TextbookGame(int rows, int columns, int seed)
    {
        var random = new Draws(seed);
        int n = rows + columns;
        double[] m = [.. Enumerable.Range(0, n * n).Select(k => (k / n < rows) == (k % n < rows) ? 0 : (seed % 2) + random.Next())];
        return Linear($"textbook game {rows}x{columns} {seed}", m, Fill(n, -1), new double[n], Fill(n, Infinity));
    }

    /// <summary>
    /// The optimality conditions of a sparse programme with whole numbers: some variables free, some equations redundant, a Hessian
    /// of this rank, and a solution that is degenerate in both primal and dual. The equations have this sign.
    /// </summary>
    public static Problem Programme(int variables, int rank, int seed, double sign)
    {
        var random = new Draws(seed);
        int equations = (variables / 2) + 2, n = variables + equations;
        double[] Sparse() => [.. Enumerable.Range(0, variables).Select(_ => random.Next() < 4.0 / variables ? random.Integer(-3, 3) : 0.0)];
        List<double[]> a = [.. Enumerable.Range(0, equations - 2).Select(_ => Sparse())];
        a.AddRange([a[0], [.. a[0].Zip(a[^1], (first, last) => first - last)]]);
        double[][] roots = [.. Enumerable.Range(0, rank).Select(_ => Sparse())];
        double[] m = new double[n * n], lower = Fill(n, -Infinity), answer = random.Integers(n, -2, 3), q = new double[n];
        for (int j = 0; j < variables; j++)
        {
            for (int k = 0; k < variables; k++)
                m[(j * n) + k] = roots.Sum(root => root[j] * root[k]);
            for (int i = 0; i < equations; i++)
            {
                m[(j * n) + variables + i] = a[i][j];
                m[((variables + i) * n) + j] = sign * a[i][j];
            }
            lower[j] = j % 5 == 4 ? -Infinity : 0;
            q[j] = answer[j] < lower[j] ? random.Integer(0, 2) : 0;
            answer[j] = Math.Max(answer[j], lower[j]);
        }
        for (int i = 0; i < n; i++)
            q[i] -= Dot(m.AsSpan(i * n, n), answer);
        return Linear($"programme {variables} {rank} {seed}", m, q, lower, Fill(n, Infinity));
    }

    /// <summary>A New Keynesian economy whose interest rate is driven to its floor. Its first equation falls in its own variable.</summary>
    public static Problem InterestFloor(int periods, double shock)
    {
        double steady = Math.Sqrt(5.0 / 6);
        Complex[] F(Complex[] x) => [.. Enumerable.Range(0, periods).SelectMany(t =>
        {
            bool isLast = t == periods - 1;
            Complex c = x[3 * t], p = x[(3 * t) + 1], rate = x[(3 * t) + 2], c1 = isLast ? steady : x[(3 * t) + 3], p1 = isLast ? 1 : x[(3 * t) + 4];
            Complex y = c / (1 - (30 * (p - 1) * (p - 1))), y1 = c1 / (1 - (30 * (p1 - 1) * (p1 - 1)));
            double discount = 0.99 * (1 + (shock * Math.Pow(0.8, t)));
            Complex pricing = (60 * (p - 1) * p) + 5 - (6 * c * y) - (discount * 60 * c / c1 * (p1 - 1) * p1 * y1 / y);
            return new[] { 1 - (discount * rate * c / c1 / p1), pricing, rate - ((p.Real < 0 ? double.NaN : p * Complex.Sqrt(p)) / 0.99) };
        })];
        double[] Tile(double[] period) => [.. Enumerable.Repeat(period, periods).SelectMany(values => values)];
        return Analytic($"interest floor {periods} {shock}", Tile([-Infinity, -Infinity, 1]), Fill(3 * periods, Infinity), Tile([steady, 1, 1 / 0.99]), F);
    }

    /// <summary>Cournot firms whose cost is NaN past a capacity that is not declared as a bound. Some end very near it.</summary>
    public static Problem HiddenCapacity(int firms, int markets, int seed)
    {
        var random = new Draws(seed);
        double[] Between(double least, double most, int count) => [.. random.Plain(count).Select(u => least + (u * (most - least)))];
        double[] capacity = Between(20, 100, firms), cost = Between(5, 20, firms), steepness = Between(3, 8, firms);
        double[] freight = Between(0, 10, firms * markets), price = Between(30, 60, markets), size = Between(30.0 * firms / markets, 90.0 * firms / markets, markets);
        int outputs = firms * markets, worths = outputs + firms;
        return NonNegative($"hidden capacity {firms}x{markets} {seed}", new double[worths + firms], (x, f) =>
        {
            for (int i = 0; i < firms; i++)
            {
                f[outputs + i] = cost[i] - (steepness[i] * Math.Log(1 - (x[outputs + i] / capacity[i]))) - x[worths + i];
                f[worths + i] = x[outputs + i];
            }
            for (int j = 0; j < markets; j++)
            {
                double slope = -2 * price[j] / size[j], sold = 0;
                for (int i = 0; i < firms; i++)
                    sold += x[(i * markets) + j];
                for (int i = 0, k = j; i < firms; i++, k += markets)
                {
                    f[k] = x[worths + i] + freight[k] - price[j] - (slope * (sold - size[j] + x[k]));
                    f[worths + i] -= x[k];
                }
            }
        });
    }

    /// <summary>A bounded problem whose couplings all vanish at the start.</summary>
    public static Problem LateLinks(int n, int seed)
    {
        var random = new Draws(seed);
        double[] a = random.Plain(n), b = random.Plain(n), w = random.Signed(n * n);
        Complex Coupling(Complex[] x, int i) => Enumerable.Range(0, n).Aggregate(Complex.Zero, (sum, j) => sum + (i == j ? 0 : 0.35 * w[(i * n) + j] * x[j] * x[j]));
        Complex[] F(Complex[] x) => [.. Enumerable.Range(0, n).Select(i => ((x[i] - (1.5 * a[i])) * (x[i] - (1.5 * a[i]))) - (2 * b[i]) + Coupling(x, i))];
        return Analytic($"late links {n} {seed}", new double[n], Fill(n, 3), new double[n], F);
    }

    /// <summary>A monotone ring whose arguments and values pass through these two spoilers.</summary>
    public static Problem Ring(int n, int seed, Func<double, double> argument, Func<double, double> value)
    {
        double[] q = new Draws(seed).Signed(n);
        return NonNegative($"ring {n} {seed}", Fill(n, 1), (x, f) =>
        {
            for (int i = 0; i < n; i++)
            {
                double own = argument(x[i]), beside = argument(x[(i + 1) % n]) + argument(x[(i + n - 1) % n]);
                f[i] = value((2 * own) - (beside / 2) + (own * own * own / 10) + q[i]);
            }
        });
    }

    /// <summary>Optimal default on a grid so fine that rounding exceeds the default tolerance.</summary>
    public static Problem OptimalDefault(int n, double volatility)
    {
        var entries = new List<(int, int, double)>();
        double[] q = new double[n];
        double h = 10.0 / (n - 1);
        for (int i = 0; i < n; i++)
        {
            double down = 0.5 * Math.Pow(volatility * i, 2), up = down + (0.02 * i);
            q[i] = (100 * (1 - (i * h))) - (i == n - 1 ? 100 * up * h / 0.03 : 0);
            entries.AddRange([(i, Math.Max(0, i - 1), -down), (i, i, 0.05 + down + up), (i, Math.Min(n - 1, i + 1), -up)]);
        }
        return Families.Sparse($"optimal default {n}", [.. entries], q, new double[n], Fill(n, Infinity));
    }

    /// <summary>A problem with its exact Jacobian by complex steps.</summary>
    private static Problem Analytic(string name, double[] lower, double[] upper, double[] start, Func<Complex[], Complex[]> f)
    {
        const double Step = 1e-30;
        Complex[] At(ReadOnlySpan<double> x, int moved) => f([.. x.ToArray().Select((value, j) => new Complex(value, j == moved ? Step : 0))]);
        void Jacobian(ReadOnlySpan<double> x, Span<double> entries)
        {
            for (int j = 0; j < x.Length; j++)
            {
                Complex[] column = At(x, j);
                for (int i = 0; i < x.Length; i++)
                    entries[(i * x.Length) + j] = column[i].Imaginary / Step;
            }
        }
        return new Problem(name, lower, upper, start, (x, values) => At(x, -1).Select(value => value.Real).ToArray().CopyTo(values)) { Jacobian = Jacobian };
    }
}
