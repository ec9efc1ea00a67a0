using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;

namespace GnlcpFast.Lcp;

/// <summary>
/// Solves the Newton equations of the free variables. Factors of an earlier Jacobian or active set serve as a
/// preconditioner for as long as that is cheaper than new ones.
/// </summary>
internal struct ReducedSystem
{
    /// <summary>A singular matrix is factored with this proximal term; repeating the solve removes its effect where it can.</summary>
    private const double SingularDamping = 1e-9;

    /// <summary>An entry of sparse factors takes, in a solve, as long as this many multiply-adds in a tile.</summary>
    private const double FactorEntryWork = 16;

    /// <summary>The share of the right-hand side that refinement aims to leave.</summary>
    private const double Accuracy = 1e-10;

    /// <summary>Static pivots that leave more than this share are replaced by pivoting.</summary>
    private const double MaxStaticError = 1e-4;

    /// <summary>A step along a path need not be exact.</summary>
    private const double PathAccuracy = 1e-6;

    /// <summary>If a guess at the active set defeats static pivots, it is probably singular. Finding out is worth only this much.</summary>
    private const double MaxToPivotOnGuess = 2e7;

    /// <summary>Up to this size, checking static pivots costs more than choosing good ones.</summary>
    private const int MaxToAlwaysPivot = 16;

    /// <summary>Beside a scaled shift above this, the rest of a row hardly counts.</summary>
    private const double DominantShift = 1e4;

    /// <summary>The steps of GMRES that show a rate.</summary>
    private const int MinSteps = 3;

    private Deferred<SubmatrixLu> _deferred;
    private Block<bool> _included;
    private IterativeSystem _iterative;
    private Gmres _gmres;
    private Block<double> _shift, _work, _product;
    private int _version, _shape;

    // After each failure of static pivots, twice as many factorisations as after the last one go straight to pivoting.
    private int _pivotingBackoff, _pivotingLeft;
    private bool _factored;

    // Factors whose first solve needed no refinement are not checked again.
    private bool _isProven;

    // What has been spent on the present factors as a preconditioner in this solve. In time, new ones are cheaper.
    private double _reuseWork;

    /// <summary>Whether the factors in use are those of a singular matrix with a proximal term.</summary>
    public bool Regularised { readonly get; private set; }

    /// <summary>The time of the last factorisation in this solve; 0 before the first.</summary>
    public double LastWork { readonly get; private set; }

    private readonly ref SubmatrixLu Lu => ref _deferred.Value;

    public void Reset(Workspace memory, bool keepFactors)
    {
        _iterative.Reset(memory);
        _factored &= keepFactors;
        _reuseWork = 0;
        _pivotingBackoff = _pivotingLeft = 0;
        LastWork = 0;
    }

    /// <summary>The factors for the rows that make J symmetric; empty if there are none.</summary>
    public ReadOnlySpan<double> SymmetryFactors(Workspace memory, in LinearisedMcp linear) =>
        _deferred.In(memory).Symmetry.Holds(memory, linear.Jacobian, linear.Version) ? Lu.Symmetry.Factors.Span : [];

    /// <summary>Whether the equations go to conjugate gradients.</summary>
    public bool Iterates(Workspace memory, in LinearisedMcp linear) => _iterative.Suits(memory, linear, ref _deferred.In(memory).Symmetry);

    /// <summary>The time of solving for all variables.</summary>
    public double WholeWork(Workspace memory, in LinearisedMcp linear) =>
        Iterates(memory, linear) ? IterativeSystem.ExpectedWork(linear) : _deferred.In(memory).WholeWork(memory, linear.Jacobian);

