using System.Runtime.CompilerServices;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.Lcp;

/// <summary>
/// A symmetric M under the sweep operator (Goodnight, 1979). With the variables of a set S swept and the others H held, it is
/// <code>
///   (−Δx_S, ΔF_H) = T · (ΔF_S, Δx_H),    T_SS = −M_SS⁻¹,    T_HS = M_HS·M_SS⁻¹,    T_HH = M_HH − M_HS·M_SS⁻¹·M_SH.
/// </code>
/// A pivot moves one variable into S or out of it, and changes T by a term of rank one. T is kept as a base and the list of those
/// terms, so a pivot costs n for each earlier term that touches its variable, and not n². The base is M, or −M⁻¹ with all swept.
/// </summary>
internal struct SweptTableau
{
    /// <summary>The list has room for two terms a variable, and this many.</summary>
    private const int SpareTerms = 16;

    /// <summary>M is not inverted if a pivot falls under this share of its diagonal entry.</summary>
    private const double MinInversePivot = 1e-11;

    // Term k is _factors[k] · u·uᵀ for row k of _terms. A pivot clears its variable's entries in earlier terms, and its mask for the base.
    private Block<double> _terms, _factors, _mask, _inverse, _lastRows, _masked, _weights;
    private Block<WeightedRow> _rows;
    private Matrix _base;
    private double _sign;
    private int _size, _listed;

    /// <summary>The length of a column, with its padding.</summary>
    public int Width { readonly get; private set; }

    public int Terms { readonly get; private set; }

    public readonly bool IsFull => Terms == _factors.Length;

    public bool IsInverted { readonly get; private set; }

    /// <summary>The multiply-adds since they were last taken.</summary>
    public double Work { readonly get; set; }

    public void Resize(Workspace memory, int size, bool mayInvert)
    {
        int capacity = (2 * size) + SpareTerms;
        (_size, Width) = (size, (size + 7) & -8);
        memory.Reserve(ref _terms, (capacity + 1L) * Width);
        memory.Reserve(ref _factors, capacity);
        memory.Reserve(ref _weights, capacity);
        memory.Reserve(ref _rows, capacity);
        memory.Reserve(ref _mask, Width);
        memory.Reserve(ref _masked, Width);
        memory.Reserve(ref _lastRows, 2 * Width);
        memory.Reserve(ref _inverse, mayInvert ? size * Width : 0);
    }

    /// <summary>Empties the list. The inverse must have been formed if it is to be the base.</summary>
    public void Restart(in DenseAffineMap map, double sign, bool fromInverse)
    {
        (Terms, IsInverted) = (0, fromInverse);
        Vectors.Fill(_mask, 0);
        Vectors.Fill(_mask.Slice(0, _size), 1);
        Resume(map, sign);
    }

    /// <summary>Keeps the list, for the same M at what may be another address.</summary>
    public void Resume(in DenseAffineMap map, double sign)
    {
        if (IsInverted)
        {
            (_base, _sign) = (new Matrix(_inverse, _size, _size, Width), 1);
            return;
        }
        (_base, _sign) = (map.Matrix, sign);

        // A row is read with its padding, which for the last ones would lie beyond the caller's array.
        int count = Math.Min(Width, map.Entries.Length);
        Vectors.Fill(_lastRows, 0);
        Vectors.Copy(_lastRows.Slice(Width - count, count), map.Entries.Slice(map.Entries.Length - count, count));
    }

    /// <summary>Forms −M⁻¹, unless M is not clearly positive definite. The list is then spent.</summary>
    public bool TryInvert(in DenseAffineMap map, double sign)
    {
        Restart(map, sign, fromInverse: false);
        for (int j = 0; j < _size; j++)
        {
            if (!(Column(j)[j] > MinInversePivot * sign * _base[j, j]))
                return false;
            Pivot(j, sweeps: true);
        }
        for (int j = 0; j < _size; j++)
            _inverse.Slice(j * Width, Width).CopyFrom(Column(j));
        return true;
    }

    /// <summary>Column j of T, valid until the next call.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Block<double> Column(int j)
    {
        _listed = PivotLoops.Gather(_terms, Width, j, _factors.Slice(0, Terms), _rows);
        int start = j * _base.Stride, beyond = start + Width - _base.Entries.Length;
        Block<double> column = _terms.Slice(Terms * Width, Width);
        Block<double> row = beyond > 0 ? _lastRows.Slice(beyond, Width) : _base.Entries.Slice(start, Width);
        PivotLoops.Combine(column, _sign * _mask[j], _mask, row, _terms, _rows.Slice(0, _listed));
        Work += (_listed + 4) * Width;
        return column;
    }

    /// <summary>Sweeps the variable of the last column, or undoes that. The list must not be full.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Pivot(int j, bool sweeps)
    {
        Span<double> terms = _terms;
        foreach (WeightedRow row in _rows.Slice(0, _listed).Span)
            terms[(int)row.Start + j] = 0;
        ref double pivot = ref terms[(Terms * Width) + j];
        _factors[Terms++] = -1 / pivot;
        pivot = sweeps ? -1 : 1;
        _mask[j] = 0;
    }

    /// <summary>result = T·z. Both have the padding, which must be 0.</summary>
    public void Multiply(Block<double> z, Block<double> result)
    {
        Work += (_size + (2.0 * Terms)) * Width;
        if (Terms == 0 && _sign > 0)
        {
            Products.Multiply(_base, z, result);
            return;
        }
        PivotLoops.Combine(_masked, 1, _mask, z, _terms, default);
        Products.Multiply(_base, _masked, result);
        Products.Multiply(new Matrix(_terms, Terms, Width, Width), z, _weights);
        for (int k = 0; k < Terms; k++)
            _rows[k] = new WeightedRow(k * Width, _weights[k] * _factors[k]);
        PivotLoops.Combine(result, _sign, _mask, result, _terms, _rows.Slice(0, Terms));
    }
}
