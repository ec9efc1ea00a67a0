using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.Lcp;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;
using GnlcpFast.Scaling;

namespace GnlcpFast.Stages;

/// <summary>Where the Jacobian comes from.</summary>
internal enum JacobianSource
{
    Differences,
    Caller,

    /// <summary>The caller's, and the same everywhere.</summary>
    Constant,
}

/// <summary>What the Jacobian in hand is worth to the next Newton attempt, at the gateway's last point.</summary>
internal enum JacobianQuality
{
    None,
    Estimate,
    Exact,
}

/// <summary>What the Newton methods share: the current point, its Jacobian and where that comes from, and trial steps.</summary>
internal struct Iterate
{
    public LinearisedMcp Linear;
    public LcpSolver Subproblem;

    /// <summary>The factors of J, which all methods share so that a pattern is analysed once.</summary>
    public ReducedSystem Factors;

    /// <summary>The move to the trial point, and how far F there is from the model's prediction.</summary>
    public Block<double> Taken, Error;

    /// <summary>Which of the caller's rows are known to be affine; empty if none is, or if the source is constant.</summary>
    public Block<bool> AffineRows;

    /// <summary>The caller's M and q, during a solve that has them and is dense.</summary>
    public DenseAffineMap Affine;

    public JacobianQuality JacobianQuality;
    public FiniteDifferences Differences;
    public Equilibration Equilibration;

    private ArrangedJacobian _arranged;
    private Fetch _fetch;
    private int _knownShape;
    private bool _isDifferenced;

    private enum Fetch
    {
        Idle,
        Asked,
        Differencing,
    }

    public JacobianSource Source { readonly get; private set; }

