using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;
using GnlcpFast.Scaling;
using GnlcpFast.Stages;

namespace GnlcpFast.Presolve;

/// <summary>Pairs the equations of the free variables with those variables.</summary>
internal struct RowPairing
{
    private const int Open = -1;

    private Matching _matching;
    private Block<bool> _isPaired;

    /// <summary>Writes the sources of the gateway's arrangement.</summary>
    public void Choose(ref Gateway gateway, ref Iterate iterate)
    {
        ref readonly SquareMatrix jacobian = ref iterate.Linear.Jacobian;
        Block<int> sources = gateway.Arrangement.Sources;
        gateway.Memory.Reserve(ref _isPaired, gateway.Size);
        for (int i = 0; i < sources.Length; i++)
        {
            _isPaired[i] = !gateway.IsFree(i) || BelongsToItsVariable(jacobian, i);
            sources[i] = _isPaired[i] ? i : Open;
        }
        if (!_isPaired.Span.Contains(false))
            return;
        iterate.Equilibration.Apply(ref gateway, iterate.Linear, InitialScaling.Magnitudes);
        MatchByMagnitude(gateway.Memory, iterate.Linear, sources);
        PairTheRest(sources);
    }

    /// <summary>
    /// Whether an equation holds its variable, or mostly mirrors that variable's column as a constraint does its multiplier's.
    /// </summary>
    private static bool BelongsToItsVariable(in SquareMatrix jacobian, int i)
    {
        if (jacobian.DiagonalAt(i) != 0)
            return true;
        ReadOnlySpan<double> row = jacobian.Row(i);
        int mirrored = 0;
        for (int k = 0; k < row.Length; k++)
            mirrored += row[k] == 0 ? 0 : jacobian.At(jacobian.ColumnsOf(i)[k], i) != 0 ? 1 : -1;
        return mirrored >= 0;
    }

    private void MatchByMagnitude(Workspace memory, in LinearisedMcp linear, Block<int> sources)
    {
        _matching.Open(memory, linear.Size, linear.Size, linear.Jacobian.Values.Length);
        for (int i = 0; i < linear.Size; i++)
        {
            ReadOnlySpan<double> row = _isPaired[i] ? [] : linear.Jacobian.Row(i);
            ReadOnlySpan<int> columns = linear.Jacobian.ColumnsOf(i);
            for (int k = 0; k < row.Length; k++)
            {
                if (row[k] != 0 && sources[columns[k]] == Open)
                    _matching.Add(i, columns[k], row[k] * linear.Scale[columns[k]]);
            }
        }
        _matching.Run();
        for (int i = 0; i < linear.Size; i++)
        {
            if (_matching.ColumnOf[i] != Matching.Unmatched)
                Pair(sources, i, _matching.ColumnOf[i]);
        }
    }

    private readonly void PairTheRest(Block<int> sources)
    {
        for (int i = 0; i < sources.Length; i++)
        {
            if (!_isPaired[i] && sources[i] == Open)
                Pair(sources, i, i);
        }
        for (int i = 0, j = 0; i < sources.Length; i++)
        {
            if (_isPaired[i])
                continue;
            j += sources.Span[j..].IndexOf(Open);
            Pair(sources, i, j);
        }
    }

    private readonly void Pair(Block<int> sources, int row, int variable)
    {
        sources[variable] = row;
        _isPaired[row] = true;
    }
}
