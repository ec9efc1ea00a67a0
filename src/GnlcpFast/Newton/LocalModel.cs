using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.Newton;

/// <summary>Where the Jacobian comes from.</summary>
internal enum JacobianSource
{
    Differences,
    Caller,

    /// <summary>The caller's, and the same everywhere.</summary>
    Constant,
}

/// <summary>What the Jacobian in hand is worth to the next Newton attempt, at the gateway's last point.</summary>
internal enum Offer
{
    None,
    Estimate,
    Exact,
}

/// <summary>What the Newton methods share: the current point, its Jacobian and where that comes from, and trial steps.</summary>
internal struct LocalModel
{
    public Linearisation Linear;
    public StepFinder Finder;

    /// <summary>The move to the trial point, and how far F there is from the model's prediction.</summary>
    public Block<double> Taken, Error;

    public Offer Offer;

    private Differences _differences;
    private Fetch _fetch;
    private int _knownShape;

    private enum Fetch
    {
        Idle,
        Asked,
        Differencing,
    }

    public JacobianSource Source { readonly get; private set; }

    /// <summary>Whether J is that of the current point, and not an estimate carried from elsewhere.</summary>
    public bool IsFresh { readonly get; private set; }

    /// <summary>Whether there is any J, fresh or not.</summary>
    public readonly bool HasJacobian => _knownShape == Linear.Jacobian.Shape;

    /// <summary>Secant updates would fill a sparse J, and are not worth their slower convergence if the caller has one.</summary>
    public readonly bool Learns => Source == JacobianSource.Differences && !Linear.Jacobian.IsSparse;

    /// <summary>Begins a solve. A warm one keeps the last Jacobian as its first estimate, and the last factors.</summary>
    public void Reset(Workspace memory, JacobianSource source, bool warm)
    {
        (Source, IsFresh, _fetch) = (source, false, Fetch.Idle);
        if (!warm || source != JacobianSource.Differences)
            _knownShape = 0;
        Offer = HasJacobian ? Offer.Estimate : Offer.None;
        _differences.Reset(memory);
        Finder.Reset(keepFactors: warm);
    }

    /// <summary>Moves to the point that the gateway evaluated last.</summary>
    public void MoveTo(in Gateway gateway)
    {
        Linear.Resize(gateway.Memory, gateway.Size);
        Linear.MoveTo(gateway);
        IsFresh = Source == JacobianSource.Constant && HasJacobian;
    }

    /// <summary>Takes the Jacobian in hand as that of the current point.</summary>
    public void Adopt()
    {
        (_fetch, IsFresh, _knownShape) = (Fetch.Idle, true, Linear.Jacobian.Shape);
        Linear.NoteNewJacobian();
    }

    /// <summary>Obtains J at the current point. True when it is there.</summary>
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
        if (_fetch == Fetch.Idle)
            Distrust(ref gateway);
        if (_fetch == Fetch.Differencing && !_differences.Advance(ref gateway, Linear.Jacobian, Linear.Point, Linear.Values))
            return false;
        Adopt();
        return true;
    }

    /// <summary>Has the next <see cref="Refresh"/> take differences, as when the caller's J is infinite at a bound.</summary>
    public void Distrust(ref Gateway gateway)
    {
        (_fetch, IsFresh) = (Fetch.Differencing, false);
        _differences.Start(ref gateway, ref Linear.Jacobian);
    }

    /// <summary>Whether the caller's J has an entry that is not finite. Overwrites <see cref="Error"/>.</summary>
    public bool IsBroken(Workspace memory)
    {
        memory.Reserve(ref Error, Linear.Size);
        Linear.Jacobian.MultiplyMagnitudes(Linear.Scale, Error);
        return !double.IsFinite(Vectors.Dot(Error, Linear.Scale));
    }

    /// <summary>Whether each violation at the current point is tolerated, or is no more than rounding x would cause.</summary>
    public bool IsAtPrecision(in Gateway gateway)
    {
        gateway.Memory.Reserve(ref Error, Linear.Size);
        for (int j = 0; j < Linear.Size; j++)
            Taken[j] = 1e-14 * Math.Abs(Linear.Point[j]);
        Linear.Jacobian.MultiplyMagnitudes(Taken, Error);
        for (int i = 0; i < Linear.Size; i++)
        {
            double violation = Gateway.Violation(Linear.Values[i], Linear.Point[i], gateway.Lower[i], gateway.Upper[i]);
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

    /// <summary>Requests f at a share of the step found. False if that would be no move.</summary>
    public readonly bool TryRequest(ref Gateway gateway, double share)
    {
        if (!double.IsFinite(Finder.Merit) || !Linear.Aim(gateway, Finder.Step, share, Taken))
            return false;
        gateway.RequestValues();
        return true;
    }

    /// <summary>After a trial with finite values: fills <see cref="Error"/> and returns its scaled length.</summary>
    public double MeasureError(in Gateway gateway)
    {
        gateway.Memory.Reserve(ref Error, Linear.Size);
        Linear.Jacobian.Multiply(Taken, Error);
        for (int i = 0; i < Error.Length; i++)
            Error[i] = gateway.Values[i] - Linear.Values[i] - Error[i];
        return Math.Sqrt(Residuals.Weighted(Error, Linear.Weight));
    }

    /// <summary>Corrects J by the error just measured.</summary>
    public void Learn()
    {
        Linear.LearnFrom(Taken, Error);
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
}
