using GnlcpFast.Evaluation;
using GnlcpFast.Newton;

namespace GnlcpFast.Strategy;

/// <summary>Evaluates the gateway's point, so that attempts can start from it.</summary>
internal struct Probe : IStage
{
    private bool _asked;

    public void Start(ref Gateway gateway, ref LocalModel local, int visit) => _asked = false;

    public Outcome Advance(ref Gateway gateway, ref LocalModel local)
    {
        if (_asked)
            return gateway.Finite ? Outcome.Ready : Outcome.NotFinite;
        _asked = true;
        gateway.RequestValues();
        return Outcome.Waiting;
    }
}
