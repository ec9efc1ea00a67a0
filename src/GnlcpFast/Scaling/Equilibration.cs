using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;

namespace GnlcpFast.Scaling;

/// <summary>What the units are before they are equilibrated. J does not determine them, and no one choice suits every model.</summary>
internal enum InitialScaling
{
    /// <summary>The caller's own units.</summary>
    Given,

    /// <summary>The magnitudes of the variables, which makes the scale of an equation irrelevant.</summary>
    Magnitudes,

    /// <summary>
    /// Those that bring the entries of J nearest to 1 in geometric mean, which makes all of the caller's units irrelevant.
    /// </summary>
    Geometric,
}

/// <summary>
/// Chooses units in which every row and column of J has a largest entry near 1, by Ruiz's iteration (2001): each pass divides every row
/// and every column by the square root of its largest entry.
/// </summary>
internal struct Equilibration
{
    /// <summary>Each pass halves the logarithm of the imbalance, so these leave a factor of 2 from 1e19.</summary>
    private const int Passes = 6;

    /// <summary>Averaging logarithms converges more slowly.</summary>
    private const int GeometricPasses = 12;

    /// <summary>An entry under this share of its row's largest is rounding, and would drag a geometric mean down.</summary>
    private const double Negligible = 1e-11;

    private Block<double> _columnSizes, _counts, _logs;

    public void Apply(ref Gateway gateway, in LinearisedMcp linear, InitialScaling initial)
    {
        linear.Weight.Fill(1);
        for (int j = 0; j < linear.Size; j++)
            linear.Scale[j] = initial == InitialScaling.Magnitudes ? Math.Max(Math.Abs(linear.Point[j]), gateway.Typical[j]) : 1;
        if (initial == InitialScaling.Geometric)
            BalanceLogarithms(gateway.Memory, linear);
        Apply(gateway.Memory, linear.Jacobian, linear.Weight, linear.Scale, rowsFirst: initial == InitialScaling.Magnitudes);
        for (int j = 0; j < linear.Size; j++)
            linear.InverseScale[j] = 1 / linear.Scale[j];
        gateway.Spend(Passes * linear.Jacobian.ProductWork);
    }

    /// <summary>Refines these row weights and column scales. A row of weight 0 is left out.</summary>
    public void Apply(Workspace memory, in SquareMatrix matrix, Block<double> weights, Block<double> scale, bool rowsFirst)
    {
        memory.Reserve(ref _columnSizes, matrix.Size);
        if (rowsFirst)
            Rescale(matrix, weights, scale, rowsOnly: true);
        for (int pass = 0; pass < Passes; pass++)
            Rescale(matrix, weights, scale, rowsOnly: false);
    }

    private static bool IsUsable(double size) => size is > 1e-150 and < 1e150;

    private readonly void Rescale(in SquareMatrix matrix, Block<double> weights, Span<double> scale, bool rowsOnly)
    {
        Span<double> sizes = _columnSizes;
        sizes.Clear();
        for (int i = 0; i < matrix.Size; i++)
        {
            ReadOnlySpan<double> row = matrix.Row(i);
            ReadOnlySpan<int> columns = matrix.ColumnsOf(i);
            double largest = 0, weight = weights[i];
            for (int k = 0; k < row.Length; k++)
            {
                int j = columns[k];
                double size = Math.Abs(row[k]) * weight * scale[j];
                largest = double.MaxNative(largest, size);
                sizes[j] = double.MaxNative(sizes[j], size);
            }
            if (IsUsable(largest))
                weights[i] /= rowsOnly ? largest : Math.Sqrt(largest);
        }
        for (int j = 0; !rowsOnly && j < sizes.Length; j++)
            scale[j] /= IsUsable(sizes[j]) ? Math.Sqrt(sizes[j]) : 1;
    }

    /// <summary>Least squares on the logarithms (Curtis and Reid, 1972), by turns for the rows and for the columns.</summary>
    private void BalanceLogarithms(Workspace memory, in LinearisedMcp linear)
    {
        ref readonly SquareMatrix jacobian = ref linear.Jacobian;
        memory.Reserve(ref _columnSizes, linear.Size);
        memory.Reserve(ref _counts, linear.Size);
        memory.Reserve(ref _logs, jacobian.Values.Length);
        for (int i = 0, place = 0; i < linear.Size; i++)
        {
            double least = Negligible * Vectors.LargestMagnitude(jacobian.Values.Slice(place, jacobian.Row(i).Length));
            foreach (double entry in jacobian.Row(i))
                _logs[place++] = Math.Abs(entry) > least && IsUsable(Math.Abs(entry)) ? Math.Log(Math.Abs(entry)) : double.NaN;
        }
        linear.Scale.Clear();
        for (int pass = 0; pass < GeometricPasses; pass++)
            AverageLogarithms(linear);
        for (int i = 0; i < linear.Size; i++)
        {
            linear.Scale[i] = Math.Exp(Math.Clamp(linear.Scale[i], -100, 100));
            linear.Weight[i] = Math.Exp(Math.Clamp(linear.Weight[i], -100, 100));
        }
    }

    private readonly void AverageLogarithms(in LinearisedMcp linear)
    {
        _columnSizes.Clear();
        _counts.Clear();
        for (int i = 0, place = 0; i < linear.Size; i++)
        {
            ReadOnlySpan<int> columns = linear.Jacobian.ColumnsOf(i);
            ReadOnlySpan<double> logs = _logs.Slice(place, columns.Length);
            place += columns.Length;
            double sum = 0, count = 0;
            for (int k = 0; k < logs.Length; k++)
            {
                sum += double.IsNaN(logs[k]) ? 0 : logs[k] + linear.Scale[columns[k]];
                count += double.IsNaN(logs[k]) ? 0 : 1;
            }
            linear.Weight[i] = -sum / Math.Max(1, count);
            for (int k = 0; k < logs.Length; k++)
            {
                _columnSizes[columns[k]] += double.IsNaN(logs[k]) ? 0 : logs[k] + linear.Weight[i];
                _counts[columns[k]] += double.IsNaN(logs[k]) ? 0 : 1;
            }
        }
        for (int j = 0; j < linear.Size; j++)
            linear.Scale[j] = -_columnSizes[j] / Math.Max(1, _counts[j]);
    }
}
