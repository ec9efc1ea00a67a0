using GnlcpFast.Evaluation;
using GnlcpFast.Stages;

namespace GnlcpFast.Driver;

/// <summary>Evaluates the gateway's point, so that attempts can start from it.</summary>
internal struct PointEvaluation : IStage
{
    private bool _asked;

    public void Start(ref Gateway gateway, ref Iterate iterate, int visit) => _asked = false;

    public Outcome Advance(ref Gateway gateway, ref Iterate iterate)
    {
        if (_asked)
            return gateway.Finite ? Outcome.Ready : Outcome.NotFinite;
        _asked = true;
        gateway.RequestValues();
        return Outcome.Waiting;
    }
}
