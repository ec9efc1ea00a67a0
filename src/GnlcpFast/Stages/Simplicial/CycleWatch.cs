using GnlcpFast.Memory;

namespace GnlcpFast.Stages;

/// <summary>
/// Notices a path that has met itself, by Brent's method. In exact arithmetic no simplex comes twice; with rounding,
/// this is what makes sure that a run ends.
/// </summary>
internal struct CycleWatch
{
    private const int FirstLook = 64;

    private Block<int> _sides, _offsets, _order;
    private Block<sbyte> _signs;
    private long _steps, _nextSnapshot;

    public void Reset() => (_steps, _nextSnapshot) = (0, FirstLook);

    public bool HasSeen(Workspace memory, in Simplex simplex)
    {
        if (++_steps > FirstLook && simplex.Order.SequenceEqual(_order) && simplex.Offsets.SequenceEqual(_offsets)
            && simplex.Sides.SequenceEqual(_sides) && simplex.Signs.Span.SequenceEqual(_signs))
        {
            return true;
        }
        if (_steps == _nextSnapshot)
        {
            _nextSnapshot *= 2;
            Keep(memory, ref _sides, simplex.Sides);
            Keep(memory, ref _offsets, simplex.Offsets);
            Keep(memory, ref _order, simplex.Order);
            Keep(memory, ref _signs, simplex.Signs);
        }
        return false;
    }

    private static void Keep<T>(Workspace memory, ref Block<T> copy, ReadOnlySpan<T> source)
        where T : unmanaged
    {
        memory.Reserve(ref copy, source.Length);
        copy.CopyFrom(source);
    }
}
