using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.Newton;

/// <summary>A dense condensed tableau: how each basic variable changes with each variable that is not basic. Variables have names.</summary>
internal struct Tableau
{
    public Matrix Rates;

    /// <summary>The name of the variable of each row, and of each column.</summary>
    public Block<int> Basic, Resting;

    private Block<double> _entries;
    private Block<int> _places;

    /// <summary>Begins with zeros. The columns have the first names, and the rows the rest.</summary>
    public void Open(Workspace memory, int rows, int columns)
    {
        int stride = Matrix.StrideFor(columns);
        memory.Reserve(ref _entries, (long)rows * stride, 0);
        memory.Reserve(ref Basic, rows);
        memory.Reserve(ref Resting, columns);
        memory.Reserve(ref _places, rows + columns);
        Rates = new Matrix(_entries, rows, columns, stride);
        for (int column = 0; column < columns; column++)
            Rest(column, column);
        for (int row = 0; row < rows; row++)
            MakeBasic(columns + row, row);
    }

    public readonly bool IsBasic(int name) => _places[name] >= 0;

    /// <summary>The row of a basic variable, or the column of another.</summary>
    public readonly int PlaceOf(int name) => IsBasic(name) ? _places[name] : ~_places[name];

    /// <summary>Lets the variables of a row and a column trade places. Returns the multiply-adds.</summary>
    public readonly double Exchange(int row, int column)
    {
        Block<double> pivotRow = Rates.Row(row);
        double inverse = 1 / pivotRow[column], touched = 1;
        Vectors.Scale(pivotRow, -inverse);
        pivotRow[column] = inverse;
        for (int i = 0; i < Rates.Rows; i++)
        {
            double factor = Rates[i, column];
            if (i == row || factor == 0)
                continue;
            Rates[i, column] = 0;
            Vectors.AddScaled(Rates.Row(i), factor, pivotRow);
            touched++;
        }
        int leaving = Basic[row];
        MakeBasic(Resting[column], row);
        Rest(leaving, column);
        return touched * Rates.Columns;
    }

    private readonly void MakeBasic(int name, int row)
    {
        Basic[row] = name;
        _places[name] = row;
    }

    private readonly void Rest(int name, int column)
    {
        Resting[column] = name;
        _places[name] = ~column;
    }
}
