using System.Diagnostics.CodeAnalysis;
using GnlcpFast.Diagnostics;
using GnlcpFast.Evaluation;
using GnlcpFast.Memory;

namespace GnlcpFast;

// Naming the mistake in a problem.
[SuppressMessage("ApiDesign", "RS0026", Justification = "These overloads differ in their first argument.")]
public sealed partial class Solver
{
    private Deferred<Diagnosis> _diagnosis;

    /// <summary>Looks for mistakes in a problem, from any point, solved or not. Only a traced model can be proved infeasible.</summary>
    /// <param name="f">The function, which is never called outside the bounds.</param>
    /// <param name="lower">The lower bounds.</param>
    /// <param name="upper">The upper bounds.</param>
    /// <param name="x">The point, usually the one that a solve has returned. It is clamped to the bounds.</param>
    /// <param name="jacobian">The Jacobian of f, if there is one.</param>
    /// <param name="names">The names of the variables, for the messages.</param>
    /// <param name="cancellationToken">Stops the diagnosis.</param>
    /// <returns>The findings, the most important first; none for a sound problem at its solution.</returns>
    /// <exception cref="OperationCanceledException">It was cancelled, or the solver's time limit was reached.</exception>
    public IReadOnlyList<Finding> Diagnose(
        VectorFunction f, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, ReadOnlySpan<double> x, VectorFunction? jacobian = null,
        IReadOnlyList<string>? names = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(f);
        Box.RequireLength(names?.Count ?? Size, Size, nameof(names));
        return Conclude(TryDiagnose(f, jacobian, new DiagnosisRequest(lower, upper, x), cancellationToken), names, cancellationToken);
    }

    /// <summary>Looks for mistakes in a traced model with these parameters, as for a function.</summary>
    /// <exception cref="OperationCanceledException">It was cancelled, or the solver's time limit was reached.</exception>
    public IReadOnlyList<Finding> Diagnose(
        TracedModel model, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, ReadOnlySpan<double> x,
        ReadOnlySpan<double> parameters = default, IReadOnlyList<string>? names = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(model);
        using TracedModel.Lease use = model.Use();
        Box.RequireLength(names?.Count ?? Size, Size, nameof(names));
        using Lease lease = Enter();
        var watcher = new Callbacks<Lambda, Lambda>(this, default, default, cancellationToken);
        bool isComplete = _diagnosis.In(Workspace).OfModel(
            ref _engine, watcher, use.Model, parameters, new DiagnosisRequest(lower, upper, x));
        return Conclude(isComplete, names, cancellationToken);
    }

    /// <summary>Those of the last diagnosis, even if it was stopped.</summary>
    internal ref Findings Findings => ref _diagnosis.Value.Findings;

    /// <summary>False if it was stopped.</summary>
    internal bool TryDiagnose(VectorFunction f, VectorFunction? jacobian, DiagnosisRequest request, CancellationToken token)
    {
        using Lease lease = Enter();
        var calls = new Callbacks<Lambda, Lambda>(this, new Lambda(f), new Lambda(jacobian!), token);
        return _diagnosis.In(Workspace).OfCallbacks(ref _engine, calls, hasJacobian: jacobian is not null, request);
    }

    private Finding[] Conclude(bool isComplete, IReadOnlyList<string>? names, CancellationToken token) => isComplete
        ? FindingText.ToArray(Findings, new ListedNames(names))
        : throw new OperationCanceledException("The diagnosis was cancelled, or reached the time limit.", token);

    private readonly struct ListedNames(IReadOnlyList<string>? names) : INames
    {
        public void AddVariable(ref TextBuffer text, int index) => FindingText.AddName(ref text, names?[index], index, isRow: false);

        public void AddRow(ref TextBuffer text, int index) => FindingText.AddName(ref text, names?[index], index, isRow: true);
    }
}
