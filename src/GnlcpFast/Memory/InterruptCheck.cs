using System.Runtime.CompilerServices;

namespace GnlcpFast.Memory;

/// <summary>
/// Lets the caller interrupt an ordering or a factorisation, which may take minutes and cannot return for a pause.
/// Once told to stop it stays so, and each loop gives up at its next look. The default never stops.
/// </summary>
internal readonly unsafe struct InterruptCheck(InterruptCheck.State* state)
{
    /// <summary>Multiply-adds between looks: a few milliseconds.</summary>
    private const double LookWork = 1e8;

    /// <summary>Following one index through a graph takes as long as this many multiply-adds in a tile.</summary>
    public const double IndexWork = 100;

    public bool HasStopped => state != null && state->HasStopped;

    /// <summary>From now on the function is asked whether to stop.</summary>
    public void Listen(delegate*<void*, bool> mustStop, void* context)
    {
        state->MustStop = mustStop;
        state->Context = context;
    }

    public void Leave() => *state = default;

    /// <summary>Counts multiply-adds, and returns whether to give up.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool MustStop(double work)
    {
        if (state == null)
            return false;
        state->Work += work;
        return state->Work >= LookWork && Look();
    }

    /// <summary>Asks at once, between pieces of work that are not counted.</summary>
    public bool MustStopNow() => MustStop(LookWork);

    private bool Look()
    {
        state->HasStopped = state->HasStopped || (state->MustStop != null && state->MustStop(state->Context));
        state->Work = state->HasStopped ? LookWork : 0;
        return state->HasStopped;
    }

    public struct State
    {
        public delegate*<void*, bool> MustStop;
        public void* Context;
        public double Work;
        public bool HasStopped;
    }
}
