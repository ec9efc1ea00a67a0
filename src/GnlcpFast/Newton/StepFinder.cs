using GnlcpFast.Evaluation;
using GnlcpFast.Memory;

namespace GnlcpFast.Newton;

/// <summary>How hard <see cref="StepFinder"/> tries.</summary>
internal enum Effort
{
    /// <summary>Sweeps and active sets only.</summary>
    Light,

    /// <summary>Also a short affine path and interior points.</summary>
    Normal,

    /// <summary>The affine problem is the real one, so its path is followed much further.</summary>
    Full,
}

/// <summary>Solves a linearisation to a target, by the cheapest of four methods that gets there.</summary>
internal struct StepFinder
{
    /// <summary>Up to this size the affine path is cheaper than interior points.</summary>
    public const int MostToPivot = 300;

    /// <summary>A step this much worse than none comes from a nearly singular matrix, and more rounds will not mend it.</summary>
    private const double BlowUp = 1e4;

    /// <summary>Under this merit, a refinement that gains nothing has met rounding.</summary>
    private const double RoundingMerit = 1e-9;

    /// <summary>Active sets that gain nothing this often are cycling.</summary>
    private const int MostStrikes = 3;

    /// <summary>A sweep's own residual only estimates the merit, so one that looks close gets this many more tries.</summary>
    private const int MostNearMisses = 16;

    /// <summary>Sweeps that show a rate, and that are made on a sparse matrix without asking what a factorisation would cost.</summary>
    private const int FirstSweeps = 3, BlindSweeps = 40;

    /// <summary>The share of a factorisation's cost that sweeps get between two of them.</summary>
    private const double SweepShare = 0.3;

    /// <summary>The best step so far, and its image.</summary>
    public Block<double> Step, Image;

    /// <summary>The factors, which the other stages borrow so that a pattern is analysed once.</summary>
    public ReducedSystem System;

    private Relaxation _relaxation;
    private ActiveSet _activeSet;
    private InteriorPoint _interior;
    private AffinePath _path;
    private Block<double> _step, _image;
    private Phase _phase;
    private Effort _effort;
    private double _startMerit, _target, _merit, _sweepBudget, _lastMerit;
    private long _pivotsLeft;
    private int _nearMisses, _strikes, _fewestChanges;
    private bool _sweepsHelp, _triedPath, _triedInterior;

    private enum Phase
    {
        Sweeps,
        ActiveSet,
        Interior,
        Path,
        Done,
    }

    /// <summary>The model's merit after <see cref="Step"/>.</summary>
    public double Merit { readonly get; private set; }

    /// <summary>Begins a solve. Old factors may be kept, for a problem like the last.</summary>
    public void Reset(bool keepFactors)
    {
        _sweepsHelp = true;
        _relaxation.Reset();
        System.Reset(keepFactors);
    }

    public void Start(Workspace memory, in Linearisation model, double merit, double forcing, Effort effort)
    {
        int n = model.Size;
        memory.Reserve(ref Step, n);
        memory.Reserve(ref Image, n);
        memory.Reserve(ref _step, n, 0);
        memory.Reserve(ref _image, n);
        _image.CopyFrom(model.Values);
        _startMerit = merit;
        _target = forcing * merit;
        _effort = effort;
        _triedPath = _triedInterior = false;
        Merit = double.PositiveInfinity;
        StartActiveSet(memory, n);
        if (CanRelax(model))
            StartSweeps(budget: 0);
    }

    /// <summary>True when it has a step within the target, or has no method left.</summary>
    public bool Advance(ref Gateway gateway, ref Linearisation model)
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
                    Iterate(ref gateway, ref model);
                    break;
                case Phase.Interior:
                    if (!_interior.Iterate(ref gateway, model, ref System, _step, _image) || model.Merit(_step, _image) <= Math.Min(_target / 4, 1e-10 * _startMerit))
                        Polish(gateway.Memory, model);
                    break;
                default:
                    _pivotsLeft--;
                    if (_pivotsLeft < 0 || !_path.Pivot(ref gateway, model, _step, _image))
                        Polish(gateway.Memory, model);
                    break;
            }
        }
        return true;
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
    /// since they move the active set. A few sparse ones are made without the ordering that would tell that cost.
    /// </summary>
    private bool IsSweepingOver(Workspace memory, in Linearisation model, double work)
    {
        int sweeps = _relaxation.Sweeps;
        if (sweeps < FirstSweeps)
            return false;
        double needed = _relaxation.SweepsTo(_target);
        if (_sweepBudget == 0 && model.Jacobian.IsSparse && sweeps + needed < BlindSweeps)
            return false;
        if (_sweepBudget == 0)
            _sweepBudget = System.WholeWork(memory, model.Jacobian) / work;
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

    private void Iterate(ref Gateway gateway, ref Linearisation model)
    {
        if (!_activeSet.Iterate(ref gateway, model, ref System, _step, _image, _target))
        {
            StartNextMethod(ref gateway, ref model);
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
        if (!gains && refined && !System.Regularised && _merit < RoundingMerit)
            _phase = Phase.Done;
        else if ((!gains && (refined || _strikes == MostStrikes)) || HasBlownUp(model))
            StartNextMethod(ref gateway, ref model);
        else if (!refined && model.Jacobian.IsSparse && CanRelax(model))
            StartSweeps(SweepShare * System.WholeWork(gateway.Memory, model.Jacobian) / ReducedSystem.ProductWork(model.Jacobian));
    }

    private readonly bool HasBlownUp(in Linearisation model) =>
        System.Regularised && model.Size >= Linearisation.Large && _merit > BlowUp * _startMerit;

    private void StartNextMethod(ref Gateway gateway, ref Linearisation model)
    {
        int n = model.Size;
        _phase = Phase.Done;
        if (_effort == Effort.Light)
            return;
        _step.Clear();
        _image.CopyFrom(model.Values);
        if (!_triedPath && n <= MostToPivot)
        {
            _path.Start(ref gateway, ref model, _step, _image);
            (_phase, _triedPath, _pivotsLeft) = (Phase.Path, true, _effort == Effort.Full ? 1000 + (40L * n) : 50 + (20L * n));
        }
        else if (!_triedInterior && (n >= Linearisation.Large || _effort == Effort.Full || _pivotsLeft >= 0))
        {
            // A small problem whose path was too long is not monotone, and would defeat interior points too.
            _interior.Start(gateway.Memory, model, _step, _image);
            (_phase, _triedInterior) = (Phase.Interior, true);
        }
    }

    /// <summary>Active sets put the result of another method exactly on its bounds, and remove its rounding.</summary>
    private void Polish(Workspace memory, in Linearisation model)
    {
        bool exact = _phase == Phase.Path;
        if (Keep(model) && exact)
            return;
        StartActiveSet(memory, model.Size);
        _strikes = 1;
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
