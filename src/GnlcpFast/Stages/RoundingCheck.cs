using System.Runtime.CompilerServices;
using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;

namespace GnlcpFast.Stages;

/// <summary>
/// Decides whether a point within the tolerance is a solution, or only rounds to one, as x − y − 1 and y − x − 1 both do to 0 at 1e17.
/// </summary>
/// <remarks>
/// The rounding error of Fᵢ is taken to be ηᵢ = ε·Σⱼ|Jᵢⱼxⱼ|. A row is in doubt if ηᵢ is well above the tolerance and could change its
/// verdict. The point still stands if a small relative move of x makes up for any such error, so that a true solution is next to it.
/// That fails only along a y with yᵀJ = 0. There F is evaluated near the origin, where rounding hides nothing: the point stands
/// if yᵀF is 0 there too, or if the problem's own constants are so large that η is only their rounding.
/// </remarks>
internal struct RoundingCheck : IStage
{
    /// <summary>The spacing of doubles at 1.</summary>
    public const double Epsilon = 2.220446049250313e-16;

    /// <summary>η is a bound that is seldom reached, so it may be this many tolerances.</summary>
    private const double Margin = 10;

    /// <summary>Rounding under this is harmless near the start, or no point of a singular problem would meet a tolerance of 0.</summary>
    private const double HarmlessError = 1e-11;

    /// <summary>A point is near the start while it is at most this many times as large.</summary>
    private const double NearStart = 1e3;

    /// <summary>The relative move that measures the terms of F, well above rounding in single precision too.</summary>
    private const double ProbeStep = 1e-5;

    /// <summary>One random direction may show this many times less than the sum of the terms.</summary>
    private const double ProbeMargin = 100;

    /// <summary>An error under this share of F near the origin is no more than the rounding of the problem's constants.</summary>
    private const double DataShare = 1e-11;

    /// <summary>Singular values of the scaled Jacobian under this count as 0.</summary>
    private const double ExactRankTolerance = 1e-11;

    /// <summary>The same for a Jacobian from differences, which has about eight digits.</summary>
    private const double EstimatedRankTolerance = 1e-6;

    /// <summary>An error is made up for if a move leaves less than this share of it.</summary>
    private const double LeftShare = 1e-4;

    /// <summary>The random errors tried. One alone could be orthogonal to the null space by chance.</summary>
    private const int Trials = 3;

    /// <summary>A factorisation may take this many multiply-adds, some seconds. Beyond that the constants alone decide.</summary>
    private const double MaxWork = 1e11;

    /// <summary>A dense Jacobian of more variables is not formed for this check alone.</summary>
    private const int MaxDense = 2000;

    /// <summary>
    /// A start under this is believed without a further evaluation: not even exp(x) rounds by the default tolerance there.
    /// </summary>
    private const double SmallStart = 16;

    /// <summary>The last Jacobian tells the size of the terms while the point has grown by at most this factor.</summary>
    private const double MaxGrowth = 1.1;

    private DampedLeastSquares _leastSquares;
    private Block<double> _errors, _inner, _innerValues, _weights, _scale, _left, _gap, _data;
    private Block<bool> _isFlat;
    private State _state;

    private enum State
    {
        Begin,
        Probe,
        Differentiate,
        Compare,
    }

    /// <summary>The error that may be ignored at a point of this magnitude.</summary>
    public static double Allowance(in Gateway gateway, double magnitude)
    {
        double allowance = Margin * gateway.Settings.Tolerance;
        bool isFloored = allowance < HarmlessError && magnitude <= NearStart * Vectors.LargestMagnitude(gateway.Typical);
        return isFloored ? HarmlessError : allowance;
    }

    /// <summary>The largest magnitude of a term, a slope times a variable, whose rounding is surely within the tolerance.</summary>
    public static double SafeTerm(double tolerance) => Margin * tolerance / (4 * Epsilon);

