using System.Runtime.CompilerServices;
using GnlcpFast.Derivatives;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.Lcp;

/// <summary>
/// The scaled affine problem as a dense condensed tableau: how each basic variable changes with each one that rests.
/// Variable j is named j, an artificial one n, and equation j is named n + 1 + j. The last column holds the constant terms.
/// </summary>
internal struct Tableau
{
    public Matrix Rates;

    /// <summary>The name of the variable of each row, and of each column.</summary>
    public Block<int> Basic, Resting;

    /// <summary>The rows that exchanges keep up to date.</summary>
    public Block<int> Live;

    /// <summary>What <see cref="Gather"/> found.</summary>
    public Block<ColumnEntry> Column;

    private Block<double> _entries;
    private Block<int> _places, _scratch;

    public readonly int Size => Basic.Length;

    /// <summary>The multiply-adds since it was opened, or since they were last taken.</summary>
    public double Work { readonly get; set; }

    /// <summary>Begins with every equation basic. Those of constants are not live.</summary>
    public void Open(Workspace memory, in LinearisedMcp linear)
    {
        int n = linear.Size, stride = Matrix.StrideFor(n + 2), live = 0;
        memory.Reserve(ref _entries, (long)n * stride);
        memory.Reserve(ref Basic, n);
        memory.Reserve(ref Resting, n + 1);
        memory.Reserve(ref Live, n);
        memory.Reserve(ref Column, n);
        memory.Reserve(ref _places, (2 * n) + 1);
        memory.Reserve(ref _scratch, stride);
        Vectors.Fill(_entries, 0);
        Rates = new Matrix(_entries, n, n + 2, stride);
        Rest(n, n);
        for (int i = 0; i < n; i++)
        {
            Rest(i, i);
            MakeBasic(EquationOf(i), i);
            FillRow(linear, i);
            Live[live] = i;
            live += linear.Below[i] < linear.Above[i] ? 1 : 0;
        }
        Live = Live.Shortened(live);
        Work = 8.0 * n * n;
    }

    public readonly int EquationOf(int variable) => Size + 1 + variable;

    public readonly bool IsBasic(int name) => _places[name] >= 0;

    /// <summary>The row of a basic variable, or the column of another.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly int PlaceOf(int name) => _places[name] ^ (_places[name] >> 31);

    /// <summary>Lists the entries of a column in the live rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Gather(int column)
    {
        Column = Column.Whole;
        Column = Column.Shortened(Exchanges.Gather(Rates, column, Live, Column));
    }

    /// <summary>
    /// Lets the variables of a row and of the gathered column trade places. A column that will rest at 0 for good need not be kept.
    /// </summary>
    public void Exchange(int row, int column, bool keepsColumn = true)
    {
        Work += Exchanges.Exchange(Rates, row, column, keepsColumn, Column, _scratch);
        int leaving = Basic[row];
        MakeBasic(Resting[column], row);
        Rest(leaving, column);
    }

    /// <summary>Freezes the row of a variable that will never leave the basis.</summary>
    public void Retire(int row)
    {
        Live[Live.Span.IndexOf(row)] = Live[Live.Length - 1];
        Live = Live.Shortened(Live.Length - 1);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly void FillRow(in LinearisedMcp linear, int i)
    {
        Block<double> row = Rates.Row(i), scale = linear.Scale;
        double weight = linear.Weight[i];
        if (linear.Jacobian.IsSparse)
        {
            ReadOnlySpan<double> given = linear.Jacobian.Row(i);
            ReadOnlySpan<int> columns = linear.Jacobian.ColumnsOf(i);
            for (int k = 0; k < given.Length; k++)
                row[columns[k]] = given[k] * weight * scale[columns[k]];
        }
        else
        {
            Exchanges.CopyScaled(row, weight, linear.Jacobian.Values.Slice(i * Size, Size), scale);
        }
        row[Size + 1] = linear.Values[i] * weight;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly void MakeBasic(int name, int row)
    {
        Basic[row] = name;
        _places[name] = row;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly void Rest(int name, int column)
    {
        Resting[column] = name;
        _places[name] = ~column;
    }
}
