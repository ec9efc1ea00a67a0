using GnlcpFast.Evaluation;
using GnlcpFast.Memory;

namespace GnlcpFast.Newton;

/// <summary>How hard <see cref="StepFinder"/> tries.</summary>
internal enum Effort
{
    /// <summary>The affine problem is only a model.</summary>
    Normal,

    /// <summary>The affine problem is the real one, so it gets more factorisations.</summary>
    Full,
}

/// <summary>Solves a linearisation to a target, by the cheapest method that gets there.</summary>
internal struct StepFinder
{
    /// <summary>Above this size there is no pivoting, and a model that defeats active sets is left to the attempts on f itself.</summary>
    public const int MostToPivot = 300;

    /// <summary>A step this much worse than none comes from a nearly singular matrix, and more rounds will not mend it.</summary>
    private const double BlowUp = 1e4;

    /// <summary>Under this merit, a refinement that gains nothing has met rounding.</summary>
    private const double RoundingMerit = 1e-9;

    /// <summary>A step that leaves this share of the merit, all of it rounding, is good enough.</summary>
    private const double Worthwhile = 0.1;

    /// <summary>Active sets that gain nothing this often are cycling.</summary>
    private const int MostStrikes = 3;

    private const int MostFactorisations = 6;

    /// <summary>A sweep's own residual only estimates the merit, so one that looks close gets this many more tries.</summary>
    private const int MostNearMisses = 16;

    /// <summary>Sweeps that show a rate, and that are made on a sparse matrix without asking what a factorisation would cost.</summary>
    private const int FirstSweeps = 3, BlindSweeps = 150;

    /// <summary>The share of a factorisation's cost that sweeps get between two of them.</summary>
    private const double SweepShare = 0.3;

    /// <summary>The best step so far, and its image.</summary>
    public Block<double> Step, Image;

    /// <summary>The factors, which the other stages borrow so that a pattern is analysed once.</summary>
    public ReducedSystem System;

