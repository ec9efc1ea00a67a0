using System.Diagnostics.CodeAnalysis;
using GnlcpFast.Driver;
using GnlcpFast.Evaluation;
using GnlcpFast.Memory;
using GnlcpFast.Search;
using GnlcpFast.Stages;

namespace GnlcpFast;

// Several solutions from one call.
[SuppressMessage("ApiDesign", "RS0026", Justification = "These overloads differ in their first argument.")]
public sealed partial class Solver
{
    private Deferred<SolutionSearch> _search;

    /// <summary>
    /// Finds distinct solutions, in an order that does not depend on chance. The options' limits hold for the whole search,
    /// and what was found before one is reached is kept. It leaves nothing for <see cref="GetResult"/>.
    /// </summary>
    /// <param name="f">The function.</param>
    /// <param name="lower">The lower bounds.</param>
    /// <param name="upper">The upper bounds.</param>
    /// <param name="start">The start of the first solve; if it is empty, one is chosen.</param>
    /// <param name="jacobian">The Jacobian of f, if there is one.</param>
    /// <param name="maxSolutions">The search ends when it has this many.</param>
    /// <param name="cancellationToken">Ends the search with <see cref="SolveStatus.Cancelled"/>; nothing is thrown.</param>
    public SolutionSet FindSolutions(
        VectorFunction f, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, ReadOnlySpan<double> start = default,
        VectorFunction? jacobian = null, int maxSolutions = 1000, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(f);
        using Lease lease = EnterInOwnShape();
        var calls = new Callbacks<Lambda, Lambda>(this, new Lambda(f), new Lambda(jacobian!), cancellationToken);
        JacobianSource source = jacobian is null ? JacobianSource.Differences : JacobianSource.Caller;
        return Search(ref calls, source, new SearchRequest(lower, upper, start, maxSolutions));
    }

    /// <summary>Finds distinct solutions of a traced model with these parameters, as for a function.</summary>
    public SolutionSet FindSolutions(
        TracedModel model, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, ReadOnlySpan<double> start = default,
        ReadOnlySpan<double> parameters = default, int maxSolutions = 1000, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(model);
        using TracedModel.Lease use = model.Use();
        using Lease lease = Enter();
        JacobianSource source = _engine.Use(use.Model, parameters);
        var calls = new TapeCallbacks<Callbacks<Lambda, Lambda>>(
            new(this, default, default, cancellationToken), use.Model, ref _engine.Evaluator);
        return Search(ref calls, source, new SearchRequest(lower, upper, start, maxSolutions));
    }

    private SolutionSet Search<TCallbacks>(scoped ref TCallbacks calls, JacobianSource source, scoped in SearchRequest request)
        where TCallbacks : ICallbacks, allows ref struct
    {
        _search.In(Workspace).Run(ref _engine, ref calls, source, request);
        var found = new SolutionSet(_search.Value, Size);
        _options.Log?.WriteLine(found.Message);
        return found;
    }
}
