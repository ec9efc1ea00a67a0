using GnlcpFast.Autodiff;
using GnlcpFast.Driver;
using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;

namespace GnlcpFast.Sensitivities;

/// <summary>A solution, its box, and what is wanted: dx/dp by rows, or if there are weights, their product with it.</summary>
internal readonly ref struct SensitivityRequest(
    ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, ReadOnlySpan<double> x, ReadOnlySpan<double> weights, Span<double> output)
{
    public readonly ReadOnlySpan<double> Lower = lower, Upper = upper, X = x, Weights = weights;
    public readonly Span<double> Output = output;
}

/// <summary>
/// How a solution moves with the parameters. Held variables stay, and the free ones keep their equations at 0, so there J·dx = −∂f/∂p·dp.
/// It ends a solve in progress, but leaves the last result and a warm start as they are.
/// </summary>
internal struct Sensitivity
{
    /// <summary>The answer is refused if the Jacobian's own uncertainty may change it by this share.</summary>
    private const double MaxDoubt = 1e-2;

    /// <summary>Newton steps refine the point until they are under this share of each unit, and of each distance to a bound.</summary>
    private const double SettledStep = 1e-6;

    private const int MaxRefinements = 8;

    /// <summary>A step of more than this share of a unit is taken only if the equilibrated inverse is under the growth below.</summary>
    private const double LongStep = 0.1;

    private const double ModestGrowth = 1e5;

    /// <summary>An exact Jacobian is not looked at again over a step of this share of the units.</summary>
    private const double NegligibleStep = 1e-14;

    /// <summary>The rounding of f, as a generous share of its terms.</summary>
    private const double Rounding = 1e-13;

    /// <summary>A free variable this near to its bound may be off it by rounding alone.</summary>
    private const double TinyRoom = 1e-9;

    /// <summary>With a singular Jacobian, this share of the weights or of ∂f/∂p may lie outside its range.</summary>
    private const double MaxOutsideRange = 1e-5;

    private SolutionPoint _at;
    private SquareMatrix _jacobian;
    private FreeSystem _system;
    private OneSidedLimit _limit;
    private CentralDifferences _byVariables;
    private ParameterDifferences _byParameter;
    private Block<double> _step, _column, _product, _parameters, _gradient;

    /// <summary>A copy of the parameters for a callback to read, which may then be moved.</summary>
    public Block<double> Copy(Workspace memory, ReadOnlySpan<double> parameters)
    {
        memory.Reserve(ref _parameters, parameters.Length);
        _parameters.CopyFrom(parameters);
        return _parameters;
    }

    public void OfModel<TWatcher>(
        scoped ref Engine engine, TWatcher watcher, scoped in Model model, ReadOnlySpan<double> parameters, scoped in SensitivityRequest request)
        where TWatcher : ICallbacks, allows ref struct
    {
        engine.Use(model, parameters);
        var function = new ParametricModel(model, ref engine.Evaluator, ref _limit, parameters);
        Run(ref engine, watcher, function, parameters.Length, request);
    }

    /// <summary>The callbacks read the parameters, which are moved and put back.</summary>
    public void OfCallbacks<TCallbacks>(
        scoped ref Engine engine, TCallbacks calls, bool hasJacobian, Span<double> parameters, scoped in SensitivityRequest request)
        where TCallbacks : ICallbacks, allows ref struct
    {
        engine.Stop(SolveStatus.Cancelled);
        engine.UseOwnShape();
        var function = new ParametricCallbacks<TCallbacks>(calls, hasJacobian, ref _byVariables, ref _byParameter, parameters);
        Run(ref engine, calls, function, parameters.Length, request);
    }

    private static void RequireRunning(Workspace memory, double work)
    {
        if (memory.InterruptCheck.MustStop(work))
            throw CentralDifferences.Failure();
    }

    private void Run<TWatcher, T>(
        scoped ref Engine engine, scoped TWatcher watcher, scoped T function, int parameters, scoped in SensitivityRequest request)
        where TWatcher : ICallbacks, allows ref struct
        where T : IParametric, allows ref struct
    {
        Open(ref engine, parameters, request);

        // A gateway of its own takes the caller's wish to stop, so that the last result stays as it is.
        Gateway gateway = default;
        gateway.Memory = engine.Gateway.Memory;
        gateway.Point = gateway.Best.Point = _at.X;
        var scope = new InterruptScope<TWatcher>(ref gateway, ref watcher);
        scope.Begin();
        try
        {
            Answer(ref engine, ref function, parameters, request);
        }
        catch
        {
            request.Output.Fill(double.NaN);
            throw;
        }
        finally
        {
            scope.End();
        }
    }

