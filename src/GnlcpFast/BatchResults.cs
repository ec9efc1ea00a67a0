using CommunityToolkit.HighPerformance;

namespace GnlcpFast;

/// <summary>The results of a batch, in flat arrays with a row or an entry for each problem. It can be used again.</summary>
public sealed class BatchResults
{
    private readonly double[] _x, _values, _residuals;
    private readonly SolveStatus[] _statuses;
    private readonly long[] _evaluations;

    /// <summary>Makes room for <paramref name="count"/> problems of <paramref name="size"/> variables.</summary>
    public BatchResults(int count, int size)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        ArgumentOutOfRangeException.ThrowIfLessThan(size, 1);
        ArgumentOutOfRangeException.ThrowIfGreaterThan((long)count * size, Array.MaxLength, "count * size");
        (_x, _values, _residuals) = (new double[count * size], new double[count * size], new double[count]);
        (_statuses, _evaluations, Size) = (new SolveStatus[count], new long[count], size);
        X.Fill(double.NaN);
        Values.Fill(double.NaN);
    }

    /// <summary>The number of problems.</summary>
    public int Count => _statuses.Length;

    /// <summary>The number of variables in each.</summary>
    public int Size { get; }

    /// <summary>The answers or best points. The row of a problem that was not run, or not valid, is left as it was: NaN at first.</summary>
    public Span<double> X => _x;

    /// <summary>f at those points.</summary>
    public Span<double> Values => _values;

    /// <summary><see cref="X"/> by problem and variable.</summary>
    public Span2D<double> XRows => new(_x, Count, Size);

    /// <summary><see cref="Values"/> by problem and component.</summary>
    public Span2D<double> ValueRows => new(_values, Count, Size);

    /// <summary>Why each solve ended.</summary>
    public Span<SolveStatus> Statuses => _statuses;

    /// <summary>The residual of each.</summary>
    public Span<double> Residuals => _residuals;

    /// <summary>The evaluations of f for each.</summary>
    public Span<long> Evaluations => _evaluations;
}
