using GnlcpFast.Globalisation;
using GnlcpFast.Scaling;

namespace GnlcpFast.Stages;

/// <summary>What differs from one round of attempts to the next, besides the start.</summary>
/// <param name="Number">The rounds before this one.</param>
internal readonly record struct Round(int Number)
{
    private const int FirstSteps = 20, MoreSteps = 10, MaxSteps = 100;

    public InitialScaling InitialScaling => (InitialScaling)(Number % 3);

    public StallDetector StallDetector => new(Math.Min(FirstSteps + (MoreSteps * Number), MaxSteps));
}
