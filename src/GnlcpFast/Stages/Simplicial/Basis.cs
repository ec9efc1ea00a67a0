using GnlcpFast.Kernels;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;

namespace GnlcpFast.Stages;

/// <summary>The variable that a pivot drove out: the λ in a slot, the μ of a row, or, after a breakdown, neither.</summary>
internal readonly record struct Leaving(int Slot, int Row)
{
    public static Leaving None => new(-1, -1);
}

/// <summary>
/// A feasible basis of system (3.5): Σ λᵢ·[f(yⁱ); 1] − Σ μₕ·sₕ·[e(h); 0] = [0; 1].
/// The μ columns are unit vectors, so only the core, the t rows without one, needs an inverse, and a pivot costs O(n·t).
/// The basic variables share one index: below t the λ of each column, from t on the μ at each position.
/// </summary>
internal partial struct Basis
{
    /// <summary>The share of a row's size below which two numbers count as tied.</summary>
    private const double Noise = 1e-12;

    private Workspace _memory;
    private Labels _labels;
    private CoreInverse _inverse;
    private DenseLu _lu;
    private Block<double> _values, _direction, _noise, _signs, _perturbation, _column, _product;
    private Block<int> _ties;
    private int _size, _untilCheck;
    private double _minSize;

    /// <summary>The order t of the core, which is also the number of basic λ.</summary>
    public readonly int Order => _inverse.Order;

    /// <summary>The slot of the column that entered last; −1 before the first pivot.</summary>
    public int EnteringSlot { readonly get; private set; }

    /// <summary>The bytes that a basis holds at its peak, which is while it is refactored.</summary>
    public static long BytesFor(int rows, int order) => 8L * order * (rows + (2L * order));

    /// <summary>Becomes system (3.6), with the start's column in slot 0. No row is taken to be smaller than the least size.</summary>
    public void Reset(Workspace memory, Block<double> label, Block<sbyte> signs, double minSize = 0)
    {
        int rows = label.Length, padded = (rows + 8) & -8, whole = (rows + Lanes.Count) & -Lanes.Count;
        (_memory, _size, _untilCheck, _minSize) = (memory, rows + 1, CheckInterval, minSize);
        memory.Reserve(ref _values, whole, 0);
        memory.Reserve(ref _direction, whole, 0);
        memory.Reserve(ref _noise, whole, 0);
        memory.Reserve(ref _signs, whole, 0);
        memory.Reserve(ref _column, padded, 0);
        memory.Reserve(ref _product, padded, 0);
        memory.Reserve(ref _perturbation, rows);
        memory.Reserve(ref _ties, whole);
        _labels.Reset(memory, rows, padded);
        _labels.Arrange(_labels.Claim(memory, 0), 1, label);
        _inverse.Reset(memory);
        (_values[0], _noise[0]) = (1, Noise);
        for (int row = 0; row < rows; row++)
        {
            _signs[row + 1] = _perturbation[row] = signs[row];
            _values[row + 1] = signs[row] * label[row];
            _noise[row + 1] = NoiseOf(Math.Abs(label[row]));
        }
        EnteringSlot = -1;
    }

    /// <summary>Before the first pivot: makes a row one that never binds, as that of a constant.</summary>
    public readonly void Ignore(int row) => _signs[row + 1] = _values[row + 1] = 0;

    /// <summary>Lists the λ in each slot, with 0 for one that is not basic.</summary>
    public readonly void Weights(Block<double> bySlot)
    {
        bySlot.Clear();
        for (int k = 0; k < Order; k++)
            bySlot[_labels.Slots[k]] = _values[k];
    }

    /// <summary>An entry of the column in a slot. A column that has just left is still there.</summary>
    public readonly double Label(int slot, int row) => _labels.Entry(slot, row);

    /// <summary>Pivots in the column [label; convexity].</summary>
    public Leaving EnterColumn(Block<double> label, double convexity = 1)
    {
        Block<double> column = _labels.Claim(_memory, Order);
        _labels.Arrange(column, convexity, label);
        if (EnteringSlot < 0)
            ScalePerturbation(column);
        EnteringSlot = _labels.Slots[Order];
        return Pivot(column, out _);
    }

