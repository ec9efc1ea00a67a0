using GnlcpFast.Memory;

namespace GnlcpFast.Autodiff;

/// <summary>The recording of one traced function, which values that outlive the trace cannot reach.</summary>
internal sealed class Tracer : IDisposable
{
    private readonly Workspace _memory = Workspace.Create();
    private Recording? _recording;

    public Tracer(int leaves) => _recording = new Recording(_memory, leaves);

    public Recording Recording => _recording ?? throw new InvalidOperationException("A traced value was used after its trace had ended.");

    public void Dispose()
    {
        _recording = null;
        _memory.Dispose();
    }
}
