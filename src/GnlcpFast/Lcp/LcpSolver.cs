using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Memory;

namespace GnlcpFast.Lcp;

/// <summary>
/// Solves a <see cref="LinearisedMcp"/> until its merit is under a target, by the cheapest method that gets there: substitution for
/// a tridiagonal matrix, then sweeps and active sets by turns, with Lemke's pivots before or after them.
/// </summary>
internal struct LcpSolver
{
    /// <summary>Above this size there is no pivoting, and a problem that defeats active sets is left to the methods on f itself.</summary>
    public const int MaxToPivot = 300;

    /// <summary>
    /// A step with this many times the merit of none comes from a nearly singular matrix, and more guesses will not mend it.
    /// </summary>
    private const double MaxBlowUp = 1e4;

    /// <summary>Under this merit, a refinement that gains nothing has met rounding.</summary>
    private const double RoundingMerit = 1e-9;

    /// <summary>A step that misses the target by rounding alone is good enough if it leaves this share of the merit.</summary>
    private const double MaxRoundingShare = 0.1;

    /// <summary>A large linearisation that is not f itself gets this many factorisations: the next one will guess better.</summary>
    private const int MaxFactorisations = 6;

    /// <summary>The share of a factorisation's cost that sweeps get between two of them.</summary>
    private const double SweepShare = 0.3;

    /// <summary>A matrix with a larger share of entries fills in, so that sparse factors are no cheaper than a tableau.</summary>
    private const double MaxDensity = 0.15;

    /// <summary>With up to this share of the variables on a bound, the equations of the others are seldom singular.</summary>
    private const double FewOnBounds = 0.1;

    /// <summary>The best step so far, and its image.</summary>
    public Block<double> Step, Image;

    private ProjectedSor _sor;
    private BrennanSchwartz _tridiagonal;
    private ActiveSet _activeSet;
    private WarmStartedLemke _lemke;
    private Block<double> _step, _image, _firstGuess;
    private Phase _phase;
    private double _startMerit, _target, _merit;
    private long _factorisationsBefore;
    private bool _isExact, _hasPivoted;

    private enum Phase
    {
        Sweeps,
        ActiveSet,
        Pivots,
        Done,
    }

    /// <summary>The merit of the linearisation after <see cref="Step"/>.</summary>
    public double Merit { readonly get; private set; }

    /// <summary>Whether it has tried everything and still missed the target by more than rounding.</summary>
    public readonly bool HasGivenUp => _isExact && Merit > _target && Merit > RoundingMerit;

    /// <summary>Set for a degenerate problem, on which active sets cycle.</summary>
    public bool PrefersPivots { readonly get; set; }

    /// <summary>Whether the paths from the likely bases failed, and one from a corner succeeded.</summary>
    public readonly bool NeededCorner => _hasPivoted && _lemke.HasBasis && _lemke.IsFromCorner;

    /// <summary>Begins a new problem.</summary>
    public void Reset()
    {
        _sor.Reset();
        _lemke.HasBasis = PrefersPivots = false;
    }

    /// <summary>
    /// Begins a linearisation, to leave the forcing share of its merit. One that is exact, being f itself, gets more work.
    /// </summary>
    public void Start(ref Gateway gateway, in LinearisedMcp linear, double merit, double forcing, bool isExact)
    {
        Workspace memory = gateway.Memory;
        memory.Reserve(ref Step, linear.Size);
        memory.Reserve(ref Image, linear.Size);
        memory.Reserve(ref _step, linear.Size, 0);
        memory.Reserve(ref _image, linear.Size);
        _image.CopyFrom(linear.Values);
        _factorisationsBefore = gateway.Counters.Factorizations;
        _startMerit = merit;
        _target = forcing * merit;
        _isExact = isExact;
        _hasPivoted = false;
        Merit = double.PositiveInfinity;
        StartActiveSet(memory, linear.Size);
        if (_tridiagonal.Suits(linear.Jacobian) && GuessTridiagonal(memory, linear))
            return;
        if (PivotsFirst(linear))
            StartPivots(ref gateway, linear);
        else if (_sor.Suits(linear))
            StartSweeps(budget: 0);
    }

    /// <summary>True when it has a step within the target, or has no method left.</summary>
    public bool Advance(ref Gateway gateway, in LinearisedMcp linear, ref ReducedSystem factors)
    {
        while (_phase != Phase.Done)
        {
            if (gateway.Budget.PauseDue || gateway.Ended)
                return false;
            if (_phase == Phase.Sweeps)
                Sweep(ref gateway, linear, ref factors);
            else if (_phase == Phase.ActiveSet)
                GuessActiveSet(ref gateway, linear, ref factors);
            else if (!_lemke.Pivot(ref gateway, linear, _step))
                EndPivots(gateway.Memory, linear);
        }
        return true;
    }

    /// <summary>
    /// True if a guess is within the target. Otherwise the best one, if it is better than no step, is where the others start.
    /// </summary>
    private bool GuessTridiagonal(Workspace memory, in LinearisedMcp linear)
    {
        memory.Reserve(ref _firstGuess, linear.Size);
        _tridiagonal.Guess(memory, linear, direction: -1, _step);
        _firstGuess.CopyFrom(_step);
        if (MeasureAndKeep(linear))
            return true;
        _tridiagonal.Guess(memory, linear, direction: 1, _step);
        if (MeasureAndKeep(linear))
            return true;
        BrennanSchwartz.Join(linear, _step, _firstGuess);
        if (MeasureAndKeep(linear))
            return true;
        Merit = Merit < _startMerit ? Merit : double.PositiveInfinity;
        Rewind(linear);
        return false;
    }

