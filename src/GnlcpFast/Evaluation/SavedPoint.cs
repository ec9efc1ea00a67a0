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

    /// <summary>The ending of a solution, with what the caller should know of it: the conditions may hold in the letter only.</summary>
    public readonly Ending Qualify(Block<double> lower, Block<double> upper)
    {
        const double Huge = 1e20;
        for (int i = 0; i < Point.Length; i++)
        {
            double x = Point[i];
            if (double.IsInfinity(Values[i]) && lower[i] < upper[i])
                return new Ending(SolveStatus.Solved, Reason.InfiniteOnBound, i);
            if (Math.Abs(x) >= Huge && (x == lower[i]) != (x == upper[i]))
                return new Ending(SolveStatus.Solved, Reason.OnHugeBound, i);
        }
        return new Ending(SolveStatus.Solved);
    }

    /// <summary>The component that is furthest from (3.7), or the first that is NaN.</summary>
    public readonly int FindWorst(Block<double> lower, Block<double> upper)
    {
        if (!double.IsNaN(Residual))
            return Residual > 0 ? BoxLoops.FindViolation(Values, Residual, Point, lower, upper) % Point.Length : 0;
        for (int i = 0; i < Point.Length; i++)
        {
            if (double.IsNaN(Values[i]) && lower[i] < upper[i])
                return i;
        }
        return 0;
    }
}
