namespace GnlcpFast;

/// <summary>The data of a batch. Bounds and starts are either one row that all problems share, or a row for each.</summary>
public sealed record BatchProblems
{
    /// <summary>The lower bounds.</summary>
    public required ReadOnlyMemory<double> Lower { get; init; }

    /// <summary>The upper bounds.</summary>
    public required ReadOnlyMemory<double> Upper { get; init; }

    /// <summary>The starts; if empty, they are chosen.</summary>
    public ReadOnlyMemory<double> Starts { get; init; }

    /// <summary>A row of parameters for each problem.</summary>
    public ReadOnlyMemory<double> Parameters { get; init; }

    /// <summary>The rows of the Jacobian's entries, as for <see cref="Solver.SetSparsity"/>; if empty, it is dense.</summary>
    public ReadOnlyMemory<int> SparsityRows { get; init; }

    /// <summary>The columns of those entries.</summary>
    public ReadOnlyMemory<int> SparsityColumns { get; init; }
}
