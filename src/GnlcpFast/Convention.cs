namespace GnlcpFast;

/// <summary>The sign that f must have at a bound. The wrong choice can give a valid answer to another problem.</summary>
public enum Convention
{
    /// <summary>f ≤ 0 at a lower bound and f ≥ 0 at an upper one, as in Kremers and Talman, and in CompEcon.</summary>
    Gnlcp = 0,

    /// <summary>f ≥ 0 at a lower bound and f ≤ 0 at an upper one, as in PATH, PETSc and Siconos.</summary>
    Mcp = 1,
}
