using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Memory;

namespace GnlcpFast.Lcp;

/// <summary>How hard <see cref="LcpSolver"/> tries.</summary>
internal enum Effort
{
    /// <summary>The affine problem is only a model.</summary>
    Normal,

    /// <summary>The affine problem is the real one, so it gets more factorisations.</summary>
    Full,
}

/// <summary>Solves a linearisation to a target, by the cheapest method that gets there.</summary>
internal struct LcpSolver
{
    /// <summary>Above this size there is no pivoting, and a model that defeats active sets is left to the attempts on f itself.</summary>
    public const int MaxToPivot = 300;

    /// <summary>A step this much worse than none comes from a nearly singular matrix, and more rounds will not mend it.</summary>
    private const double BlowUp = 1e4;

    /// <summary>Under this merit, a refinement that gains nothing has met rounding.</summary>
    private const double RoundingMerit = 1e-9;

    /// <summary>A step that leaves this share of the merit, all of it rounding, is good enough.</summary>
    private const double Worthwhile = 0.1;

    /// <summary>Active sets that gain nothing this often are cycling.</summary>
    private const int MaxStrikes = 3;

    private const int MaxFactorisations = 6;

    /// <summary>A sweep's own residual only estimates the merit, so one that looks close gets this many more tries.</summary>
    private const int MaxNearMisses = 16;

    /// <summary>Sweeps that show a rate, and that are made on a sparse matrix without asking what a factorisation would cost.</summary>
    private const int FirstSweeps = 3, BlindSweeps = 150;

    /// <summary>The share of a factorisation's cost that sweeps get between two of them.</summary>
    private const double SweepShare = 0.3;

    /// <summary>The best step so far, and its image.</summary>
    public Block<double> Step, Image;

    /// <summary>The factors, which the other stages borrow so that a pattern is analysed once.</summary>
    public ReducedSystem System;

    private ProjectedSor _sor;
    private BrennanSchwartz _tridiagonal;
    private ActiveSet _activeSet;
    private WarmStartedLemke _lemke;
    private Block<double> _step, _image, _firstGuess;
    private Phase _phase;
    private Effort _effort;
    private double _startMerit, _target, _merit, _sweepBudget, _lastMerit;
    private long _factorisationsBefore;
    private int _nearMisses, _strikes, _fewestChanges;
    private bool _sweepsHelp, _hasPivoted;

    private enum Phase
    {
        Sweeps,
        ActiveSet,
        Pivots,
        Done,
    }

    /// <summary>The model's merit after <see cref="Step"/>.</summary>
    public double Merit { readonly get; private set; }

    /// <summary>Whether it did its utmost and still missed the target by more than rounding.</summary>
    public readonly bool HasGivenUp => _effort == Effort.Full && Merit > _target && Merit > RoundingMerit;

    /// <summary>Begins a solve. Old factors may be kept, for a problem like the last.</summary>
    public void Reset(Workspace memory, bool keepFactors)
    {
        _sweepsHelp = true;
        _sor.Reset();
        _lemke.HasBasis = false;
        System.Reset(memory, keepFactors);
    }

    public void Start(ref Gateway gateway, in LinearisedMcp linear, double merit, double forcing, Effort effort)
    {
        Workspace memory = gateway.Memory;
        _factorisationsBefore = gateway.Counters.Factorizations;
        int n = linear.Size;
        memory.Reserve(ref Step, n);
        memory.Reserve(ref Image, n);
        memory.Reserve(ref _step, n, 0);
        memory.Reserve(ref _image, n);
        _image.CopyFrom(linear.Values);
        _startMerit = merit;
        _target = forcing * merit;
        _effort = effort;
        _hasPivoted = false;
        Merit = double.PositiveInfinity;
        StartActiveSet(memory, n);
        if (_tridiagonal.Suits(linear.Jacobian) && GuessTridiagonal(memory, linear))
            return;
        if (PivotsFirst(linear))
            StartPivots(ref gateway, linear);
        else if (CanRelax(linear))
            StartSweeps(budget: 0);
    }

    /// <summary>True when it has a step within the target, or has no method left.</summary>
    public bool Advance(ref Gateway gateway, in LinearisedMcp linear)
    {
        while (_phase != Phase.Done)
        {
            if (gateway.Budget.PauseDue || gateway.Ended)
                return false;
            switch (_phase)
            {
                case Phase.Sweeps:
                    Sweep(ref gateway, linear);
                    break;
                case Phase.ActiveSet:
                    Iterate(ref gateway, linear);
                    break;
                default:
                    if (!_lemke.Pivot(ref gateway, linear, _step))
                        EndPivots(gateway.Memory, linear);
                    break;
            }
        }
        return true;
    }

    /// <summary>True if a guess is within the target. Otherwise the best one, if it is better than no step, is where the other methods start.</summary>
    private bool GuessTridiagonal(Workspace memory, in LinearisedMcp linear)
    {
        memory.Reserve(ref _firstGuess, linear.Size);
        for (int guess = 0; guess < 3; guess++)
        {
            if (guess < 2)
                _tridiagonal.Guess(memory, linear, (2 * guess) - 1, _step);
            else
                BrennanSchwartz.Join(linear, _step, _firstGuess);
            if (guess == 0)
                _firstGuess.CopyFrom(_step);
            linear.Image(_step, _image);
            if (Keep(linear))
                return true;
        }
        Merit = Merit < _startMerit ? Merit : double.PositiveInfinity;
        Rewind(linear);
        return false;
    }

