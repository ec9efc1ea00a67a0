using System.Runtime.CompilerServices;

namespace GnlcpFast.Globalisation;

/// <summary>The last few merits. A search that may rise to the worst of them can follow a curved valley (Grippo, Lampariello and Lucidi).</summary>
internal struct NonmonotoneWindow(int length)
{
    private const int MaxLength = 10;

    private Merits _merits;
    private int _count;

    public readonly double Worst
    {
        get
        {
            double worst = 0;
            foreach (double merit in _merits)
                worst = Math.Max(worst, merit);
            return worst;
        }
    }

    public void Add(double merit) => _merits[_count++ % length] = merit;

    [InlineArray(MaxLength)]
    private struct Merits
    {
        private double _first;
    }
}
