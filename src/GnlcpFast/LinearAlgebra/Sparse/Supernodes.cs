using System.Runtime.CompilerServices;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.LinearAlgebra;

/// <summary>
/// Where the factors of some members of a matrix are not zero, if every pivot is on the diagonal. Members are ranked in the order of
/// elimination. A supernode is a run of pivots whose rows of U, and columns of L, share one list of ranks.
/// </summary>
internal struct Supernodes
{
    /// <summary>The variable of each rank, and the rank of each variable or −1.</summary>
    public Block<int> Variables, Ranks;

    /// <summary>The supernode of each rank.</summary>
    public Block<int> Owners;

    public Block<Supernode> Nodes;

    /// <summary>For each supernode: its pivots and then the other ranks, rising.</summary>
    public Block<int> Lists;

    /// <summary>Those of a sparse matrix, by supernode, with ranks for rows and columns.</summary>
    public EntryLists Entries;

    /// <summary>The values in one triangle's panels.</summary>
    public long Values { readonly get; private set; }

    /// <summary>The multiply-adds for one triangle.</summary>
    public double Work { readonly get; private set; }

    public int Widest { readonly get; private set; }

    /// <summary>Ranks the members, or all variables if that block is empty, as the tree orders them. False if it was stopped.</summary>
    public bool TryBuild(Workspace memory, in FrontTree tree, in Pattern pattern, Block<bool> members)
    {
        Open(memory, pattern.Size);
        for (int front = 0; front < tree.Count; front++)
        {
            int first = Variables.Length;
            foreach (int i in tree.VariablesOf(front))
            {
                if (members.Length == 0 || members[i])
                    Rank(memory, i);
            }
            Divide(memory, first);
        }
        Block<int> scratch = default;
        memory.Scratch.Reserve(ref scratch, pattern.Size + (2L * Nodes.Length));
        for (int i = 0; i < pattern.Size; i++)
            scratch[i] = Ranks[i] < 0 ? -1 : Owners[Ranks[i]];
        Entries.Build(memory, pattern, scratch, Nodes.Length);
        scratch.Fill(-1);
        bool isListed = TryList(memory, scratch.Slice(0, pattern.Size), scratch.Slice(pattern.Size, Nodes.Length),
            scratch.Slice(pattern.Size + Nodes.Length, Nodes.Length));
        memory.Scratch.Release(ref scratch);
        return isListed;
    }

    /// <summary>Ranks the members of a dense matrix: first those with a diagonal entry, since the others need their fill.</summary>
    public void BuildDense(Workspace memory, in Submatrix matrix)
    {
        Open(memory, matrix.Size);
        foreach (bool hasDiagonal in (ReadOnlySpan<bool>)[true, false])
        {
            for (int i = 0; i < matrix.Size; i++)
            {
                if (matrix.Included[i] && (matrix.Whole.DiagonalAt(i) != 0) == hasDiagonal)
                    Rank(memory, i);
            }
        }
        Divide(memory, 0);
        memory.Reserve(ref Lists, Variables.Length);
        for (int rank = 0; rank < Lists.Length; rank++)
            Lists[rank] = rank;
        foreach (ref Supernode node in Nodes.Span)
            Place(ref node, node.First, Variables.Length - node.First);
    }

    private void Open(Workspace memory, int size)
    {
        memory.Reserve(ref Ranks, size, -1);
        memory.Reserve(ref Owners, size);
        memory.Reserve(ref Variables, size);
        memory.Reserve(ref Variables, 0);
        memory.Reserve(ref Nodes, 0);
        Values = 0;
        Work = 0;
        Widest = 0;
    }

    private void Rank(Workspace memory, int variable)
    {
        Ranks[variable] = Variables.Length;
        memory.Grow(ref Variables, Variables.Length + 1);
        Variables[Variables.Length - 1] = variable;
    }

    /// <summary>Makes supernodes of the ranks from this one on.</summary>
    private void Divide(Workspace memory, int first)
    {
        for (int pivots; first < Variables.Length; first += pivots)
        {
            pivots = Math.Min(Variables.Length - first, Panels.MaxPivots);
            Owners.Slice(first, pivots).Fill(Nodes.Length);
            memory.Grow(ref Nodes, Nodes.Length + 1);
            Nodes[Nodes.Length - 1] = new Supernode { First = first, Pivots = pivots };
        }
    }

    /// <summary>A list joins the supernode's own entries and the lists of its children, those whose first other rank it owns.</summary>
    private bool TryList(Workspace memory, Block<int> listedIn, Block<int> firstChild, Block<int> sibling)
    {
        int used = 0;
        for (int s = 0; s < Nodes.Length; s++)
        {
            ref Supernode node = ref Nodes[s];
            int start = used;
            memory.Grow(ref Lists, (long)used + Variables.Length - node.First + 1);
            for (int rank = node.First; rank < node.First + node.Pivots; rank++)
                Add(rank, s, listedIn, ref used);
            foreach (ref EntryLists.Entry entry in Entries.Of(s))
            {
                entry = entry with { Row = Ranks[entry.Row], Column = Ranks[entry.Column] };
                Add(Math.Max(entry.Row, entry.Column), s, listedIn, ref used);
            }
            for (int child = firstChild[s]; child >= 0; child = sibling[child])
            {
                foreach (int rank in Lists.Slice(Nodes[child].List, Nodes[child].Width).Span[Nodes[child].Pivots..])
                    Add(rank, s, listedIn, ref used);
            }
            Span<int> others = Lists.Span[(start + node.Pivots)..used];
            others.Sort();
            Place(ref node, start, used - start);
            if (!others.IsEmpty)
                (sibling[s], firstChild[Owners[others[0]]]) = (firstChild[Owners[others[0]]], s);
            if (memory.InterruptCheck.MustStop(InterruptCheck.IndexWork * (Entries.Of(s).Length + (8.0 * node.Width))))
                return false;
        }
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly void Add(int rank, int node, Block<int> listedIn, ref int used)
    {
        Lists[used] = rank;
        used += listedIn[rank] == node ? 0 : 1;
        listedIn[rank] = node;
    }

    private void Place(ref Supernode node, int list, int width)
    {
        node.List = list;
        node.Width = width;
        node.Panel = Values;
        Values += (long)node.Pivots * width;
        Work += MinimumDegree.FrontWork(node.Pivots, width - node.Pivots) / 2;
        Widest = Math.Max(Widest, width);
    }
}
