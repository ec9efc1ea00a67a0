using System.Runtime.CompilerServices;
using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;

namespace GnlcpFast.Newton;

/// <summary>
/// Whole Newton steps with no safeguard, on a small dense problem with the caller's Jacobian. Most such problems need nothing
/// more, and at their size scaling and a line search would cost more than the steps. It hands over at the first sign of trouble.
/// </summary>
internal struct QuickSteps
{
    /// <summary>Steps in a row that may fail to halve the residual.</summary>
    private const int Patience = 2;

    /// <summary>Above this size, sweeps beat a factorisation by enough to be worth a test.</summary>
    private const int MostToFactorBlindly = 128;

    private Block<double> _scratch;
    private double _milestone;
    private int _idle;
    private bool _asked, _constant;

    /// <summary>After a handover: whether the Jacobian in hand is that of the gateway's point.</summary>
    public readonly bool HasJacobian => _asked;

    public static bool Suits(in SquareMatrix jacobian, JacobianSource source) =>
        source != JacobianSource.Differences && !jacobian.IsSparse && jacobian.Size <= SmallNewton.MostVariables;

    public void Start(in Gateway gateway, JacobianSource source)
    {
        gateway.Memory.Reserve(ref _scratch, SmallNewton.ScratchFor(gateway.Size));
        (_milestone, _idle, _asked, _constant) = (double.PositiveInfinity, 0, false, source == JacobianSource.Constant);
    }

    /// <summary>Goes on from the gateway's last answer. True to hand over.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Advance(ref Gateway gateway, in SquareMatrix jacobian)
    {
        if (!_asked || _constant)
        {
            if (gateway.Residual <= _milestone / 2)
                (_milestone, _idle) = (gateway.Residual, 0);
            else if (++_idle > Patience)
                return true;
            if (!gateway.Finite)
                return true;
            if (!_asked)
            {
                _asked = true;
                return gateway.RequestJacobian();
            }
        }
        if (jacobian.IsSparse || (gateway.Size > MostToFactorBlindly && gateway.Tally.NewtonSteps == 0 && SweepsContract(jacobian, gateway.Values)))
            return true;
        if (!SmallNewton.TryStep(gateway.Point, gateway.Values, jacobian.Values, gateway.Lower, gateway.Upper, _scratch))
            return true;
        _asked = _constant;
        gateway.Tally.Factorizations++;
        gateway.CountStep();
        return gateway.RequestValues();
    }

    /// <summary>Estimates the spectral radius of the Jacobi iteration by a few of its steps.</summary>
    private readonly bool SweepsContract(in SquareMatrix jacobian, Block<double> values)
    {
        Block<double> error = _scratch.Slice(0, values.Length), product = _scratch.Slice(values.Length, values.Length);
        error.CopyFrom(values);
        double before = 0;
        for (int round = 0; round < 3; round++)
        {
            before = round == 1 ? Vectors.Dot(error, error) : before;
            jacobian.Multiply(error, product);
            for (int i = 0; i < error.Length; i++)
                error[i] -= product[i] / jacobian.DiagonalAt(i);
        }
        return Vectors.Dot(error, error) < 0.25 * before;
    }
}
