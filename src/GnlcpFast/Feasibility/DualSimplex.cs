using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.Lcp;
using GnlcpFast.Memory;

namespace GnlcpFast.Feasibility;

/// <summary>Where a search for a feasible point stands.</summary>
internal enum FeasibilityState
{
    Running,
    Feasible,

    /// <summary>There are multipliers that may prove infeasibility.</summary>
    Blocked,

    GaveUp,
}

/// <summary>
/// The dual simplex method (Lemke, 1954) on a dense tableau of <see cref="LinearConditions"/>, with arbitrary costs that only prevent
/// cycling. The most violated basic variable leaves. If no other can move it towards its bound, its row is a certificate, and being
/// a vertex it names few conditions.
/// </summary>
internal struct DualSimplex
{
    /// <summary>An entry of the scaled tableau under this is rounding, and so is a violation.</summary>
    private const double Negligible = 1e-9;

    /// <summary>Added to each cost in the ratio test, so that near ties go to the larger pivot (Harris, 1973).</summary>
    private const double CostSlack = 1e-6;

    /// <summary>A bound this many units away would swamp every value if a variable rested on it.</summary>
    private const double Far = 1e9;

    private const int PivotsPerVariable = 10;

    private Tableau _tableau;

    // By name, as in the tableau; the costs by column.
    private Block<double> _values, _lower, _upper, _costs;
    private int _pivotsLeft;

    public void Start(Workspace memory, in LinearConditions conditions)
    {
        ref readonly LinearisedMcp linear = ref conditions.Linear;
        int n = conditions.Size, live = 0;
        _tableau.Open(memory, linear);
        memory.Reserve(ref _values, (2 * n) + 1, 0);
        memory.Reserve(ref _lower, (2 * n) + 1);
        memory.Reserve(ref _upper, (2 * n) + 1);
        memory.Reserve(ref _costs, n);
        for (int j = 0; j < n; j++)
        {
            double lower = _lower[j] = linear.Below[j] / linear.Scale[j], upper = _upper[j] = linear.Above[j] / linear.Scale[j];
            double nearer = -lower <= upper ? lower : upper;
            _values[j] = Math.Abs(nearer) < Far ? nearer : 0;
            _costs[j] = Math.Abs(nearer) < Far ? (nearer == lower ? 1 : -1) * (1 + PseudoRandom.At(j)) : 0;
        }
        memory.Reserve(ref _tableau.Live, n);
        for (int i = 0; i < n; i++)
        {
            int name = _tableau.EquationOf(i);
            (_lower[name], _upper[name]) = conditions.RangeOf(i);
            if (conditions.Senses[i] == Sense.None)
                continue;
            _values[name] = _tableau.Rates[i, n + 1] + Vectors.Dot(_values.Slice(0, n), _tableau.Rates.Row(i));
            _tableau.Live[live++] = i;
        }
        _tableau.Live = _tableau.Live.Shortened(live);
        _pivotsLeft = PivotsPerVariable * (n + 1);
    }

    /// <summary>One pivot. The multipliers are written when it is blocked.</summary>
    public FeasibilityState Pivot(ref Gateway gateway, Block<double> multipliers)
    {
        int row = FindLeavingRow(out double change);
        if (row < 0 || _pivotsLeft-- == 0)
            return row < 0 ? FeasibilityState.Feasible : FeasibilityState.GaveUp;
        int column = FindEnteringColumn(row, change);
        if (column < 0)
        {
            ReadMultipliers(row, Math.Sign(change), multipliers);
            return FeasibilityState.Blocked;
        }

        int entering = _tableau.Resting[column], leaving = _tableau.Basic[row];
        double pivot = _tableau.Rates[row, column], ratio = _costs[column] / pivot;
        _tableau.Gather(column);
        _values[entering] += change / pivot;
        foreach (ColumnEntry entry in _tableau.Column.Span)
            _values[_tableau.Basic[entry.Row]] += entry.Rate * change / pivot;
        _values[leaving] = change > 0 ? _lower[leaving] : _upper[leaving];
        Vectors.AddScaled(_costs, -ratio, _tableau.Rates.Row(row));
        _costs[column] = ratio;
        _tableau.Exchange(row, column);
        if (double.IsInfinity(_lower[entering]) && double.IsInfinity(_upper[entering]))
            _tableau.Retire(row);

        gateway.Counters.Pivots++;
        gateway.Spend(_tableau.Work);
        _tableau.Work = 0;
        return FeasibilityState.Running;
    }

    /// <summary>−1 if no basic variable is out of bounds. The change takes it to the bound.</summary>
    private readonly int FindLeavingRow(out double change)
    {
        int worst = -1;
        change = Negligible;
        foreach (int row in _tableau.Live.Span)
        {
            int name = _tableau.Basic[row];
            double violation = Box.Clamp(_values[name], _lower[name], _upper[name]) - _values[name];
            if (Math.Abs(violation) > Math.Abs(change))
                (worst, change) = (row, violation);
        }
        return worst;
    }

    private readonly int FindEnteringColumn(int row, double change)
    {
        Block<double> rates = _tableau.Rates.Row(row);
        int best = -1;
        double bestRatio = double.PositiveInfinity;
        for (int column = 0; column < _costs.Length; column++)
        {
            int name = _tableau.Resting[column];
            double size = Math.Abs(rates[column]), cost = Math.Abs(_costs[column]) + CostSlack;
            bool canMove = rates[column] * change > 0 ? _values[name] < _upper[name] : _values[name] > _lower[name];
            if (canMove && size > Negligible && cost < bestRatio * size)
                (best, bestRatio) = (column, cost / size);
        }
        return best;
    }

    /// <summary>The row says that basic − Σ rate·resting is constant, and the equations among those have the multipliers.</summary>
    private readonly void ReadMultipliers(int row, int sign, Block<double> multipliers)
    {
        for (int i = 0; i < multipliers.Length; i++)
        {
            int name = _tableau.EquationOf(i), place = _tableau.PlaceOf(name);
            if (_tableau.IsBasic(name))
                multipliers[i] = place == row ? sign : 0;
            else
                multipliers[i] = -sign * _tableau.Rates[row, place];
        }
    }
}
