using GnlcpFast;

namespace Boxes;

/// <summary>
/// The impulses z of one frame, in pairs of a normal and a tangent, give the contacts the speeds M·z + q. Coulomb's law bounds a
/// tangent by μ times its normal. So the tangent's variable is the ratio of the two, which has the constant bounds −μ and μ.
/// </summary>
internal sealed class ContactProblem
{
    private const int MaxRows = 2 * World.MaxContacts;
    private const double Friction = 0.6;

    private readonly Solver _solver;
    private readonly VectorFunction _speeds, _jacobian;
    private readonly double[] _m = new double[MaxRows * MaxRows], _q = new double[MaxRows], _x = new double[MaxRows];
    private readonly double[] _lower = new double[MaxRows], _upper = new double[MaxRows];

    public ContactProblem(Solver solver)
    {
        // Delegates are made once, since making one allocates.
        (_solver, _speeds, _jacobian) = (solver, Speeds, Jacobian);
        for (int i = 0; i < MaxRows; i += 2)
            (_upper[i], _lower[i + 1], _upper[i + 1]) = (double.PositiveInfinity, -Friction, Friction);
    }

    /// <summary>Finds the impulses, and applies them. After a time limit they are the best so far, and still obey Coulomb's bounds.</summary>
    public bool Resolve(ReadOnlySpan<Row> rows)
    {
        int n = rows.Length;
        for (int i = 0; i < n; i++)
        {
            (_q[i], _x[i]) = (rows[i].Speed(), rows[i].Variable);
            for (int j = 0; j <= i; j++)
                _m[(i * n) + j] = _m[(j * n) + i] = rows[i].ResponseTo(rows[j]);
        }
        _solver.Resize(n);
        SolveResult result = _solver.Solve(_speeds, _lower.AsSpan(0, n), _upper.AsSpan(0, n), _x.AsSpan(0, n), _jacobian);
        for (int i = 0; i < n; i++)
        {
            rows[i].Variable = _x[i];
            rows[i].Apply(i % 2 == 0 ? _x[i] : _x[i] * _x[i - 1]);
        }
        return result.Success;
    }

    private void Speeds(ReadOnlySpan<double> x, Span<double> speeds)
    {
        for (int i = 0, n = x.Length; i < n; i++)
        {
            double speed = _q[i];
            for (int j = 0; j < n; j += 2)
                speed += (_m[(i * n) + j] + (_m[(i * n) + j + 1] * x[j + 1])) * x[j];
            speeds[i] = speed;
        }
    }

    private void Jacobian(ReadOnlySpan<double> x, Span<double> entries)
    {
        for (int i = 0, n = x.Length; i < n; i++)
        {
            for (int j = 0, k = i * n; j < n; j += 2, k += 2)
                (entries[k], entries[k + 1]) = (_m[k] + (_m[k + 1] * x[j + 1]), _m[k + 1] * x[j]);
        }
    }
}