    private void StartSweeps(double budget)
    {
        _phase = Phase.Sweeps;
        _sor.Start(budget);
    }

    private void Sweep(ref Gateway gateway, in LinearisedMcp linear, ref ReducedSystem factors)
    {
        SweepOutcome outcome = _sor.Sweep(ref gateway, linear, ref factors, _step, _target);
        if (outcome == SweepOutcome.Running)
            return;
        if (outcome == SweepOutcome.Diverged)
            Rewind(linear);
        else if (MeasureAndKeep(linear) || outcome == SweepOutcome.MayBeWithinTarget)
            return;
        _phase = Phase.ActiveSet;
    }

    private void StartActiveSet(Workspace memory, int size)
    {
        _phase = Phase.ActiveSet;
        _activeSet.Start(memory, size);
    }

    private void GuessActiveSet(ref Gateway gateway, in LinearisedMcp linear, ref ReducedSystem factors)
    {
        if (!_activeSet.TryStep(ref gateway, linear, ref factors, _step, _image, _target))
        {
            StartPivots(ref gateway, linear);
            return;
        }
        if (Keep(linear))
            return;

        bool isStuck = !_activeSet.MakesProgress(_merit);
        bool hasMetRounding = isStuck && _activeSet.IsUnchanged && !factors.Regularised && _merit < RoundingMerit;
        bool hasBlownUp = factors.Regularised && linear.Size >= LinearisedMcp.Large && _merit > MaxBlowUp * _startMerit;
        if (hasMetRounding || HasSpentEnough(gateway, linear))
            _phase = Phase.Done;
        else if (isStuck || hasBlownUp)
            StartPivots(ref gateway, linear);
        else if (!_activeSet.IsUnchanged && linear.Jacobian.IsSparse && _sor.Suits(linear))
            StartSweeps(SweepShare * factors.WholeWork(gateway.Memory, linear) / linear.Jacobian.ProductWork);
    }

    private readonly bool HasSpentEnough(in Gateway gateway, in LinearisedMcp linear)
    {
        int allowed = Merit < _startMerit / 2 ? MaxFactorisations / 2 : MaxFactorisations;
        return linear.Size > MaxToPivot && !_isExact && gateway.Counters.Factorizations - _factorisationsBefore >= allowed;
    }

    /// <summary>
    /// Active sets suit a large matrix that looks monotone, and a sparse one with few variables on a bound, where the first guess is
    /// nearly right. On others they mostly cycle.
    /// </summary>
    private readonly bool PivotsFirst(in LinearisedMcp linear) => _lemke.HasBasis || PrefersPivots || linear.Size < LinearisedMcp.Large
        || (linear.Size <= MaxToPivot && !linear.HasPositiveDiagonal && !IsSparseAndInterior(linear));

    private static bool IsSparseAndInterior(in LinearisedMcp linear)
    {
        int onBound = 0;
        for (int i = 0; i < linear.Size; i++)
            onBound += (linear.Below[i] == 0) != (linear.Above[i] == 0) ? 1 : 0;
        return linear.Jacobian.IsSparse && linear.Jacobian.Values.Length < MaxDensity * linear.Size * linear.Size
            && onBound <= FewOnBounds * linear.Size;
    }

    private void StartPivots(ref Gateway gateway, in LinearisedMcp linear)
    {
        _phase = _hasPivoted || linear.Size > MaxToPivot ? Phase.Done : Phase.Pivots;
        _hasPivoted = true;
        if (_phase == Phase.Pivots)
            _lemke.Start(ref gateway, linear);
    }

    /// <summary>Where rounding has kept the end of the path from the target, active sets refine it.</summary>
    private void EndPivots(Workspace memory, in LinearisedMcp linear)
    {
        _phase = Phase.Done;
        if (!_lemke.HasBasis || MeasureAndKeep(linear) || (_merit < RoundingMerit && _merit < MaxRoundingShare * _startMerit))
            return;
        _lemke.HasBasis = _merit < _startMerit;
        if (_lemke.HasBasis)
            StartActiveSet(memory, linear.Size);
    }

    private readonly void Rewind(in LinearisedMcp linear)
    {
        if (double.IsFinite(Merit))
            _step.CopyFrom(Step);
        else
            _step.Clear();
        linear.Image(_step, _image);
    }

    private bool MeasureAndKeep(in LinearisedMcp linear)
    {
        linear.Image(_step, _image);
        return Keep(linear);
    }

    /// <summary>Keeps the current step if it is the best. True, and done, if the best is within the target.</summary>
    private bool Keep(in LinearisedMcp linear)
    {
        _merit = linear.Merit(_step, _image);
        if (_merit < Merit || _merit <= _target)
        {
            Merit = _merit;
            Step.CopyFrom(_step);
            Image.CopyFrom(_image);
        }
        if (Merit <= _target)
            _phase = Phase.Done;
        return Merit <= _target;
    }
}
