using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.Lcp;

/// <summary>Where a <see cref="LemkePath"/> stands.</summary>
internal enum LemkeState
{
    Running,
    Solved,

    /// <summary>It has left along a ray, or found no first basis.</summary>
    Failed,
}

/// <summary>
/// Lemke's complementary pivoting (1965) on the scaled affine problem: G(d) + t·c is kept complementary to d while the artificial
/// variable t falls to 0, for a covering vector c. Free variables are made basic first and their equations then hold all along
/// (Cao and Ferris, 1996), so their order and signs do not matter. On a game's simplices the path cannot fail.
/// It sets out from a corner of the box, or from a given basis, as PATH does from that of its last step.
/// </summary>
internal struct LemkePath
{
    /// <summary>An entry of the scaled tableau under this is rounding, and never a pivot.</summary>
    private const double MinRate = 1e-9;

    /// <summary>Ratios this close tie, and their lexicographic perturbations decide.</summary>
    private const double Tie = 1e-11;

    /// <summary>The width of a tie grows with the ratio, by up to this factor.</summary>
    private const double WidestTie = 1e3;

    /// <summary>A path that drops a label may end this far outside the bounds.</summary>
    private const double Slack = 1e-6;

    private Tableau _tableau;
    private FirstBasis _first;

    // By name. A perturbation is an infinitesimal part of a value, which breaks ties and so prevents cycling.
    private Block<double> _values, _perturbations, _lower, _upper;
    private long _seed;
    private int _size, _entering, _direction, _label, _nextFree;
    private bool _dropsLabel, _hasFirst;

    private readonly int Artificial => _size;

    /// <summary>Begins at a corner of the box.</summary>
    /// <param name="gateway">For memory, and the count of work.</param>
    /// <param name="linear">The affine problem, equilibrated.</param>
    /// <param name="seed">Chooses the first basis and the ray. With 0, the ray is Lemke's own.</param>
    /// <param name="dropsLabel">
    /// Whether one of the problem's variables makes the start feasible in place of an artificial one, as with Lemke and Howson.
    /// That suits games written without their simplices, on which Lemke's path leaves at once.
    /// </param>
    public void Start(ref Gateway gateway, in LinearisedMcp linear, long seed, bool dropsLabel)
    {
        Open(gateway.Memory, linear, seed, dropsLabel);
        for (int j = 0; j < _size; j++)
            _values[j] = NearerBound(j);
        FindBasicValues();
    }

    /// <summary>
    /// Begins at the basis that the roles ask for, or as near to it as can be. Bounded
    /// variables get this damping beyond the model's own.
    /// </summary>
    public LemkeState StartFrom(ref Gateway gateway, in LinearisedMcp linear, Block<Role> roles, double damping)
    {
        Open(gateway.Memory, linear, seed: 0, dropsLabel: false);
        for (int j = 0; j < _size; j++)
        {
            if (linear.Damping + damping != 0)
                _tableau.Rates[j, j] += linear.Damping + (IsFree(j) ? 0 : damping);
            roles[j] = IsFree(j) ? Role.Free : _lower[j] == _upper[j] ? Role.Fixed : roles[j] >= Role.Free ? Role.Wanted : roles[j];
        }
        _first.Build(gateway.Memory, ref _tableau, roles);
        _hasFirst = true;
        for (int j = 0; j < _size; j++)
        {
            double bound = roles[j] == Role.AtLower ? _lower[j] : roles[j] == Role.AtUpper ? _upper[j] : double.NaN;
            _values[j] = double.IsFinite(bound) ? bound : NearerBound(j);
        }
        FindBasicValues();
        return Account(ref gateway, EnterRay());
    }

    /// <summary>One pivot.</summary>
    public LemkeState Pivot(ref Gateway gateway)
    {
        gateway.Counters.Pivots++;
        if (_entering >= 0)
            return Account(ref gateway, Follow());
        while (_nextFree < 2 * _size && !TakeInFree())
            _nextFree++;
        return Account(ref gateway, _nextFree < 2 * _size ? LemkeState.Running : EnterRay());
    }