    /// <summary>Whether the gateway's last point is accepted unchecked, as nearly all are. This costs one pass over J.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool IsNeedless(in Gateway gateway, in Iterate iterate, bool hasRecentJacobian)
    {
        double magnitude = Vectors.LargestMagnitude(gateway.Point);
        if (hasRecentJacobian || HasNearbyJacobian(gateway, iterate, magnitude))
        {
            double slope = Math.Max(1, Vectors.LargestMagnitude(iterate.Linear.Jacobian.Values));
            if (slope * magnitude <= SafeTerm(gateway.Settings.Tolerance))
                return true;
        }
        bool isSmallStart = gateway.Counters.Evaluations == 1 && iterate.Source == JacobianSource.Differences && magnitude <= SmallStart;
        bool isSpent = gateway.Budget.IsSpent(gateway.Counters.Evaluations, gateway.Settings.MaxEvaluations) || gateway.Budget.IsOutOfTime;
        return magnitude == 0 || isSmallStart || (isSpent && Epsilon * magnitude <= Allowance(gateway, magnitude));
    }

    /// <summary>Starts at the gateway's candidate, which is its last point.</summary>
    public void Start(ref Gateway gateway, ref Iterate iterate, int visit)
    {
        Workspace memory = gateway.Memory;
        memory.Reserve(ref _errors, gateway.Size);
        memory.Reserve(ref _isFlat, gateway.Size, false);
        iterate.MoveTo(gateway);
        _state = State.Begin;
    }

    /// <summary>Ends the solve as solved, or returns <see cref="Outcome.Diverged"/>.</summary>
    public Outcome Advance(ref Gateway gateway, ref Iterate iterate)
    {
        ref LinearisedMcp at = ref iterate.Linear;
        double magnitude = Vectors.LargestMagnitude(at.Point), allowance = Allowance(gateway, magnitude);
        bool isLarge = Epsilon * magnitude > allowance;
        if (_state == State.Begin && (isLarge || iterate.Source == JacobianSource.Differences || gateway.Counters.Evaluations > 1))
            return RequestProbe(ref gateway, at);
        if (_state == State.Probe && !ProbeRaisesDoubt(gateway, at, allowance))
            return Accept(ref gateway);

        bool hasJacobian = at.Jacobian.IsSparse || at.Size <= MaxDense || iterate.HasJacobian
            || iterate.Source != JacobianSource.Differences;
        if (_state != State.Compare)
        {
            _state = State.Differentiate;
            if (hasJacobian && !iterate.Refresh(ref gateway))
                return Outcome.Waiting;
            if (hasJacobian)
                BoundErrors(gateway.Memory, at);
            return HasDoubtfulRow(gateway, at, allowance)
                ? RequestInnerPoint(ref gateway, at, hasJacobian, allowance)
                : Accept(ref gateway);
        }

        ReadInnerValues(gateway);
        if (HidesViolationOfFlatRow(gateway, at))
            return Outcome.Diverged;
        if (!DropRowsWithLargeConstants(gateway, at, allowance))
            return Accept(ref gateway);
        double rankTolerance = iterate.Source == JacobianSource.Differences ? EstimatedRankTolerance : ExactRankTolerance;
        bool stands = hasJacobian && TryFactor(ref gateway, at, rankTolerance)
            ? NullSpaceHidesNothing(gateway, at, allowance)
            : Vectors.LargestMagnitude(_errors) <= DataShare * Vectors.LargestMagnitude(_innerValues);
        return stands ? Accept(ref gateway) : Outcome.Diverged;
    }

    private static bool HasNearbyJacobian(in Gateway gateway, in Iterate iterate, double magnitude) =>
        iterate.HasJacobian && gateway.Stage is SolveStage.Newton or SolveStage.Regularized
        && (iterate.Source == JacobianSource.Constant || magnitude <= MaxGrowth * Vectors.LargestMagnitude(iterate.Linear.Point));

    private static Outcome Accept(ref Gateway gateway)
    {
        gateway.AcceptCandidate();
        return Outcome.Waiting;
    }

    private static bool IsInside(in Gateway gateway, in LinearisedMcp at, int j) =>
        at.Point[j] > gateway.Lower[j] && at.Point[j] < gateway.Upper[j];

    /// <summary>A factor from 1/2 to 1 in magnitude, of either sign.</summary>
    private static double RandomFactor(int index)
    {
        double draw = PseudoRandom.At(index) - 0.5;
        return draw + Math.CopySign(0.5, draw);
    }

