using System.Runtime.CompilerServices;
using GnlcpFast.Memory;

namespace GnlcpFast.LinearAlgebra;

/// <summary>An undirected graph without loops, as lists of neighbours.</summary>
internal struct Graph
{
    public Block<int> Starts, Neighbours;

    public readonly int Size => Starts.Length - 1;

    /// <summary>A vertex with more neighbours than this would make an ordering quadratic. It is set aside, and eliminated last.</summary>
    public readonly int Crowd => Math.Max(64, (int)(10 * Math.Sqrt(Size)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly Span<int> Of(int vertex) => Neighbours.Slice(Starts[vertex], Starts[vertex + 1] - Starts[vertex]);

    /// <summary>Makes it the graph of A + Aᵀ.</summary>
    public void Build(Workspace memory, in Pattern pattern)
    {
        int n = pattern.Size, used = 0;
        Block<int> next = default;
        memory.Reserve(ref Starts, n + 1, 0);
        memory.Reserve(ref Neighbours, 2L * pattern.Columns.Length);
        memory.Reserve(ref next, n + 1);
        for (int i = 0; i < n; i++)
            Starts[i + 1] = pattern.Row(i).Length;
        Pattern.CountIntoStarts(pattern.Columns, Starts);
        next.CopyFrom(Starts);
        for (int i = 0; i < n; i++)
        {
            foreach (int j in pattern.Row(i))
            {
                Neighbours[next[i]++] = j;
                Neighbours[next[j]++] = i;
            }
        }

        // Squeeze out the diagonal and the entries that came from both sides.
        Block<int> seenBy = next;
        seenBy.Fill(-1);
        for (int i = 0; i < n; i++)
        {
            Span<int> list = Of(i);
            Starts[i] = used;
            seenBy[i] = i;
            foreach (int j in list)
            {
                if (seenBy[j] != i)
                    Neighbours[used++] = j;
                seenBy[j] = i;
            }
        }
        Starts[n] = used;
        memory.Reserve(ref Neighbours, used);
        memory.Release(ref next);
    }

    public void Release(Workspace memory)
    {
        memory.Release(ref Starts);
        memory.Release(ref Neighbours);
    }
}
