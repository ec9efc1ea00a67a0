using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.Stages;

// Keeps the updated inverse and values true to the columns.
internal partial struct Basis
{
    private const int CheckInterval = 64;

    /// <summary>A pivot under this share of its column loses digits, so the next one checks first.</summary>
    private const double SmallPivot = 1e-5;

    /// <summary>The drift allowed for each row of the core: even a fresh inverse is less exact the larger it is.</summary>
    private const double DriftPerRow = 1e-12;

    /// <summary>Whether the λ really solve system (3.5), judged from the columns alone.</summary>
    public readonly bool IsSound()
    {
        Block<double> sizes = MeasureRows(), sums = _product.Slice(0, _size);
        sums.Clear();
        sums[0] = -1;
        Products.AddRows(_labels.Entries, _labels.Slots.Slice(0, Order), _values, 0, sums);
        for (int i = 0; i < _size; i++)
        {
            if (!((i < Order ? Math.Abs(sums[i]) : -_signs[i] * sums[i]) <= 1e5 * Math.Max(NoiseOf(sizes[i]), i < Order ? 0 : _noise[i])))
                return false;
        }
        return true;
    }

    private readonly Block<double> MeasureRows()
    {
        Block<double> sizes = _column.Slice(0, _size);
        sizes.Clear();
        for (int k = 0; k < Order; k++)
            Vectors.RaiseToMagnitudes(sizes, _labels.Column(k));
        return sizes;
    }

    /// <summary>Recomputes the values from the inverse, and the inverse from the columns if it no longer fits them.</summary>
    private void CorrectDrift()
    {
        int t = Order;
        _untilCheck = CheckInterval + (4 * t);
        _inverse.Settle(_direction);
        Block<double> sizes = MeasureRows();
        if (!(RecomputeValues(sizes) <= DriftPerRow * (t + 10)) && Refactor(sizes))
            RecomputeValues(sizes);

        // One round of refinement keeps a degenerate zero within the noise that ties allow for.
        Products.Multiply(_inverse.Entries, _product, _direction);
        for (int k = 0; k < t; k++)
            _values[k] = Math.Max(0, _values[k] - _direction[k]);
        for (int i = t; i < _size; i++)
            (_values[i], _noise[i]) = (0, NoiseOf(sizes[i]));
        Products.AddRows(_labels.Entries, _labels.Slots.Slice(0, t), _values, t, _values.Slice(t, _size - t));
        for (int i = t; i < _size; i++)
            _values[i] = Math.Max(0, _signs[i] * _values[i]);
    }

    /// <summary>Reads λ off the inverse, leaves the core's residual in the product, and returns its relative size.</summary>
    private readonly double RecomputeValues(Block<double> sizes)
    {
        int t = Order;
        Matrix inverse = _inverse.Entries;
        for (int k = 0; k < t; k++)
            (_values[k], _product[k]) = (inverse[k, 0], k == 0 ? -1 : 0);
        Products.AddRows(_labels.Entries, _labels.Slots.Slice(0, t), _values, 0, _product.Slice(0, t));
        double drift = 0;
        for (int i = 0; i < t; i++)
            drift = Math.Max(drift, Math.Abs(_product[i]) / sizes[i]);
        return drift;
    }

    private bool Refactor(Block<double> sizes)
    {
        // The columns of the core are contiguous, so it is the transpose that is factored, and rows of the inverse that come out.
        int t = Order;
        Matrix transpose = _lu.Prepare(_memory, t), inverse = _inverse.Entries;
        for (int k = 0; k < t; k++)
        {
            Block<double> column = _labels.Column(k), row = transpose.Row(k);
            for (int i = 0; i < t; i++)
                row[i] = column[i] / sizes[i];
        }
        if (!_lu.Factor())
            return false;
        for (int k = 0; k < t; k++)
        {
            Block<double> row = inverse.Row(k);
            row.Clear();
            row[k] = 1;
            _lu.Solve(row);
            for (int i = 0; i < t; i++)
                row[i] /= sizes[i];
        }
        return true;
    }
}
