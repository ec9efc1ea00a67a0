using GnlcpFast.Autodiff;
using GnlcpFast.Evaluation;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;

namespace GnlcpFast.Sensitivities;

/// <summary>A solution, with f there in the caller's sign: which variables are held on a bound, and whether that is beyond doubt.</summary>
internal struct SolutionPoint
{
    /// <summary>
    /// A point is near a solution if it meets the tolerance, or if each equation
    /// holds to this share of its slopes times their units.
    /// </summary>
    private const double MaxError = 0.02;

    /// <summary>Another solver may leave a held variable this far from its bound, in its unit.</summary>
    private const double MaxGap = 1e-6;

    /// <summary>A value of f under this share of its slopes times their units is rounding.</summary>
    private const double MinMargin = 1e-11;

    /// <summary>The same share of its slopes alone, since f may hold constants near 1 however small x is.</summary>
    private const double MinAbsoluteMargin = 1e-15;

    public Block<double> X, Lower, Upper, Values;

    /// <summary>Whether a variable is free; and whether it is fixed, or exactly on the bound that f presses it against.</summary>
    public Block<bool> Free, Pressed;

    /// <summary>The magnitude of each variable, but at least 1, or the largest if all are smaller.</summary>
    public Block<double> Units;

    /// <summary>For each row: Σ|Jᵢⱼxⱼ|, Σ|Jᵢⱼ|, and Σ|Jᵢⱼ|·unitⱼ.</summary>
    public Block<double> Terms, Slopes, Ranges;

    private double _sign;

    public void Open(Workspace memory, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, ReadOnlySpan<double> x, double sign)
    {
        memory.Reserve(ref X, x.Length);
        memory.Reserve(ref Lower, x.Length);
        memory.Reserve(ref Upper, x.Length);
        memory.Reserve(ref Values, x.Length);
        memory.Reserve(ref Free, x.Length);
        memory.Reserve(ref Pressed, x.Length);
        memory.Reserve(ref Units, x.Length);
        memory.Reserve(ref Terms, x.Length);
        memory.Reserve(ref Slopes, x.Length);
        memory.Reserve(ref Ranges, x.Length);
        Lower.CopyFrom(lower);
        Upper.CopyFrom(upper);
        _sign = sign;
        double largest = 0;
        for (int j = 0; j < x.Length; j++)
        {
            X[j] = Box.Clamp(x[j], lower[j], upper[j]);
            largest = Math.Max(largest, Math.Abs(X[j]));
        }
        for (int j = 0; j < x.Length; j++)
        {
            Units[j] = Math.Max(Math.Abs(X[j]), largest is > 0 and < 1 ? largest : 1);
            if (Math.Abs(X[j] - x[j]) > MaxGap * Units[j])
                throw Errors.Argument($"x is not a solution: x[{j}] = {x[j]} lies outside its bounds.", "x");
        }
    }

    /// <summary>To be called whenever the values have changed.</summary>
    public readonly void FindPressed()
    {
        for (int j = 0; j < X.Length; j++)
            Pressed[j] = Lower[j] == Upper[j] || (Values[j] != 0 && Gap(j) == 0);
    }

    /// <summary>The distance to the nearer bound.</summary>
    public readonly double Room(int j) => Math.Min(X[j] - Lower[j], Upper[j] - X[j]);

    /// <summary>Tells the free variables from the held ones.</summary>
    public readonly void Classify(in SquareMatrix jacobian)
    {
        for (int i = 0; i < X.Length; i++)
        {
            ReadOnlySpan<int> columns = jacobian.ColumnsOf(i);
            ReadOnlySpan<double> row = jacobian.Row(i);
            Terms[i] = Slopes[i] = Ranges[i] = 0;
            for (int k = 0; k < row.Length; k++)
            {
                double slope = double.IsFinite(row[k]) ? Math.Abs(row[k]) : 0;
                Terms[i] += slope * Math.Abs(X[columns[k]]);
                Slopes[i] += slope;
                Ranges[i] += slope * Units[columns[k]];
            }
            double gap = Gap(i) / Units[i];
            Free[i] = !Pressed[i] && !(gap <= MaxGap && gap * Ranges[i] < Math.Abs(Values[i]));
        }
    }

    /// <summary>Only on its bound does f tell whether a variable is held. True if any has moved.</summary>
    public readonly bool MoveHeldToBounds()
    {
        bool hasMoved = false;
        for (int j = 0; j < X.Length; j++)
        {
            if (Free[j] || Pressed[j])
                continue;
            X[j] = _sign * Values[j] > 0 ? Lower[j] : Upper[j];
            hasMoved = true;
        }
        return hasMoved;
    }

    /// <summary>Refuses a point that is not near a solution.</summary>
    public readonly void RequireSolution(double tolerance)
    {
        for (int i = 0; i < X.Length; i++)
        {
            if (Free[i] && !(Math.Abs(Values[i]) <= Math.Max(tolerance, MaxError * Math.Max(Ranges[i], Slopes[i]))))
            {
                throw Errors.Argument(
                    $"x is not a solution: f[{i}] is {Values[i]}, and no bound holds x[{i}] = {X[i]} against that. Check the parameters, the convention and the tolerance.", "x");
            }
        }
    }

    /// <summary>Refuses a variable that is neither clearly held nor clearly free, given how far x and f may be from exact.</summary>
    public readonly void RequireStrict(Block<double> errorOfX, Block<double> errorOfValues)
    {
        for (int i = 0; i < X.Length; i++)
        {
            double rounding = Math.Max(MinMargin * Ranges[i], MinAbsoluteMargin * Slopes[i]);
            bool isDoubtful = Free[i]
                ? Room(i) <= 2 * Math.Abs(errorOfX[i])
                : Lower[i] < Upper[i] && Math.Abs(Values[i]) <= (2 * Math.Abs(errorOfValues[i])) + rounding;
            if (isDoubtful)
                throw Degenerate(i);
        }
    }

    public static Exception Degenerate(int i) => Errors.NoDerivative(
        $"The solution is degenerate: as far as its accuracy tells, x[{i}] is on a bound and f[{i}] is 0, so it may move differently in each direction.");

    /// <summary>The distance to the bound towards which f presses a variable.</summary>
    private readonly double Gap(int j)
    {
        if (_sign * Values[j] > 0)
            return X[j] - Lower[j];
        return _sign * Values[j] < 0 ? Upper[j] - X[j] : double.PositiveInfinity;
    }
}
