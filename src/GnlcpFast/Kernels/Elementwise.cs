using System.Runtime.CompilerServices;

namespace GnlcpFast.Kernels;

/// <summary>What is done to the entries from i on that fill one vector. Doing it twice to an entry must be harmless.</summary>
internal interface IElementwise
{
    void Apply<T>(nint i)
        where T : struct, ILanes<T>;
}

/// <summary>Runs an operation over short arrays with no scalar tail: the last vector is flush with the end, and may overlap.</summary>
internal static class Elementwise
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Run<TOperation>(scoped ref TOperation operation, nint n)
        where TOperation : struct, IElementwise, allows ref struct
    {
        if (Lanes.Use512 && n >= Lanes512.Count)
            Run<TOperation, Lanes512>(ref operation, n);
        else if (Lanes.Use256 && n >= Lanes256.Count)
            Run<TOperation, Lanes256>(ref operation, n);
        else if (!Lanes.Use256 && n >= Lanes128.Count)
            Run<TOperation, Lanes128>(ref operation, n);
        else
            Run<TOperation, Lanes64>(ref operation, n);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Run<TOperation, T>(scoped ref TOperation operation, nint n)
        where TOperation : struct, IElementwise, allows ref struct
        where T : struct, ILanes<T>
    {
        for (nint i = 0; i < n; i += T.Count)
            operation.Apply<T>(Math.Min(i, n - T.Count));
    }

    /// <summary>The nearest value of the interval. A value inside it keeps its bits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Clamp<T>(T x, T lower, T upper)
        where T : struct, ILanes<T> => T.Select(T.AtLeast(x, upper), upper, T.Select(T.AtLeast(lower, x), lower, x));
}
