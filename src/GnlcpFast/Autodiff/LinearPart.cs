using GnlcpFast.Memory;

namespace GnlcpFast.Autodiff;

/// <summary>
/// For each output, a range of terms in the variables that are added to it; or no ranges at all. A file lists them so, and they are most
/// of a large model: as nodes, they would double the time that it takes to load.
/// </summary>
internal readonly record struct LinearPart(Block<(int First, int End)> Ranges, Block<int> Columns, Block<double> Coefficients)
{
    public (int First, int End) RangeOf(int output) => Ranges.Length == 0 ? default : Ranges[output];
}