    private void Open(scoped ref Engine engine, int parameters, scoped in SensitivityRequest request)
    {
        int n = engine.Size;
        Workspace memory = engine.Gateway.Memory;
        Box.RequireLength(request.X.Length, n, "x");
        Box.Validate(n, request.Lower, request.Upper, request.X);
        Box.RequireLength(request.Weights.IsEmpty ? n : request.Weights.Length, n, "weights");
        Box.RequireLength(request.Output.Length, request.Weights.IsEmpty ? (long)n * parameters : parameters, "output");
        if (Vectors.FindNotFinite(request.Weights) is int bad and >= 0)
            throw Errors.Argument($"weights[{bad}] is not finite.", "weights");
        if (engine.Jacobian.IsSparse)
            engine.Jacobian.Pattern.IndexColumns(memory);
        _jacobian.Mirror(engine.Jacobian);
        _jacobian.IndexRows(memory);
        _at.Open(memory, request.Lower, request.Upper, request.X, engine.Gateway.Sign);
        memory.Reserve(ref _step, n);
        memory.Reserve(ref _column, n);
        memory.Reserve(ref _product, n);
    }

    private void Answer<T>(scoped ref Engine engine, scoped ref T function, int parameters, scoped in SensitivityRequest request)
        where T : IParametric, allows ref struct
    {
        Workspace memory = engine.Gateway.Memory;
        double tolerance = engine.Gateway.Settings.Tolerance;
        if (!TrySettle(memory, ref function, tolerance, mayBeSingular: false))
        {
            // A weighted sum may have a gradient although some variables, such as the multipliers of redundant equations, have none.
            int degenerate = FindTinyRoom();
            _at.Open(memory, request.Lower, request.Upper, request.X, engine.Gateway.Sign);
            if (request.Weights.IsEmpty || !TrySettle(memory, ref function, tolerance, mayBeSingular: true)
                || !HasGradient(memory, ref function, request))
            {
                RequireRunning(memory, 0);
                throw degenerate < 0 ? FreeSystem.Singular() : SolutionPoint.Degenerate(degenerate);
            }
        }

        if (!request.Weights.IsEmpty)
        {
            for (int i = 0; i < _column.Length; i++)
                _column[i] = _at.Free[i] ? -request.Weights[i] : 0;
            _system.Solve(memory, _column, isTransposed: true);
            function.ByParameters(memory, _at, _column, request.Output);
        }
        for (int k = 0; k < parameters && request.Weights.IsEmpty; k++)
        {
            RequireRunning(memory, InterruptCheck.IndexWork * _jacobian.Values.Length);
            function.ByParameter(memory, _at, k, _column);
            SolveNegated(memory, _column, _column);
            for (int i = 0; i < _column.Length; i++)
                request.Output[(i * parameters) + k] = _column[i];
        }
        if (Vectors.FindNotFinite(request.Output) is int bad and >= 0)
            throw Errors.NoDerivative($"The derivative of f by parameter {bad % parameters} is not finite at the solution.");
    }

    /// <summary>Refines the point by Newton steps, and factors J there. False if J is singular, or too uncertain.</summary>
    private bool TrySettle<T>(Workspace memory, scoped ref T function, double tolerance, bool mayBeSingular)
        where T : IParametric, allows ref struct
    {
        for (int refinement = 0; ; refinement++)
        {
            Linearise(memory, ref function, stretch: 1);
            _at.Classify(_jacobian);
            if (refinement == 0)
                _at.RequireSolution(tolerance);
            if (refinement < MaxRefinements && _at.MoveHeldToBounds())
                continue;
            FreeSystem.DropHeldColumns(_jacobian, _at.Free);
            if (!_system.TryFactor(memory, _jacobian, _at, mayBeSingular))
                return false;
            SolveNegated(memory, _at.Values, _step);
            double length = LongestStep(withinRoom: false);
            if (!(length <= LongStep || _system.Length(_system.Probe) < ModestGrowth) || !double.IsFinite(length))
                return false;
            if (LongestStep(withinRoom: true) <= SettledStep || refinement == MaxRefinements)
                break;
            for (int j = 0; j < _step.Length; j++)
                _at.X[j] = Box.Clamp(_at.X[j] + _step[j], _at.Lower[j], _at.Upper[j]);
        }
        RequireStrict(memory, ref function);
        return mayBeSingular ? LongestStep(withinRoom: false) <= MaxDoubt : IsSteady(memory, ref function);
    }

    private void Linearise<T>(Workspace memory, scoped ref T function, double stretch)
        where T : IParametric, allows ref struct
    {
        function.Evaluate(_at.X, _at.Values);
        _at.FindPressed();
        function.ByVariables(memory, _at, stretch, ref _jacobian);
        RequireRunning(memory, 0);
    }

