using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using GnlcpFast.Batch;

namespace GnlcpFast;

/// <summary>
/// f, or its Jacobian, for a problem with these parameters, laid out as for a <see cref="VectorFunction"/>.
/// In a vectorised batch each span holds the rows of several problems. It is called from all workers at once.
/// </summary>
public delegate void BatchFunction(ReadOnlySpan<double> x, ReadOnlySpan<double> parameters, Span<double> output);

/// <summary>Solves one model for many values of its parameters.</summary>
[SuppressMessage("ApiDesign", "RS0026", Justification = "Its priority keeps the later overload from making a call ambiguous.")]
public static class BatchSolver
{
    /// <summary>
    /// Solves every problem, with the same bits as a single solve whatever the number of workers. A problem that fails or is
    /// not valid gets its own status. After a cancellation or an exception from a callback, which is thrown again here,
    /// finished problems keep their results and the rest are <see cref="SolveStatus.NotRun"/>.
    /// </summary>
    /// <param name="f">The function.</param>
    /// <param name="problems">The bounds, starts and parameters.</param>
    /// <param name="results">Receives the results, and gives the number and size of the problems.</param>
    /// <param name="jacobian">The Jacobian of f, if there is one.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    /// <param name="cancellationToken">Stops the batch; nothing is thrown.</param>
    /// <exception cref="ArgumentException">A length, an option, or bounds that all problems share are not valid.</exception>
    public static void Solve(
        BatchFunction f, BatchProblems problems, BatchResults results, BatchFunction? jacobian = null, BatchOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(f);
        ArgumentNullException.ThrowIfNull(problems);
        ArgumentNullException.ThrowIfNull(results);
        new ManagedBatch(f, jacobian, options ?? new BatchOptions(), cancellationToken).Run(problems, results);
    }

    /// <summary>
    /// The same for a traced model, which brings its Jacobian and pattern. Small problems run side by side in SIMD lanes, so their last
    /// bits may differ from those of single solves; they depend neither on the other problems nor on the number of workers.
    /// </summary>
    [OverloadResolutionPriority(-1)]
    public static void Solve(TracedModel model, BatchProblems problems, BatchResults results, BatchOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(model);
        ArgumentNullException.ThrowIfNull(problems);
        ArgumentNullException.ThrowIfNull(results);
        new ManagedBatch(null, null, options ?? new BatchOptions(), cancellationToken).Run(problems, results, model);
    }
}
