namespace GnlcpFast.Tests.Problems;

/// <summary>Seeded families with the structures that trouble Newton methods. Each member has a solution.</summary>
internal static class Families
{
    /// <summary>A seeded problem with some or all of its bounds removed. x − tanh(…) and the monotone family stay solvable.</summary>
    public static Problem Unbounded(string family, int n, int seed)
    {
        Problem problem = Seeded.Make(family, n, seed);
        var random = new Draws(seed);
        double share = seed % 2 == 0 ? 1 : 0.6;
        return problem with
        {
            Lower = [.. problem.Lower.Select(bound => random.Next() < share ? -Problem.Infinity : bound)],
            Upper = [.. problem.Upper.Select(bound => random.Next() < share ? Problem.Infinity : bound)],
        };
    }

    /// <summary>An exchange economy with every price a variable.</summary>
    public static Problem HomogeneousEconomy(int goods, int seed)
    {
        var random = new Draws(seed);
        int traders = random.Integer(2, 6);
        double[][] Table() => [.. Enumerable.Range(0, traders).Select(_ => random.Plain(goods).Select(u => 0.05 + (10 * u * u * u)).ToArray())];
        Problem economy = Classic.Exchange($"economy {goods} #{seed}", Table(), Table(), [.. random.Plain(traders).Select(u => 0.1 + (3 * u * u))], numeraire: false);
        return economy with { Start = [.. random.Plain(goods).Select(u => seed % 2 == 0 ? 1 : 0.05 + (3 * u))] };
    }

    /// <summary>
    /// The optimality conditions of min c·x with A·x ≥ b or = b and x ≥ 0, built around a known optimum.
    /// Odd seeds have integer data and are degenerate, with a repeated constraint.
    /// </summary>
    public static Problem LinearProgram(int variables, int constraints, int seed)
    {
        var random = new Draws(seed);
        bool degenerate = seed % 2 == 1;
        int n = variables + constraints;
        double Draw() => degenerate ? random.Integer(0, 3) : 0.1 + (3 * random.Next());
        double[] m = new double[n * n], lower = new double[n], solution = new double[n], slack = new double[n];
        for (int i = variables; i < n; i++)
        {
            lower[i] = random.Next() < 0.3 ? -Problem.Infinity : 0;
            for (int j = 0; j < variables; j++)
            {
                double entry = degenerate && i == n - 1 ? m[(variables * n) + j] : random.Next() < 0.4 ? 0 : Draw() - Draw();
                (m[(i * n) + j], m[(j * n) + i]) = (entry, -entry);
            }
        }
        for (int i = 0; i < n; i++)
            (solution[i], slack[i]) = lower[i] < 0 ? (Draw() - 2, 0) : random.Next() < 0.5 ? (Draw(), 0.0) : (0, Draw());
        double[] q = [.. slack.Select((value, i) => value - Problem.Dot(m.AsSpan(i * n, n), solution))];
        return Problem.Linear($"lp {variables}x{constraints} #{seed}", m, q, lower, Problem.Fill(n, Problem.Infinity));
    }

    /// <summary>An affine problem on a box with entries −1, 0 and 1, where ties are everywhere.</summary>
    public static Problem Degenerate(int seed)
    {
        var random = new Draws(seed);
        int n = random.Integer(1, 9);
        double[] lower = random.Integers(n, -1, 0), upper = [.. lower.Select(bound => bound + random.Integer(seed % 5 == 0 ? 0 : 1, 2))];
        Problem problem = Problem.Linear($"degenerate #{seed}", random.Integers(n * n, -1, 1), random.Integers(n, -1, 1), lower, upper);
        return problem with { Start = [.. lower.Select((bound, i) => (double)random.Integer((int)bound, (int)upper[i]))] };
    }

    /// <summary>The equilibria of a two-player game with random costs, as an LCP on x ≥ 0.</summary>
    public static Problem Bimatrix(int strategies, int seed)
    {
        var random = new Draws(seed);
        int n = 2 * strategies;
        double[] m = [.. Enumerable.Range(0, n * n).Select(k => (k / n < strategies) == (k % n < strategies) ? 0 : (double)random.Integer(1, 30))];
        return Problem.Linear($"bimatrix {strategies} #{seed}", m, Problem.Fill(n, -1), new double[n], Problem.Fill(n, Problem.Infinity));
    }

