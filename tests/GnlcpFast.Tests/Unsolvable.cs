using System.Globalization;
using GnlcpFast.Tests.Ampl;
using GnlcpFast.Tests.Problems;

namespace GnlcpFast.Tests;

/// <summary>
/// F = q + M·g(x) on x ≥ 0 or with free variables, with no solution by construction: some rows, with positive weights, add up to
/// a negative constant. All numbers are small integers times powers of two, so that this holds exactly.
/// </summary>
internal sealed class Unsolvable
{
    private readonly double[] _m, _q;
    private readonly int _power;
    private readonly bool _isConstantFirst;

    public Unsolvable(int seed)
    {
        var draws = new Draws(seed);
        int n = Size = draws.Integer(2, 6), summed = draws.Integer(1, Math.Min(3, n - 1));
        _power = draws.Integer(0, 1) == 0 ? 1 : draws.Integer(0, 3);
        _isConstantFirst = draws.Next() < 0.6;
        double[] a = draws.Integers(n * n, -2, 2), y = [.. draws.Integers(summed, 1, 2), .. new double[n - summed]];
        _q = draws.Integers(n, -3, 3);

        // The last row is minus the weighted sum of the first few. Then M is A, or the monotone A·Aᵀ, or a skew matrix.
        for (int j = 0; j < n; j++)
            a[((n - 1) * n) + j] = -Enumerable.Range(0, summed).Sum(i => y[i] * a[(i * n) + j]);
        _q[n - 1] = -Problem.Dot(y, _q) - (draws.Next() < 0.8 ? 1 : 1.0 / 4096);
        double[] b = draws.Integers(n * n, -1, 1);
        double Bilinear(int i, int j) => Enumerable.Range(0, n * n).Sum(k => a[(i * n) + (k / n)] * (b[k] - b[(k % n * n) + (k / n)]) * a[(j * n) + (k % n)]);
        int kind = draws.Integer(0, 2);
        _m = [.. Check.Seeds(n * n, k => kind == 0 ? a[k] : kind == 1 ? Problem.Dot(a.AsSpan(k / n * n, n), a.AsSpan(k % n * n, n)) : Bilinear(k / n, k % n))];

        double free = draws.Next() < 0.5 ? 0 : draws.Next();
        Lower = [.. draws.Plain(n).Select(u => u < free ? -Problem.Infinity : 0)];
        double far = draws.Next() < 0.1 ? (_power == 0 ? 40 : 1e17) : 1;
        Start = draws.Next() < 0.5 ? Problem.Fill(n, far) : [.. draws.Plain(n).Select(u => far * u)];
    }

    public int Size { get; }

    public double[] Lower { get; }

    public double[] Start { get; }

    public bool IsAffine => _power == 1;

    public Problem AsProblem(bool withJacobian)
    {
        int n = Size;
        void F(ReadOnlySpan<double> x, Span<double> f)
        {
            for (int i = 0; i < n; i++)
            {
                f[i] = _isConstantFirst ? _q[i] : 0;
                for (int j = 0; j < n; j++)
                    f[i] += _m[(i * n) + j] * (_power == 0 ? Math.Exp(x[j]) : Math.Pow(x[j], _power));
                f[i] += _isConstantFirst ? 0 : _q[i];
            }
        }
        void Jacobian(ReadOnlySpan<double> x, Span<double> entries)
        {
            for (int k = 0; k < n * n; k++)
                entries[k] = _m[k] * (_power == 0 ? Math.Exp(x[k % n]) : _power * Math.Pow(x[k % n], _power - 1));
        }
        return new Problem("unsolvable", Lower, Problem.Fill(n, Problem.Infinity), Start, F)
        {
            Jacobian = withJacobian ? Jacobian : null,
            Affine = IsAffine ? (_m, _q) : null,
        };
    }

    public TracedModel AsModel() => TracedModel.Trace(
        (x, _, f) =>
        {
            for (int i = 0; i < Size; i++)
            {
                f[i] = _isConstantFirst ? _q[i] : 0;
                for (int j = 0; j < Size; j++)
                    f[i] += _m[(i * Size) + j] * (_power == 0 ? Traced.Exp(x[j]) : Traced.Pow(x[j], _power));
                f[i] += _isConstantFirst ? 0 : _q[i];
            }
        },
        Size);

    public string AsNl()
    {
        static string Number(double value) => "n" + value.ToString(CultureInfo.InvariantCulture);
        string Body(int i)
        {
            IEnumerable<string> terms = Check.Seeds(Size, j => $"o2|{Number(_m[(i * Size) + j])}|" + (_power == 0 ? $"o44|v{j}" : $"o5|v{j}|n{_power}"));
            return $"o54|{Size + 1}|" + string.Join('|', _isConstantFirst ? terms.Prepend(Number(_q[i])) : terms.Append(Number(_q[i])));
        }
        string text = NlText.Model(
            [.. Check.Seeds(Size, Body)],
            [.. Check.Seeds(Size, i => Lower[i] == 0 ? $"5 1 {i + 1}" : "4 0")],
            [.. Lower.Select(lower => lower == 0 ? "2 0" : "3")],
            conditions: Lower.Count(lower => lower == 0));
        return text + $"x{Size}\n" + string.Concat(Start.Select((x, j) => $"{j} {Number(x)[1..]}\n"));
    }
}
