using GnlcpFast.Memory;

namespace GnlcpFast.LinearAlgebra;

/// <summary>
/// Finds factors for the rows that make a matrix symmetric, if there are any. Optimality conditions have them, in either sign and
/// whatever the scale of their equations, and half of a factorisation then gives the other half.
/// </summary>
internal struct Symmetry
{
    /// <summary>Mirrored entries may differ by this share, which refinement makes up for.</summary>
    private const double Mismatch = 1e-11;

    private const double MaxFactor = 1e60;

    public Block<double> Factors;

    private Block<int> _queue;
    private int _shape, _version;
    private bool _holds;

    /// <summary>
    /// The levels of a breadth-first search, and the variables in the largest: about a diameter and a separator of the graph.
    /// </summary>
    public int Depth { readonly get; private set; }

    public int Breadth { readonly get; private set; }

    /// <summary>Whether <see cref="Holds"/> would cost nothing.</summary>
    public readonly bool IsKnown(in SquareMatrix matrix, int version) => _shape == matrix.Shape && _version == version;

    /// <summary>Whether the factors exist. The answer is kept until the version changes.</summary>
    public bool Holds(Workspace memory, in SquareMatrix matrix, int version)
    {
        if (IsKnown(matrix, version))
            return _holds;
        memory.Reserve(ref Factors, matrix.Size, 0);
        memory.Reserve(ref _queue, matrix.Size);
        (_shape, _version) = (matrix.Shape, version);
        _holds = TrySpread(matrix) && (matrix.IsSparse ? IsMirrored(matrix.Pattern, matrix.Values) : IsMirrored(matrix.Dense));
        return _holds;
    }

    /// <summary>Gives each row the factor that mirrors the first entry by which it is reached.</summary>
    private bool TrySpread(in SquareMatrix matrix)
    {
        int n = matrix.Size, count = 0, seed = 0, levelEnd = 0;
        Depth = Breadth = 0;
        for (int next = 0; count < n; next++)
        {
            if (next == count)
            {
                while (Factors[seed] != 0)
                    seed++;
                Factors[seed] = 1;
                _queue[count++] = seed;
            }
            if (next == levelEnd)
            {
                Depth += count - next > 1 ? 1 : 0;
                Breadth = Math.Max(Breadth, count - next);
                levelEnd = count;
            }
            int i = _queue[next];
            ReadOnlySpan<double> row = matrix.Row(i);
            ReadOnlySpan<int> columns = matrix.IsSparse ? matrix.Pattern.Row(i) : [];
            for (int k = 0; k < row.Length; k++)
            {
                int j = columns.IsEmpty ? k : columns[k];
                if (Factors[j] != 0 || row[k] == 0)
                    continue;
                Factors[j] = Factors[i] * row[k] / matrix.At(j, i);
                _queue[count++] = j;
                if (!(Math.Abs(Factors[j]) is < MaxFactor and > 1 / MaxFactor))
                    return false;
            }
        }
        return true;
    }

    private static bool Agree(double a, double b) => Math.Abs(a - b) <= Mismatch * Math.Abs(a);

    /// <summary>The mirrors of the entries left of the diagonal come in the order in which their rows store them.</summary>
    private readonly bool IsMirrored(in Pattern pattern, Block<double> values)
    {
        Block<int> cursors = _queue;
        for (int i = 0; i < pattern.Size; i++)
        {
            cursors[i] = pattern.Diagonal[i] + 1;
            for (int place = pattern.Starts[i], diagonal = pattern.Diagonal[i]; place < diagonal; place++)
            {
                int j = pattern.Columns[place], end = pattern.Starts[j + 1], cursor = cursors[j];
                while (cursor < end && pattern.Columns[cursor] < i && values[cursor] == 0)
                    cursor++;
                bool isListed = cursor < end && pattern.Columns[cursor] == i;
                if (!Agree(Factors[i] * values[place], isListed ? Factors[j] * values[cursor] : 0))
                    return false;
                cursors[j] = isListed ? cursor + 1 : cursor;
            }
        }
        for (int i = 0; i < pattern.Size; i++)
        {
            if (values.Span[cursors[i]..pattern.Starts[i + 1]].ContainsAnyExcept(0))
                return false;
        }
        return true;
    }

    private readonly bool IsMirrored(in Matrix matrix)
    {
        // A few rows at a time, so that their mirrors share cache lines.
        const int Band = 16;
        for (int first = 0; first < matrix.Rows; first += Band)
        {
            int end = Math.Min(first + Band, matrix.Rows);
            for (int j = 0; j < end; j++)
            {
                for (int i = first; i < end; i++)
                {
                    if (!Agree(Factors[i] * matrix[i, j], Factors[j] * matrix[j, i]))
                        return false;
                }
            }
        }
        return true;
    }
}