    /// <summary>The move of the free variables that cancels these values.</summary>
    private void SolveNegated(Workspace memory, Block<double> values, Block<double> move)
    {
        for (int i = 0; i < move.Length; i++)
            move[i] = _at.Free[i] ? -values[i] : 0;
        _system.Solve(memory, move);
    }

    /// <summary>The Newton step, in the units, or in the distances to the bounds where those are less.</summary>
    private readonly double LongestStep(bool withinRoom)
    {
        double longest = 0;
        for (int j = 0; j < _step.Length; j++)
        {
            if (_step[j] != 0)
                longest = Math.Max(longest, Math.Abs(_step[j]) / (withinRoom ? Math.Min(_at.Units[j], _at.Room(j)) : _at.Units[j]));
        }
        return longest;
    }

    private readonly bool HasTinyRoom(int j) => _at.Free[j] && _at.Room(j) <= TinyRoom * Math.Max(1, Math.Abs(_at.X[j]));

    /// <summary>Refuses a variable whose distance from its bound, or whose value of f there, is within the errors of the point.</summary>
    private void RequireStrict<T>(Workspace memory, scoped ref T function)
        where T : IParametric, allows ref struct
    {
        for (int i = 0; i < _column.Length; i++)
            _column[i] = Rounding * (PseudoRandom.At(i) - 0.5) * _at.Terms[i];
        SolveNegated(memory, _column, _column);
        for (int j = 0; j < _column.Length; j++)
            _column[j] = Math.Abs(_column[j]) + Math.Abs(_step[j]);
        _jacobian.Multiply(_step, _product);
        _at.RequireStrict(_column, _product);
        if (FindTinyRoom() >= 0)
            RequireResolved(memory, ref function);
    }

    /// <summary>
    /// J does not show the rounding of f's constants. A tiny distance is real if f responds to a small share of it as J says.
    /// </summary>
    private void RequireResolved<T>(Workspace memory, scoped ref T function)
        where T : IParametric, allows ref struct
    {
        const double Share = 1.0 / 97, MaxMiss = 0.25;
        for (int j = 0; j < _column.Length; j++)
            _column[j] = _at.X[j] + (HasTinyRoom(j) ? Share * _at.Room(j) : 0);
        function.Evaluate(_column, _product);
        Vectors.AddScaled(_product, -1, _at.Values);
        SolveNegated(memory, _product, _product);
        for (int j = 0; j < _column.Length; j++)
        {
            if (HasTinyRoom(j) && !(Math.Abs(_product[j] + (Share * _at.Room(j))) < MaxMiss * Share * _at.Room(j)))
                throw SolutionPoint.Degenerate(j);
        }
    }

    /// <summary>
    /// Near a double root, or where differences are only truncation, J looks regular and its inverse is noise. So J is taken again: by
    /// other steps, and at the point corrected by the Newton step. The change is weighed along the probe.
    /// </summary>
    private bool IsSteady<T>(Workspace memory, scoped ref T function)
        where T : IParametric, allows ref struct
    {
        // No small ratio of whole numbers, at which the rounding of f could repeat itself.
        const double Stretch = 2.618;
        if (function.IsAffine || (!function.IsEstimated && LongestStep(withinRoom: false) <= NegligibleStep))
            return true;
        _jacobian.Multiply(_system.Probe, _product);
        Vectors.AddScaled(_at.X, 1, _step);
        Linearise(memory, ref function, Stretch);
        FreeSystem.DropHeldColumns(_jacobian, _at.Free);
        _jacobian.Multiply(_system.Probe, _column);
        Vectors.AddScaled(_column, -1, _product);
        SolveNegated(memory, _column, _column);
        return _system.Length(_column) <= MaxDoubt * _system.Length(_system.Probe);
    }

    private readonly int FindTinyRoom()
    {
        for (int j = 0; j < _step.Length; j++)
        {
            if (HasTinyRoom(j))
                return j;
        }
        return -1;
    }

    /// <summary>
    /// The weighted sum must be the same at all nearby solutions, and the redundant equations must stay consistent as p moves.
    /// </summary>
    private bool HasGradient<T>(Workspace memory, scoped ref T function, scoped in SensitivityRequest request)
        where T : IParametric, allows ref struct
    {
        _column.CopyFrom(request.Weights);
        if (!(_system.UndeterminedShare(memory, _column) <= MaxOutsideRange))
            return false;
        memory.Reserve(ref _gradient, request.Output.Length);
        _system.DrawCombination(memory, _column, cancels: false);
        function.ByParameters(memory, _at, _column, _gradient);
        _system.DrawCombination(memory, _column, cancels: true);
        function.ByParameters(memory, _at, _column, request.Output);
        for (int k = 0; k < _gradient.Length; k++)
        {
            if (!(Math.Abs(request.Output[k]) <= MaxOutsideRange * Math.Abs(_gradient[k])))
                return false;
        }
        return true;
    }
}
