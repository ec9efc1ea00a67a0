using GnlcpFast.Evaluation;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;

namespace GnlcpFast.Newton;

/// <summary>Estimates J by one-sided differences inside the box: a column an evaluation, or a colour if J is sparse.</summary>
internal struct Differences
{
    private const double RelativeStep = 1.5e-8;

    /// <summary>A change of f under this share of its size is mostly rounding.</summary>
    private const double Resolved = 1e-12;

    private Colouring _colouring;
    private int _colouredShape;

    // The least magnitude assumed for each variable. It starts small if the start is, and grows when a step proves too short.
    private Block<double> _floors;
    private Block<int> _single;
    private int _group;
    private bool _waiting, _reversed;

    /// <summary>Forgets what earlier differences showed about the variables.</summary>
    public void Reset(Workspace memory) => memory.Reserve(ref _floors, 0);

    public void Start(ref Gateway gateway, ref SquareMatrix jacobian)
    {
        Workspace memory = gateway.Memory;
        jacobian.Reserve(memory);
        memory.Reserve(ref _single, 1);
        if (jacobian.IsSparse && _colouredShape != jacobian.Shape)
        {
            jacobian.Pattern.IndexColumns(memory);
            _colouring.Build(memory, jacobian.Pattern);
            _colouredShape = jacobian.Shape;
        }
        if (_floors.Length == 0)
        {
            memory.Reserve(ref _floors, gateway.Size);
            for (int j = 0; j < gateway.Size; j++)
                _floors[j] = Math.Min(1e3 * gateway.Typical[j], FullFloor(gateway, j));
        }
        (_group, _waiting, _reversed) = (0, false, false);
    }

    /// <summary>True when J is complete. A column that f does not define on either side is 0.</summary>
    public bool Advance(ref Gateway gateway, in SquareMatrix jacobian, Block<double> x, Block<double> values)
    {
        for (int groups = jacobian.IsSparse ? _colouring.Count : x.Length; _group < groups;)
        {
            _single[0] = _group;
            Block<int> group = jacobian.IsSparse ? _colouring.Group(_group) : _single;
            if (!_waiting && Displace(gateway, group, x))
            {
                _waiting = true;
                gateway.Tally.DifferenceEvaluations++;
                return gateway.RequestValues();
            }
            bool evaluated = _waiting;
            _waiting = false;
            if (evaluated && !gateway.Finite && (_reversed = !_reversed))
                continue;
            bool settled = true;
            foreach (int j in group.Span)
                settled &= Record(gateway, jacobian, j, evaluated && gateway.Finite ? gateway.Point[j] - x[j] : 0, values);
            if (settled)
                (_group, _reversed) = (_group + 1, false);
        }
        return true;
    }

    private static double FullFloor(in Gateway gateway, int j)
    {
        double width = gateway.Upper[j] - gateway.Lower[j];
        return width < 1 ? width : Box.IsNarrow(gateway.Lower[j], gateway.Upper[j], 0) ? Math.Sqrt(width) : 1;
    }

    /// <summary>False if every variable of the group is a constant.</summary>
    private readonly bool Displace(in Gateway gateway, Block<int> group, Block<double> x)
    {
        Kernels.Vectors.Copy(gateway.Point, x);
        bool moved = false;
        foreach (int j in group.Span)
        {
            double step = RelativeStep * Math.Max(Math.Abs(x[j]), _floors[j]), up = gateway.Upper[j] - x[j], down = x[j] - gateway.Lower[j];
            bool upward = _reversed ? !(down >= step || down >= up) : up >= step || up >= down;
            gateway.Point[j] = Box.Clamp(upward ? x[j] + step : x[j] - step, gateway.Lower[j], gateway.Upper[j]);
            moved |= gateway.Point[j] != x[j];
        }
        return moved;
    }

    /// <summary>Stores a column. False if its step was lost in rounding, and a longer one is to be tried.</summary>
    private readonly bool Record(in Gateway gateway, in SquareMatrix jacobian, int j, double step, Block<double> values)
    {
        jacobian.SetColumn(j, step == 0 ? 0 : 1 / step, step == 0 ? values : gateway.Values, values);
        if (step == 0 || _floors[j] >= FullFloor(gateway, j))
            return true;

        int from = jacobian.IsSparse ? jacobian.Pattern.ColumnStarts[j] : 0, to = jacobian.IsSparse ? jacobian.Pattern.ColumnStarts[j + 1] : values.Length;
        for (int k = from; k < to; k++)
        {
            int i = jacobian.IsSparse ? jacobian.Pattern.ColumnRows[k] : k;
            if (Math.Abs(gateway.Values[i] - values[i]) > Resolved * Math.Max(Math.Abs(values[i]), 1e-3))
                return true;
        }
        _floors[j] = Math.Min(_floors[j] * 1e6, FullFloor(gateway, j));
        return false;
    }
}
