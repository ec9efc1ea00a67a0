using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;

namespace GnlcpFast.Derivatives;

/// <summary>Estimates J by one-sided differences inside the box: a column an evaluation, or a colour if J is sparse.</summary>
internal struct FiniteDifferences
{
    /// <summary>The square root of the rounding of a double, which is best for an f that is exact but for that.</summary>
    public const double FinestStep = 1.5e-8;

    /// <summary>
    /// A step that leaves f's domain has met an edge, next to which f is steep. It shrinks by this factor until it fits, and once more.
    /// </summary>
    private const double Shrinking = 1.0 / 64;
    private const int MaxShrinks = 3;

    /// <summary>A change of f under this share of its size is mostly rounding.</summary>
    private const double Resolved = 1e-12;

    private Colouring _colouring;
    private int _colouredShape;

    // The least magnitude assumed for each variable. It starts small if the start is, and grows when a step proves too short.
    private Block<double> _floors;
    private Block<int> _single;
    private Block<bool> _wanted;
    private int _group, _shrinks;
    private bool _waiting, _reversed, _fits;

    /// <summary>A step's share of its variable's magnitude.</summary>
    public double RelativeStep { readonly get; set; }

    /// <summary>Forgets what earlier differences showed about the variables.</summary>
    public void Reset(Workspace memory, bool keepStep)
    {
        memory.Reserve(ref _floors, 0);
        RelativeStep = keepStep ? RelativeStep : FinestStep;
    }

    /// <summary>The magnitude of a variable for its first differences.</summary>
    public static double Magnitude(in Gateway gateway, int j, double x) => Math.Max(Math.Abs(x), FirstFloor(gateway, j));

    /// <summary>Begins on every column, or only on those with an entry that is not finite.</summary>
    public void Start(ref Gateway gateway, ref SquareMatrix jacobian, bool mendsOnly)
    {
        Workspace memory = gateway.Memory;
        jacobian.Reserve(memory);
        memory.Reserve(ref _single, 1);
        if (jacobian.IsSparse && _colouredShape != jacobian.Shape)
        {
            jacobian.Pattern.IndexColumns(memory);
            _colouredShape = 0;
            if (_colouring.TryBuild(memory, jacobian.Pattern))
                _colouredShape = jacobian.Shape;
        }
        if (_floors.Length == 0)
        {
            memory.Reserve(ref _floors, gateway.Size);
            for (int j = 0; j < gateway.Size; j++)
                _floors[j] = FirstFloor(gateway, j);
        }
        memory.Reserve(ref _wanted, gateway.Size, !mendsOnly);
        for (int i = 0; mendsOnly && i < gateway.Size; i++)
        {
            Span<double> row = jacobian.Row(i);
            for (int k = 0; k < row.Length; k++)
                _wanted[jacobian.ColumnsOf(i)[k]] |= !double.IsFinite(row[k]);
        }
        _waiting = false;
        OpenGroup(0);
    }

    /// <summary>True when J is complete. A column that f does not define on either side is 0.</summary>
    public bool Advance(ref Gateway gateway, in SquareMatrix jacobian, Block<double> x, Block<double> values)
    {
        if (gateway.Memory.InterruptCheck.HasStopped)
            return false;
        for (int groups = jacobian.IsSparse ? _colouring.Count : x.Length; _group < groups;)
        {
            _single[0] = _group;
            Block<int> group = jacobian.IsSparse ? _colouring.Group(_group) : _single;
            if (!_waiting && Displace(gateway, group, x))
            {
                _waiting = true;
                gateway.Counters.DifferenceEvaluations++;
                return gateway.RequestValues();
            }
            bool evaluated = _waiting;
            _waiting = false;
            if (evaluated && MustStepAgain(gateway.Finite))
                continue;
            bool settled = true;
            foreach (int j in group.Span)
            {
                if (_wanted[j])
                    settled &= Record(gateway, jacobian, j, evaluated && gateway.Finite ? gateway.Point[j] - x[j] : 0, values);
            }
            if (settled)
                OpenGroup(_group + 1);
        }
        return true;
    }

    private void OpenGroup(int group)
    {
        _group = group;
        _shrinks = 0;
        _reversed = _fits = false;
    }

    /// <summary>Shrinks a step that is near an edge of f's domain, and reverses one that starts on it.</summary>
    private bool MustStepAgain(bool isFinite)
    {
        bool isSettled = isFinite ? _shrinks is 0 or MaxShrinks || _fits : _reversed;
        if (isSettled)
            return false;
        _fits = isFinite;
        _reversed = _shrinks == MaxShrinks;
        _shrinks = _reversed ? 0 : _shrinks + 1;
        return true;
    }

    private static double FirstFloor(in Gateway gateway, int j) => Math.Min(1e3 * gateway.Typical[j], FullFloor(gateway, j));

    private static double FullFloor(in Gateway gateway, int j)
    {
        double width = gateway.Upper[j] - gateway.Lower[j];
        return width < 1 ? width : Box.IsNarrow(gateway.Lower[j], gateway.Upper[j], 0) ? Math.Sqrt(width) : 1;
    }

    /// <summary>False if every variable of the group is a constant.</summary>
    private readonly bool Displace(in Gateway gateway, Block<int> group, Block<double> x)
    {
        Vectors.Copy(gateway.Point, x);
        bool moved = false;
        double share = _shrinks == 0 ? RelativeStep : RelativeStep * Math.Pow(Shrinking, _shrinks);
        foreach (int j in group.Span)
        {
            if (!_wanted[j])
                continue;
            double lower = double.MaxNative(gateway.Lower[j], double.MinValue), upper = double.MinNative(gateway.Upper[j], double.MaxValue);
            double step = share * Math.Max(Math.Abs(x[j]), _floors[j]), up = upper - x[j], down = x[j] - lower;
            bool upward = _reversed ? !(down >= step || down >= up) : up >= step || up >= down;
            gateway.Point[j] = Box.Clamp(upward ? x[j] + step : x[j] - step, lower, upper);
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

        int from = jacobian.IsSparse ? jacobian.Pattern.ColumnStarts[j] : 0;
        int to = jacobian.IsSparse ? jacobian.Pattern.ColumnStarts[j + 1] : values.Length;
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
