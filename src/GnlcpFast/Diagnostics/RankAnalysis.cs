using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;
using GnlcpFast.Scaling;
using GnlcpFast.Sensitivities;

namespace GnlcpFast.Diagnostics;

/// <summary>
/// The findings that come from the null spaces of the equilibrated Jacobian. A random vector is projected on a null space, which gives
/// a vector whose nonzeros are all the rows or columns that take part in it, for one factorisation however large its dimension is.
/// </summary>
internal struct RankAnalysis
{
    /// <summary>Singular values under this count as 0 in an exact Jacobian.</summary>
    private const double ExactRankTolerance = 1e-11;

    /// <summary>The same for second-order differences.</summary>
    private const double EstimatedRankTolerance = 1e-8;

    /// <summary>Near a solution, a singular J is off by about the relative residual, which is allowed for with this margin.</summary>
    private const double ResidualMargin = 100;

    private const double MaxRankTolerance = 1e-6;

    /// <summary>Entries of a null vector under this share of its largest are errors.</summary>
    private const double MinEntry = 1e-6;

    /// <summary>The relative move along a null vector with which f itself is asked whether the solution goes on.</summary>
    private const double TrialMove = 0.03;

    /// <summary>The chord steps that may bring that point back to a solution. Each gains about the factor of the move.</summary>
    private const int MaxCorrections = 15;

    /// <summary>The rounding of f, as a generous share of its terms.</summary>
    private const double Rounding = 1e-13;

    /// <summary>A Newton step of this share of a variable, or of 1, is too long for a solution.</summary>
    private const double LongStep = 1e-3;

    /// <summary>For a small variable it is this share of itself, if neither end of the step is 0 within the default tolerance.</summary>
    private const double LongRelativeStep = 0.05;

    /// <summary>A factorisation may take this many multiply-adds, about a minute. Beyond that these findings are left out.</summary>
    private const double MaxWork = 1e12;

    private DampedLeastSquares _system;
    private Equilibration _equilibration;
    private Block<double> _weights, _scale, _vector, _step;

    /// <summary>Looks among the rows that are not held, with their whole gradients.</summary>
    public void FindDependentEquations(in Examination at, bool isEstimated, ref Findings findings)
    {
        if (!TryFactor(at, isEstimated, isForSolutions: false) || !TryFindNullVector(at, isLeft: true))
            return;
        NoteSupport(at, ref findings);

        // With a variable that nothing depends on, the other equations cannot but be dependent.
        if (findings.Has(FindingKind.UnusedVariable) && 2 * findings.Noted.Length > at.Size)
            findings.Discard();
        findings.Add(at.Memory, FindingKind.DependentEquations);
    }

    /// <summary>For a solution: looks at the rows that are not held, as functions of the variables that are inside their bounds.</summary>
    public void ExamineSolution<T>(in Examination at, scoped ref T function, Block<bool> isUnused, ref Findings findings)
        where T : IParametric, allows ref struct
    {
        if (!TryFactor(at, function.IsEstimated, isForSolutions: true, isUnused))
            return;
        FindInaccurate(at, ref findings);
        if (!TryFindNullVector(at, isLeft: false))
            return;
        double move = Math.Min(TrialMove, LongestMove(at) / 2);
        if (!StaysSolution(at, ref function, move) && !StaysSolution(at, ref function, move / 10))
            return;
        NoteSupport(at, ref findings);
        findings.Add(at.Memory, FindingKind.NotIsolated, new FindingRecord { IsProportional = IsProportional(at, findings.Noted) });
    }

    private bool TryFactor(in Examination at, bool isEstimated, bool isForSolutions, Block<bool> isUnused = default)
    {
        Workspace memory = at.Memory;
        memory.Reserve(ref _weights, at.Size);
        memory.Reserve(ref _scale, at.Size);
        memory.Reserve(ref _vector, at.Size);
        memory.Reserve(ref _step, at.Size);
        double tolerance = isEstimated ? EstimatedRankTolerance : ExactRankTolerance;
        for (int i = 0; i < at.Size; i++)
        {
            bool isOpen = isForSolutions || at.IsEquation(i) || at.IsInside(i) || Math.Abs(at.At.Values[i]) > at.Tolerance;
            bool moves = isForSolutions ? at.IsInside(i) && !isUnused[i] && !at.IsSteep[i] : !at.Gateway.IsFixed(i);
            _weights[i] = isOpen && !at.IsHeld(i) ? 1 : 0;
            _scale[i] = moves ? at.At.Units[i] : 0;
            if (at.IsSolved && _weights[i] > 0 && at.At.Ranges[i] > 0)
                tolerance = Math.Max(tolerance, Math.Min(MaxRankTolerance, ResidualMargin * Math.Abs(at.At.Values[i]) / at.At.Ranges[i]));
        }
        _equilibration.Apply(memory, at.Jacobian, _weights, _scale, rowsFirst: true);
        return _system.Analyse(memory, at.Jacobian) <= MaxWork
            && _system.Factor(memory, at.Jacobian, _weights, default, _scale, tolerance * tolerance, mustPivot: true);
    }

