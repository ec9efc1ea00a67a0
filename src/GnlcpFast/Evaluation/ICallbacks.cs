using GnlcpFast.Memory;

namespace GnlcpFast.Evaluation;

/// <summary>The caller's side of a solve. Each method returns false to end the solve.</summary>
internal interface ICallbacks
{
    bool IsCancelled { get; }

    bool Evaluate(Block<double> x, Block<double> values);

    bool Differentiate(Block<double> x, Block<double> entries);

    bool Report(in Gateway gateway);
}
