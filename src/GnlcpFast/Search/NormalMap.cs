using GnlcpFast.Autodiff;
using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;

namespace GnlcpFast.Search;

/// <summary>
/// Robinson's normal map (1992), whose roots z give the solutions x = π(z), for the projection π onto the box:
/// <code>
///   N(z) = W·F(π(z)) + (z − π(z)) / s,    with the derivative A = W·J·D·s + (I − D) by z / s, where D = π′.
/// </code>
/// s holds the variables' units, and W makes the rows of J·s sum to 1 in magnitude. With a smoothing μ, π is that of Chen, Harker,
/// Kanzow and Smale, which has no kinks. f is evaluated only within the box.
/// </summary>
internal struct NormalMap
{
    /// <summary>This is added to the diagonal of a singular A.</summary>
    private const double SingularShift = 1e-9;

    /// <summary>The share of a right-hand side that a solve with static pivots may leave.</summary>
    private const double Accuracy = 1e-6;

    public Block<double> Z, Units, Weights, Values;

    /// <summary>D, and the derivative of π / s by μ.</summary>
    public Block<double> Slopes, SmoothingSlopes;

    private Submatrix _matrix;
    private SubmatrixLu _factors;
    private LuFactors _pivoted;
    private Block<int> _order;
    private bool _usesPivoted, _mustPivot;

    public void Open(in Sampler sampler)
    {
        Workspace memory = sampler.Gateway.Memory;
        int n = sampler.Size;
        memory.Reserve(ref Z, n);
        memory.Reserve(ref Units, n);
        memory.Reserve(ref Weights, n, 1);
        memory.Reserve(ref Values, n);
        memory.Reserve(ref Slopes, n);
        memory.Reserve(ref SmoothingSlopes, n);
        memory.Reserve(ref _order, n);
        memory.Reserve(ref _matrix.Included, n, true);
        memory.Reserve(ref _matrix.Shift, n);
        memory.Reserve(ref _matrix.Scale, n, 1);
        _matrix.Weight = _matrix.Scale;
        _matrix.Whole.Mirror(sampler.Iterate.Linear.Jacobian);
        _matrix.Whole.Reserve(memory);
        _mustPivot = !_matrix.Whole.IsSparse;
    }

    /// <summary>Takes the units from a point: its scales, or if they are to be local, no more than its magnitudes.</summary>
    public readonly void ChooseUnits(in Gateway gateway, Block<double> x, bool areLocal)
    {
        for (int j = 0; j < x.Length; j++)
            Units[j] = Math.Min(gateway.ScaleOf(j, x[j]), areLocal ? Math.Max(Math.Abs(x[j]), gateway.Typical[j]) : double.MaxValue);
    }

    /// <summary>Takes the weights from the sampler's J.</summary>
    public readonly void Weigh(in Sampler sampler)
    {
        sampler.Iterate.Linear.Jacobian.MultiplyMagnitudes(Units, Weights);
        for (int i = 0; i < Weights.Length; i++)
        {
            double size = Weights[i] > 0 ? Weights[i] : Math.Abs(sampler.Gateway.Values[i]);
            Weights[i] = sampler.Gateway.IsFixed(i) ? 0 : 1 / (size > 1e-300 ? size : 1);
        }
    }

    /// <summary>Moves to the z of the sampler's last point, with its J: beyond the bounds against which F presses.</summary>
    public readonly void Lift(in Sampler sampler)
    {
        ref readonly Gateway gateway = ref sampler.Gateway;
        Weigh(sampler);
        for (int i = 0; i < Z.Length; i++)
        {
            double x = gateway.Point[i], value = gateway.Values[i];
            bool presses = (x == gateway.SignLower[i] && value > 0) || (x == gateway.SignUpper[i] && value < 0);
            Z[i] = presses ? x - (Units[i] * Weights[i] * value) : x;
        }
    }

    /// <summary>Evaluates f at π(z), and finds D. Without smoothing, the variable of an equation is free even on its bound.</summary>
    public readonly bool TryEvaluate(ref Sampler sampler, double smoothing)
    {
        ref Gateway gateway = ref sampler.Gateway;
        if (Vectors.FindNotFinite(Z) >= 0)
            return false;
        for (int j = 0; j < Z.Length; j++)
        {
            double z = Z[j], lower = gateway.Lower[j], upper = gateway.Upper[j], x = Box.Clamp(z, lower, upper);
            Slopes[j] = (z > lower && z < upper) || (smoothing == 0 && gateway.IsBoundedEquation(j) && lower < upper) ? 1 : 0;
            SmoothingSlopes[j] = 0;
            if (smoothing > 0 && lower < upper)
                x += Units[j] * (Round(j, (z - lower) / Units[j], smoothing, 1) + Round(j, (upper - z) / Units[j], smoothing, -1));
            gateway.Point[j] = gateway.ClampFinite(j, x);
        }
        return sampler.TryEvaluate();
    }