    private readonly bool CanRelax(in LinearisedMcp linear) => _sweepsHelp && linear.HasPositiveDiagonal && linear.Size >= LinearisedMcp.Large;

    private void StartSweeps(double budget)
    {
        _phase = Phase.Sweeps;
        _sweepBudget = budget;
        _nearMisses = 0;
        _sor.Start();
    }

    private void Sweep(ref Gateway gateway, in LinearisedMcp linear)
    {
        _sor.Sweep(linear, _step);
        double work = linear.Jacobian.ProductWork;
        gateway.Spend(work);
        if (_sor.Diverges)
        {
            _sweepsHelp = _sor.TryCalm();
            Rewind(linear);
            _phase = Phase.ActiveSet;
            return;
        }
        bool close = _sor.Residual <= _target;
        if (!close && !IsSweepingOver(gateway.Memory, linear, work))
            return;
        linear.Image(_step, _image);
        _nearMisses++;
        if (!Keep(linear) && (!close || _nearMisses > MaxNearMisses))
            _phase = Phase.ActiveSet;
    }

    /// <summary>
    /// Sweeps may cost as much as one factorisation. Dense ones stop as soon as they are off course for the target; sparse ones go on,
    /// since they move the active set. The first factorisation also pays for an ordering, so up to that cost they do not ask.
    /// </summary>
    private bool IsSweepingOver(Workspace memory, in LinearisedMcp linear, double work)
    {
        int sweeps = _sor.Sweeps;
        if (sweeps < FirstSweeps)
            return false;
        double needed = _sor.SweepsTo(_target);
        bool isBlind = _sweepBudget == 0 && linear.Jacobian.IsSparse && System.LastWork == 0;
        if (isBlind && (sweeps < BlindSweeps / 4 || sweeps + needed < BlindSweeps) && !System.Iterates(memory, linear))
            return false;
        if (_sweepBudget == 0)
            _sweepBudget = System.WholeWork(memory, linear) / work;
        if (sweeps + needed <= _sweepBudget)
            return false;
        _sweepsHelp = linear.Jacobian.IsSparse;
        return !_sweepsHelp || sweeps >= _sweepBudget;
    }

    private void StartActiveSet(Workspace memory, int size)
    {
        _activeSet.Start(memory, size);
        _phase = Phase.ActiveSet;
        _strikes = 0;
        _fewestChanges = int.MaxValue;
        _lastMerit = double.PositiveInfinity;
    }

    private void Iterate(ref Gateway gateway, in LinearisedMcp linear)
    {
        if (!_activeSet.Iterate(ref gateway, linear, ref System, _step, _image, _target))
        {
            StartPivots(ref gateway, linear);
            return;
        }
        if (Keep(linear))
            return;

        // With the same set again, the solve was a refinement; once those stop gaining, only rounding is left.
        int changes = _activeSet.Changes;
        bool gains = _merit < _lastMerit / 4 || (changes > 0 && changes <= 0.7 * _fewestChanges);
        bool refined = changes == 0;
        _lastMerit = refined ? _merit : Math.Min(_lastMerit, _merit);
        _fewestChanges = refined ? _fewestChanges : Math.Min(_fewestChanges, changes);
        _strikes += gains ? 0 : 1;
        if ((!gains && refined && !System.Regularised && _merit < RoundingMerit) || HasSpentEnough(gateway, linear))
            _phase = Phase.Done;
        else if ((!gains && (refined || _strikes == MaxStrikes)) || HasBlownUp(linear))
            StartPivots(ref gateway, linear);
        else if (!refined && linear.Jacobian.IsSparse && CanRelax(linear))
            StartSweeps(SweepShare * System.WholeWork(gateway.Memory, linear) / linear.Jacobian.ProductWork);
    }

    /// <summary>A large model that is not f itself is worth few factorisations: the next one will guess better.</summary>
    private readonly bool HasSpentEnough(in Gateway gateway, in LinearisedMcp linear) => linear.Size > MaxToPivot && _effort != Effort.Full
        && gateway.Counters.Factorizations - _factorisationsBefore >= (Merit < _startMerit / 2 ? MaxFactorisations / 2 : MaxFactorisations);

    private readonly bool HasBlownUp(in LinearisedMcp linear) =>
        System.Regularised && linear.Size >= LinearisedMcp.Large && _merit > BlowUp * _startMerit;

    /// <summary>Active sets, with sweeps between them, suit a large matrix that looks monotone. On others they mostly cycle.</summary>
    private readonly bool PivotsFirst(in LinearisedMcp linear) =>
        _lemke.HasBasis || linear.Size < LinearisedMcp.Large || (linear.Size <= MaxToPivot && !linear.HasPositiveDiagonal);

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
        if (!_lemke.HasBasis)
            return;
        linear.Image(_step, _image);
        if (Keep(linear) || (_merit < RoundingMerit && _merit < Worthwhile * _startMerit))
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
