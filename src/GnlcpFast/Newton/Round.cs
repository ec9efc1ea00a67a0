namespace GnlcpFast.Newton;

/// <summary>What differs from one round of attempts to the next, besides the start.</summary>
/// <param name="Number">The rounds before this one.</param>
internal readonly record struct Round(int Number)
{
    private const int FirstSteps = 20, MoreSteps = 10, MostSteps = 100;

    public Footing Footing => (Footing)(Number % 3);

    public Patience Patience => new(Math.Min(FirstSteps + (MoreSteps * Number), MostSteps));
}
