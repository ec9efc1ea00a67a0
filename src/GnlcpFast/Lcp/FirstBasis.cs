using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.Lcp;

/// <summary>
/// Brings a new tableau to a complementary basis: all free variables, and as many of the wanted ones as stay well conditioned. That
/// is an LU factorisation for the free ones, whose rows then retire. As with Cao and Ferris, the order and signs of their equations do not matter.
/// </summary>
internal struct FirstBasis
{
    /// <summary>A pivot under this is too near to rounding.</summary>
    private const double MinPivot = 1e-13;

    /// <summary>
    /// A diagonal entry is taken while it is this share of its row's largest candidate, which spares fill and a second pivot.
    /// </summary>
    private const double KeepDiagonal = 0.05;

    /// <summary>How much less a variable that is not wanted is worth, as the partner of a free one.</summary>
    private const double Unwanted = 1e-3;

    // The variables that have yet to enter. Until one does, it has the column of its own number, as its equation has that row.
    private Block<int> _free, _wanted, _rows;
    private Block<(int Row, int Column, bool IsRetired)> _pivots;
    private Block<double> _resting;

    public void Build(Workspace memory, ref Tableau tableau, Block<Role> roles)
    {
        int n = tableau.Size, free = 0, wanted = 0;
        memory.Reserve(ref _free, n);
        memory.Reserve(ref _wanted, n);
        memory.Reserve(ref _rows, n);
        memory.Reserve(ref _pivots, n);
        memory.Reserve(ref _resting, n + 2);
        for (int j = 0; j < n; j++)
        {
            _free[free] = _rows[free] = _wanted[wanted] = j;
            free += roles[j] == Role.Free ? 1 : 0;
            wanted += roles[j] == Role.Wanted ? 1 : 0;
        }
        _free = _free.Shortened(free);
        _wanted = _wanted.Shortened(wanted);
        _pivots = _pivots.Shortened(0);
        int left = 0;
        foreach (int i in _rows.Span[..free])
        {
            if (!TryFreeColumn(ref tableau, i, keepsColumn: false))
                _rows[left++] = i;
        }
        foreach (int i in _rows.Span[..left])
        {
            if (!TryFreeColumn(ref tableau, i, keepsColumn: false))
                TakePartner(ref tableau, roles, i);
        }

        // A variable that cannot enter at its turn may do so after others have.
        for (int place = 0, misses = 0; misses < _wanted.Length;)
        {
            place = place < _wanted.Length ? place : 0;
            bool entered = TryWanted(ref tableau, _wanted[place]);
            misses = entered ? 0 : misses + 1;
            place += entered ? 0 : 1;
        }
    }

    /// <summary>Given the values of all other names, finds those of the variables whose rows have retired.</summary>
    public readonly void Substitute(in Tableau tableau, Block<double> values)
    {
        int n = tableau.Size, retired = 0;
        foreach ((_, _, bool isRetired) in _pivots.Span)
            retired += isRetired ? 1 : 0;
        if (retired == 0)
            return;
        _resting.CopyFrom(values.Slice(0, n));
        (_resting[n], _resting[n + 1]) = (0, 1);
        foreach ((int row, int column, _) in _pivots.Span)
            _resting[column] = values[tableau.EquationOf(row)];
        for (int k = _pivots.Length - 1; k >= 0; k--)
        {
            (int row, int column, bool isRetired) = _pivots[k];
            if (isRetired)
                values[column] = Vectors.Dot(_resting, tableau.Rates.Row(row));
            _resting[column] = values[column];
        }
    }

    private static void Remove(ref Block<int> list, int item)
    {
        int place = list.Span.IndexOf(item);
        if (place < 0)
            return;
        list[place] = list[list.Length - 1];
        list = list.Shortened(list.Length - 1);
    }

    /// <summary>Solves an equation for a free variable.</summary>
    private bool TryFreeColumn(ref Tableau tableau, int row, bool keepsColumn)
    {
        int place = Exchanges.FindLargest(tableau.Rates.Row(row), _free, out double largest);
        if (!(largest > MinPivot))
            return false;
        int column = _free[place];
        if (!keepsColumn && !tableau.IsBasic(row) && Math.Abs(tableau.Rates[row, row]) >= KeepDiagonal * largest)
            column = row;
        Remove(ref _free, column);
        tableau.Retire(row);
        Enter(ref tableau, row, column, keepsColumn, isRetired: true);
        return true;
    }

    /// <summary>Solves an equation for a bounded variable, whose own equation a free variable then takes over.</summary>
    private void TakePartner(ref Tableau tableau, Block<Role> roles, int row)
    {
        Block<double> rates = tableau.Rates.Row(row);
        int partner = -1;
        double best = 0;
        for (int k = 0; k < roles.Length; k++)
        {
            double score = Math.Abs(rates[k]);
            if (!(score > MinPivot) || roles[k] is Role.Free or Role.Fixed || tableau.IsBasic(k))
                continue;
            Exchanges.FindLargest(tableau.Rates.Row(k), _free, out double answer);
            score *= answer > MinPivot ? answer * (roles[k] == Role.Wanted ? 1 : Unwanted) : 0;
            if (score > best)
                (best, partner) = (score, k);
        }
        if (partner < 0)
            return;
        Remove(ref _wanted, partner);
        Enter(ref tableau, row, partner, keepsColumn: false);
        TryFreeColumn(ref tableau, partner, keepsColumn: true);
    }

    /// <summary>Takes a variable in by itself, or if its diagonal is small, together with another, as Bunch and Kaufman do.</summary>
    private bool TryWanted(ref Tableau tableau, int j)
    {
        Block<double> rates = tableau.Rates.Row(j);
        double diagonal = Math.Abs(rates[j]), best = 0;
        Exchanges.FindLargest(rates, _wanted, out double largest);
        int partner = -1;
        for (int place = 0; place < _wanted.Length && diagonal < KeepDiagonal * largest; place++)
        {
            int k = _wanted[place];
            if (k == j || !(Math.Abs(rates[k]) > MinPivot))
                continue;
            double second = Math.Abs(tableau.Rates[k, j] - (rates[j] * tableau.Rates[k, k] / rates[k]));
            if (Math.Min(second, Math.Abs(rates[k])) > best)
                (best, partner) = (Math.Min(second, Math.Abs(rates[k])), k);
        }
        if (!(Math.Max(diagonal, best) > MinPivot))
            return false;
        Remove(ref _wanted, j);
        if (diagonal >= best)
        {
            Enter(ref tableau, j, j);
            return true;
        }
        Remove(ref _wanted, partner);
        Enter(ref tableau, j, partner);
        Enter(ref tableau, partner, j);
        return true;
    }

    private void Enter(ref Tableau tableau, int row, int column, bool keepsColumn = true, bool isRetired = false)
    {
        tableau.Gather(column);
        tableau.Exchange(row, column, keepsColumn);
        _pivots = _pivots.Whole.Shortened(_pivots.Length + 1);
        _pivots[_pivots.Length - 1] = (row, column, isRetired);
    }
}

/// <summary>Where a variable is expected in the solution of the affine problem.</summary>
internal enum Role : byte
{
    AtLower,
    AtUpper,
    Wanted,
    Free,
    Fixed,
}
