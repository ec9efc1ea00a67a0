using GnlcpFast.Autodiff;
using GnlcpFast.Evaluation;
using GnlcpFast.Memory;

namespace GnlcpFast.Driver;

/// <summary>A compiled model, in the form that the engine drives. Cancellation and progress are left to the watcher.</summary>
internal ref struct TapeCallbacks<TWatcher>(TWatcher watcher, in Model model, ref Evaluator evaluator) : ICallbacks
    where TWatcher : ICallbacks, allows ref struct
{
    private readonly ref readonly Model _model = ref model;
    private readonly ref Evaluator _evaluator = ref evaluator;
    private TWatcher _watcher = watcher;

    public bool IsCancelled => _watcher.IsCancelled;

    public bool Report(in Gateway gateway) => _watcher.Report(gateway);

    public readonly bool Evaluate(Block<double> x, Block<double> values) => _evaluator.Evaluate(_model, x, values);

    public readonly bool Differentiate(Block<double> x, Block<double> entries) => _evaluator.DifferentiateForSolver(_model, x, entries);
}