    /// <summary>The step, in the model's units. Variables on a bound are exactly so.</summary>
    public readonly void ReadStep(in LinearisedMcp linear, Block<double> step)
    {
        if (_hasFirst)
            _first.Substitute(_tableau, _values);
        for (int j = 0; j < _size; j++)
            step[j] = _values[j] <= _lower[j] ? linear.Below[j] : _values[j] >= _upper[j] ? linear.Above[j] : _values[j] * linear.Scale[j];
    }

    /// <summary>The roles that would lead back to the present basis.</summary>
    public readonly void ReadRoles(Block<Role> roles)
    {
        for (int j = 0; j < _size; j++)
            roles[j] = _tableau.IsBasic(j) ? Role.Wanted : _values[j] == _lower[j] ? Role.AtLower : Role.AtUpper;
    }

    /// <summary>A bound so far away would swamp every value if the path started from it.</summary>
    private static double Finite(double bound) => Math.Abs(bound) < 1e13 ? bound : bound * double.PositiveInfinity;

    private readonly int EquationOf(int variable) => _tableau.EquationOf(variable);

    private readonly bool IsFree(int variable) => double.IsInfinity(_lower[variable]) && double.IsInfinity(_upper[variable]);

    private readonly double Draw(int name) => PseudoRandom.At(_seed + name);

    private readonly double NearerBound(int j)
    {
        double nearer = -_lower[j] <= _upper[j] ? _lower[j] : _upper[j];
        return double.IsFinite(nearer) ? nearer : 0;
    }

    private void Open(Workspace memory, in LinearisedMcp linear, long seed, bool dropsLabel)
    {
        int n = _size = linear.Size;
        _seed = seed * (2L * n + 1);
        _dropsLabel = dropsLabel;
        _hasFirst = false;
        _nextFree = 0;
        _entering = -1;
        _tableau.Open(memory, linear);
        memory.Reserve(ref _values, (2 * n) + 1);
        memory.Reserve(ref _perturbations, (2 * n) + 1);
        memory.Reserve(ref _lower, (2 * n) + 1);
        memory.Reserve(ref _upper, (2 * n) + 1);
        Vectors.Fill(_values, 0);
        (_lower[n], _upper[n]) = (0, double.PositiveInfinity);
        for (int j = 0; j < n; j++)
        {
            _lower[j] = Finite(linear.Below[j] * linear.InverseScale[j]);
            _upper[j] = Finite(linear.Above[j] * linear.InverseScale[j]);
        }
    }

    private LemkeState Account(ref Gateway gateway, LemkeState state)
    {
        const double RowWork = 40;
        gateway.Spend(_tableau.Work + (RowWork * _size));
        _tableau.Work = 0;
        return state;
    }

    /// <summary>From those of the variables that rest, which are gathered where the perturbations will be.</summary>
    private readonly void FindBasicValues()
    {
        bool isMoved = false;
        for (int j = 0; j < _size; j++)
        {
            _perturbations[j] = _tableau.Resting[j] == j ? _values[j] : 0;
            isMoved |= _perturbations[j] != 0;
            LimitEquation(j);
        }
        foreach (int row in _tableau.Live.Span)
            _values[_tableau.Basic[row]] = _tableau.Rates[row, _size + 1] + (isMoved
                ? Vectors.Dot(_perturbations.Slice(0, _size), _tableau.Rates.Row(row))
                : 0);
    }

    /// <summary>An equation keeps the sign that its variable's bound asks for. One that stays basic without a bound is redundant.</summary>
    private readonly void LimitEquation(int j)
    {
        bool isLoose = _lower[j] == _upper[j] || IsFree(j), atLower = _values[j] == _lower[j];
        _lower[EquationOf(j)] = atLower && !isLoose ? 0 : double.NegativeInfinity;
        _upper[EquationOf(j)] = atLower || isLoose ? double.PositiveInfinity : 0;
    }

