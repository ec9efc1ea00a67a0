namespace GnlcpFast;

/// <summary>What <see cref="Solver.Ask"/> wants.</summary>
public enum SolveRequest
{
    /// <summary>Nothing: the solve has ended.</summary>
    Done = 0,

    /// <summary>f at <see cref="Solver.Point"/>.</summary>
    Function = 1,

    /// <summary>The Jacobian at <see cref="Solver.Point"/>.</summary>
    Jacobian = 2,
}
