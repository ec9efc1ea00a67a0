using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;

namespace GnlcpFast.Driver;

/// <summary>f(x) = M·x + q, with M in the caller's memory: by rows, or as listed in the pattern.</summary>
internal ref struct AffineCallbacks<TWatcher> : ICallbacks
    where TWatcher : ICallbacks, allows ref struct
{
    private readonly Block<double> _matrix, _offset;
    private readonly Pattern _pattern;
    private readonly bool _isSparse;
    private TWatcher _watcher;

    /// <summary>Checks M and q, and lends them to the engine. Cancellation and progress are left to the watcher.</summary>
    public AffineCallbacks(TWatcher watcher, scoped ref Engine engine, Block<double> matrix, Block<double> offset)
    {
        ref readonly SquareMatrix shape = ref engine.Jacobian;
        Box.RequireLength(matrix.Length, shape.Listed, "M", "matrix");
        Box.RequireLength(offset.Length, shape.Size, "q");
        double sumOfSquares = Vectors.Dot(matrix, matrix);
        int k = double.IsFinite(sumOfSquares) ? -1 : Vectors.FindNotFinite(matrix);
        if (k >= 0)
            throw shape.IsSparse
                ? Errors.Argument($"Entry {k} of M is not finite.", "matrix")
                : Errors.Argument($"M[{k / shape.Size}, {k % shape.Size}] is not finite.", "matrix");
        k = Vectors.FindNotFinite(offset);
        if (k >= 0)
            throw Errors.Argument($"q[{k}] is not finite.", "q");
        _watcher = watcher;
        _matrix = matrix;
        _offset = offset;
        (_pattern, _isSparse) = (shape.IsSparse ? shape.Pattern : default, shape.IsSparse);
        engine.Lend(matrix, offset, sumOfSquares);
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
            Products.Multiply(new Matrix(_matrix, x.Length, x.Length, x.Length), x, values);
        Vectors.AddScaled(values, 1, _offset);
        return true;
    }

    public readonly bool Differentiate(Block<double> x, Block<double> entries) => _matrix.Span.TryCopyTo(entries);
}