    /// <summary>Fills <see cref="Values"/> with N at the sampler's last point.</summary>
    public readonly void Measure(in Gateway gateway)
    {
        for (int i = 0; i < Z.Length; i++)
            Values[i] = (Weights[i] * gateway.Values[i]) + ((Z[i] - gateway.Point[i]) / Units[i]);
    }

    /// <summary>Whether each of those values is down to the rounding of its row.</summary>
    public readonly bool IsAtRounding(in Sampler sampler, Block<double> scratch)
    {
        const double Rounding = 1e-14;
        sampler.Iterate.Linear.Jacobian.MultiplyMagnitudes(Units, scratch);
        for (int i = 0; i < Z.Length; i++)
        {
            if (Math.Abs(Values[i]) > Rounding * ((Weights[i] * scratch[i]) + 1 - Slopes[i]))
                return false;
        }
        return true;
    }

    /// <summary>Factors A, from the sampler's J, or a matrix next to it if it is singular.</summary>
    public bool TryFactor(ref Sampler sampler)
    {
        Assemble(sampler.Iterate.Linear.Jacobian);
        _usesPivoted = false;
        return TryFactor(ref sampler.Gateway, shift: 0) || TryFactor(ref sampler.Gateway, SingularShift);
    }

    /// <summary>Factors A with pivoting, and returns the sign of its determinant; 0 if it is singular, and then as above.</summary>
    public int FactorForSign(ref Sampler sampler, out bool isFactored)
    {
        Assemble(sampler.Iterate.Linear.Jacobian);
        _matrix.Shift.Clear();
        _usesPivoted = _pivoted.Factor(sampler.Gateway.Memory, _matrix, mustPivot: true);
        sampler.Gateway.Spend(_pivoted.Work);
        isFactored = _usesPivoted || TryFactor(ref sampler.Gateway, SingularShift);
        return _usesPivoted ? _pivoted.SignOfDeterminant(_order) : 0;
    }

    /// <summary>Replaces x with A⁻¹·x. False if that is not finite.</summary>
    public bool TrySolve(ref Gateway gateway, Block<double> x)
    {
        if (_usesPivoted)
        {
            _pivoted.Solve(x);
        }
        else if (!(_factors.SolveAndRefine(gateway.Memory, _matrix, x, Accuracy) <= Accuracy))
        {
            // Static pivots do not suit this problem.
            _mustPivot = true;
            _factors.Undo(x);
            return TryFactor(ref gateway, SingularShift) && TrySolve(ref gateway, x);
        }
        gateway.Spend(_matrix.Whole.ProductWork);
        return Vectors.FindNotFinite(x) < 0;
    }

    /// <summary>What smoothing adds to π, towards the inside, at this distance inside a bound. Adds to the slopes too.</summary>
    private readonly double Round(int j, double room, double smoothing, double inwards)
    {
        double root = Math.Sqrt((room * room) + (4 * smoothing * smoothing)), excess = 2 * smoothing * smoothing / (root + Math.Abs(room));
        Slopes[j] += (room > 0 ? -excess : excess) / root;
        SmoothingSlopes[j] += inwards * 2 * smoothing / root;
        return inwards * excess;
    }

    private void Assemble(in SquareMatrix jacobian)
    {
        _matrix.Version++;
        for (int i = 0; i < Z.Length; i++)
        {
            ReadOnlySpan<double> source = jacobian.Row(i);
            ReadOnlySpan<int> columns = jacobian.ColumnsOf(i);
            Span<double> row = _matrix.Whole.Row(i);
            for (int k = 0; k < row.Length; k++)
            {
                int j = columns[k];
                row[k] = (Weights[i] * source[k] * Units[j] * Slopes[j]) + (i == j ? 1 - Slopes[j] : 0);
            }
        }
    }

    private bool TryFactor(ref Gateway gateway, double shift)
    {
        _matrix.Shift.Fill(shift);
        bool isFactored = _factors.Factor(gateway.Memory, _matrix, _mustPivot);
        gateway.Spend(_factors.Factors.Work);
        return isFactored;
    }
}