    /// <summary>The matrix that the caller shapes and fills.</summary>
    [UnscopedRef]
    public ref SquareMatrix Given
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref _arranged.IsInUse ? ref _arranged.Aside : ref Linear.Jacobian;
    }

    /// <summary>Whether this solve follows one that succeeded, and may use what that one learnt.</summary>
    public bool IsWarm { readonly get; private set; }

    /// <summary>Whether J is that of the current point, and not an estimate carried from elsewhere.</summary>
    public bool IsFresh { readonly get; private set; }

    /// <summary>Whether f is known to be affine, or has behaved so in the last Newton step.</summary>
    public bool IsAffine { readonly get; set; }

    /// <summary>Whether there is any J, fresh or not.</summary>
    public readonly bool HasJacobian => _knownShape == Linear.Jacobian.Shape;

    /// <summary>Whether that J is the caller's, with no column replaced by differences.</summary>
    public readonly bool HasCallersJacobian => HasJacobian && !_isDifferenced && _fetch == Fetch.Idle;

    public readonly bool HasAffineRows => Source == JacobianSource.Constant || (Source == JacobianSource.Caller && AffineRows.Length > 0);

    /// <summary>Secant updates would fill a sparse J, and are not worth their slower convergence if the caller has one.</summary>
    public readonly bool UsesSecants => Source == JacobianSource.Differences && !Linear.Jacobian.IsSparse;

    /// <summary>Begins a solve. A warm one keeps the last Jacobian as its first estimate, with its arrangement and factors.</summary>
    public void Reset(ref Gateway gateway, JacobianSource source, bool warm)
    {
        if (_arranged.IsInUse)
        {
            warm = warm && _arranged.IsCurrent && MayStayArranged(gateway);
            gateway.Arrangement.IsActive = warm;
            if (!warm)
                _arranged.End(ref Linear.Jacobian);
        }
        Source = source;
        IsWarm = warm;
        IsAffine = source == JacobianSource.Constant;
        IsFresh = false;
        _fetch = Fetch.Idle;
        if (!warm || source != JacobianSource.Differences)
            _knownShape = 0;
        JacobianQuality = HasJacobian ? JacobianQuality.Estimate : JacobianQuality.None;
        Differences.Reset(gateway.Memory, keepStep: HasJacobian);
        Subproblem.Reset();
        Factors.Reset(gateway.Memory, keepFactors: warm);
    }

    public readonly bool IsRowAffine(in Gateway gateway, int row) =>
        Source == JacobianSource.Constant || (HasAffineRows && AffineRows[gateway.Arrangement.SourceOf(row)]);

    /// <summary>Puts the gateway's arrangement into effect, for the values and the Jacobian in hand too.</summary>
    public void Arrange(ref Gateway gateway)
    {
        gateway.Arrangement.IsActive = true;
        gateway.Arrangement.Apply(gateway.Origin.Values);
        gateway.Arrangement.Apply(Linear.Values);
        _arranged.Begin(gateway, ref Linear.Jacobian);
        Linear.Jacobian.IndexRows(gateway.Memory);
        Adopt();
    }

    /// <summary>Takes in what the caller wrote to the list of <see cref="Given"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void ReceiveJacobian(ref Gateway gateway)
    {
        Given.CloseList(gateway.Sign);
        if (_arranged.IsInUse)
            _arranged.CopyTo(gateway, ref Linear.Jacobian);
        gateway.ReceiveJacobian();
    }

    /// <summary>Moves to the point that the gateway evaluated last.</summary>
    public void MoveTo(in Gateway gateway)
    {
        Linear.Resize(gateway.Memory, gateway.Size);
        Linear.MoveTo(gateway);
        _fetch = Fetch.Idle;
        IsFresh = Source == JacobianSource.Constant && HasJacobian;
    }

    /// <summary>Moves there, and counts that as a step.</summary>
    public void TakeStep(ref Gateway gateway)
    {
        MoveTo(gateway);
        gateway.CountStep();
    }

    /// <summary>
    /// Moves to the gateway's last point, and keeps J if the last stage left it for that point. True if it is only an estimate.
    /// </summary>
    public bool MoveKeepingJacobian(in Gateway gateway)
    {
        MoveTo(gateway);
        JacobianQuality quality = JacobianQuality;
        JacobianQuality = JacobianQuality.None;
        if (quality == JacobianQuality.Exact && !IsFresh)
            _fetch = Fetch.Asked;
        return quality == JacobianQuality.Estimate;
    }

    /// <summary>
    /// Obtains J at the current point. Differences replace the caller's columns that are not finite. True when it is there.
    /// </summary>
    public bool Refresh(ref Gateway gateway)
    {
        if (IsFresh)
            return true;
        if (_fetch == Fetch.Idle && Source != JacobianSource.Differences)
        {
            _fetch = Fetch.Asked;
            gateway.Point.CopyFrom(Linear.Point);
            return gateway.RequestJacobian();
        }
        if (_fetch == Fetch.Idle || (_fetch == Fetch.Asked && IsBroken(gateway)))
        {
            Differences.Start(ref gateway, ref Linear.Jacobian, mendsOnly: _fetch == Fetch.Asked);
            _fetch = Fetch.Differencing;
        }
        if (_fetch == Fetch.Differencing && !Differences.Advance(ref gateway, Linear.Jacobian, Linear.Point, Linear.Values))
            return false;
        _isDifferenced = _fetch == Fetch.Differencing;
        Linear.DropConstants(gateway);
        Adopt();
        return true;
    }

    /// <summary>Whether each violation at the current point is tolerated, or is no more than rounding x would cause.</summary>
    public bool IsAtPrecision(in Gateway gateway) => IsWithinRounding(gateway, Linear.Point, Linear.Values, 1e-14);

    /// <summary>The same at a point near it, and for errors of this share of each variable.</summary>
    public bool IsWithinRounding(in Gateway gateway, ReadOnlySpan<double> point, ReadOnlySpan<double> values, double share)
    {
        gateway.Memory.Reserve(ref Taken, Linear.Size);
        gateway.Memory.Reserve(ref Error, Linear.Size);
        for (int j = 0; j < Linear.Size; j++)
            Taken[j] = share * Math.Abs(point[j]);
        Linear.Jacobian.MultiplyMagnitudes(Taken, Error);
        for (int i = 0; i < Linear.Size; i++)
        {
            double violation = Gateway.Violation(values[i], point[i], gateway.Lower[i], gateway.Upper[i]);
            if (!(violation <= Math.Max(Error[i], gateway.Settings.Tolerance)))
                return false;
        }
        return true;
    }

    /// <summary>The merit of the current point.</summary>
    public double Merit(Workspace memory)
    {
        memory.Reserve(ref Taken, Linear.Size, 0);
        return Linear.Merit(Taken, Linear.Values);
    }

    /// <summary>Requests f along the subproblem's step. False if that would be no move.</summary>
    public readonly bool TryRequest(ref Gateway gateway, double stepLength)
    {
        if (!double.IsFinite(Subproblem.Merit) || !Linear.Aim(gateway, Subproblem.Step, stepLength, Taken))
            return false;
        gateway.RequestValues();
        return true;
    }

    /// <summary>
    /// After a trial with finite values: fills <see cref="Error"/> and returns its
    /// scaled length. The model has no rows for constants.
    /// </summary>
    public double MeasureError(in Gateway gateway)
    {
        gateway.Memory.Reserve(ref Error, Linear.Size);
        Linear.Jacobian.Multiply(Taken, Error);
        for (int i = 0; i < Error.Length; i++)
            Error[i] = gateway.IsFixed(i) ? 0 : gateway.Values[i] - Linear.Values[i] - Error[i];
        return Math.Sqrt(Residuals.Weighted(Error, Linear.Weight));
    }

    /// <summary>Whether the linearisation predicts these values as well as if f were affine. Overwrites the last trial.</summary>
    public bool Predicts(in Gateway gateway, ReadOnlySpan<double> point, ReadOnlySpan<double> values)
    {
        const double AffineError = 1e-8;
        gateway.Memory.Reserve(ref Taken, Linear.Size);
        gateway.Memory.Reserve(ref Error, Linear.Size);
        for (int i = 0; i < Linear.Size; i++)
            Taken[i] = point[i] - Linear.Point[i];
        Linear.Jacobian.Multiply(Taken, Error);
        double error = 0, largest = 0;
        for (int i = 0; i < Linear.Size; i++)
        {
            double change = gateway.IsFixed(i) ? 0 : values[i] - Linear.Values[i];
            error = Math.Max(error, Math.Abs(change - Error[i]) * Linear.Weight[i]);
            largest = Math.Max(largest, Math.Abs(change) * Linear.Weight[i]);
        }
        return error < AffineError * largest;
    }

    /// <summary>Corrects J by the error just measured.</summary>
    public void UpdateBySecant()
    {
        Linear.UpdateByBroyden(Taken, Error);
        IsFresh = false;
    }

    /// <summary>Replaces a column of a dense estimate.</summary>
    public void SetColumn(int j, Block<double> slope)
    {
        Matrix jacobian = Linear.Jacobian.Dense;
        for (int i = 0; i < slope.Length; i++)
            jacobian[i, j] = slope[i];
        Linear.NoteNewJacobian();
    }

    private void Adopt()
    {
        _fetch = Fetch.Idle;
        _knownShape = Linear.Jacobian.Shape;
        IsFresh = true;
        Linear.NoteNewJacobian();
    }

    private bool IsBroken(in Gateway gateway)
    {
        if (Vectors.FindNotFinite(Linear.Jacobian.Values) < 0)
            return false;
        Linear.DropConstants(gateway);
        return Vectors.FindNotFinite(Linear.Jacobian.Values) >= 0;
    }

    private static bool MayStayArranged(in Gateway gateway)
    {
        for (int i = 0; i < gateway.Size; i++)
        {
            if (gateway.Arrangement.Changes(i) && !gateway.IsFree(i))
                return false;
        }
        return true;
    }
}
