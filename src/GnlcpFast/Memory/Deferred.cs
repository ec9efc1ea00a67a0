using System.Runtime.CompilerServices;

namespace GnlcpFast.Memory;

/// <summary>
/// A large struct that most solves never need. It comes into being, as zeros, when first used; clearing it would slow a tiny solve.
/// </summary>
internal struct Deferred<T>
    where T : unmanaged
{
    private Block<T> _block;

    public readonly bool Exists => _block.Length > 0;

    /// <summary>Once it exists.</summary>
    public readonly ref T Value => ref _block[0];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref T In(Workspace memory)
    {
        if (!Exists)
            Create(memory);
        return ref Value;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Create(Workspace memory)
    {
        memory.Reserve(ref _block, 1);
        _block.Clear();
    }
}