    /// <summary>Pivots in the μ of a row of the core, which thereby leaves the core.</summary>
    public Leaving EnterRow(int row, int sign)
    {
        Block<double> column = _labels.Claim(_memory, Order);
        int position = _labels.PositionOf(row);
        column.Clear();
        column[position] = -sign;
        Leaving leaving = Pivot(column, out int index);
        if (leaving == Leaving.None)
            return leaving;

        // The unit column came in like any other. Moved to the end of the core with its row, it is that row's μ.
        _inverse.Settle(_direction);
        _inverse.Shrink(index, position);
        int last = Order;
        _labels.Slots.Swap(index, last);
        _values.Swap(index, last);
        _labels.SwapPositions(position, last);
        _signs[last] = sign;
        _noise[last] = NoiseOf(_labels.SizeAt(last, last));
        return leaving;
    }

    private Leaving Pivot(Block<double> column, out int index)
    {
        if (--_untilCheck < 0)
            CorrectDrift();
        int t = Order;
        _inverse.Multiply(column, _direction);
        double size = Vectors.LargestMagnitude(_direction.Slice(0, t));
        if (t < _size)
        {
            ExtendDirection(column, _direction);
            for (int i = t; i < _size; i++)
                _noise[i] = double.MaxNative(_noise[i], Noise * Math.Abs(column[i]));
        }

        int ties = RatioTest.FindTies(_values, _direction, _noise, size, _ties);
        index = ties == 1 ? _ties[0] : ties > 1 ? BreakTie(ties) : -1;
        if (index < 0)
            return Leaving.None;
        double pivot = _direction[index], step = _values[index] / pivot;
        if (pivot * Noise < SmallPivot * size * _noise[index])
            _untilCheck = 0;
        RatioTest.Move(_values, _direction, step);
        if (index < t)
        {
            int slot = _labels.Slots[index];
            _values[index] = step;
            _labels.Slots.Swap(index, t);
            _inverse.Replace(index, _direction);
            return new Leaving(slot, -1);
        }

        int row = _labels.RowAt(index);
        double schur = -_signs[index] * pivot;
        _labels.SwapPositions(index, t);
        (_values[index], _noise[index], _signs[index]) = (_values[t], _noise[t], _signs[t]);
        (_values[t], _noise[t]) = (step, Noise);
        for (int k = 0; k < t; k++)
            _product[k] = _labels.Column(k)[t];
        _inverse.Border(_memory, _product, schur, _direction);
        index = t;
        return new Leaving(-1, row);
    }

    private readonly double NoiseOf(double size) => Noise * double.MaxNative(size, _minSize);

    /// <summary>From the rate at which each λ falls as a column enters, finds the rate for each μ.</summary>
    private readonly void ExtendDirection(Block<double> column, Block<double> direction)
    {
        int t = Order, count = _size - t;
        Block<double> rest = direction.Slice(t, count), entries = column.Slice(t, count), signs = _signs.Slice(t, count);
        for (int i = 0; i < rest.Length; i++)
            rest[i] = -entries[i];
        Products.AddRows(_labels.Entries, _labels.Slots.Slice(0, t), direction, t, rest);
        for (int i = 0; i < rest.Length; i++)
            rest[i] *= signs[i];
    }

    /// <summary>
    /// The lexicographic rule: among tied ratios, the one that would be smallest if ε·p were added to f. The entries of p
    /// are in general position, so this second key decides alone, and it costs one product instead of one for each row.
    /// </summary>
    private readonly int BreakTie(int ties)
    {
        _labels.Arrange(_column, 0, _perturbation);
        Products.Multiply(_inverse.Entries, _column, _product);
        ExtendDirection(_column, _product);
        int best = _ties[0];
        foreach (int i in _ties.Span[1..ties])
        {
            if (_product[i] / _direction[i] > _product[best] / _direction[best])
                best = i;
        }
        return best;
    }

    /// <summary>Gives each entry of p its row's size, as far as the first two columns show it.</summary>
    private readonly void ScalePerturbation(Block<double> second)
    {
        Block<double> first = _labels.Column(0);
        for (int row = 0; row < _perturbation.Length; row++)
        {
            double size = Math.Abs(first[row + 1]) + Math.Abs(second[row + 1]) + _minSize;
            _perturbation[row] *= (size > 0 ? size : 1) * (1 + PseudoRandom.At(row));
        }
    }
}
