using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.Lcp;
using GnlcpFast.Memory;

namespace GnlcpFast.Stages;

/// <summary>
/// <see cref="PrincipalPivoting"/> as the first stage, for a dense symmetric M that the caller has handed over, as in contact and
/// in control. Its point is evaluated like any other, and refined by the same tableau if rounding has left too much. So what a warm
/// start keeps is only ever a guess. It leaves the start as it found it, for the stages that follow if it fails.
/// </summary>
internal struct SymmetricPivoting : IStage
{
    /// <summary>Above this size a tableau no longer fits the cache.</summary>
    private const int MaxVariables = 512;

    /// <summary>Above this size, blocked factorisations are faster, unless M has many zeros or stays the same.</summary>
    private const int MaxFull = 64;

    private const int MaxEvaluations = 10;

    /// <summary>The times that the tableau is made anew, because it is full or has lost its accuracy.</summary>
    private const int MaxRestarts = 3;

    /// <summary>A kept list is restarted when it has this many times the terms that its free set needs.</summary>
    private const int MaxSurplus = 2;

    /// <summary>It is also restarted if the last step changed more than this share of those.</summary>
    private const double MaxChangedShare = 0.25;

    /// <summary>A refinement that leaves more than this share of the residual has met rounding, or a tableau that is out of date.</summary>
    private const double RefinedShare = 0.1;

    /// <summary>Within this many tolerances it is rounding, and another refinement may round better.</summary>
    private const double RoundingTolerances = 10;

    private PrincipalPivoting _pivoting;
    private Block<double> _start;
    private Inverse _inverse;
    private double _sumOfSquares, _lastResidual;
    private int _evaluations, _restarts;
    private bool _isRunning;

    private enum Inverse
    {
        Untried,
        Formed,
        Refused,
    }

    public static bool Suits(in Gateway gateway, in DenseAffineMap map, in Deferred<SymmetricPivoting> stage) =>
        map.Size is > 0 and <= MaxVariables && (gateway.Settings.WarmStart || IsCheap(map))
        && ((stage.Exists && stage.Value._isRunning && stage.Value.Repeats(gateway, map)) || map.LooksSymmetric());

    /// <summary>Whether rounding is surely too small to have made the gateway's last point a solution.</summary>
    public static bool IsBeyondDoubt(in Gateway gateway, in DenseAffineMap map)
    {
        double safeSlope = RoundingCheck.SafeTerm(gateway.Settings.Tolerance) / Vectors.LargestMagnitude(gateway.Point);
        return safeSlope >= 1 && (Math.Sqrt(map.SumOfSquares) <= safeSlope || Vectors.LargestMagnitude(map.Entries) <= safeSlope);
    }

    public void Start(ref Gateway gateway, ref Iterate iterate, int visit)
    {
        ref readonly DenseAffineMap map = ref iterate.Affine;
        bool repeats = Repeats(gateway, map), isKnown = repeats && _isRunning;

        // Inverting costs several solves. The first of a sequence is its set-up; a later one waits until M has repeated.
        bool mayLast = repeats || (gateway.Settings.WarmStart && _start.Length == 0);
        if (map.Size != _start.Length)
        {
            _start = _start.Shortened(0);
            _pivoting.Resize(gateway.Memory, map.Size, mayInvert: gateway.Settings.WarmStart);
            gateway.Memory.Reserve(ref _start, map.Size);
        }
        (_sumOfSquares, _evaluations, _restarts) = (map.SumOfSquares, 0, 0);
        _inverse = repeats ? _inverse : Inverse.Untried;
        _isRunning = isKnown || ((mayLast || IsCheap(map)) && _pivoting.TryAdopt(map, gateway.Sign));
        if (_isRunning)
            ChooseTableau(ref gateway, map, isKnown, isMostlyFree: isKnown ? 2 * _pivoting.FreeCount > map.Size : mayLast);
        _start.CopyFrom(gateway.Point);
    }

    public Outcome Advance(ref Gateway gateway, ref Iterate iterate)
    {
        _isRunning = _isRunning && (_evaluations == 0 || TryRefine(ref gateway, iterate.Affine)) && TryPivot(ref gateway, iterate.Affine);
        if (!_isRunning)
        {
            gateway.Point.CopyFrom(_start);
            return Outcome.Stalled;
        }
        _evaluations++;
        gateway.CountStep();
        gateway.RequestValues();
        return Outcome.Waiting;
    }

