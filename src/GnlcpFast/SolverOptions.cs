using GnlcpFast.Evaluation;

namespace GnlcpFast;

/// <summary>The options of a <see cref="Solver"/>. The defaults suit nearly every problem, but do check <see cref="Convention"/>.</summary>
public sealed record SolverOptions
{
    /// <summary>
    /// The sign of f at a bound. By default f ≤ 0 at a lower bound; models written for PATH need <see cref="Convention.Mcp"/>.
    /// </summary>
    public Convention Convention { get; init; }

    /// <summary>The method; by default <see cref="SolveMethod.Auto"/>.</summary>
    public SolveMethod Method { get; init; }

    /// <summary>The largest violation of the sign conditions that counts as solved, in the units of f; by default 1e-8.</summary>
    public double Tolerance { get; init; } = Settings.DefaultTolerance;

    /// <summary>
    /// The most evaluations of f. Null allows ten million, or fewer if the pivots of a large problem make them expensive.
    /// </summary>
    public long? MaxEvaluations { get; init; }

    /// <summary>The longest that a solve may take; null for no limit. It is checked between evaluations and factorisations.</summary>
    public TimeSpan? TimeLimit { get; init; }

    /// <summary>The most bytes that the simplicial basis may take; by default 128 MiB.</summary>
    public long MemoryLimit { get; init; } = Settings.DefaultMemoryLimit;

    /// <summary>
    /// Whether a solve starts from the Jacobian estimate and factors that the last successful one left. This makes a sequence
    /// of nearby problems cheap, and makes the last bits of an answer depend on what was solved before.
    /// </summary>
    public bool WarmStart { get; init; }

    /// <summary>Called after each Newton step and each level, and several times a second in between.</summary>
    public Action<SolveProgress>? Progress { get; init; }

    /// <summary>Gets a line for each Newton step and each level, and one a second in between.</summary>
    public TextWriter? Log { get; init; }

    internal Settings ToSettings()
    {
        if (MaxEvaluations < 1)
            throw Memory.Errors.Argument($"MaxEvaluations is {MaxEvaluations.Value}; it must be at least 1.", "options");
        return new Settings
        {
            Convention = Convention,
            Method = Method,
            Tolerance = Tolerance,
            MaxEvaluations = MaxEvaluations ?? 0,
            TimeLimit = TimeLimit is null || TimeLimit == Timeout.InfiniteTimeSpan ? double.PositiveInfinity : TimeLimit.Value.TotalSeconds,
            MemoryLimit = MemoryLimit,
            WarmStart = WarmStart,
            IsWatched = Progress is not null || Log is not null,
        };
    }
}
