using GnlcpFast.Evaluation;
using GnlcpFast.Memory;
using GnlcpFast.Simplicial;

namespace GnlcpFast.Newton;

/// <summary>
/// The paper's path for an affine function, which needs no triangulation: one pivot for each change of the sign vector.
/// With z the corner that the path sets out for, a point is d = v + ρ·(z − v) − Σ θⱼ·(zⱼ − z̄ⱼ)·e(j), where z̄ is the opposite
/// corner and 0 ≤ θⱼ ≤ ρ. Rows 0 … n − 1 of the basis are f, and row n + j is the slack ρ − θⱼ.
/// Infinite bounds are replaced by a window, which grows while it confines the end of the path.
/// </summary>
internal struct AffinePath
{
    private const int Start0 = -1, Rho = -2, Windows = 9;

    private Basis _basis;
    private Block<double> _corner, _opposite, _column, _weights;
    private Block<sbyte> _signs;
    private Block<int> _variableInSlot;
    private Block<bool> _released;
    private Leaving _leaving;
    private double _radius, _workLeft;
    private long _signature, _remembered, _pivots;
    private int _windows;

    /// <summary>Begins at a step within the bounds.</summary>
    public void Start(ref Gateway gateway, ref Linearisation model, Block<double> step, Block<double> image)
    {
        int n = model.Size;
        Workspace memory = gateway.Memory;
        memory.Reserve(ref _corner, n);
        memory.Reserve(ref _opposite, n);
        memory.Reserve(ref _released, n);
        memory.Reserve(ref _column, 2 * n);
        memory.Reserve(ref _signs, 2 * n);
        memory.Reserve(ref _weights, (2 * n) + 2);
        memory.Reserve(ref _variableInSlot, (2 * n) + 2);
        if (model.Jacobian.IsSparse)
            model.Jacobian.Pattern.IndexColumns(memory);

        // Some seconds at most for a sparse problem, whose other methods are cheap; a minute for a dense one.
        (_radius, _windows, _workLeft) = (1, 0, model.Jacobian.IsSparse ? 4e9 : 1e11);
        OpenWindow(memory, model, step, image);
    }

    /// <summary>One pivot. False when the path has ended or failed; the step and its image are then updated.</summary>
    public bool Pivot(ref Gateway gateway, in Linearisation model, Block<double> step, Block<double> image)
    {
        int n = model.Size;
        gateway.Tally.Pivots++;
        double work = 2.0 * n * (_basis.Order + 64);
        gateway.Spend(work);
        if ((_workLeft -= work) < 0 || _leaving == Leaving.None || Basis.BytesFor(2 * n, _basis.Order) > gateway.Settings.MemoryLimit)
            return false;
        int j = _leaving.Row >= 0 ? _leaving.Row : _variableInSlot[_leaving.Slot];
        if (j == Rho)
            return false;
        if (j == Start0)
            return Finish(gateway.Memory, model, step, image);
        if (HasCycled(_leaving.Row >= 0 ? j : (2 * n) + j))
            return false;

        if (_leaving.Row < 0)
        {
            _released[j] = false;
            EnterRow(j, _signs[j]);
        }
        else if (j >= n)
        {
            EnterRow(j - n, -_signs[j - n]);
        }
        else if (_released[j])
        {
            EnterRow(n + j, 1);
        }
        else
        {
            _released[j] = true;
            _column.Clear();
            model.Jacobian.AddColumn(j, _corner[j] - _opposite[j], _column);
            _column[j] += model.Shift[j] * (_corner[j] - _opposite[j]);
            _column[n + j] = -1;
            _signature ^= Scatter.Bits((2 * n) + j);
            Enter(j, convexity: 0);
        }
        return true;
    }

    private void OpenWindow(Workspace memory, in Linearisation model, Block<double> step, Block<double> image)
    {
        int n = model.Size;
        (_signature, _remembered, _pivots) = (0, -1, 0);
        _released.Clear();
        for (int j = 0; j < n; j++)
        {
            double radius = _radius * model.Scale[j] * (1 + Scatter.At(j));
            double lower = Math.Max(model.Below[j], step[j] - radius), upper = Math.Min(model.Above[j], step[j] + radius);
            bool upward = image[j] < 0 || (image[j] == 0 && step[j] != lower);
            (_signs[j], _corner[j], _opposite[j]) = upward ? ((sbyte)1, upper, lower) : ((sbyte)-1, lower, upper);
            (_signs[n + j], _column[j], _column[n + j]) = (1, -image[j], 0);
        }
        _basis.Reset(memory, _column, _signs);
        _variableInSlot[0] = Start0;
        model.Image(_corner, _column.Slice(0, n));
        for (int j = 0; j < n; j++)
        {
            (_column[j], _column[n + j]) = (-_column[j], 1);
            if (_corner[j] == _opposite[j])
                _basis.Ignore(j);
        }
        Enter(Rho, convexity: 1);
    }

    /// <summary>Brent's method on a hash of the basic variables. Only rounding can bring a basis back.</summary>
    private bool HasCycled(int leaving)
    {
        _signature ^= Scatter.Bits(leaving);
        long state = _signature + leaving;
        if (state == _remembered)
            return true;
        _remembered = long.IsPow2(++_pivots) ? state : _remembered;
        return false;
    }

    private void EnterRow(int row, int sign)
    {
        _signature ^= Scatter.Bits(row);
        _leaving = _basis.EnterRow(row, sign);
    }

    private void Enter(int variable, double convexity)
    {
        _leaving = _basis.EnterColumn(_column, convexity);
        _variableInSlot[_basis.EnteringSlot] = variable;
    }

    /// <summary>At ρ = 1: reads off the step, and goes on in a wider window if this one confines it.</summary>
    private bool Finish(Workspace memory, in Linearisation model, Block<double> step, Block<double> image)
    {
        _basis.Weights(_weights);
        step.CopyFrom(_corner);
        for (int slot = 0; slot < _weights.Length; slot++)
        {
            int j = _weights[slot] > 0 ? _variableInSlot[slot] : -1;
            if (j >= 0)
                step[j] = _basis.IsInCore(model.Size + j) ? _opposite[j] : _corner[j] + (Math.Min(1, _weights[slot]) * (_opposite[j] - _corner[j]));
        }
        model.Image(step, image);
        bool confined = false;
        for (int j = 0; j < step.Length; j++)
        {
            bool pressed = !_basis.IsInCore(j) && Math.Abs(image[j] * model.Weight[j]) > 1e-13 * _radius;
            confined |= pressed && (image[j] > 0 ? step[j] > model.Below[j] : step[j] < model.Above[j]);
        }
        if (!confined || ++_windows == Windows)
            return false;
        _radius *= 30;
        OpenWindow(memory, model, step, image);
        return true;
    }
}
