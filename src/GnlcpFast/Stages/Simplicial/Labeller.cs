using GnlcpFast.Evaluation;
using GnlcpFast.Memory;

namespace GnlcpFast.Stages;

/// <summary>
/// Finds the label of a vertex: f there, in the paper's sign. Within a run a label need only be a fixed function of the vertex,
/// so where f is not finite it is taken a little inside the window, and failing that ever closer to the start.
/// </summary>
internal struct Labeller
{
    private const int Retreats = 6;

    public Block<double> Vertex, Label;
    private Block<double> _start, _lower, _upper, _startLabel;
    private Block<bool> _reversed;
    private double _inset;
    private int _attempt;
    private bool _hasStartLabel, _mayRetreat;

    /// <summary>Whether f was undefined even inside the window, at some vertex of this run.</summary>
    public bool Retreated { readonly get; private set; }

    public readonly Block<double> StartLabel => _startLabel;

    public void Open(
        Workspace memory, Block<double> start, Block<double> lower, Block<double> upper, int grid, Block<bool> reversed, bool mayRetreat)
    {
        memory.Reserve(ref Vertex, start.Length);
        memory.Reserve(ref Label, start.Length);
        memory.Reserve(ref _startLabel, start.Length);
        (_start, _lower, _upper, _inset, _mayRetreat) = (start, lower, upper, 1.0 / 32 / grid, mayRetreat);
        (_attempt, _hasStartLabel, Retreated, _reversed) = (0, false, false, reversed);
        Vertex.CopyFrom(start);
    }

    /// <summary>The factor that turns component j of a label back into F.</summary>
    public readonly double SignOf(int j) => j < _reversed.Length && _reversed[j] ? 1 : -1;

    /// <summary>Takes finite values of F as the label.</summary>
    public void Accept(Block<double> values)
    {
        for (int j = 0; j < Label.Length; j++)
            Label[j] = -values[j];
        for (int j = 0; j < _reversed.Length; j++)
            Label[j] = _reversed[j] ? values[j] : -values[j];
        if (!_hasStartLabel)
            _startLabel.CopyFrom(Label);
        (_attempt, _hasStartLabel) = (0, true);
    }

    /// <summary>Labels <see cref="Vertex"/>. True when done.</summary>
    public bool Advance(ref Gateway gateway)
    {
        if (_attempt > 0 && gateway.Finite)
        {
            Accept(gateway.Values);
            return true;
        }
        if (_attempt == 0)
        {
            gateway.Point.CopyFrom(Vertex);
        }
        else if (_attempt == 1)
        {
            for (int j = 0; j < Vertex.Length; j++)
                gateway.Point[j] = Box.Clamp(Vertex[j] + (_inset * ((_lower[j] / 2) + (_upper[j] / 2) - Vertex[j])), _lower[j], _upper[j]);
        }
        else if (!_mayRetreat || !_hasStartLabel)
        {
            return gateway.End(SolveStatus.NotFinite);
        }
        else if (_attempt < 2 + Retreats)
        {
            Retreated = true;
            for (int j = 0; j < Vertex.Length; j++)
                gateway.Point[j] = Box.Clamp(_start[j] + Math.ScaleB(Vertex[j] - _start[j], 1 - _attempt), _lower[j], _upper[j]);
        }
        else
        {
            Label.CopyFrom(_startLabel);
            _attempt = 0;
            return true;
        }
        _attempt++;
        return gateway.RequestValues();
    }
}
