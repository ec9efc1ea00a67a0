using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;

namespace GnlcpFast.Stages;

/// <summary>
/// Levenberg and Marquardt's step, the least of |H·d − r|² + λ|d|². Unlike a proximal term, λ ties no equation to a variable, so it
/// mends a singular H whatever the order and signs of its rows.
/// </summary>
internal struct LevenbergMarquardt
{
    /// <summary>A last resort is worth a factorisation of this many multiply-adds, a second or so …</summary>
    private const double MaxWork = 2e10;

    /// <summary>… or of this many times that of J.</summary>
    private const double MaxOfJacobian = 12;

    /// <summary>A tiny λ makes poor static pivots, so they are used only where pivoting would be expensive.</summary>
    private const double MaxToPivot = 1e7;

    private DampedLeastSquares _system;

    /// <summary>
    /// H is (diag(rowFactors)·J + diag(diagonal))·diag(scale). Replaces r with the step in the caller's units. False if there is none.
    /// </summary>
    public bool Solve(
        ref Gateway gateway, in LinearisedMcp linear, Block<double> rowFactors, Block<double> diagonal, double damping, Block<double> right, double jacobianWork)
    {
        Workspace memory = gateway.Memory;
        double work = _system.Analyse(memory, linear.Jacobian);
        if (work > Math.Max(MaxWork, MaxOfJacobian * jacobianWork))
            return false;
        gateway.Counters.Factorizations++;
        bool isFactored = _system.Factor(
            memory, linear.Jacobian, rowFactors, diagonal, linear.Scale, damping, mustPivot: work < MaxToPivot);
        gateway.Spend(_system.Work);
        if (!isFactored)
            return false;
        _system.Solve(memory, right);
        for (int j = 0; j < linear.Size; j++)
            right[j] *= linear.Scale[j];
        return true;
    }
}
