using GnlcpFast.LinearAlgebra;

namespace GnlcpFast.Tests.Problems;

/// <summary>A test problem in the MCP sign, with a residual of its own so that no answer is taken on trust.</summary>
internal sealed record Problem(string Name, double[] Lower, double[] Upper, double[] Start, VectorFunction F)
{
    public const double Infinity = double.PositiveInfinity;

    public static readonly SolverOptions Mcp = new() { Convention = Convention.Mcp };

    public VectorFunction? Jacobian { get; init; }

    /// <summary>M by rows and q, if F is affine.</summary>
    public (double[] M, double[] Q)? Affine { get; init; }

    /// <summary>If set, the Jacobian and M list their entries in this order.</summary>
    public (int[] Rows, int[] Columns)? Pattern { get; init; }

    public int Size => Lower.Length;

    public static double[] Fill(int n, double value) => Enumerable.Repeat(value, n).ToArray();

    public static Problem NonNegative(string name, double[] start, VectorFunction f) =>
        new(name, new double[start.Length], Fill(start.Length, Infinity), start, f);

    public static Problem Scalar(Func<double, double> f, double lower, double upper, double start) =>
        new("scalar", [lower], [upper], [start], (x, values) => values[0] = f(x[0]));

    public static Problem Linear(string name, double[] m, double[] q, double[] lower, double[] upper)
    {
        int n = q.Length;
        void F(ReadOnlySpan<double> x, Span<double> values)
        {
            for (int i = 0; i < n; i++)
                values[i] = Dot(m.AsSpan(i * n, n), x) + q[i];
        }
        return new Problem(name, lower, upper, new double[n], F) { Jacobian = (_, entries) => m.CopyTo(entries), Affine = (m, q) };
    }

    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        double sum = 0;
        for (int j = 0; j < a.Length; j++)
            sum += a[j] * b[j];
        return sum;
    }

    /// <summary>Infinite outside the box, and NaN if F is.</summary>
    public double Residual(ReadOnlySpan<double> x)
    {
        double[] values = new double[Size];
        F(x, values);
        double worst = 0;
        for (int i = 0; i < Size; i++)
        {
            if (!(x[i] >= Lower[i] && x[i] <= Upper[i]))
                return Infinity;
            worst = Math.Max(worst, Math.Max(x[i] == Lower[i] ? 0 : values[i], x[i] == Upper[i] ? 0 : -values[i]));
        }
        return worst;
    }

    public Solver NewSolver(SolverOptions? options = null)
    {
        var solver = new Solver(Size, options ?? Mcp);
        if (Pattern is var (rows, columns))
            solver.SetSparsity(rows, columns);
        return solver;
    }

    /// <summary>Solves through the callbacks, and throws if either is called outside the box.</summary>
    public (SolveResult Result, double[] X) Solve(SolverOptions? options = null)
    {
        using Solver solver = NewSolver(options);
        double[] x = [.. Start];
        return (solver.Solve(Guarded(F), Lower, Upper, x, Jacobian is null ? null : Guarded(Jacobian)), x);
    }

    public (SolveResult Result, double[] X) SolveLinear(SolverOptions? options = null)
    {
        using Solver solver = NewSolver(options);
        double[] x = [.. Start];
        return (solver.SolveLinear(Affine!.Value.M, Affine.Value.Q, Lower, Upper, x), x);
    }

    /// <summary>The same problem with variable i measured in units[i], and equation i multiplied by factors[i].</summary>
    public Problem Rescaled(double[] units, double[] factors)
    {
        double[] Divided(double[] values) => [.. values.Zip(units, (value, unit) => value / unit)];
        double[] Original(ReadOnlySpan<double> y) => [.. y.ToArray().Select((value, i) => Math.Clamp(value * units[i], Lower[i], Upper[i]))];
        void ScaledF(ReadOnlySpan<double> y, Span<double> values)
        {
            F(Original(y), values);
            for (int i = 0; i < Size; i++)
                values[i] *= factors[i];
        }
        void ScaledJacobian(ReadOnlySpan<double> y, Span<double> entries)
        {
            Jacobian!(Original(y), entries);
            for (int k = 0; k < entries.Length; k++)
                entries[k] *= factors[k / Size] * units[k % Size];
        }
        return new Problem(Name + " rescaled", Divided(Lower), Divided(Upper), Divided(Start), ScaledF) { Jacobian = Jacobian is null ? null : ScaledJacobian };
    }

    /// <summary>Rescaled by factors from 1e-3 to 1e4.</summary>
    public Problem Rescaled(int seed)
    {
        var random = new Draws(seed);
        double[] Factors() => [.. random.Plain(Size).Select(u => Math.Pow(10, (7 * u) - 3))];
        return Rescaled([.. Factors().Select(factor => 1 / factor)], Factors());
    }

    /// <summary>The same problem with the equations of its free variables shuffled, negated, and scaled by 0.01 to 100.</summary>
    public Problem Disguised(int seed)
    {
        var random = new Draws(seed);
        int[] free = [.. Enumerable.Range(0, Size).Where(i => double.IsInfinity(Lower[i]) && double.IsInfinity(Upper[i]))];
        int[] places = [.. Enumerable.Range(0, Size)];
        double[] factors = Fill(Size, 1);
        foreach ((int row, int place) in free.Zip(free.OrderBy(_ => random.Next()).ToArray()))
        {
            places[row] = place;
            factors[row] = (random.Next() < 0.5 ? -1 : 1) * Math.Pow(10, (4 * random.Next()) - 2);
        }
        VectorFunction Moved(VectorFunction function, int width) => (x, output) =>
        {
            double[] plain = new double[output.Length];
            function(x, plain);
            for (int k = 0; k < plain.Length; k++)
                output[(places[k / width] * width) + (k % width)] = factors[k / width] * plain[k];
        };
        var disguised = new Problem($"{Name} disguised {seed}", Lower, Upper, Start, Moved(F, 1));
        if (Pattern is not var (rows, columns))
            return disguised with { Jacobian = Jacobian is null ? null : Moved(Jacobian, Size) };
        void Entries(ReadOnlySpan<double> x, Span<double> entries)
        {
            Jacobian!(x, entries);
            for (int k = 0; k < entries.Length; k++)
                entries[k] *= factors[rows[k]];
        }
        return disguised with { Pattern = ([.. rows.Select(row => places[row])], columns), Jacobian = Jacobian is null ? null : Entries };
    }

    /// <summary>Solves with a dense Jacobian that is handed over as a sparse one without its zeros, as SciPy would.</summary>
    public (SolveResult Result, double[] X) SolveDroppingZeros()
    {
        using Solver solver = NewSolver();
        double[] x = new double[Size], values = new double[Size], dense = new double[Size * Size];
        solver.Start(Lower, Upper, Start, hasJacobian: true);
        for (SolveRequest request; (request = solver.Ask()) != SolveRequest.Done;)
        {
            if (request == SolveRequest.Function)
            {
                F(solver.Point, values);
                solver.Tell(values);
                continue;
            }
            Jacobian!(solver.Point, dense);
            int[] kept = [.. Enumerable.Range(0, dense.Length).Where(k => dense[k] != 0)];
            solver.SetSparsity([.. kept.Select(k => k / Size)], [.. kept.Select(k => k % Size)]);
            solver.Tell([.. kept.Select(k => dense[k])]);
        }
        return (solver.GetResult(x), x);
    }

    /// <summary>The same problem with a pattern: that of M if it is affine, and else every entry.</summary>
    public Problem WithPattern()
    {
        int[] kept = [.. Enumerable.Range(0, Size * Size).Where(k => Affine is null || Affine.Value.M[k] != 0)];
        Problem sparse = this with { Pattern = ([.. kept.Select(k => k / Size)], [.. kept.Select(k => k % Size)]) };
        if (Affine is not var (m, q))
            return sparse;
        double[] entries = [.. kept.Select(k => m[k])];
        return sparse with { Affine = (entries, q), Jacobian = (_, output) => entries.CopyTo(output) };
    }

    private VectorFunction Guarded(VectorFunction function) => (x, output) =>
    {
        for (int i = 0; i < Size; i++)
        {
            if (!(x[i] >= Lower[i] && x[i] <= Upper[i] && double.IsFinite(x[i])))
                throw new InvalidOperationException($"{Name}: called with x[{i}] = {x[i]}, outside the box.");
        }
        function(x, output);
    };
}
