namespace GnlcpFast;

/// <summary>How a batch is run.</summary>
public sealed record BatchOptions
{
    /// <summary>The options of each solve. Limits hold for each problem; its progress callback and log are not used.</summary>
    public SolverOptions Solver { get; init; } = new();

    /// <summary>The number of threads, the caller's included; 0 for one on each processor.</summary>
    public int Workers { get; init; }

    /// <summary>Whether problems advance in step, so that each call of f has many rows.</summary>
    public bool Vectorized { get; init; }

    /// <summary>The most rows in a vectorised call; 0 for 256, or fewer if the problems are large.</summary>
    public int Width { get; init; }

    /// <summary>
    /// Whether a problem starts from the answer to the one before. Every 64th, and any after a failure, uses its own start.
    /// </summary>
    public bool Sweep { get; init; }

    /// <summary>Gets the number of problems finished, on the calling thread: about 20 times a second, and at the end.</summary>
    public Action<int>? Progress { get; init; }
}
