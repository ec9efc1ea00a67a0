namespace GnlcpFast;

/// <summary>How a problem is solved.</summary>
public enum SolveMethod
{
    /// <summary>Newton steps while they work, and simplicial levels when they do not.</summary>
    Auto = 0,

    /// <summary>Simplicial levels alone. No derivative is used or estimated.</summary>
    Simplicial = 1,
}
