using System.Runtime.CompilerServices;
using GnlcpFast.Memory;

namespace GnlcpFast.Autodiff;

/// <summary>
/// For each output, a range of terms in the variables that are added to it; or no ranges at all. A file lists them so, and they are most
/// of a large model: as nodes, they would double the time that it takes to load.
/// </summary>
internal readonly record struct LinearPart(Block<(int First, int End)> Ranges, Block<int> Columns, Block<double> Coefficients)
{
    public LinearRow RowOf(int output) =>
        Ranges.Length == 0 ? default : new(Columns, Coefficients, Ranges[output].First, Ranges[output].End);
}

/// <summary>The terms of one output. Enumerating them leaves out those whose coefficient is 0.</summary>
internal ref struct LinearRow(ReadOnlySpan<int> columns, ReadOnlySpan<double> coefficients, int first, int end)
{
    private readonly ReadOnlySpan<int> _columns = columns[first..end];
    private readonly ReadOnlySpan<double> _coefficients = coefficients[first..end];
    private int _next;

    public readonly int MaxCount => _columns.Length;

    public readonly (int Column, double Coefficient) Current => (_columns[_next - 1], _coefficients[_next - 1]);

    public readonly LinearRow GetEnumerator() => this;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool MoveNext()
    {
        while (_next < _coefficients.Length)
        {
            if (_coefficients[_next++] != 0)
                return true;
        }
        return false;
    }
}
