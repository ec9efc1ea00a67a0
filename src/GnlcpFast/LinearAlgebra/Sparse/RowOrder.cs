using GnlcpFast.Memory;

namespace GnlcpFast.LinearAlgebra;

/// <summary>
/// A copy of a sparse submatrix with its rows moved so that the diagonal is full. It serves equations that are listed in
/// another order than their variables: there A + Aᵀ has little to do with A, and ordering it would fill the factors.
/// </summary>
internal struct RowOrder
{
    /// <summary>The copy, which has the shift added in.</summary>
    public Submatrix Result;

    private Matching _matching;
    private Block<int> _rows, _columns;
    private Block<double> _values;

    /// <summary>Whether many rows have a zero diagonal and are unlike their columns. A saddle-point system's are alike.</summary>
    public static bool IsWanted(in Submatrix submatrix)
    {
        (SquareMatrix matrix, Block<bool> included, Block<double> shift) = (submatrix.Whole, submatrix.Included, submatrix.Shift);
        Pattern pattern = matrix.Pattern;
        int strays = 0;
        for (int i = 0; i < matrix.Size; i++)
        {
            if (!included[i] || matrix.DiagonalAt(i) + shift[i] != 0)
                continue;
            int unanswered = 0, length = pattern.Starts[i + 1] - pattern.Starts[i];
            foreach (int j in pattern.Columns.Span.Slice(pattern.Starts[i], length))
                unanswered += pattern.Columns.Span[pattern.Starts[j]..pattern.Starts[j + 1]].BinarySearch(i) < 0 ? 1 : 0;
            strays += 2 * unanswered >= length ? 1 : 0;
        }
        return strays > 64 + (matrix.Size / 100);
    }

    /// <summary>False if no order fills the diagonal, so that the submatrix is singular.</summary>
    public bool TryBuild(Workspace memory, in Submatrix submatrix)
    {
        (SquareMatrix matrix, Block<bool> included, Block<double> shift) = (submatrix.Whole, submatrix.Included, submatrix.Shift);
        int n = matrix.Size, count = 0;
        memory.Reserve(ref Result.Shift, n, 0);
        memory.Reserve(ref Result.Weight, n);
        memory.Reserve(ref _rows, matrix.Values.Length);
        memory.Reserve(ref _columns, matrix.Values.Length);
        memory.Reserve(ref _values, matrix.Values.Length);
        _matching.Open(memory, n, n, matrix.Values.Length);
        for (int i = 0; i < n; i++)
        {
            for (int place = matrix.Pattern.Starts[i]; included[i] && place < matrix.Pattern.Starts[i + 1]; place++)
            {
                int j = matrix.Pattern.Columns[place];
                double value = matrix.Values[place] + (i == j ? shift[i] : 0);
                if (!included[j] || value == 0)
                    continue;
                _matching.Add(i, j, value * submatrix.Scale[j]);
                (_rows[count], _columns[count], _values[count]) = (i, j, value);
                count++;
            }
        }
        _matching.Run();
        if (_matching.ColumnOf.Span.Count(Matching.Unmatched) > included.Span.Count(false))
            return false;
        foreach (ref int row in _rows.Span[..count])
            row = _matching.ColumnOf[row];
        Result.Whole.MakeSparse(memory, n, _rows.Slice(0, count), _columns.Slice(0, count));
        Result.Whole.OpenList(memory).CopyFrom(_values.Slice(0, count));
        Result.Whole.CloseList(1);
        Result.Version++;
        Result.Included = included;
        Result.Scale = submatrix.Scale;
        for (int j = 0; j < n; j++)
            Result.Weight[j] = submatrix.Weight[included[j] ? _matching.RowOf[j] : j];
        return true;
    }

    /// <summary>Moves a right-hand side as the rows were moved.</summary>
    public readonly void Apply(Block<double> right)
    {
        _values.CopyFrom(right);
        for (int j = 0; j < right.Length; j++)
            right[j] = _matching.RowOf[j] == Matching.Unmatched ? 0 : _values[_matching.RowOf[j]];
    }

    /// <summary>Moves the solution of the transposed system back.</summary>
    public readonly void Undo(Block<double> x)
    {
        _values.CopyFrom(x);
        for (int i = 0; i < x.Length; i++)
            x[i] = _matching.ColumnOf[i] == Matching.Unmatched ? 0 : _values[_matching.ColumnOf[i]];
    }
}