    /// <summary>
    /// One exchange for the first basis, if the next free variable needs any. The first pass solves equations for free variables.
    /// The second solves each one left for a bounded variable, whose own equation a free variable then takes over.
    /// </summary>
    private bool TakeInFree()
    {
        int j = _nextFree % _size, row = _tableau.PlaceOf(EquationOf(j));
        if (!IsFree(j) || !_tableau.IsBasic(EquationOf(j)))
            return false;
        bool takesBounded = _nextFree >= _size;
        int column = ChooseColumn(row, takesBounded);
        if (column < 0)
            return false;
        int bounded = _tableau.Resting[column], partner = -1;
        if (takesBounded)
        {
            partner = ChooseColumn(_tableau.PlaceOf(EquationOf(bounded)), takesBounded: false);
            if (partner < 0)
                return false;
        }
        SolveFor(row, column);
        if (takesBounded)
            SolveFor(_tableau.PlaceOf(EquationOf(bounded)), partner);
        return true;
    }

    /// <summary>
    /// The resting variable with the largest rate in a row, or −1. Among bounded
    /// ones chance has a say, and feasibility comes first.
    /// </summary>
    private readonly int ChooseColumn(int row, bool takesBounded)
    {
        const double MinFirstRate = 1e-7, Infeasible = 1e-2;
        int chosen = -1;
        double best = 0, value = _values[_tableau.Basic[row]];
        for (int column = 0; column <= _size; column++)
        {
            int j = _tableau.Resting[column];
            double rate = _tableau.Rates[row, column], score = Math.Abs(rate);
            if (j >= _size || IsFree(j) == takesBounded || _lower[j] == _upper[j] || !(score > MinFirstRate))
                continue;
            if (takesBounded)
            {
                double after = _values[j] - (value / rate);
                score = Math.Pow(score, 0.1) * (0.01 + Draw(j)) * (after >= _lower[j] && after <= _upper[j] ? 1 : Infeasible);
            }
            if (score > best)
                (best, chosen) = (score, column);
        }
        return chosen;
    }

    private void SolveFor(int row, int column)
    {
        _tableau.Gather(column);
        Move(column, -_values[_tableau.Basic[row]] / _tableau.Rates[row, column], 0);
        _values[_tableau.Basic[row]] = 0;
        _tableau.Exchange(row, column);
    }

    /// <summary>Moves the variable of the gathered column.</summary>
    private readonly void Move(int column, double change, double perturbation)
    {
        _values[_tableau.Resting[column]] += change;
        _perturbations[_tableau.Resting[column]] += perturbation;
        foreach (ColumnEntry entry in _tableau.Column.Span)
        {
            int name = _tableau.Basic[entry.Row];
            _values[name] += change * entry.Rate;
            _perturbations[name] += perturbation * entry.Rate;
        }
    }

    /// <summary>
    /// Sets the covering vector: it leads every equation, and any variable that is out of bounds, to the right side. From a given basis it leads every
    /// variable with one bound inwards too, as Lemke's proof for monotone problems needs.
    /// </summary>
    private LemkeState EnterRay()
    {
        if (IsFeasible(Tie))
            return LemkeState.Solved;
        Vectors.Fill(_perturbations, 0);
        foreach (int row in _tableau.Live.Span)
        {
            int name = _tableau.Basic[row];
            double value = _values[name], inward = value - _lower[name] <= _upper[name] - value ? 1 : -1;
            double outside = Math.Max(_lower[name] - value, value - _upper[name]), cover = _seed == 0 ? 1 : 0.1 + Draw(name);
            _perturbations[name] = inward * (0.5 + PseudoRandom.At(name));
            bool isCovered = name > _size || outside > Tie || (_hasFirst && double.IsInfinity(_upper[name] - _lower[name]));
            _tableau.Rates[row, _size] = double.IsFinite(outside) && isCovered ? inward * cover : 0;
        }
        _label = _dropsLabel ? (int)(Draw(Artificial) * _size) : Artificial;
        if (_dropsLabel && (_tableau.IsBasic(_label) || IsFree(_label)))
            return LemkeState.Failed;
        _entering = _label;
        _direction = _values[_label] == _lower[_label] ? 1 : -1;
        return Follow();
    }

