using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;

namespace GnlcpFast.Sensitivities;

/// <summary>
/// Second-order differences of a callback. The solver's own are first-order, which
/// steers a step well but leaves a derivative few digits.
/// </summary>
internal struct CentralDifferences
{
    /// <summary>The cube root of a double's rounding, which balances it against truncation.</summary>
    private const double RelativeStep = 6e-6;

    /// <summary>A smaller variable is probably added to larger terms, in which a step of its own size would be lost.</summary>
    private const double MinUnit = 1e-2;

    /// <summary>
    /// f often has a pole on a bound, so a step stays a small part of the way there: the unit is at most this many distances.
    /// </summary>
    private const double MaxUnitsToBound = 1e3;

    private Colouring _colouring;
    private Block<double> _moved, _near, _far;
    private Block<(double Near, double Far)> _steps;

    public static void Evaluate<TCallbacks>(scoped ref TCallbacks calls, Block<double> x, Block<double> values)
        where TCallbacks : ICallbacks, allows ref struct
    {
        values.Fill(double.NaN);
        if (!calls.Evaluate(x, values))
            throw Failure();
    }

    public static Exception Failure() =>
        Errors.Callback($"A callback returned non-zero, or the call was cancelled, before the work was complete.");

    /// <summary>
    /// Fills the columns of the free variables, with the steps stretched by a factor. A pattern's columns must be indexed. It may be stopped.
    /// </summary>
    public void Fill<TCallbacks>(
        Workspace memory, scoped ref TCallbacks calls, in SolutionPoint at, double stretch, ref SquareMatrix jacobian)
        where TCallbacks : ICallbacks, allows ref struct
    {
        memory.Reserve(ref _moved, jacobian.Size);
        memory.Reserve(ref _near, jacobian.Size);
        memory.Reserve(ref _far, jacobian.Size);
        memory.Reserve(ref _steps, jacobian.Size);
        jacobian.Reserve(memory);
        jacobian.Values.Clear();
        if (jacobian.IsSparse && !_colouring.TryBuild(memory, jacobian.Pattern))
            return;
        for (int group = 0; group < (jacobian.IsSparse ? _colouring.Count : jacobian.Size); group++)
        {
            ReadOnlySpan<int> members = jacobian.IsSparse ? _colouring.Group(group) : new ReadOnlySpan<int>(in group);
            bool moves = false;
            foreach (int j in members)
            {
                _steps[j] = at.Pressed[j] ? default : StepsOf(at.X[j], at.Lower[j], at.Upper[j], stretch);
                moves |= _steps[j] != default;
            }
            if (!moves)
                continue;
            if (memory.InterruptCheck.MustStop(InterruptCheck.IndexWork * jacobian.Size))
                return;
            EvaluateMoved(ref calls, at, members, isNear: true);
            EvaluateMoved(ref calls, at, members, isNear: false);
            foreach (int j in members)
                SetColumn(j, at.Values, jacobian);
        }
    }

    private static double UnitOf(double x) => x == 0 ? 1 : Math.Max(Math.Abs(x), MinUnit);

    /// <summary>One step each way, or two inwards from a bound.</summary>
    private static (double, double) StepsOf(double x, double lower, double upper, double stretch)
    {
        double room = Math.Min(x - lower, upper - x), unit = Math.Min(UnitOf(x), upper - lower);
        double step = stretch * RelativeStep * Math.Min(unit, MaxUnitsToBound * room);
        if (x + step != x && x - step != x)
            return (x + step - x, x - step - x);
        step = (x - lower < upper - x ? stretch : -stretch) * RelativeStep * unit;
        return (x + step - x, x + (2 * step) - x);
    }

    private readonly void EvaluateMoved<TCallbacks>(
        scoped ref TCallbacks calls, in SolutionPoint at, scoped ReadOnlySpan<int> members, bool isNear)
        where TCallbacks : ICallbacks, allows ref struct
    {
        _moved.CopyFrom(at.X);
        foreach (int j in members)
            _moved[j] = Box.Clamp(at.X[j] + (isNear ? _steps[j].Near : _steps[j].Far), at.Lower[j], at.Upper[j]);
        Evaluate(ref calls, _moved, isNear ? _near : _far);
    }

    private readonly void SetColumn(int j, Block<double> values, in SquareMatrix jacobian)
    {
        (double a, double b) = _steps[j];
        Pattern pattern = jacobian.Pattern;
        int first = jacobian.IsSparse ? pattern.ColumnStarts[j] : 0, end = jacobian.IsSparse ? pattern.ColumnStarts[j + 1] : jacobian.Size;
        for (int k = first; k < end && a != b; k++)
        {
            int i = jacobian.IsSparse ? pattern.ColumnRows[k] : k;
            jacobian.Values[jacobian.IsSparse ? pattern.ColumnPlaces[k] : (i * jacobian.Size) + j] = JacobianComparison.SlopeOfParabola(
                a, _near[i] - values[i], b, _far[i] - values[i]);
        }
    }
}
