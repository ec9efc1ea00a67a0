using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.LinearAlgebra;

/// <summary>
/// GMRES (Saad and Schultz) without restarts, driven by its caller: multiply <see cref="Newest"/> by the operator, hand the
/// product to <see cref="Extend"/>, and repeat until the residual is small enough.
/// </summary>
internal struct Gmres
{
    public const int MaxSteps = 24;

    private Block<double> _basis, _triangle, _cosines, _sines, _right;
    private int _size;

    public int Steps { readonly get; private set; }

    public readonly double Residual => Math.Abs(_right[Steps]);

    public readonly Block<double> Newest => Vector(Steps);

    public void Start(Workspace memory, Block<double> right, int maxSteps)
    {
        (_size, Steps) = (right.Length, 0);
        memory.Reserve(ref _basis, (maxSteps + 1L) * _size);
        memory.Reserve(ref _triangle, MaxSteps * (MaxSteps + 1));
        memory.Reserve(ref _cosines, MaxSteps);
        memory.Reserve(ref _sines, MaxSteps);
        memory.Reserve(ref _right, MaxSteps + 1);
        Newest.CopyFrom(right);
        _right[0] = Normalise(Newest);
    }

    public void Extend(Block<double> product)
    {
        int k = Steps++;
        Block<double> next = Newest, column = _triangle.Slice(k * (MaxSteps + 1), k + 2);
        next.CopyFrom(product);
        for (int i = 0; i <= k; i++)
            Vectors.AddScaled(next, -(column[i] = Vectors.Dot(next, Vector(i))), Vector(i));
        column[k + 1] = Normalise(next);
        for (int i = 0; i < k; i++)
            (column[i], column[i + 1]) = ((_cosines[i] * column[i]) + (_sines[i] * column[i + 1]),
                (_cosines[i] * column[i + 1]) - (_sines[i] * column[i]));
        double length = double.Hypot(column[k], column[k + 1]);
        (_cosines[k], _sines[k], column[k]) = (column[k] / length, column[k + 1] / length, length);
        (_right[k], _right[k + 1]) = (_cosines[k] * _right[k], -_sines[k] * _right[k]);
    }

    /// <summary>Writes the combination of the basis with the least residual. This ends the iteration.</summary>
    public readonly void Finish(Block<double> solution)
    {
        solution.Clear();
        for (int k = Steps - 1; k >= 0; k--)
        {
            Block<double> column = _triangle.Slice(k * (MaxSteps + 1), k + 1);
            double weight = _right[k] / column[k];
            Vectors.AddScaled(_right.Slice(0, k), -weight, column);
            Vectors.AddScaled(solution, weight, Vector(k));
        }
    }

    private static double Normalise(Block<double> vector)
    {
        double length = Math.Sqrt(Vectors.Dot(vector, vector));
        if (length > 0)
            Vectors.Scale(vector, 1 / length);
        return length;
    }

    private readonly Block<double> Vector(int index) => _basis.Slice(index * _size, _size);
}
