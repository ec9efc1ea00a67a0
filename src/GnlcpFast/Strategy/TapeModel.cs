using GnlcpFast.Evaluation;
using GnlcpFast.Memory;
using GnlcpFast.Models;

namespace GnlcpFast.Strategy;

/// <summary>A compiled model, in the form that the engine drives. Cancellation and progress are left to the watcher.</summary>
internal ref struct TapeModel<TWatcher>(TWatcher watcher, in Model model, ref Evaluator evaluator) : IModel
    where TWatcher : IModel, allows ref struct
{
    private readonly ref readonly Model _model = ref model;
    private readonly ref Evaluator _evaluator = ref evaluator;
    private TWatcher _watcher = watcher;

    public bool IsCancelled => _watcher.IsCancelled;

    public bool Report(in Gateway gateway) => _watcher.Report(gateway);

    public readonly bool Evaluate(Block<double> x, Block<double> values) => _evaluator.Evaluate(_model, x, values);

    public readonly bool Differentiate(Block<double> x, Block<double> entries) => _evaluator.DifferentiateForSolver(_model, x, entries);
}
