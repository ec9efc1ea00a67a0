using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;

namespace GnlcpFast.Driver;

/// <summary>f(x) = M·x + q, with M in the caller's memory: by rows, or as listed in the pattern.</summary>
internal ref struct AffineCallbacks<TWatcher> : ICallbacks
    where TWatcher : ICallbacks, allows ref struct
{
    private readonly ReadOnlySpan<double> _matrix, _offset;
    private readonly Pattern _pattern;
    private readonly bool _isSparse;
    private TWatcher _watcher;

    /// <summary>Cancellation and progress are left to the watcher.</summary>
    public AffineCallbacks(TWatcher watcher, scoped in SquareMatrix shape, ReadOnlySpan<double> matrix, ReadOnlySpan<double> offset)
    {
        Box.RequireLength(matrix.Length, shape.Listed, "M");
        Box.RequireLength(offset.Length, shape.Size, "q");
        int k = Vectors.FindNotFinite(matrix);
        if (k >= 0)
            throw shape.IsSparse
                ? Errors.Argument($"Entry {k} of M is not finite.")
                : Errors.Argument($"M[{k / shape.Size}, {k % shape.Size}] is not finite.");
        k = Vectors.FindNotFinite(offset);
        if (k >= 0)
            throw Errors.Argument($"q[{k}] is not finite.");
        _watcher = watcher;
        _matrix = matrix;
        _offset = offset;
        (_pattern, _isSparse) = (shape.Pattern, shape.IsSparse);
    }

    public bool IsCancelled => _watcher.IsCancelled;

    public bool Report(in Gateway gateway) => _watcher.Report(gateway);

    public readonly bool Evaluate(Block<double> x, Block<double> values)
    {
        if (_isSparse && _pattern.IsReordered)
        {
            values.CopyFrom(_offset);
            Indexed.AddListed(_pattern.ListedRows, _pattern.ListedColumns, _matrix, x, values);
            return true;
        }
        if (_isSparse)
            Indexed.Multiply<Products.Plain>(_pattern.Starts, _pattern.Columns, _matrix, x, values);
        else
            Products.Multiply(_matrix, x, values);
        for (int i = 0; i < values.Length; i++)
            values[i] += _offset[i];
        return true;
    }

    public readonly bool Differentiate(Block<double> x, Block<double> entries) => _matrix.TryCopyTo(entries);
}