    private static bool IsCheap(in DenseAffineMap map) => map.Size <= MaxFull || map.LooksSparse();

    /// <summary>Whether this seems to be the M of the last solve, and that may be used.</summary>
    private readonly bool Repeats(in Gateway gateway, in DenseAffineMap map) =>
        gateway.Settings.WarmStart && map.Size == _start.Length && map.SumOfSquares == _sumOfSquares;

    /// <summary>Begins from the last tableau, from the inverse or from M, whichever promises the fewest pivots.</summary>
    private void ChooseTableau(ref Gateway gateway, in DenseAffineMap map, bool isKnown, bool isMostlyFree)
    {
        _pivoting.Open(gateway, map);
        bool inverts = isMostlyFree && _inverse == Inverse.Untried;
        if (inverts)
        {
            gateway.Counters.Factorizations++;
            _inverse = _pivoting.Tableau.TryInvert(map, gateway.Sign) ? Inverse.Formed : Inverse.Refused;
        }
        bool usesInverse = isMostlyFree && _inverse == Inverse.Formed;
        int needed = usesInverse ? map.Size - _pivoting.FreeCount : _pivoting.FreeCount;
        if (isKnown && !inverts && _pivoting.Tableau.Terms <= MaxSurplus * needed
            && (needed == 0 || CountChanges(gateway) <= MaxChangedShare * needed))
            _pivoting.Resume(map, gateway.Sign, gateway.Point);
        else if (usesInverse)
            _pivoting.StartFromInverse(map, gateway.Sign);
        else
            Factorise(ref gateway, map);
    }

    /// <summary>The variables that are inside their bounds in only one of this start and the last.</summary>
    private readonly int CountChanges(in Gateway gateway)
    {
        int changes = 0;
        for (int i = 0; i < _start.Length; i++)
        {
            double lower = gateway.Lower[i], upper = gateway.Upper[i], x = gateway.Point[i], last = _start[i];
            changes += (x > lower & x < upper) != (last > lower & last < upper) ? 1 : 0;
        }
        return changes;
    }

    private void Factorise(ref Gateway gateway, in DenseAffineMap map)
    {
        gateway.Counters.Factorizations++;
        _lastResidual = double.PositiveInfinity;
        _pivoting.StartFromMatrix(map, gateway.Sign, gateway.Point);
    }

    /// <summary>Goes on from the values of the last point, which was not accepted.</summary>
    private bool TryRefine(ref Gateway gateway, in DenseAffineMap map)
    {
        double residual = gateway.Residual, tolerance = gateway.Settings.Tolerance;
        if (!gateway.Finite || residual <= tolerance || _evaluations == MaxEvaluations)
            return false;
        if (_evaluations > 1 && residual > Math.Max(RefinedShare * _lastResidual, RoundingTolerances * tolerance))
            return TryRestart(ref gateway, map, isSpoilt: true);
        _lastResidual = residual;
        _pivoting.Aim(gateway.Point, 1, gateway.Values);
        return true;
    }

    /// <summary>
    /// Starts from M at the gateway's point. M may have changed without
    /// changing its sum of squares, so it is read again.
    /// </summary>
    private bool TryRestart(ref Gateway gateway, in DenseAffineMap map, bool isSpoilt)
    {
        _inverse = isSpoilt && _pivoting.Tableau.IsInverted ? Inverse.Refused : _inverse;
        if (_restarts++ == MaxRestarts || !_pivoting.TryAdopt(map, gateway.Sign))
            return false;
        Factorise(ref gateway, map);
        return true;
    }

    /// <summary>Leaves the solution of the tableau as the gateway's point.</summary>
    private bool TryPivot(ref Gateway gateway, in DenseAffineMap map)
    {
        for (bool hasFailed = false; ;)
        {
            int before = _pivoting.Tableau.Terms;
            PivotingEnd end = _pivoting.Run();
            gateway.Counters.Pivots += _pivoting.Tableau.Terms - before;
            gateway.Spend(_pivoting.Tableau.Work);
            _pivoting.Tableau.Work = 0;
            bool isSpoilt = !_pivoting.TryRead(gateway.Point) || end == PivotingEnd.Failed;
            if (end == PivotingEnd.Solved && !isSpoilt)
                return true;

            // A failure that a new tableau repeats is the problem's own.
            if ((isSpoilt && hasFailed) || gateway.Ended || !TryRestart(ref gateway, map, isSpoilt))
                return false;
            hasFailed |= isSpoilt;
        }
    }
}
