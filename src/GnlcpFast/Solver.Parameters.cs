using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using GnlcpFast.Driver;
using GnlcpFast.Memory;
using GnlcpFast.Sensitivities;
using GnlcpFast.Stages;

namespace GnlcpFast;

// Problems with parameters: traced models, and how a solution moves.
[SuppressMessage("ApiDesign", "RS0026", Justification = "These overloads differ in their first argument.")]
public sealed partial class Solver
{
    private Deferred<Sensitivity> _sensitivity;

    /// <summary>
    /// Solves a traced model, as a dense or a sparse problem, whichever suits it. A pattern set on the solver is not used.
    /// </summary>
    /// <param name="model">The model.</param>
    /// <param name="lower">The lower bounds.</param>
    /// <param name="upper">The upper bounds.</param>
    /// <param name="x">In: the start. Out: the answer, or the best point found.</param>
    /// <param name="parameters">The model's parameters.</param>
    /// <param name="cancellationToken">Ends the solve with <see cref="SolveStatus.Cancelled"/>.</param>
    [OverloadResolutionPriority(-1)]
    public SolveResult Solve(
        TracedModel model, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, Span<double> x, ReadOnlySpan<double> parameters = default, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(model);
        using TracedModel.Lease use = model.Use();
        using Lease lease = Enter();
        JacobianSource source = _engine.Use(use.Model, parameters);
        var calls = new TapeCallbacks<Callbacks<Lambda, Lambda>>(
            new(this, default, default, cancellationToken), in use.Model, ref _engine.Evaluator);
        return Run(ref calls, source, lower, upper, x);
    }

    /// <summary>Finds how a solution moves with the parameters. A variable that is held on a bound does not.</summary>
    /// <param name="model">The model.</param>
    /// <param name="lower">The lower bounds.</param>
    /// <param name="upper">The upper bounds.</param>
    /// <param name="x">A solution for these parameters.</param>
    /// <param name="parameters">The k parameters.</param>
    /// <param name="output">Receives dxᵢ/dpⱼ at i·k + j; or with weights, the k derivatives of Σ weightsᵢ·xᵢ.</param>
    /// <param name="weights">With these, one solve with the factors serves all parameters.</param>
    /// <exception cref="ArgumentException">A length is wrong, or x is not a solution.</exception>
    /// <exception cref="ArithmeticException">There may be no derivative: the solution is degenerate, or the Jacobian is singular or not finite.</exception>
    public void GetSensitivity(
        TracedModel model, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, ReadOnlySpan<double> x, ReadOnlySpan<double> parameters, Span<double> output, ReadOnlySpan<double> weights = default)
    {
        ArgumentNullException.ThrowIfNull(model);
        using TracedModel.Lease use = model.Use();
        using Lease lease = Enter();
        _sensitivity.In(Workspace).OfModel(ref _engine, default(Callbacks<Lambda, Lambda>), use.Model, parameters,
            new SensitivityRequest(lower, upper, x, weights, output));
    }

    /// <summary>
    /// As for a model, but by differences of f in the parameters, and in x too unless there is a Jacobian. That is laid out as for
    /// a <see cref="VectorFunction"/>, by the solver's pattern if it has one.
    /// </summary>
    /// <inheritdoc cref="GetSensitivity(TracedModel, ReadOnlySpan{double}, ReadOnlySpan{double}, ReadOnlySpan{double}, ReadOnlySpan{double}, Span{double}, ReadOnlySpan{double})" path="/exception"/>
    public void GetSensitivity(
        BatchFunction f, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, ReadOnlySpan<double> x, ReadOnlySpan<double> parameters, Span<double> output,
        ReadOnlySpan<double> weights = default, BatchFunction? jacobian = null)
    {
        ArgumentNullException.ThrowIfNull(f);
        using Lease lease = Enter();
        Block<double> moved = _sensitivity.In(Workspace).Copy(Workspace, parameters);
        var calls = new Callbacks<WithParameters, WithParameters>(this, new(f, moved), new(jacobian!, moved), default);
        _sensitivity.In(Workspace).OfCallbacks(
            ref _engine, calls, hasJacobian: jacobian is not null, moved, new SensitivityRequest(lower, upper, x, weights, output));
    }

    private readonly struct WithParameters(BatchFunction function, Block<double> parameters) : IVectorFunction
    {
        public void Evaluate(ReadOnlySpan<double> x, Span<double> output) => function(x, parameters, output);
    }
}
