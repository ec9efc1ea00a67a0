using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;

namespace GnlcpFast.Derivatives;

/// <summary>
/// Keeps the caller's matrix, in the caller's order, while the stages work on a copy with arranged rows. The two trade
/// places, so that a problem which needs no <see cref="Arrangement"/> pays for no copy.
/// </summary>
internal struct ArrangedJacobian
{
    /// <summary>The caller's matrix while <see cref="IsInUse"/>, and otherwise room for the copy.</summary>
    public SquareMatrix Aside;

    private Block<int> _rows, _columns, _places;
    private Block<bool> _isListed;
    private int _copiedShape;

    public bool IsInUse { readonly get; private set; }

    /// <summary>Puts the caller's matrix aside, and the copy in its place.</summary>
    public void Begin(in Gateway gateway, ref SquareMatrix working)
    {
        Aside.SetApart();
        (Aside, working) = (working, Aside);
        IsInUse = true;
        _copiedShape = 0;
        CopyTo(gateway, ref working);
    }

    public void End(ref SquareMatrix working)
    {
        if (IsInUse)
            (Aside, working) = (working, Aside);
        IsInUse = false;
    }

    /// <summary>Whether the copy has the pattern that the caller declared last.</summary>
    public readonly bool IsCurrent => _copiedShape == Aside.Shape;

    public void CopyTo(in Gateway gateway, ref SquareMatrix working)
    {
        ref readonly Arrangement arrangement = ref gateway.Arrangement;
        if (!IsCurrent)
            CopyPattern(gateway.Memory, arrangement, ref working);
        Block<double> list = working.OpenList(gateway.Memory);
        for (int k = 0; Aside.IsSparse && k < list.Length; k++)
            list[k] = arrangement.Signs[_rows[k]] * Aside.Values[_places[k]];
        for (int i = 0; !Aside.IsSparse && i < Aside.Size; i++)
        {
            Aside.Row(arrangement.Sources[i]).CopyTo(working.Row(i));
            Vectors.Scale(working.Dense.Row(i), arrangement.Signs[i]);
        }
        working.CloseList(1);
    }

    private void CopyPattern(Workspace memory, in Arrangement arrangement, ref SquareMatrix working)
    {
        _copiedShape = Aside.Shape;
        if (!Aside.IsSparse)
        {
            working.MakeDense(Aside.Size);
            return;
        }

        // A pattern always holds its diagonal. Where the caller did not list it, it would be a stray entry in a moved row.
        ref readonly Pattern pattern = ref Aside.Pattern;
        memory.Reserve(ref _isListed, pattern.Columns.Length, false);
        for (int k = 0; k < pattern.Listed; k++)
            _isListed[pattern.PlaceOf(k)] = true;
        int count = _isListed.Span.Count(true), next = 0;
        memory.Reserve(ref _rows, count);
        memory.Reserve(ref _columns, count);
        memory.Reserve(ref _places, count);
        for (int i = 0; i < Aside.Size; i++)
        {
            int source = arrangement.Sources[i];
            for (int place = pattern.Starts[source]; place < pattern.Starts[source + 1]; place++)
            {
                if (!_isListed[place])
                    continue;
                _rows[next] = i;
                _columns[next] = pattern.Columns[place];
                _places[next++] = place;
            }
        }
        working.MakeSparse(memory, Aside.Size, _rows, _columns);
    }
}