    /// <summary>MCPLIB's obstacle problem on an N × N grid.</summary>
    public static Problem Obstacle(int side)
    {
        double h = 1.0 / (side + 1);
        double[] shape = [.. Enumerable.Range(0, side * side).Select(k => Math.Sin(9.2 * ((k / side) + 1) * h) * Math.Sin(9.3 * ((k % side) + 1) * h))];
        Problem problem = Sparse($"obstacle {side}", Grid(side, side, 4), Problem.Fill(side * side, -h * h), [.. shape.Select(s => s * s * s)], [.. shape.Select(s => (s * s) + 0.2)]);
        return problem with { Start = [.. problem.Lower.Select(bound => Math.Max(0, bound))] };
    }

    /// <summary>Convection, diffusion and an exponential reaction over an obstacle: unsymmetric and nonlinear.</summary>
    public static Problem Convection(int side)
    {
        double h = 1.0 / (side + 1), wind = 20 * h;
        (int Row, int Column, double Value)[] entries = [.. Grid(side, side, 4 + (2 * wind)).Select(entry => entry.Column < entry.Row ? entry with { Value = -1 - wind } : entry)];
        double[] lower = [.. Enumerable.Range(0, side * side).Select(k => Math.Sin(9.2 * ((k / side) + 1) * h) * Math.Sin(9.3 * ((k % side) + 1) * h))];
        Problem linear = Sparse($"convection {side}", entries, new double[side * side], lower, Problem.Fill(side * side, Problem.Infinity));
        void F(ReadOnlySpan<double> x, Span<double> values)
        {
            linear.F(x, values);
            for (int i = 0; i < x.Length; i++)
                values[i] += 10 * h * h * Math.Exp(2 * x[i]);
        }
        void Jacobian(ReadOnlySpan<double> x, Span<double> values)
        {
            for (int k = 0; k < entries.Length; k++)
                values[k] = entries[k].Value + (entries[k].Row == entries[k].Column ? 20 * h * h * Math.Exp(2 * x[entries[k].Row]) : 0);
        }
        return linear with { F = F, Jacobian = Jacobian, Affine = null };
    }

    /// <summary>A string over an obstacle: plain active sets free one point a step here.</summary>
    public static Problem Wire(int n)
    {
        double h = 1.0 / (n + 1);
        double[] lower = [.. Enumerable.Range(1, n).Select(k => 0.5 - (4 * Math.Pow((k * h) - 0.5, 2)))];
        (int, int, double)[] entries = [.. Grid(1, n, 2).Select(entry => (entry.Row, entry.Column, entry.Value / h))];
        return Sparse($"wire {n}", entries, Problem.Fill(n, h), lower, Problem.Fill(n, Problem.Infinity)) with { Start = lower };
    }

    /// <summary>A transport problem on a grid with quadratic costs: flows ≥ 0 and free prices, whose diagonal is empty.</summary>
    public static Problem Network(int side, int seed, double curvature = 1)
    {
        var random = new Draws(seed);
        int nodes = side * side;
        (int Row, int Column, double)[] arcs = [.. Grid(side, side, 0).Where(entry => entry.Row != entry.Column)];
        var entries = new List<(int, int, double)>();
        for (int k = 0; k < arcs.Length; k++)
        {
            (int from, int to, int flow) = (arcs[k].Row, arcs[k].Column, nodes + k);
            entries.AddRange([(flow, flow, curvature * (0.1 + random.Next())), (flow, from, 1), (flow, to, -1), (from, flow, -1), (to, flow, 1)]);
        }
        double[] supply = random.Signed(nodes);
        double mean = supply.Average();
        double[] lower = [.. Problem.Fill(nodes, -Problem.Infinity), .. new double[arcs.Length]];
        return Sparse($"network {side} #{seed}", [.. entries], [.. supply.Select(value => value - mean), .. random.Plain(arcs.Length)], lower, Problem.Fill(lower.Length, Problem.Infinity));
    }