    private LemkeState Follow()
    {
        int column = _tableau.PlaceOf(_entering);
        _tableau.Gather(column);
        Blocker blocker = FindBlocker();
        if (!double.IsFinite(blocker.Distance))
            return LemkeState.Failed;
        Move(column, _direction * blocker.Distance, _direction * blocker.Perturbation);
        int leaving = blocker.Name;
        _values[leaving] = blocker.Bound;
        _perturbations[leaving] = 0;
        if (leaving != _entering)
            _tableau.Exchange(_tableau.PlaceOf(leaving), column);

        int pair = leaving > _size ? leaving - _size - 1 : leaving;
        if (leaving < _size)
            LimitEquation(pair);
        if (pair == _label)
            return !_dropsLabel || IsFeasible(Slack) ? LemkeState.Solved : LemkeState.Failed;
        _entering = leaving < _size ? EquationOf(pair) : pair;
        _direction = _values[pair] == _lower[pair] ? 1 : -1;

        // A variable that has crossed its whole interval leaves its equation at 0, about to change sign.
        return _tableau.IsBasic(_entering) ? LemkeState.Failed : LemkeState.Running;
    }

    /// <summary>
    /// The first variable to reach a bound from inside; but if some are outside and coming in, no further than the last of them.
    /// </summary>
    private readonly Blocker FindBlocker()
    {
        double end = _direction > 0 ? _upper[_entering] : _lower[_entering];
        Blocker first = new(_entering, end, Math.Abs(end - _values[_entering]), 0), lastIn = new(-1, 0, double.NegativeInfinity, 0);
        foreach (ColumnEntry entry in _tableau.Column.Span)
        {
            double rate = _direction * entry.Rate, size = Math.Abs(rate);
            if (!(size > MinRate))
                continue;
            int name = _tableau.Basic[entry.Row];
            double value = _values[name], ahead = rate > 0 ? _upper[name] : _lower[name], room = rate > 0 ? ahead - value : value - ahead;
            if (IsEntering)
            {
                double behind = rate > 0 ? _lower[name] : _upper[name];
                var coming = new Blocker(name, behind, (behind - value) / rate, -_perturbations[name] / rate);
                if (coming.Distance * size > (_hasFirst ? Tie : MinRate) && lastIn.Precedes(coming))
                    lastIn = coming;
                if (room < -MinRate)
                    continue;
            }
            if (!(room < size * (first.Distance + (WidestTie * Tie))))
                continue;
            var going = new Blocker(
                name, ahead, double.MaxNative(0, room / size), name == _label ? double.MinValue : -_perturbations[name] / rate);
            if (going.Precedes(first))
                first = going;
        }

        // From a given basis, a variable may cross its whole interval before all have come in. The ray then has no feasible point.
        bool areAllIn = lastIn.Name >= 0 && lastIn.Precedes(first);
        if (_hasFirst && IsEntering && !areAllIn)
            return first with { Distance = double.PositiveInfinity };
        Blocker chosen = areAllIn ? lastIn : first;
        return chosen.Name == _label ? chosen with { Perturbation = 0 } : chosen;
    }

    /// <summary>Whether some variables may still be outside their bounds. Later that is only rounding.</summary>
    private readonly bool IsEntering => _dropsLabel || _entering == Artificial;

    private readonly bool IsFeasible(double slack)
    {
        foreach (int row in _tableau.Live.Span)
        {
            int name = _tableau.Basic[row];
            if (!(_values[name] >= _lower[name] - slack && _values[name] <= _upper[name] + slack))
                return false;
        }
        return true;
    }

    /// <summary>A variable that meets a bound when the entering one has gone this far.</summary>
    private readonly record struct Blocker(int Name, double Bound, double Distance, double Perturbation)
    {
        public bool Precedes(in Blocker other) =>
            Math.Abs(Distance - other.Distance) <= Tie * double.MinNative(1 + Math.Abs(Distance), WidestTie)
                ? Perturbation < other.Perturbation
                : Distance < other.Distance;
    }
}
