using GnlcpFast.Driver;
using GnlcpFast.Evaluation;
using GnlcpFast.Memory;

namespace GnlcpFast;

// The public callbacks, in the form that the engine drives.
public sealed partial class Solver
{
    private bool Report(in Gateway gateway)
    {
        _options.Progress?.Invoke(new SolveProgress(gateway));
        if (_options.Log is not null)
            WriteLog(_options.Log, gateway);
        return true;
    }

    private void WriteLog(TextWriter log, in Gateway gateway)
    {
        if (_pace.IsDue(gateway))
            log.WriteLine(Messages.LogLine(gateway, stackalloc char[Messages.MaxCharacters]));
    }

    private readonly struct Lambda(VectorFunction function) : IVectorFunction
    {
        public void Evaluate(ReadOnlySpan<double> x, Span<double> output) => function(x, output);
    }

    private ref struct Callbacks<TFunction, TJacobian>(
        Solver solver, TFunction function, TJacobian jacobian, CancellationToken token) : ICallbacks
        where TFunction : struct, IVectorFunction, allows ref struct
        where TJacobian : struct, IVectorFunction, allows ref struct
    {
        private TFunction _function = function;
        private TJacobian _jacobian = jacobian;

        public readonly bool IsCancelled => token.IsCancellationRequested;

        public bool Evaluate(Block<double> x, Block<double> values)
        {
            _function.Evaluate(x, values);
            return true;
        }

        public bool Differentiate(Block<double> x, Block<double> entries)
        {
            _jacobian.Evaluate(x, entries);
            return true;
        }

        public readonly bool Report(in Gateway gateway) => solver.Report(gateway);
    }
}
