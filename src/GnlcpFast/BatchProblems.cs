using CommunityToolkit.HighPerformance;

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

    /// <summary>For each row, whether it must be 0, as for <see cref="Solver.SetEquations"/>; if empty, none must.</summary>
    public ReadOnlyMemory<bool> Equations { get; init; }

    /// <summary>The variables in a row, where the data came as rows; else 0.</summary>
    internal int RowLength { get; private init; }

    /// <summary>The same for the parameters.</summary>
    internal int ParameterLength { get; private init; }

    /// <summary>
    /// Describes a batch by matrices, such as <c>double[,]</c>, with a row for each problem. Bounds and starts may be one row for all.
    /// Only a slice of a wider matrix is copied.
    /// </summary>
    /// <exception cref="ArgumentException">The shapes do not agree.</exception>
    public static BatchProblems FromRows(
        ReadOnlyMemory2D<double> lower, ReadOnlyMemory2D<double> upper, ReadOnlyMemory2D<double> starts = default, ReadOnlyMemory2D<double> parameters = default)
    {
        int count = parameters.IsEmpty ? Math.Max(Math.Max(lower.Height, upper.Height), starts.Height) : parameters.Height;
        int size = lower.Width;
        ReadOnlyMemory<double> Checked(ReadOnlyMemory2D<double> rows, string name) =>
            rows.Width == size && (rows.Height == 1 || rows.Height == count)
            ? Flat(rows)
            : throw new ArgumentException(
                $"{name} is {rows.Height} × {rows.Width}; it must be {count} × {size}, or one row for all.", name);
        return new BatchProblems
        {
            Lower = Checked(lower, nameof(lower)),
            Upper = Checked(upper, nameof(upper)),
            Starts = starts.IsEmpty ? default : Checked(starts, nameof(starts)),
            Parameters = Flat(parameters),
            RowLength = size,
            ParameterLength = parameters.Width,
        };
    }

    private static ReadOnlyMemory<double> Flat(ReadOnlyMemory2D<double> rows)
    {
        if (rows.TryGetMemory(out ReadOnlyMemory<double> flat))
            return flat;
        double[] copy = new double[rows.Length];
        rows.Span.CopyTo(copy);
        return copy;
    }
}
