namespace GnlcpFast;

/// <summary>What a <see cref="Finding"/> is about, and so what its indices are.</summary>
public enum FindingKind
{
    /// <summary>These components of f are NaN, or infinite where no bound allows that.</summary>
    NotFinite = 0,

    /// <summary>These affine conditions are proved not to hold together within the bounds.</summary>
    Infeasible = 1,

    /// <summary>The gradients of these equations are linearly dependent at the point.</summary>
    DependentEquations = 2,

    /// <summary>Nothing depends on these variables.</summary>
    UnusedVariable = 3,

    /// <summary>These variables can move together and stay a solution.</summary>
    NotIsolated = 4,

    /// <summary>These variables have equal bounds, and their f is far from 0. It is a note, not an error.</summary>
    FixedVariable = 5,

    /// <summary>f looks as if it was written for the other <see cref="Convention"/>. There are no indices.</summary>
    Sign = 6,

    /// <summary>The residual is within the tolerance, but a Newton step would still move these variables by much.</summary>
    Inaccurate = 7,
}

/// <summary>One thing that a diagnosis has found.</summary>
public sealed class Finding
{
    internal Finding(FindingKind kind, int[] indices, string message) => (Kind, Indices, Message) = (kind, indices, message);

    /// <summary>What it is about.</summary>
    public FindingKind Kind { get; }

    /// <summary>The variables or components concerned, rising.</summary>
    public IReadOnlyList<int> Indices { get; }

    /// <summary>What was found and what to do about it, in plain sentences.</summary>
    public string Message { get; }

    /// <summary>Returns <see cref="Message"/>.</summary>
    public override string ToString() => Message;
}
