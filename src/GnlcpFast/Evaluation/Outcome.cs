namespace GnlcpFast.Evaluation;

/// <summary>Why a stage has returned. Success is not among these: it ends the whole solve at the gateway.</summary>
internal enum Outcome
{
    /// <summary>The gateway has a request or a pause, or has ended. The stage goes on when it is advanced again.</summary>
    Waiting,

    /// <summary>The gateway's last point has finite values, and is one to start from.</summary>
    Ready,

    /// <summary>The stage does not apply to this problem.</summary>
    Skipped,

    /// <summary>It makes no more progress.</summary>
    Stalled,

    /// <summary>It has converged as far as doubles allow, and the tolerance is still unmet.</summary>
    AtPrecision,

    /// <summary>A simplicial level has ended, at the gateway's last point.</summary>
    LevelEnded,

    /// <summary>It asks for other work before it goes on: attempts from a long path's position, or a test of feasibility.</summary>
    Interlude,

    /// <summary>It has run towards infinity.</summary>
    Diverged,

    /// <summary>f was not finite where it was needed.</summary>
    NotFinite,

    /// <summary>The simplicial basis would exceed the memory limit.</summary>
    OutOfMemory,

    /// <summary>Its share of the work is spent. It can go on at its next turn.</summary>
    Exhausted,
}
