using GnlcpFast.Memory;

namespace GnlcpFast.Batch;

/// <summary>The caller's side of a batch. Each worker has its own copy.</summary>
internal interface IBatchCallbacks
{
    bool IsCancelled { get; }

    /// <summary>f, or its Jacobian, for one or more problems, a row each. False on failure.</summary>
    bool Evaluate(bool jacobian, int count, Block<double> x, Block<byte> parameters, Block<double> output);

    /// <summary>Called on the caller's own thread only. False stops the batch.</summary>
    bool Report(long finished, long count);
}