    private Outcome RequestProbe(ref Gateway gateway, in LinearisedMcp at)
    {
        for (int j = 0; j < at.Size; j++)
        {
            double x = at.Point[j], step = ProbeStep * RandomFactor(j) * x;
            gateway.Point[j] = gateway.ClampFinite(j, gateway.ClampFinite(j, x + step) == x + step ? x + step : x - step);
        }
        _state = State.Probe;
        gateway.RequestValues();
        return Outcome.Waiting;
    }

    /// <summary>
    /// Estimates η from the change in F. A row is flat if that is 0 or a last digit of x: its terms may cancel, as in (x + 1) − x.
    /// </summary>
    private readonly bool ProbeRaisesDoubt(in Gateway gateway, in LinearisedMcp at, double allowance)
    {
        for (int i = 0; i < at.Size; i++)
        {
            double change = Math.Abs(gateway.Values[i] - at.Values[i]);
            double lastDigit = Epsilon * Math.Abs(at.Point[i]);
            _isFlat[i] = at.Values[i] == 0 && lastDigit > allowance && (change == 0 || change / lastDigit is > 0.25 and < 4);
            _errors[i] = Epsilon * (double.IsFinite(change) ? change / ProbeStep : Math.Abs(at.Point[i]));
        }
        return HasDoubtfulRow(gateway, at, allowance / ProbeMargin);
    }

    private void BoundErrors(Workspace memory, in LinearisedMcp at)
    {
        memory.Reserve(ref _scale, at.Size);
        for (int j = 0; j < at.Size; j++)
            _scale[j] = Epsilon * Math.Abs(at.Point[j]);
        at.Jacobian.MultiplyMagnitudes(_scale, _errors);
    }

    /// <summary>Whether an error of this size could turn the verdict on a row.</summary>
    private static bool IsTight(in Gateway gateway, in LinearisedMcp at, int i, double error) =>
        !gateway.IsFixed(i) && double.IsFinite(at.Values[i]) && (IsInside(gateway, at, i) || Math.Abs(at.Values[i]) <= error);

    private readonly bool HasDoubtfulRow(in Gateway gateway, in LinearisedMcp at, double allowance)
    {
        for (int i = 0; i < at.Size; i++)
        {
            if ((_isFlat[i] || _errors[i] > allowance) && IsTight(gateway, at, i, _errors[i]))
                return true;
        }
        return false;
    }

    /// <summary>
    /// The inner point is the candidate, with the variables that cause large errors moved to the origin unless they are on a bound.
    /// </summary>
    private Outcome RequestInnerPoint(ref Gateway gateway, in LinearisedMcp at, bool hasJacobian, double allowance)
    {
        gateway.Memory.Reserve(ref _inner, at.Size);
        gateway.Memory.Reserve(ref _weights, at.Size);
        for (int i = 0; i < at.Size; i++)
            _weights[i] = gateway.IsFixed(i) ? 0 : Epsilon;
        if (hasJacobian)
            at.Jacobian.MultiplyTransposedMagnitudes(_weights, _inner);
        for (int j = 0; j < at.Size; j++)
        {
            bool isHarmless = hasJacobian && !_isFlat[j] && Margin * _inner[j] * Math.Abs(at.Point[j]) <= allowance;
            _inner[j] = isHarmless || !IsInside(gateway, at, j) ? at.Point[j] : Box.Clamp(0, gateway.Lower[j], gateway.Upper[j]);
        }
        gateway.Point.CopyFrom(_inner);
        _state = State.Compare;
        gateway.RequestValues();
        return Outcome.Waiting;
    }

    /// <summary>Where f is not finite at the inner point, the start stands in for it.</summary>
    private void ReadInnerValues(in Gateway gateway)
    {
        gateway.Memory.Reserve(ref _innerValues, gateway.Size);
        bool usesStart = !gateway.Finite && gateway.Stage != SolveStage.Start;
        if (!gateway.Finite)
            _inner.CopyFrom(usesStart ? gateway.Origin.Point : gateway.Candidate.Point);
        for (int i = 0; i < gateway.Size; i++)
        {
            double value = usesStart ? gateway.Origin.Values[i] : gateway.Values[i];
            _innerValues[i] = double.IsFinite(value) ? value : 0;
        }
    }

