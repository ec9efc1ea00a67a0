using GnlcpFast.Memory;

namespace GnlcpFast.Evaluation;

/// <summary>The options, as the engine holds them. <see cref="SolverOptions"/> documents them.</summary>
internal record struct Settings
{
    public const double DefaultTolerance = 1e-8;
    public const long DefaultMemoryLimit = 1L << 27;

    public Convention Convention;
    public SolveMethod Method;
    public double Tolerance;

    /// <summary>0 for the default budget.</summary>
    public long MaxEvaluations;

    /// <summary>In seconds; infinite for none.</summary>
    public double TimeLimit;

    public long MemoryLimit;
    public bool WarmStart;

    /// <summary>Whether anyone wants a pause after each Newton step.</summary>
    public bool IsWatched;

    public static Settings Default => new()
    {
        Tolerance = DefaultTolerance,
        TimeLimit = double.PositiveInfinity,
        MemoryLimit = DefaultMemoryLimit,
    };

    public readonly void Validate()
    {
        if (Convention is not (Convention.Gnlcp or Convention.Mcp))
            throw Errors.Argument($"convention is {(int)Convention}, which is not a known convention.", "options");
        if (Method is not (SolveMethod.Auto or SolveMethod.Simplicial))
            throw Errors.Argument($"method is {(int)Method}, which is not a known method.", "options");
        if (!(Tolerance >= 0 && double.IsFinite(Tolerance)))
            throw Errors.Argument($"tolerance is {Tolerance}; it must be finite and not negative.", "options");
        if (MaxEvaluations < 0)
            throw Errors.Argument($"the evaluation limit is {MaxEvaluations}; it must not be negative.", "options");
        if (!(TimeLimit >= 0))
            throw Errors.Argument($"the time limit is {TimeLimit} seconds; it must not be negative.", "options");
        if (MemoryLimit <= 0)
            throw Errors.Argument($"the memory limit is {MemoryLimit} bytes; it must be positive.", "options");
    }
}
