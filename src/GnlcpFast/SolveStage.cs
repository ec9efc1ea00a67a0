namespace GnlcpFast;

/// <summary>A part of the solver.</summary>
public enum SolveStage
{
    /// <summary>Evaluating the start.</summary>
    Start = 0,

    /// <summary>Active-set Newton steps.</summary>
    Newton = 1,

    /// <summary>The attempts that follow when plain steps stall: interior points, descent, Lemke paths and proximal steps.</summary>
    Regularized = 2,

    /// <summary>Simplicial paths on ever finer grids.</summary>
    Simplicial = 3,

    /// <summary>The independent blocks of a sparse problem, each solved on its own.</summary>
    Blocks = 4,
}
