namespace GnlcpFast;

/// <summary>Why a solve ended. Unless it is <see cref="Solved"/>, the point returned is the best one found.</summary>
public enum SolveStatus
{
    /// <summary>The solve has not ended, or the batch was stopped before this problem was done.</summary>
    NotRun = 0,

    /// <summary>f was evaluated at the returned point, and the residual there is within the tolerance.</summary>
    Solved = 1,

    /// <summary>The limit on evaluations was reached.</summary>
    EvaluationLimit = 2,

    /// <summary>The time limit passed.</summary>
    TimeLimit = 3,

    /// <summary>The caller stopped the solve.</summary>
    Cancelled = 4,

    /// <summary>Affine rows are proved to have no solution, or the search ran towards infinity. The message says which.</summary>
    Diverged = 5,

    /// <summary>No method gets further: f jumps here, its rounding exceeds the tolerance, or the default budget of work is spent.</summary>
    Stalled = 6,

    /// <summary>f was infinite or NaN around the start, or where the solver closed in on a solution.</summary>
    NotFinite = 7,

    /// <summary>A callback reported failure, or f left some of its output unwritten.</summary>
    CallbackFailed = 8,

    /// <summary>Newton steps stalled, and the simplicial basis would not fit in <see cref="SolverOptions.MemoryLimit"/>.</summary>
    MemoryLimit = 9,

    /// <summary>In a batch only: this problem's bounds or start are not valid.</summary>
    InvalidProblem = 10,

    /// <summary>For a single path only: it was followed to its end.</summary>
    PathEnded = 11,
}
