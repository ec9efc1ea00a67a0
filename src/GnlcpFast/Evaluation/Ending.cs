namespace GnlcpFast.Evaluation;

/// <summary>How a solve ended. The default is a solve that has not.</summary>
/// <param name="Status">The status that the caller sees.</param>
/// <param name="Reason">What the status leaves open, for the message.</param>
/// <param name="Index">The component that the reason is about.</param>
/// <param name="MayHaveWrongSign">Whether the other convention could explain a failure.</param>
internal readonly record struct Ending(SolveStatus Status, Reason Reason = Reason.None, int Index = 0, bool MayHaveWrongSign = false);

/// <summary>The causes that share a status.</summary>
internal enum Reason
{
    None,

    /// <summary>f left a component unwritten at its first call.</summary>
    Unwritten,

    /// <summary>Newton's method converged as far as doubles allow.</summary>
    Rounding,

    /// <summary>Affine rows are proved to conflict.</summary>
    Infeasible,

    /// <summary>The only points that met the tolerance did so by rounding.</summary>
    OnlyRounding,

    /// <summary>Every method stalled, or the default budget of work ran out first.</summary>
    NoProgress,

    /// <summary>Roots were found only beyond the bounds, or a bound stopped a variable whose equation must hold.</summary>
    Blocked,

    /// <summary>Solved, with a component whose f is infinite on its bound.</summary>
    InfiniteOnBound,

    /// <summary>Solved, with a component on a bound so large that it was probably meant as none.</summary>
    OnHugeBound,
}