    /// <summary>Several problems side by side as one sparse problem.</summary>
    public static Problem SideBySide(IReadOnlyList<Problem> parts)
    {
        int[] first = new int[parts.Count + 1];
        for (int k = 0; k < parts.Count; k++)
            first[k + 1] = first[k] + parts[k].Size;
        (int Row, int Column)[] entries = [.. parts.SelectMany((part, k) => Enumerable.Range(0, part.Size * part.Size).Select(e => (first[k] + (e / part.Size), first[k] + (e % part.Size))))];
        void F(ReadOnlySpan<double> x, Span<double> values)
        {
            for (int k = 0; k < parts.Count; k++)
                parts[k].F(x[first[k]..first[k + 1]], values[first[k]..first[k + 1]]);
        }
        return new Problem("blocks", [.. parts.SelectMany(part => part.Lower)], [.. parts.SelectMany(part => part.Upper)], [.. parts.SelectMany(part => part.Start)], F)
        {
            Pattern = ([.. entries.Select(entry => entry.Row)], [.. entries.Select(entry => entry.Column)]),
        };
    }

    public static Problem Sparse(string name, (int Row, int Column, double Value)[] entries, double[] q, double[] lower, double[] upper)
    {
        double[] values = [.. entries.Select(entry => entry.Value)];
        void F(ReadOnlySpan<double> x, Span<double> output)
        {
            q.CopyTo(output);
            foreach ((int row, int column, double value) in entries)
                output[row] += value * x[column];
        }
        return new Problem(name, lower, upper, new double[q.Length], F)
        {
            Jacobian = (_, output) => values.CopyTo(output),
            Affine = (values, q),
            Pattern = ([.. entries.Select(entry => entry.Row)], [.. entries.Select(entry => entry.Column)]),
        };
    }

    /// <summary>The five-point stencil, with −1 for each neighbour.</summary>
    public static (int Row, int Column, double Value)[] Grid(int height, int width, double diagonal)
    {
        var entries = new List<(int, int, double)>();
        for (int k = 0; k < height * width; k++)
        {
            foreach (int j in (int[])[k - width, k % width > 0 ? k - 1 : -1, k, k % width < width - 1 ? k + 1 : -1, k + width])
            {
                if (j >= 0 && j < height * width)
                    entries.Add((k, j, j == k ? diagonal : -1));
            }
        }
        return [.. entries];
    }

    /// <summary>The seven-point Laplacian.</summary>
    public static (int Row, int Column, double Value)[] Cube(int side)
    {
        int layer = side * side;
        return
        [
            .. Enumerable.Range(0, side).SelectMany(k => Grid(side, side, 6).Select(entry => (entry.Row + (k * layer), entry.Column + (k * layer), entry.Value))),
            .. Enumerable.Range(0, (side - 1) * layer).SelectMany(i => new[] { (i, i + layer, -1.0), (i + layer, i, -1.0) }),
        ];
    }

    /// <summary>A balanced transportation programme with whole numbers, whose answer is far larger than its start.</summary>
    public static Problem Transport(int towns, int seed)
    {
        var random = new Draws(seed);
        int routes = towns * towns, n = routes + (2 * towns);
        double[] supply = [.. random.Integers(towns, 1, 9).Select(amount => 100 * amount)];
        (int, int, double)[] entries = [.. Enumerable.Range(0, routes).SelectMany(k =>
            new[] { (k, routes + (k / towns), 1.0), (routes + (k / towns), k, -1), (k, routes + towns + (k % towns), -1), (routes + towns + (k % towns), k, 1) })];
        double[] q = [.. random.Integers(routes, 1, 100), .. supply, .. supply.Select((_, j) => -supply[towns - 1 - j])];
        return Sparse($"transport {towns} {seed}", entries, q, new double[n], Problem.Fill(n, Problem.Infinity));
    }

    /// <summary>A random pattern, whose factors fill in almost completely. No sweep converges on it.</summary>
    public static Problem Tangle(int n)
    {
        var random = new Draws(n);
        (int, int, double)[] entries = [.. Enumerable.Range(0, 6 * n).Select(k => (k / 6, k % 6 == 0 ? k / 6 : random.Integer(0, n - 1), random.Next() - 0.5))];
        return Sparse($"tangle {n}", entries, random.Signed(n), Problem.Fill(n, -Problem.Infinity), Problem.Fill(n, Problem.Infinity));
    }
}