    /// <summary>
    /// Replaces a right-hand side, 0 outside the free variables, with a solution whose weighted residual is within the tolerance,
    /// or, if the set of free variables is still a guess, well under that of the right-hand side.
    /// </summary>
    public bool Solve(ref Gateway gateway, in LinearisedMcp linear, Block<bool> free, Block<double> x, double tolerance)
    {
        if (Iterates(gateway.Memory, linear)
            && _iterative.TrySolve(ref gateway, View(linear) with { Included = free, Shift = linear.Shift }, Lu.Symmetry, x, tolerance))
        {
            Regularised = _factored = false;
            return true;
        }
        bool usable = _factored && _shape == linear.Jacobian.Shape;
        if (usable && _version == linear.Version && free.Span.SequenceEqual(_included))
            return Solve(ref gateway, linear, x, isGuess: true);
        if (usable && !Regularised && linear.Size >= LinearisedMcp.Large && TryOldFactors(ref gateway, linear, free, x, tolerance))
            return true;
        if (!Factor(ref gateway, linear, free, linear.Shift) || !Solve(ref gateway, linear, x, isGuess: true))
            return false;
        _version = linear.Version;
        return true;
    }

    /// <summary>Factors J + diag(shift) on these variables, for <see cref="SolveFactored"/>.</summary>
    public bool Factor(ref Gateway gateway, in LinearisedMcp linear, Block<bool> included, Block<double> shift)
    {
        _factored = false;
        _version = linear.Version - 1;
        _shape = linear.Jacobian.Shape;
        _reuseWork = 0;
        gateway.Memory.Reserve(ref _included, linear.Size);
        gateway.Memory.Reserve(ref _shift, linear.Size);
        _included.CopyFrom(included);
        _shift.CopyFrom(shift);
        _pivotingLeft--;
        return Factor(ref gateway, linear, mustPivot: _pivotingLeft >= 0 || linear.Size <= MaxToAlwaysPivot);
    }

    /// <summary>Replaces a right-hand side, 0 outside the variables factored, with the solution; or with NaN if there is none.</summary>
    public void SolveFactored(ref Gateway gateway, in LinearisedMcp linear, Block<double> x)
    {
        gateway.Memory.Reserve(ref _work, linear.Size);
        _work.CopyFrom(x);
        if (!Solve(ref gateway, linear, x, isGuess: false))
            x.Fill(double.NaN);
        else if (!_isProven || !Lu.Factors.IsStatic)
            RelaxDominantRows(ref gateway, linear, _work, x);
    }

    public readonly double SolvesPerFactorisation(in LinearisedMcp linear) => Lu.Factors.Work / SolveWork(linear);

    private readonly Submatrix View(in LinearisedMcp linear) => new()
    {
        Whole = linear.Jacobian,
        Version = linear.Version,
        Included = _included,
        Shift = _shift,
        Scale = linear.Scale,
        Weight = linear.Weight,
    };

    private bool Factor(ref Gateway gateway, in LinearisedMcp linear, bool mustPivot)
    {
        Regularised = !TryFactor(ref gateway, linear, mustPivot);
        if (!Regularised || gateway.Memory.InterruptCheck.HasStopped)
            return _factored;
        for (int i = 0; i < linear.Size; i++)
            _shift[i] += SingularDamping / (linear.Scale[i] * linear.Weight[i]);
        return TryFactor(ref gateway, linear, mustPivot);
    }

    private bool TryFactor(ref Gateway gateway, in LinearisedMcp linear, bool mustPivot)
    {
        _factored = _isProven = false;
        gateway.Counters.Factorizations++;
        _factored = _deferred.In(gateway.Memory).Factor(gateway.Memory, View(linear), mustPivot);
        LastWork = Lu.Factors.Work;
        gateway.Spend(LastWork);
        return _factored;
    }

    private bool Solve(ref Gateway gateway, in LinearisedMcp linear, Block<double> x, bool isGuess)
    {
        if (!_factored)
            return false;
        if (_isProven)
        {
            Lu.Solve(x);
            gateway.Spend(SolveWork(linear));
            return true;
        }
        double left = Lu.SolveAndRefine(gateway.Memory, View(linear), x, isGuess ? Accuracy : PathAccuracy);
        gateway.Spend(Lu.Solves * SolveWork(linear));
        _isProven = Lu.Solves == 1 && left <= Accuracy;
        if (left <= MaxStaticError)
            return true;
        if (isGuess && Lu.Factors.Work > MaxToPivotOnGuess)
        {
            Regularised = true;
            return double.IsFinite(left);
        }
        Lu.Undo(x);
        _pivotingLeft = _pivotingBackoff;
        _pivotingBackoff = Math.Min((2 * _pivotingBackoff) + 1, 1 << 20);
        return Factor(ref gateway, linear, mustPivot: true) && Solve(ref gateway, linear, x, isGuess);
    }

