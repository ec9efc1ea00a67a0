using GnlcpFast.Evaluation;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;
using GnlcpFast.Stages;

namespace GnlcpFast.Presolve;

/// <summary>
/// Gives the equations of free variables the order and signs in which the problem looks most like a monotone one. The modeller may choose
/// them at will, but a proximal term, a flow x′ = −F and the labels of a path all tie an equation to its variable, and depend on its sign.
/// </summary>
internal struct RowOrientation : IStage
{
    private RowPairing _pairing;
    private Block<int> _queue;
    private bool _applies;

    public void Start(ref Gateway gateway, ref Iterate iterate, int visit)
    {
        // A constant matrix is fetched here in any case, since the choice of the first method looks at it.
        _applies = iterate.Source == JacobianSource.Constant;
        for (int i = 0; i < gateway.Size && !_applies; i++)
            _applies = gateway.IsFree(i);

        // A warm start has kept the last arrangement.
        _applies &= iterate.JacobianQuality != JacobianQuality.Estimate && !gateway.Arrangement.IsActive;
        if (_applies)
            iterate.MoveKeepingJacobian(gateway);
    }

    public Outcome Advance(ref Gateway gateway, ref Iterate iterate)
    {
        if (!_applies)
            return Outcome.Skipped;
        if (!iterate.Refresh(ref gateway))
            return Outcome.Waiting;
        if (!IsInOrder(gateway, iterate.Linear.Jacobian))
        {
            gateway.Arrangement.Open(gateway.Memory, gateway.Size);
            _pairing.Choose(ref gateway, ref iterate);
            ChooseSigns(gateway, iterate.Linear.Jacobian);
            if (ChangesAny(gateway.Arrangement))
                iterate.Arrange(ref gateway);
        }
        gateway.Recall(iterate.Linear.Point, iterate.Linear.Values);
        iterate.JacobianQuality = JacobianQuality.Exact;
        return Outcome.Ready;
    }

    private static bool IsInOrder(in Gateway gateway, in SquareMatrix jacobian)
    {
        for (int i = 0; i < gateway.Size; i++)
        {
            if (gateway.IsFree(i) && !(jacobian.DiagonalAt(i) > 0))
                return false;
        }
        return true;
    }

    private static bool ChangesAny(in Arrangement arrangement)
    {
        for (int i = 0; i < arrangement.Sources.Length; i++)
        {
            if (arrangement.Changes(i))
                return true;
        }
        return false;
    }

    /// <summary>
    /// An equation is to rise in its own variable. One that lacks it is a constraint, and is to be skew to its multiplier's column,
    /// as in [H Aᵀ; −A 0]. That spreads from the equations whose signs are known.
    /// </summary>
    private void ChooseSigns(in Gateway gateway, in SquareMatrix jacobian)
    {
        Block<double> signs = gateway.Arrangement.Signs;
        Block<int> sources = gateway.Arrangement.Sources;
        gateway.Memory.Reserve(ref _queue, gateway.Size);
        int count = 0, seed = 0;
        for (int i = 0; i < signs.Length; i++)
        {
            signs[i] = gateway.IsFree(i) ? Math.Sign(jacobian.At(sources[i], i)) : 1;
            if (signs[i] != 0)
                _queue[count++] = i;
        }
        for (int next = 0; count < signs.Length; next++)
        {
            if (next == count)
            {
                seed += signs.Span[seed..].IndexOf(0);
                signs[seed] = 1;
                _queue[count++] = seed;
            }
            ReadOnlySpan<double> row = jacobian.Row(sources[_queue[next]]);
            ReadOnlySpan<int> columns = jacobian.ColumnsOf(sources[_queue[next]]);
            for (int k = 0; k < row.Length; k++)
            {
                int j = columns[k];
                if (row[k] == 0 || signs[j] != 0 || jacobian.At(sources[j], _queue[next]) == 0)
                    continue;
                signs[j] = Vote(gateway.Arrangement, jacobian, j);
                _queue[count++] = j;
            }
        }
    }

    private static int Vote(in Arrangement arrangement, in SquareMatrix jacobian, int i)
    {
        ReadOnlySpan<double> row = jacobian.Row(arrangement.Sources[i]);
        ReadOnlySpan<int> columns = jacobian.ColumnsOf(arrangement.Sources[i]);
        double alike = 0;
        for (int k = 0; k < row.Length; k++)
            alike += row[k] == 0
                ? 0
                : Math.Sign(row[k]) * arrangement.Signs[columns[k]] * Math.Sign(jacobian.At(arrangement.Sources[columns[k]], i));
        return alike > 0 ? -1 : 1;
    }
}
