using System.Runtime.CompilerServices;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.Evaluation;

/// <summary>A point that has been evaluated, with F there.</summary>
internal struct SavedPoint
{
    public Block<double> Point, Values;

    /// <summary>The ε of (3.7).</summary>
    public double Residual { readonly get; private set; }

    public void Resize(Workspace memory, int size)
    {
        memory.Reserve(ref Point, size);
        memory.Reserve(ref Values, size);
    }

    /// <summary>Forgets the values, and keeps the point.</summary>
    public void Clear()
    {
        Vectors.Fill(Values, double.NaN);
        Residual = double.NaN;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Save(Block<double> point, Block<double> values, double residual)
    {
        Vectors.Copy(Point, point);
        Vectors.Copy(Values, values);
        Residual = residual;
    }

    /// <summary>The component that is furthest from (3.7), or the first that is NaN.</summary>
    public readonly int FindWorst(Block<double> lower, Block<double> upper)
    {
        int worst = 0;
        double most = 0;
        for (int i = 0; i < Point.Length; i++)
        {
            double value = Values[i];
            if (double.IsNaN(value))
                return i;
            if (Math.Abs(value) > most && (value > 0 ? Point[i] > lower[i] : Point[i] < upper[i]))
                (worst, most) = (i, Math.Abs(value));
        }
        return worst;
    }
}