    /// <summary>A flat row is believed unless it is violated further in, by an amount that its variable's rounding would hide.</summary>
    private readonly bool HidesViolationOfFlatRow(in Gateway gateway, in LinearisedMcp at)
    {
        for (int i = 0; i < at.Size; i++)
        {
            double violation = Gateway.Violation(_innerValues[i], at.Point[i], gateway.SignLower[i], gateway.SignUpper[i]);
            bool isHidden = violation > gateway.Settings.Tolerance && violation <= Margin * Epsilon * Math.Abs(at.Point[i]);
            if (_isFlat[i] && isHidden)
                return true;
        }
        return false;
    }

    /// <summary>Weighs each tight row by its terms, and keeps the errors of those still in doubt. False if there is none.</summary>
    private bool DropRowsWithLargeConstants(in Gateway gateway, in LinearisedMcp at, double allowance)
    {
        for (int i = 0; i < at.Size; i++)
        {
            bool isTight = IsTight(gateway, at, i, _errors[i]) && double.IsNormal(_errors[i]);
            _weights[i] = isTight ? Epsilon / _errors[i] : 0;
            if (!isTight || _errors[i] <= Math.Max(allowance, DataShare * Math.Abs(_innerValues[i])))
                _errors[i] = 0;
        }
        return _errors.Span.ContainsAnyExcept(0);
    }

    /// <summary>Factors the tight rows, with each variable that can move both ways in the unit of its own magnitude.</summary>
    private bool TryFactor(ref Gateway gateway, in LinearisedMcp at, double rankTolerance)
    {
        if (_leastSquares.Analyse(gateway.Memory, at.Jacobian) > MaxWork)
            return false;
        for (int j = 0; j < at.Size; j++)
            _scale[j] = IsInside(gateway, at, j) ? Math.Abs(at.Point[j]) : 0;
        bool isFactored = _leastSquares.Factor(
            gateway.Memory, at.Jacobian, _weights, default, _scale, rankTolerance * rankTolerance, mustPivot: true);
        gateway.Spend(_leastSquares.Work);
        return isFactored;
    }

    /// <summary>Projects the errors, the inner values and their magnitudes on the null space of Jᵀ, and compares them row by row.</summary>
    private bool NullSpaceHidesNothing(in Gateway gateway, in LinearisedMcp at, double allowance)
    {
        Workspace memory = gateway.Memory;
        memory.Reserve(ref _left, at.Size, 0);
        memory.Reserve(ref _gap, at.Size);
        memory.Reserve(ref _data, at.Size);
        for (int trial = 0; trial < Trials; trial++)
        {
            for (int i = 0; i < at.Size; i++)
                _gap[i] = RandomFactor((trial * at.Size) + i) * _errors[i] * _weights[i];
            _leastSquares.ProjectOnLeftNullSpace(memory, _gap);
            Vectors.RaiseToMagnitudes(_left, _gap);
        }
        for (int i = 0; i < at.Size; i++)
        {
            // A large constant in a row outside the null space would drown the others in its rounding.
            bool isOutside = _left[i] <= LeftShare * Epsilon && Math.Abs(_innerValues[i]) * _weights[i] >= Epsilon / DataShare;
            _gap[i] = isOutside && _errors[i] == 0 ? 0 : _innerValues[i] * _weights[i];
            _data[i] = RandomFactor(i) * Math.Abs(_gap[i]);
            _scale[i] = Epsilon * Math.Abs(_inner[i]);
        }
        _leastSquares.ProjectOnLeftNullSpace(memory, _gap);
        _leastSquares.ProjectOnLeftNullSpace(memory, _data);

        Block<double> innerErrors = _inner;
        at.Jacobian.MultiplyMagnitudes(_scale, innerErrors);
        for (int i = 0; i < at.Size; i++)
        {
            double left = _left[i], weight = _weights[i];
            bool isMadeUp = _errors[i] == 0 || left <= LeftShare * _errors[i] * weight;
            bool isConsistent = Math.Abs(_gap[i]) <= gateway.Settings.Tolerance * weight && innerErrors[i] <= allowance;
            if (!isMadeUp && !isConsistent && !(left <= DataShare * Math.Abs(_data[i])))
                return false;
        }
        return true;
    }
}
