using GnlcpFast.Evaluation;
using GnlcpFast.Memory;

namespace GnlcpFast.Stages;

/// <summary>
/// Levels on ever finer grids. A level is a series of runs in growing windows, until one ends clear of the window's sides:
/// that point solves the piecewise linear problem on the true box, which is all that the paper's convergence proof needs.
/// </summary>
internal struct Restarts
{
    /// <summary>With m = 2 the first window spans a bounded box from any start.</summary>
    private const double FirstMesh = 0.5;

    /// <summary>A coarse path can run away although there is a solution, so it is tried on this many grids.</summary>
    private const int Escapes = 8;

    /// <summary>That is done only while the paths that ran away have been cheaper than this.</summary>
    private const int EscapeWork = 2_000_000;

    /// <summary>Below the mesh that doubles resolve, levels go on only while they gain something.</summary>
    private const double FinestMesh = 1e-16;
    private const int IdleLevels = 4;

    private Path _path;
    private Window _window;
    private Block<double> _centre, _values, _origin, _originValues, _end;
    private Block<bool> _reversed;
    private State _state;
    private double _lastResidual;
    private long _interludeAt, _pivots;
    private int _escapes, _idle;
    private bool _broken, _isAtCorner;

    private enum State
    {
        Run,
        Follow,
        Judge,
        Refine,
    }

    /// <summary>The end of the last run.</summary>
    public readonly Block<double> Centre => _centre;

    /// <summary>F at the centre.</summary>
    public readonly Block<double> Values => _values;

    /// <summary>After a level: the number of edges of its last simplex.</summary>
    public readonly int Edges => _path.AtStart || _broken ? 0 : _path.Dimension;

    /// <inheritdoc cref="Path.Slope"/>
    public readonly int Slope(int place, Block<double> slope) => _path.Slope(place, slope);

    /// <summary>At an interlude: where the path is.</summary>
    public void Position(Workspace memory, Block<double> x) => _path.Point(memory, x);

    public void Start(ref Gateway gateway, Block<double> start, Block<double> values)
    {
        int n = start.Length;
        gateway.Memory.Reserve(ref _centre, n);
        gateway.Memory.Reserve(ref _values, n);
        gateway.Memory.Reserve(ref _origin, n);
        gateway.Memory.Reserve(ref _originValues, n);
        gateway.Memory.Reserve(ref _end, n);
        gateway.Memory.Reserve(ref _reversed, 0);
        _window.Reset(gateway.Memory, n);
        _centre.CopyFrom(start);
        _values.CopyFrom(values);
        (_escapes, _idle, _pivots, _interludeAt, _lastResidual) = (0, 0, 0, (5L * n) + 10, double.PositiveInfinity);
        OpenLevel(ref gateway, FirstMesh);
    }

    public Outcome Advance(ref Gateway gateway)
    {
        while (!gateway.Ended)
        {
            switch (_state)
            {
                case State.Run:
                    _path.Start(gateway.Memory, _centre, _window.Lower, _window.Upper, _window.Grid, _values, _reversed);
                    _state = State.Follow;
                    break;
                case State.Follow:
                    if (_isAtCorner && gateway.Budget.IsShareSpent)
                        return Outcome.Exhausted;
                    PathEvent reached = _path.Advance(ref gateway);
                    _isAtCorner = reached == PathEvent.Corner;
                    if (reached == PathEvent.Waiting)
                        return Outcome.Waiting;
                    if (reached != PathEvent.Corner)
                        return EvaluateEnd(ref gateway, reached);
                    if (Basis.BytesFor(_centre.Length, _path.Dimension) > gateway.Settings.MemoryLimit)
                        return Outcome.OutOfMemory;
                    if (++_pivots == _interludeAt)
                    {
                        _interludeAt += _interludeAt / 2;
                        return Outcome.Interlude;
                    }
                    break;
                case State.Judge:
                    if (Judge(ref gateway) is Outcome outcome)
                        return outcome;
                    break;
                default:
                    if (!Refine(ref gateway))
                        return _path.Retreated ? Outcome.NotFinite : Outcome.Stalled;
                    break;
            }
        }
        return Outcome.Waiting;
    }