    private Relaxation _relaxation;
    private Chain _chain;
    private ActiveSet _activeSet;
    private Restarting _restarting;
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
        _relaxation.Reset();
        _restarting.HasBasis = false;
        System.Reset(memory, keepFactors);
    }

    public void Start(ref Gateway gateway, in Linearisation model, double merit, double forcing, Effort effort)
    {
        Workspace memory = gateway.Memory;
        _factorisationsBefore = gateway.Tally.Factorizations;
        int n = model.Size;
        memory.Reserve(ref Step, n);
        memory.Reserve(ref Image, n);
        memory.Reserve(ref _step, n, 0);
        memory.Reserve(ref _image, n);
        _image.CopyFrom(model.Values);
        _startMerit = merit;
        _target = forcing * merit;
        _effort = effort;
        _hasPivoted = false;
        Merit = double.PositiveInfinity;
        StartActiveSet(memory, n);
        if (_chain.Suits(model.Jacobian) && GuessAlongChain(memory, model))
            return;
        if (PivotsFirst(model))
            StartPivots(ref gateway, model);
        else if (CanRelax(model))
            StartSweeps(budget: 0);
    }

    /// <summary>True when it has a step within the target, or has no method left.</summary>
    public bool Advance(ref Gateway gateway, in Linearisation model)
    {
        while (_phase != Phase.Done)
        {
            if (gateway.Budget.PauseDue || gateway.Ended)
                return false;
            switch (_phase)
            {
                case Phase.Sweeps:
                    Sweep(ref gateway, model);
                    break;
                case Phase.ActiveSet:
                    Iterate(ref gateway, model);
                    break;
                default:
                    if (!_restarting.Pivot(ref gateway, model, _step))
                        EndPivots(gateway.Memory, model);
                    break;
            }
        }
        return true;
    }

    /// <summary>True if a guess is within the target. Otherwise the best one, if it is better than no step, is where the other methods start.</summary>
    private bool GuessAlongChain(Workspace memory, in Linearisation model)
    {
        memory.Reserve(ref _firstGuess, model.Size);
        for (int guess = 0; guess < 3; guess++)
        {
            if (guess < 2)
                _chain.Guess(memory, model, (2 * guess) - 1, _step);
            else
                Chain.Join(model, _step, _firstGuess);
            if (guess == 0)
                _firstGuess.CopyFrom(_step);
            model.Image(_step, _image);
            if (Keep(model))
                return true;
        }
        Merit = Merit < _startMerit ? Merit : double.PositiveInfinity;
        Rewind(model);
        return false;
    }

    private readonly bool CanRelax(in Linearisation model) => _sweepsHelp && model.HasPositiveDiagonal && model.Size >= Linearisation.Large;

    private void StartSweeps(double budget)
    {
        _phase = Phase.Sweeps;
        _sweepBudget = budget;
        _nearMisses = 0;
        _relaxation.Start();
    }

    private void Sweep(ref Gateway gateway, in Linearisation model)
    {
        _relaxation.Sweep(model, _step);
        double work = ReducedSystem.ProductWork(model.Jacobian);
        gateway.Spend(work);
        if (_relaxation.Diverges)
        {
            _sweepsHelp = _relaxation.TryCalm();
            Rewind(model);
            _phase = Phase.ActiveSet;
            return;
        }
        bool close = _relaxation.Residual <= _target;
        if (!close && !IsSweepingOver(gateway.Memory, model, work))
            return;
        model.Image(_step, _image);
        _nearMisses++;
        if (!Keep(model) && (!close || _nearMisses > MostNearMisses))
            _phase = Phase.ActiveSet;
    }

    /// <summary>
    /// Sweeps may cost as much as one factorisation. Dense ones stop as soon as they are off course for the target; sparse ones go on,
    /// since they move the active set. The first factorisation also pays for an ordering, so up to that cost they do not ask.
    /// </summary>
    private bool IsSweepingOver(Workspace memory, in Linearisation model, double work)
    {
        int sweeps = _relaxation.Sweeps;
        if (sweeps < FirstSweeps)
            return false;
        double needed = _relaxation.SweepsTo(_target);
        bool isBlind = _sweepBudget == 0 && model.Jacobian.IsSparse && System.LastWork == 0;
        if (isBlind && (sweeps < BlindSweeps / 4 || sweeps + needed < BlindSweeps) && !System.Iterates(memory, model))
            return false;
        if (_sweepBudget == 0)
            _sweepBudget = System.WholeWork(memory, model) / work;
        if (sweeps + needed <= _sweepBudget)
            return false;
        _sweepsHelp = model.Jacobian.IsSparse;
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

    private void Iterate(ref Gateway gateway, in Linearisation model)
    {
        if (!_activeSet.Iterate(ref gateway, model, ref System, _step, _image, _target))
        {
            StartPivots(ref gateway, model);
            return;
        }
        if (Keep(model))
            return;

        // With the same set again, the solve was a refinement; once those stop gaining, only rounding is left.
        int changes = _activeSet.Changes;
        bool gains = _merit < _lastMerit / 4 || (changes > 0 && changes <= 0.7 * _fewestChanges);
        bool refined = changes == 0;
        _lastMerit = refined ? _merit : Math.Min(_lastMerit, _merit);
        _fewestChanges = refined ? _fewestChanges : Math.Min(_fewestChanges, changes);
        _strikes += gains ? 0 : 1;
        if ((!gains && refined && !System.Regularised && _merit < RoundingMerit) || HasSpentEnough(gateway, model))
            _phase = Phase.Done;
        else if ((!gains && (refined || _strikes == MostStrikes)) || HasBlownUp(model))
            StartPivots(ref gateway, model);
        else if (!refined && model.Jacobian.IsSparse && CanRelax(model))
            StartSweeps(SweepShare * System.WholeWork(gateway.Memory, model) / ReducedSystem.ProductWork(model.Jacobian));
    }

    /// <summary>A large model that is not f itself is worth few factorisations: the next one will guess better.</summary>
    private readonly bool HasSpentEnough(in Gateway gateway, in Linearisation model) => model.Size > MostToPivot && _effort != Effort.Full
        && gateway.Tally.Factorizations - _factorisationsBefore >= (Merit < _startMerit / 2 ? MostFactorisations / 2 : MostFactorisations);

    private readonly bool HasBlownUp(in Linearisation model) =>
        System.Regularised && model.Size >= Linearisation.Large && _merit > BlowUp * _startMerit;

    /// <summary>Active sets, with sweeps between them, suit a large matrix that looks monotone. On others they mostly cycle.</summary>
    private readonly bool PivotsFirst(in Linearisation model) =>
        _restarting.HasBasis || model.Size < Linearisation.Large || (model.Size <= MostToPivot && !model.HasPositiveDiagonal);

    private void StartPivots(ref Gateway gateway, in Linearisation model)
    {
        _phase = _hasPivoted || model.Size > MostToPivot ? Phase.Done : Phase.Pivots;
        _hasPivoted = true;
        if (_phase == Phase.Pivots)
            _restarting.Start(ref gateway, model);
    }

    /// <summary>Where rounding has kept the end of the path from the target, active sets refine it.</summary>
    private void EndPivots(Workspace memory, in Linearisation model)
    {
        _phase = Phase.Done;
        if (!_restarting.HasBasis)
            return;
        model.Image(_step, _image);
        if (Keep(model) || (_merit < RoundingMerit && _merit < Worthwhile * _startMerit))
            return;
        _restarting.HasBasis = _merit < _startMerit;
        if (_restarting.HasBasis)
            StartActiveSet(memory, model.Size);
    }

    private readonly void Rewind(in Linearisation model)
    {
        if (double.IsFinite(Merit))
            _step.CopyFrom(Step);
        else
            _step.Clear();
        model.Image(_step, _image);
    }

    /// <summary>Keeps the current step if it is the best. True, and done, if the best is within the target.</summary>
    private bool Keep(in Linearisation model)
    {
        _merit = model.Merit(_step, _image);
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