    /// <summary>
    /// A barrier multiplies the error of a variable near its bound by a huge shift. That variable's own row gives it far more exactly
    /// than ill-conditioned factors do.
    /// </summary>
    private void RelaxDominantRows(ref Gateway gateway, in LinearisedMcp linear, Block<double> right, Block<double> x)
    {
        gateway.Memory.Reserve(ref _product, linear.Size);
        View(linear).Multiply(x, _product);
        gateway.Spend(linear.Jacobian.ProductWork);
        for (int i = 0; i < linear.Size; i++)
        {
            if (_included[i] && _shift[i] * linear.Weight[i] * linear.Scale[i] > DominantShift)
                x[i] += (right[i] - _product[i]) / _shift[i];
        }
    }

    private readonly double SolveWork(in LinearisedMcp linear) =>
        linear.Jacobian.ProductWork + (Lu.Factors.Entries * (linear.Jacobian.IsSparse ? FactorEntryWork : SquareMatrix.DenseEntryWork));

    private bool TryOldFactors(ref Gateway gateway, in LinearisedMcp linear, Block<bool> free, Block<double> x, double tolerance)
    {
        // Each variable that has come or gone costs about one more step.
        double stepWork = SolveWork(linear);
        int budget = (int)Math.Min(Gmres.MaxSteps, Lu.Factors.Work / stepWork), changes = 0, n = linear.Size;
        for (int i = 0; i < n; i++)
            changes += free[i] != _included[i] ? 1 : 0;
        bool rough = changes > budget && !linear.Jacobian.IsSparse;

        // At a warm start the matrix may not have changed at all.
        budget = LastWork == 0 && changes == 0 ? Math.Max(budget, MinSteps) : budget;
        if (budget < MinSteps || _reuseWork > 1.5 * Lu.Factors.Work || (changes > 2 * budget && !rough))
            return false;

        gateway.Memory.Reserve(ref _work, n);
        gateway.Memory.Reserve(ref _product, n);
        for (int i = 0; i < n; i++)
            _work[i] = x[i] * linear.Weight[i];
        _gmres.Start(gateway.Memory, _work, budget);
        double first = _gmres.Residual;
        tolerance = rough ? Math.Max(tolerance, 0.1 * first) : tolerance;
        while (!(_gmres.Residual <= tolerance))
        {
            bool onCourse = _gmres.Steps < MinSteps || _gmres.Residual <= first * Math.Pow(tolerance / first, 0.7 * _gmres.Steps / budget);
            if (_gmres.Steps == budget || !onCourse)
                return false;
            Precondition(linear, free, _gmres.Newest, _work);
            linear.Jacobian.MultiplyRows(free, _work, _product);
            for (int i = 0; i < n; i++)
                _product[i] = free[i] ? (_product[i] + (linear.Shift[i] * _work[i])) * linear.Weight[i] : 0;
            _gmres.Extend(_product);
            gateway.Spend(stepWork);
            _reuseWork += stepWork;
        }
        _gmres.Finish(_product);
        Precondition(linear, free, _product, x);
        return true;
    }

    private readonly void Precondition(in LinearisedMcp linear, Block<bool> free, Block<double> weighted, Block<double> result)
    {
        for (int i = 0; i < result.Length; i++)
            result[i] = weighted[i] / linear.Weight[i];
        Lu.Solve(result);
        for (int i = 0; i < result.Length; i++)
        {
            if (free[i] != _included[i])
                result[i] = free[i] ? weighted[i] / linear.Weight[i] * linear.InverseDiagonal[i] : 0;
        }
    }
}
