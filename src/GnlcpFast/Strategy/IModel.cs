using GnlcpFast.Evaluation;
using GnlcpFast.Memory;

namespace GnlcpFast.Strategy;

/// <summary>The caller's side of <see cref="Engine.Drive"/>. Each method returns false to end the solve.</summary>
internal interface IModel
{
    bool IsCancelled { get; }

    bool Evaluate(Block<double> x, Block<double> values);

    bool Differentiate(Block<double> x, Block<double> entries);

    bool Report(in Gateway gateway);
}
