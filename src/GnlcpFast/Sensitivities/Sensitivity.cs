using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;
using GnlcpFast.Models;
using GnlcpFast.Newton;
using GnlcpFast.Strategy;

namespace GnlcpFast.Sensitivities;

/// <summary>A solution, its box, and what is wanted: dx/dp by rows, or if there are weights, their product with it.</summary>
internal readonly ref struct Question(ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, ReadOnlySpan<double> x, ReadOnlySpan<double> weights, Span<double> output)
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
    private const double MostDoubt = 1e-2;

    /// <summary>An exact Jacobian is not looked at again over a correction of this share of the units.</summary>
    private const double Negligible = 1e-14;

    private Standing _at;
    private SquareMatrix _jacobian;
    private FreeSystem _system;
    private CentralDifferences _differences;
    private Block<double> _adjoint, _column, _product, _parameters;

    /// <summary>A copy of the parameters for a callback to read, which may then be moved.</summary>
    public Block<double> Copy(Workspace memory, ReadOnlySpan<double> parameters)
    {
        memory.Reserve(ref _parameters, parameters.Length);
        _parameters.CopyFrom(parameters);
        return _parameters;
    }

    public void OfModel<TWatcher>(scoped ref Engine engine, TWatcher watcher, scoped in Model model, ReadOnlySpan<double> parameters, scoped in Question question)
        where TWatcher : IModel, allows ref struct
    {
        JacobianSource source = engine.Use(model, parameters);
        var calls = new TapeModel<TWatcher>(watcher, model, ref engine.Evaluator);
        if (!Prepare(ref engine, ref calls, source, parameters.Length, question))
            return;
        engine.Evaluator.PrepareParameters(engine.Gateway.Memory, model, _at.X);
        if (!question.Weights.IsEmpty)
            engine.Evaluator.ByParameters(model, _adjoint, question.Output);
        for (int k = 0; k < parameters.Length && question.Weights.IsEmpty; k++)
        {
            engine.Evaluator.ByParameter(model, k, _column);
            Answer(k, parameters.Length, question);
        }
        RequireFinite(question.Output, parameters.Length);
    }

    /// <summary>The callbacks read the parameters, which are moved and put back.</summary>
    public void OfCallbacks<TModel>(scoped ref Engine engine, scoped ref TModel calls, JacobianSource source, Span<double> parameters, scoped in Question question)
        where TModel : IModel, allows ref struct
    {
        engine.Stop(SolveStatus.Cancelled);
        engine.UseOwnShape();
        if (!Prepare(ref engine, ref calls, source, parameters.Length, question))
            return;
        for (int k = 0; k < parameters.Length; k++)
        {
            _differences.ByParameter(ref calls, _at, ref parameters[k], _column);
            Answer(k, parameters.Length, question);
        }
        RequireFinite(question.Output, parameters.Length);
    }

    private static void RequireFinite(Span<double> output, int parameters)
    {
        int k = Vectors.FindNotFinite(output);
        if (k < 0)
            return;
        output.Fill(double.NaN);
        throw Refusal.NoDerivative($"The derivative of f by parameter {k % parameters} is not finite at the solution.");
    }

    /// <summary>Checks the solution, factors, and solves for the weights. False if no variable is free, so that the answer is 0.</summary>
    private bool Prepare<TModel>(scoped ref Engine engine, scoped ref TModel calls, JacobianSource source, int parameters, scoped in Question question)
        where TModel : IModel, allows ref struct
    {
        Workspace memory = engine.Gateway.Memory;
        Open(ref engine, parameters, question);
        CentralDifferences.Evaluate(ref calls, _at.X, _at.Values);
        Differentiate(memory, ref calls, source, stretch: 1);
        _at.Classify(_jacobian, engine.Gateway.Settings.Tolerance);
        _at.RequireStrict([], []);
        if (!_at.Free.Span.Contains(true))
        {
            question.Output.Clear();
            return false;
        }
        FreeSystem.DropHeldColumns(_jacobian, _at.Free);
        _system.Factor(memory, _jacobian, _at);

        // A Newton step tells how far the point is from the exact solution.
        for (int i = 0; i < _column.Length; i++)
            _column[i] = _at.Free[i] ? -_at.Values[i] : 0;
        _system.Solve(_column);
        _jacobian.Multiply(_column, _product);
        _at.RequireStrict(_column, _product);
        if (source != JacobianSource.Constant)
            RequireSteadyJacobian(memory, ref calls, source);
        for (int i = 0; i < question.Weights.Length; i++)
            _adjoint[i] = _at.Free[i] ? -question.Weights[i] : 0;
        if (!question.Weights.IsEmpty)
            _system.SolveTransposed(_adjoint);
        return true;
    }

    private void Open(scoped ref Engine engine, int parameters, scoped in Question question)
    {
        int n = engine.Size;
        Workspace memory = engine.Gateway.Memory;
        Box.RequireLength(question.X.Length, n, "x");
        Box.Validate(n, question.Lower, question.Upper, question.X);
        Box.RequireLength(question.Weights.IsEmpty ? n : question.Weights.Length, n, "weights");
        Box.RequireLength(question.Output.Length, question.Weights.IsEmpty ? (long)n * parameters : parameters, "output");
        if (Vectors.FindNotFinite(question.Weights) is int bad and >= 0)
            throw Refusal.Argument($"weights[{bad}] is not finite.");
        if (engine.Jacobian.IsSparse)
            engine.Jacobian.Pattern.IndexColumns(memory);
        _jacobian.Mirror(engine.Jacobian);
        _jacobian.IndexRows(memory);
        _at.Open(memory, question.Lower, question.Upper, question.X, engine.Gateway.Sign);
        _differences.Open(memory, n);
        memory.Reserve(ref _adjoint, n);
        memory.Reserve(ref _column, n);
        memory.Reserve(ref _product, n);
    }

    private void Differentiate<TModel>(Workspace memory, scoped ref TModel calls, JacobianSource source, double stretch)
        where TModel : IModel, allows ref struct
    {
        if (source == JacobianSource.Differences)
        {
            _differences.ByVariables(memory, ref calls, _at, stretch, ref _jacobian);
            return;
        }
        Block<double> list = _jacobian.OpenList(memory);
        list.Clear();
        if (!calls.Differentiate(_at.X, list))
            throw CentralDifferences.Failure();
        _jacobian.CloseList(1);
    }

    /// <summary>
    /// Near a double root, or where differences are only truncation, J looks regular and its inverse is noise. So J is taken again: by
    /// other steps, and at the point corrected by the Newton step in the column. The change is weighed along the probe.
    /// </summary>
    private void RequireSteadyJacobian<TModel>(Workspace memory, scoped ref TModel calls, JacobianSource source)
        where TModel : IModel, allows ref struct
    {
        bool moves = source == JacobianSource.Differences;
        for (int j = 0; j < _column.Length; j++)
            moves |= Math.Abs(_column[j]) > Negligible * _at.Units[j];
        if (!moves)
            return;
        _jacobian.Multiply(_system.Probe, _product);
        Vectors.AddScaled(_at.X, 1, _column);
        CentralDifferences.Evaluate(ref calls, _at.X, _at.Values);
        Differentiate(memory, ref calls, source, stretch: 2);
        FreeSystem.DropHeldColumns(_jacobian, _at.Free);
        _jacobian.Multiply(_system.Probe, _column);
        Vectors.AddScaled(_column, -1, _product);
        _system.Solve(_column);
        if (!(_system.Length(_column) <= MostDoubt * _system.Length(_system.Probe)))
            throw FreeSystem.Singular();
    }

    /// <summary>Turns the derivatives of f by one parameter, in the column, into that parameter's part of the output.</summary>
    private readonly void Answer(int parameter, int parameters, scoped in Question question)
    {
        if (!question.Weights.IsEmpty)
        {
            question.Output[parameter] = Vectors.Dot(_adjoint, _column);
            return;
        }
        for (int i = 0; i < _column.Length; i++)
            _column[i] = _at.Free[i] ? -_column[i] : 0;
        _system.Solve(_column);
        for (int i = 0; i < _column.Length; i++)
            question.Output[(i * parameters) + parameter] = _column[i];
    }
}
