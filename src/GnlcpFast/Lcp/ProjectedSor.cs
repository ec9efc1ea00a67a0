using GnlcpFast.Derivatives;
using GnlcpFast.Kernels;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;

namespace GnlcpFast.Lcp;

/// <summary>
/// Projected Gauss-Seidel sweeps on the affine problem, over-relaxed if it is sparse. Where they contract quickly they replace
/// the factorisation. Where they do not, each still moves the edge of the active set, at a small share of a factorisation's cost.
/// </summary>
internal struct ProjectedSor
{
    private double _factor, _first, _least, _atMark;
    private int _sinceMark, _hold;

    public int Sweeps { readonly get; private set; }

    /// <summary>The scaled residual that the last sweep met on its way.</summary>
    public double Residual { readonly get; private set; }

    public readonly bool Diverges => !(Residual <= 100 * _least);

    /// <summary>Forgets the relaxation factor that earlier sweeps found.</summary>
    public void Reset() => _factor = 1;

    public void Start() => (Sweeps, _sinceMark, _hold, _least) = (0, 0, 4, double.PositiveInfinity);

    /// <summary>The sweeps still needed at the mean rate so far.</summary>
    public readonly double SweepsTo(double target) =>
        Residual < _first ? (Sweeps - 1) * Math.Log(target / Residual) / Math.Log(Residual / _first) : double.PositiveInfinity;

    /// <summary>After divergence: drops over-relaxation for good. False if there was none to blame.</summary>
    public bool TryCalm()
    {
        bool blamed = _factor > 1;
        _factor = Math.BitDecrement(1.0);
        return blamed;
    }

    public void Sweep(in LinearisedMcp linear, Block<double> step)
    {
        ref readonly SquareMatrix jacobian = ref linear.Jacobian;
        var rows = new Sweeping.Rows(linear.Values, linear.Shift, linear.InverseDiagonal, linear.Weight, linear.Below, linear.Above);
        Residual = Math.Sqrt(jacobian.IsSparse
            ? Sweeping.Sparse(jacobian.Pattern.Starts, jacobian.Pattern.Columns, jacobian.Values, rows, _factor, step)
            : Sweeping.Dense(jacobian.Dense, rows, step));
        if (Sweeps++ == 0)
            _first = _atMark = Residual;
        else if (jacobian.IsSparse && _factor >= 1 && ++_sinceMark >= _hold)
            Adapt();
        _least = Math.Min(_least, Residual);
    }

    /// <summary>Young's theory gives the best factor from the rate seen at the present one (Hageman and Young, 1981).</summary>
    private void Adapt()
    {
        double rate = Math.Pow(Residual / _atMark, 1.0 / _sinceMark);
        if (rate < 1 && rate > 0.6 && rate > Math.Pow(_factor - 1, 0.6))
        {
            double jacobi = (rate + _factor - 1) / (_factor * Math.Sqrt(rate));
            _factor = Math.Min(2 / (1 + Math.Sqrt(1 - Math.Min(1, jacobi * jacobi))), 2 - ((2 - _factor) / 3));
        }
        (_atMark, _sinceMark, _hold) = (Residual, 0, Math.Max(4, (int)(2 / (2 - _factor))));
    }
}
