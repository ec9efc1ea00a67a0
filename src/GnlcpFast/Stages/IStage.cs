using GnlcpFast.Evaluation;

namespace GnlcpFast.Stages;

/// <summary>One method of the default strategy. A stage never chooses the next one, and never declares the solve failed.</summary>
internal interface IStage
{
    /// <summary>Begins a turn.</summary>
    /// <param name="gateway">The way to f.</param>
    /// <param name="iterate">The point and Jacobian that the Newton methods share.</param>
    /// <param name="visit">How many turns this stage has had in this solve.</param>
    void Start(ref Gateway gateway, ref Iterate iterate, int visit);

    /// <summary>Runs until it must wait or the turn is over. It is called only while the gateway is not waiting.</summary>
    Outcome Advance(ref Gateway gateway, ref Iterate iterate);
}
