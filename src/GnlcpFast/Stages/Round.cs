using GnlcpFast.Scaling;

namespace GnlcpFast.Stages;

/// <summary>A round is one attempt by each global method, from one start. This is what else differs from one round to the next.</summary>
/// <param name="Number">The rounds before this one.</param>
internal readonly record struct Round(int Number)
{
    public InitialScaling InitialScaling => (InitialScaling)(Number % 3);

    /// <summary>The steps allowed for one halving of the merit: 20 at first, and 10 more in each round, up to 100.</summary>
    public int Patience => Math.Min(20 + (10 * Number), 100);
}
