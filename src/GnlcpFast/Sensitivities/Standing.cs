using GnlcpFast.Evaluation;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;

namespace GnlcpFast.Sensitivities;

/// <summary>A solution, with f there in the caller's sign: which variables are held on a bound, and whether that is beyond doubt.</summary>
internal struct Standing
{
    /// <summary>A point is a solution if it meets the tolerance, or if each equation holds to this share of its terms.</summary>
    private const double MostError = 1e-4;

    /// <summary>Another solver may leave a held variable this far from its bound, in its unit.</summary>
    private const double MostGap = 1e-6;

    /// <summary>A margin under this share of its unit is rounding.</summary>
    private const double LeastMargin = 1e-11;

    public Block<double> X, Lower, Upper, Values;
    public Block<bool> Free;

    /// <summary>The size of each variable, and of the terms of each equation.</summary>
    public Block<double> Units, Terms;

    private double _sign;

    public void Open(Workspace memory, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, ReadOnlySpan<double> x, double sign)
    {
        memory.Reserve(ref X, x.Length);
        memory.Reserve(ref Lower, x.Length);
        memory.Reserve(ref Upper, x.Length);
        memory.Reserve(ref Values, x.Length);
        memory.Reserve(ref Free, x.Length);
        memory.Reserve(ref Units, x.Length);
        memory.Reserve(ref Terms, x.Length);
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
            if (Math.Abs(X[j] - x[j]) > MostGap * Units[j])
                throw Refusal.Argument($"x is not a solution: x[{j}] = {x[j]} lies outside its bounds.");
        }
    }

    /// <summary>Whether a variable is exactly on the bound that f presses it against, or fixed.</summary>
    public readonly bool IsPressed(int j) => Lower[j] == Upper[j] || (Values[j] != 0 && Gap(j) == 0);

    /// <summary>Tells the free variables from the held ones, and refuses a point that is no solution.</summary>
    public readonly void Classify(in SquareMatrix jacobian, double tolerance)
    {
        for (int i = 0; i < X.Length; i++)
        {
            ReadOnlySpan<int> columns = jacobian.ColumnsOf(i);
            ReadOnlySpan<double> row = jacobian.Row(i);
            double terms = 0, size = Math.Abs(Values[i]), gap = Gap(i) / Units[i];
            for (int k = 0; k < row.Length; k++)
                terms += double.IsFinite(row[k]) ? Math.Abs(row[k]) * Units[columns[k]] : 0;
            Terms[i] = terms;
            Free[i] = !IsPressed(i) && !(gap <= MostGap && gap * terms < size);
            if (Free[i] && !(size <= Math.Max(tolerance, MostError * terms)))
                throw Refusal.Argument($"x is not a solution: f[{i}] is {Values[i]}, and no bound holds x[{i}] = {X[i]} against that. Check the parameters and the convention.");
        }
    }

    /// <summary>Refuses a variable that is neither clearly held nor clearly free, given how far x and f may be from exact. Either may be empty.</summary>
    public readonly void RequireStrict(ReadOnlySpan<double> errorOfX, ReadOnlySpan<double> errorOfValues)
    {
        for (int i = 0; i < X.Length; i++)
        {
            double move = errorOfX.IsEmpty ? 0 : errorOfX[i], change = errorOfValues.IsEmpty ? 0 : errorOfValues[i];
            bool isDoubtful = Free[i]
                ? Math.Min(X[i] + move - Lower[i], Upper[i] - X[i] - move) <= (2 * Math.Abs(move)) + (LeastMargin * Units[i])
                : Lower[i] < Upper[i] && Math.Abs(Values[i]) + (Math.CopySign(1, Values[i]) * change) <= (2 * Math.Abs(change)) + (LeastMargin * Terms[i]);
            if (isDoubtful)
                throw Refusal.NoDerivative($"The solution is degenerate: as far as its accuracy tells, x[{i}] is on a bound and f[{i}] is 0, so it may move differently in each direction.");
        }
    }

    /// <summary>The distance to the bound towards which f presses a variable.</summary>
    private readonly double Gap(int j) => _sign * Values[j] > 0 ? X[j] - Lower[j] : _sign * Values[j] < 0 ? Upper[j] - X[j] : double.PositiveInfinity;
}
