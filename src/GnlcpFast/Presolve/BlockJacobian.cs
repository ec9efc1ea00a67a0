using GnlcpFast.Evaluation;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;

namespace GnlcpFast.Presolve;

/// <summary>Cuts one block's Jacobian out of the whole.</summary>
internal struct BlockJacobian
{
    /// <summary>A larger block of a sparse matrix keeps its pattern.</summary>
    private const int MaxDense = 32;

    private Block<int> _rows, _columns;
    private Block<double> _entries;

    /// <summary>Shapes the block's matrix and fills its list. False if its rows have an entry in another block's column.</summary>
    public bool TryCut(in Gateway gateway, in SquareMatrix whole, in Components components, int group, ref SquareMatrix block)
    {
        Block<int> members = components.Members(group);
        int n = members.Length, count = 0;
        bool isApart = true;
        foreach (int i in members.Span)
        {
            ReadOnlySpan<double> row = whole.Row(i);
            ReadOnlySpan<int> columns = whole.ColumnsOf(i);
            gateway.Memory.Grow(ref _rows, count + row.Length);
            gateway.Memory.Grow(ref _columns, count + row.Length);
            gateway.Memory.Grow(ref _entries, count + row.Length);
            for (int k = 0; k < row.Length; k++)
            {
                int j = columns[k];
                if (components.GroupOf(j) != group)
                {
                    isApart &= row[k] == 0 || !double.IsFinite(row[k]) || gateway.IsFixed(j);
                    continue;
                }
                _rows[count] = components.PlaceOf(i);
                _columns[count] = components.PlaceOf(j);
                _entries[count++] = row[k];
            }
        }
        if (whole.IsSparse && n > MaxDense)
            block.MakeSparse(gateway.Memory, n, _rows.Slice(0, count), _columns.Slice(0, count));
        else
            block.MakeDense(n);
        Block<double> list = block.OpenList(gateway.Memory);
        list.Clear();
        for (int k = 0; k < count; k++)
            list[block.IsSparse ? k : (_rows[k] * n) + _columns[k]] = _entries[k];
        return isApart;
    }
}
