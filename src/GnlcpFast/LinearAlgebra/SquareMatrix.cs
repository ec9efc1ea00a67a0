using System.Runtime.CompilerServices;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.LinearAlgebra;

/// <summary>A square matrix, dense by rows or sparse. Its values take memory only once they are needed.</summary>
internal struct SquareMatrix
{
    /// <summary>An entry of a dense matrix, read from memory for one multiply-add, takes as long as this many in a tile.</summary>
    public const double DenseEntryWork = 4;

    /// <summary>The same for a sparse matrix, whose entries come with an index.</summary>
    private const double SparseEntryWork = 32;

    public Pattern Pattern;
    public Block<double> Values;
    private Block<double> _listed;
    private Block<int> _everyColumn;

    public int Size { readonly get; private set; }

    public bool IsSparse { readonly get; private set; }

    /// <summary>Changes whenever the size or the pattern does.</summary>
    public int Shape { readonly get; private set; }

    /// <summary>The number of values that the caller supplies.</summary>
    public readonly long Listed
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => IsSparse ? Pattern.Listed : (long)Size * Size;
    }

    /// <summary>The time of one product, in the multiply-adds of a tile.</summary>
    public readonly double ProductWork => Values.Length * (IsSparse ? SparseEntryWork : DenseEntryWork);

    public readonly Matrix Dense => new(Values, Size, Size, Size);

    private readonly bool IsReordered => IsSparse && Pattern.IsReordered;

    public void MakeDense(int size)
    {
        if (IsSparse || size != Size)
            (Size, IsSparse, Shape) = (size, false, Shape + 1);
    }

    /// <summary>Takes a list of valid entries. The same list again keeps what has been derived from it.</summary>
    public void MakeSparse(Workspace memory, int size, ReadOnlySpan<int> rows, ReadOnlySpan<int> columns)
    {
        if (IsSparse && Pattern.Lists(size, rows, columns))
            return;
        (Size, IsSparse, Shape) = (size, false, Shape + 1);
        Pattern.Build(memory, size, rows, columns);
        IsSparse = true;
    }

    /// <summary>Changes places with a matrix that was put aside. That counts as a change of shape.</summary>
    public void Exchange(ref SquareMatrix other)
    {
        int shape = Shape;
        (this, other) = (other, this);
        Shape = shape + 1;
    }

    /// <summary>Takes on another's size and pattern, which is only lent, with values of its own.</summary>
    public void Mirror(in SquareMatrix other) =>
        (Size, IsSparse, Shape, Pattern) = (other.Size, other.IsSparse, other.Shape, other.Pattern);

    /// <summary>Gives a new matrix shapes that no other takes, so that it can stand in for one without being mistaken for it.</summary>
    public void SetApart() => Shape = Shape == 0 ? int.MinValue : Shape;

    /// <summary>Makes <see cref="ColumnsOf"/> valid for a dense matrix too.</summary>
    public void IndexRows(Workspace memory)
    {
        if (IsSparse || _everyColumn.Length == Size)
            return;
        memory.Reserve(ref _everyColumn, Size);
        for (int j = 0; j < Size; j++)
            _everyColumn[j] = j;
    }

    /// <summary>The stored values of a row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly Span<double> Row(int i) =>
        IsSparse ? Values.Slice(Pattern.Starts[i], Pattern.Starts[i + 1] - Pattern.Starts[i]) : Values.Slice(i * Size, Size);

    /// <summary>The columns of those values, in rising order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly ReadOnlySpan<int> ColumnsOf(int i) => IsSparse ? Pattern.Row(i) : _everyColumn;

    public readonly double At(int i, int j)
    {
        int k = IsSparse ? ColumnsOf(i).BinarySearch(j) : j;
        return k < 0 ? 0 : Row(i)[k];
    }

    public void Reserve(Workspace memory) => memory.Reserve(ref Values, IsSparse ? Pattern.Columns.Length : Listed);

    /// <summary>Returns room for the caller's values, in the caller's order. <see cref="CloseList"/> takes them in.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Block<double> OpenList(Workspace memory)
    {
        Reserve(memory);
        if (!IsReordered)
            return Values;
        memory.Reserve(ref _listed, Listed);
        return _listed;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly void CloseList(double sign)
    {
        if (IsReordered)
            Reorder();
        if (sign < 0)
            Vectors.Scale(Values, -1);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly double DiagonalAt(int i) => Values[IsSparse ? Pattern.Diagonal[i] : (i * Size) + i];

    public readonly void Multiply(Block<double> x, Block<double> result)
    {
        if (IsSparse)
            Indexed.Multiply<Products.Plain>(Pattern.Starts, Pattern.Columns, Values, x, result);
        else
            Products.Multiply(Dense, x, result);
    }

    /// <summary>As <see cref="Multiply"/>, but only these rows of the result are sure to be written.</summary>
    public readonly void MultiplyRows(Block<bool> rows, Block<double> x, Block<double> result)
    {
        if (IsSparse)
        {
            Multiply(x, result);
            return;
        }
        for (int i = 0; i < Size; i++)
            result[i] = rows[i] ? Vectors.Dot(Dense.Row(i), x) : 0;
    }

    public readonly void MultiplyMagnitudes(Block<double> x, Block<double> result)
    {
        if (IsSparse)
            Indexed.Multiply<Products.Magnitude>(Pattern.Starts, Pattern.Columns, Values, x, result);
        else
            Products.MultiplyMagnitudes(Dense, x, result);
    }

    /// <summary>result = |A|ᵀ·x.</summary>
    public readonly void MultiplyTransposedMagnitudes(Block<double> x, Block<double> result)
    {
        result.Clear();
        for (int i = 0; i < Size; i++)
        {
            if (!IsSparse)
            {
                Vectors.AddMagnitudes(result, x[i], Dense.Row(i));
                continue;
            }
            for (int place = Pattern.Starts[i], end = Pattern.Starts[i + 1]; place < end; place++)
                result[Pattern.Columns[place]] += Math.Abs(Values[place]) * x[i];
        }
    }

    /// <summary>result += factor · column j. A sparse matrix must have its columns indexed.</summary>
    public readonly void AddColumn(int j, double factor, Block<double> result)
    {
        if (IsSparse)
        {
            for (int k = Pattern.ColumnStarts[j]; k < Pattern.ColumnStarts[j + 1]; k++)
                result[Pattern.ColumnRows[k]] += factor * Values[Pattern.ColumnPlaces[k]];
            return;
        }
        for (int i = 0; i < Size; i++)
            result[i] += factor * Values[(i * Size) + j];
    }

    /// <summary>Sets column j to factor · (values − origin), as far as the pattern has it.</summary>
    public readonly void SetColumn(int j, double factor, Block<double> values, Block<double> origin)
    {
        if (IsSparse)
        {
            for (int k = Pattern.ColumnStarts[j]; k < Pattern.ColumnStarts[j + 1]; k++)
                Values[Pattern.ColumnPlaces[k]] = factor * (values[Pattern.ColumnRows[k]] - origin[Pattern.ColumnRows[k]]);
            return;
        }
        for (int i = 0; i < Size; i++)
            Values[(i * Size) + j] = factor * (values[i] - origin[i]);
    }

    /// <summary>Zeroes row j and column j.</summary>
    public void ClearLine(Workspace memory, int j)
    {
        Row(j).Clear();
        if (!IsSparse)
        {
            for (int i = 0; i < Size; i++)
                Values[(i * Size) + j] = 0;
            return;
        }
        Pattern.IndexColumns(memory);
        for (int k = Pattern.ColumnStarts[j]; k < Pattern.ColumnStarts[j + 1]; k++)
            Values[Pattern.ColumnPlaces[k]] = 0;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private readonly void Reorder()
    {
        Values.Clear();
        Indexed.ScatterAdd(Values, _listed, Pattern.Places);
    }
}