    /// <summary>
    /// Repeated projection damps what is only nearly null. True if the last one
    /// has kept the vector, whose largest entry is 1.
    /// </summary>
    private bool TryFindNullVector(in Examination at, bool isLeft)
    {
        const int Projections = 4;
        for (int i = 0; i < at.Size; i++)
            _vector[i] = (isLeft ? _weights[i] : _scale[i]) > 0 ? 0.5 + PseudoRandom.At(i) : 0;
        double kept = 0;
        for (int k = 0; k < Projections; k++)
        {
            if (isLeft)
                _system.ProjectOnLeftNullSpace(at.Memory, _vector);
            else
                _system.ProjectOnNullSpace(at.Memory, _vector);
            kept = Vectors.LargestMagnitude(_vector);
            if (!double.IsNormal(kept))
                return false;
            Vectors.Scale(_vector, 1 / kept);
        }
        return kept > 0.5;
    }

    private readonly void NoteSupport(in Examination at, ref Findings findings)
    {
        for (int i = 0; i < at.Size; i++)
        {
            if (Math.Abs(_vector[i]) > MinEntry)
                findings.Note(at.Memory, i);
        }
    }

    /// <summary>The Gauss-Newton step for these values.</summary>
    private void FindStep(in Examination at, Block<double> values)
    {
        for (int i = 0; i < at.Size; i++)
            _step[i] = _weights[i] > 0 ? -values[i] * _weights[i] : 0;
        _system.Solve(at.Memory, _step);
        for (int j = 0; j < at.Size; j++)
            _step[j] *= _scale[j];
    }

    private void FindInaccurate(in Examination at, ref Findings findings)
    {
        FindStep(at, at.At.Values);
        for (int j = 0; j < at.Size; j++)
        {
            double x = at.At.X[j], end = at.Gateway.ClampFinite(j, x + _step[j]), move = Math.Abs(end - x);
            bool isLongForItsSize = move > LongRelativeStep * Math.Abs(x) && Math.Abs(end) > LongRelativeStep * move
                && move > 3 * Math.Min(at.Tolerance, Settings.DefaultTolerance);
            if (move > LongStep * Math.Max(1, Math.Abs(x)) || isLongForItsSize)
                findings.Note(at.Memory, j);
        }
        findings.Add(
            at.Memory, FindingKind.Inaccurate, new FindingRecord { Number = findings.Noted.IsEmpty ? 0 : _step[findings.Noted[0]] });
    }

    /// <summary>
    /// Puts in the step the null vector with a largest relative entry of 1.
    /// Returns how far it can go before a bound interferes.
    /// </summary>
    private readonly double LongestMove(in Examination at)
    {
        SetDirection(at);
        at.Jacobian.Multiply(_step, at.TrialValues);
        double longest = double.PositiveInfinity;
        for (int i = 0; i < at.Size; i++)
        {
            double room = _step[i] > 0 ? at.Gateway.Upper[i] - at.At.X[i] : at.At.X[i] - at.Gateway.Lower[i];
            if (_step[i] != 0)
                longest = Math.Min(longest, room / Math.Abs(_step[i]));
            if (at.IsHeld(i) && !at.Gateway.IsFixed(i) && at.TrialValues[i] * at.At.Values[i] < 0)
                longest = Math.Min(longest, -at.At.Values[i] / at.TrialValues[i]);
        }
        return longest;
    }

    private readonly void SetDirection(in Examination at)
    {
        double largest = 0;
        for (int j = 0; j < at.Size; j++)
        {
            _step[j] = Math.Abs(_vector[j]) > MinEntry * MinEntry ? _vector[j] * _scale[j] : 0;
            largest = Math.Max(largest, Math.Abs(_step[j]) / at.At.Units[j]);
        }
        Vectors.Scale(_step, 1 / largest);
    }

    /// <summary>A singular J does not show a continuum: x² = 0 has one root. A second solution, as accurate as the first, does.</summary>
    private bool StaysSolution<T>(in Examination at, scoped ref T function, double move)
        where T : IParametric, allows ref struct
    {
        // A shorter move would show nothing that the tolerance does not allow anyway.
        const double MinMove = 1e-5;
        SetDirection(at);
        Vectors.Combine(at.Trial, at.At.X, move, _step);
        for (int correction = 0; correction <= MaxCorrections && move > MinMove; correction++)
        {
            if (!double.IsFinite(at.EvaluateTrial(ref function)))
                return false;
            bool isSolution = true;
            for (int i = 0; i < at.Size && isSolution; i++)
                isSolution = at.Violation(i, at.Trial[i], at.TrialValues[i]) <= (4 * at.Residual) + (Rounding * at.At.Ranges[i]);
            if (isSolution)
                return true;
            FindStep(at, at.TrialValues);
            Vectors.AddScaled(at.Trial, 1, _step);
        }
        return false;
    }

    private readonly bool IsProportional(in Examination at, ReadOnlySpan<int> moving)
    {
        const double Agreement = 1e-3;
        double first = _vector[moving[0]] * _scale[moving[0]] / at.At.X[moving[0]];
        foreach (int j in moving)
        {
            if (!(Math.Abs((_vector[j] * _scale[j] / at.At.X[j] / first) - 1) < Agreement))
                return false;
        }
        return moving.Length > 1;
    }
}
