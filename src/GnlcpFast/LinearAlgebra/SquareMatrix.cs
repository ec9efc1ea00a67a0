using System.Runtime.CompilerServices;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.LinearAlgebra;

/// <summary>A square matrix, dense by rows or sparse. Its values take memory only once they are needed.</summary>
internal struct SquareMatrix
{
    public Pattern Pattern;
    public Block<double> Values;
    private Block<double> _listed;

    public int Size { readonly get; private set; }

    public bool IsSparse { readonly get; private set; }

    /// <summary>Changes whenever the size or the pattern does.</summary>
    public int Shape { readonly get; private set; }

    /// <summary>The number of values that the caller supplies.</summary>
    public readonly long Listed => IsSparse ? Pattern.Listed : (long)Size * Size;

    public readonly Matrix Dense => new(Values, Size, Size, Size);

    private readonly bool IsReordered => IsSparse && (Pattern.Places.Length > 0 || Pattern.Listed == 0);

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

    private readonly void Reorder()
    {
        Values.Clear();
        Indexed.ScatterAdd(Values, _listed, Pattern.Places);
    }
}