    private Outcome EvaluateEnd(ref Gateway gateway, PathEvent reached)
    {
        _path.Point(gateway.Memory, _end);
        gateway.Point.CopyFrom(_end);
        (_broken, _state) = (reached == PathEvent.Broken, State.Judge);
        gateway.RequestValues();
        return Outcome.Waiting;
    }

    /// <summary>Decides what follows a run, with f known at its end. Null if the levels just go on.</summary>
    private Outcome? Judge(ref Gateway gateway)
    {
        if (!gateway.Finite && TryStepBack(ref gateway))
            return Outcome.Waiting;
        bool confined = gateway.Finite && !_broken && _window.Confines(gateway, _end, _path.Signs);
        if (gateway.Finite)
        {
            _centre.CopyFrom(gateway.Point);
            _values.CopyFrom(gateway.Values);
        }
        if (!confined)
        {
            gateway.Counters.Levels++;
            gateway.Budget.CallPause();
            _state = State.Refine;
            return Outcome.LevelEnded;
        }
        _state = State.Run;
        if (_window.Widen(gateway, _end, _path.Signs))
            return null;
        if (++_escapes == Escapes || (_escapes > 1 && _pivots * _end.Length > EscapeWork))
            return Outcome.Diverged;
        bool reversed = ReverseRunaways(gateway);
        _centre.CopyFrom(_origin);
        _values.CopyFrom(_originValues);
        OpenLevel(ref gateway, reversed && _escapes % 2 == 1 ? _window.Mesh : _window.Mesh / 2);
        return null;
    }

    /// <summary>The equation of a variable with no bounds may have either sign, and with the wrong one the path flees its root.</summary>
    private bool ReverseRunaways(in Gateway gateway)
    {
        bool any = false;
        for (int j = 0; j < _end.Length; j++)
        {
            if (double.IsFinite(gateway.Lower[j]) || double.IsFinite(gateway.Upper[j]) || !_window.Confines(gateway, _end, _path.Signs, j))
                continue;
            if (_reversed.Length == 0)
                gateway.Memory.Reserve(ref _reversed, _end.Length, false);
            (_reversed[j], any) = (!_reversed[j], true);
        }
        return any;
    }

    /// <summary>A run needs a finite f at its start, so an end without one gives way to a point on the line back to the centre.</summary>
    private readonly bool TryStepBack(ref Gateway gateway)
    {
        double back = _window.StepsBetween(gateway.Point, _end), whole = _window.StepsBetween(_centre, _end);
        double share = Math.Max(1.0 / 32 / _window.Grid, 4 * back / whole);
        if (!(share < 0.9) || whole < 1e-3)
            return false;
        for (int j = 0; j < _end.Length; j++)
        {
            double x = Box.Clamp(_end[j] + (share * (_centre[j] - _end[j])), _window.Lower[j], _window.Upper[j]);
            gateway.Point[j] = x;
        }
        if (!(_window.StepsBetween(gateway.Point, _end) > 2 * back))
            return false;
        gateway.RequestValues();
        return true;
    }

    private bool Refine(ref Gateway gateway)
    {
        _idle = gateway.Best.Residual < 0.9 * _lastResidual ? 0 : _idle + 1;
        _lastResidual = gateway.Best.Residual;
        if (_window.Mesh < FinestMesh && _idle >= IdleLevels)
            return false;
        double refinement = _window.StepsBetween(_centre, _origin) <= 1 ? 4 : 2;
        _window.Adapt(_origin, _centre, refinement);
        OpenLevel(ref gateway, _window.Mesh / refinement);
        return true;
    }

    private void OpenLevel(ref Gateway gateway, double mesh)
    {
        _origin.CopyFrom(_centre);
        _originValues.CopyFrom(_values);
        _window.Open(gateway, _centre, mesh);
        _isAtCorner = false;
        _state = State.Run;
    }
}
