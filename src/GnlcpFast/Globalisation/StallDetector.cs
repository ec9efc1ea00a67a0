using System.Runtime.CompilerServices;

namespace GnlcpFast.Globalisation;

/// <summary>The stall test of every method: an attempt ends when its merit has not halved for too many steps.</summary>
/// <param name="patience">The steps allowed for one halving.</param>
/// <param name="maxSteps">The steps allowed in all.</param>
internal struct StallDetector(int patience, int maxSteps = int.MaxValue)
{
    private int _sinceHalving, _steps;

    /// <summary>The merit at the last halving.</summary>
    public double Milestone { readonly get; set; } = double.PositiveInfinity;

    public readonly bool HasStalled => _sinceHalving > patience || _steps > maxSteps;

    /// <summary>Counts a step, or a failed try at one, which uses up this much patience.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Count(int cost = 1)
    {
        _sinceHalving += cost;
        _steps++;
    }

    /// <summary>True if this merit is a halving, which renews the patience.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Observe(double merit)
    {
        if (!(merit <= Milestone / 2))
            return false;
        Milestone = merit;
        _sinceHalving = 0;
        return true;
    }
}
