using GnlcpFast.Memory;

namespace GnlcpFast.LinearAlgebra;

/// <summary>
/// The analysis of a pattern: its fronts in postorder, with the variables that each eliminates and the entries that it takes in.
/// The tree holds for every principal submatrix too, so it is made once however the active set changes.
/// </summary>
internal struct FrontTree
{
    /// <summary>A front of a few variables costs more to set up than its zeros would.</summary>
    private const int SmallFront = 6;

    public Block<int> ChildCounts, VariableStarts, Variables, EntryStarts, EntryRows, EntryPlaces;

    public readonly int Count => ChildCounts.Length;

    /// <summary>The entries of L and U, if no row is delayed and no variable left out.</summary>
    public long FactorEntries { readonly get; private set; }

    /// <summary>The multiply-adds of that factorisation.</summary>
    public double FactorWork { readonly get; private set; }

    /// <summary>The order of its largest front.</summary>
    public int LargestFront { readonly get; private set; }

    public void Analyse(Workspace memory, in Pattern pattern)
    {
        MinimumDegree order = default;
        Block<int> frontOf = default, next = default;
        order.Run(memory, pattern);
        memory.Reserve(ref frontOf, pattern.Size, 0);
        memory.Reserve(ref next, pattern.Size + 1, 0);
        Amalgamate(order, zeros: next);
        NumberInPostorder(memory, order, frontOf, next);
        for (int i = 0; i < pattern.Size; i++)
            frontOf[i] = frontOf[Owner(order, i)];
        order.Release(memory);
        ListVariables(memory, frontOf, next);
        ListEntries(memory, pattern, frontOf, next);
        memory.Release(ref frontOf);
        memory.Release(ref next);
    }

    /// <summary>The element that eliminates a variable, or that an element was merged into.</summary>
    private static int Owner(in MinimumDegree order, int i)
    {
        int owner = i;
        while (order.Weight[owner] == 0)
            owner = order.Parent[owner];
        while (i != owner)
            (order.Parent[i], i) = (owner, order.Parent[i]);
        return owner;
    }

    /// <summary>Merges a front into its parent where that stores few zeros.</summary>
    private static void Amalgamate(in MinimumDegree order, Block<int> zeros)
    {
        foreach (int child in order.Elements.Span)
        {
            int parent = order.Parent[child];
            if (parent < 0)
                continue;
            long own = order.Weight[child], pivots = own + order.Weight[parent];
            long added = own * (order.Weight[parent] + order.Degree[parent] - order.Degree[child]) + zeros[child] + zeros[parent];
            long stored = pivots * ((pivots / 2) + order.Degree[parent]);
            if (added < int.MaxValue && added <= (pivots <= SmallFront ? stored : pivots <= 4 * SmallFront ? stored / 5 : stored / 20))
                (order.Weight[parent], order.Weight[child], zeros[parent]) = ((int)pivots, 0, (int)added);
        }
    }

    private void NumberInPostorder(Workspace memory, in MinimumDegree order, Block<int> frontOf, Block<int> subtree)
    {
        (FactorEntries, FactorWork, LargestFront) = (0, 0, 0);
        subtree.Clear();
        int count = 0;
        foreach (int element in order.Elements.Span)
        {
            if (order.Weight[element] == 0)
                continue;
            double pivots = order.Weight[element], rest = order.Degree[element], size = pivots + rest;
            FactorEntries += (long)(pivots * (size + rest));
            FactorWork += ((size * size * size) - (rest * rest * rest)) / 3;
            LargestFront = Math.Max(LargestFront, (int)size);
            count++;
            subtree[element]++;
            if (order.Parent[element] >= 0)
                subtree[order.Parent[element] = Owner(order, order.Parent[element])] += subtree[element];
        }

        // From the roots down, each subtree takes the last free numbers of its parent's range.
        memory.Reserve(ref ChildCounts, count, 0);
        for (int k = order.Elements.Length - 1; k >= 0; k--)
        {
            int element = order.Elements[k], parent = order.Parent[element];
            if (order.Weight[element] == 0)
                continue;
            ref int end = ref parent < 0 ? ref count : ref subtree[parent];
            frontOf[element] = end - 1;
            end -= subtree[element];
            subtree[element] = frontOf[element];
            if (parent >= 0)
                ChildCounts[frontOf[parent]]++;
        }
    }

    private void ListVariables(Workspace memory, Block<int> frontOf, Block<int> next)
    {
        memory.Reserve(ref VariableStarts, Count + 1, 0);
        memory.Reserve(ref Variables, frontOf.Length);
        Pattern.CountIntoStarts(frontOf, VariableStarts);
        next.CopyFrom(VariableStarts);
        for (int i = 0; i < frontOf.Length; i++)
            Variables[next[frontOf[i]]++] = i;
    }

    /// <summary>An entry belongs to the earlier of its row's front and its column's.</summary>
    private void ListEntries(Workspace memory, in Pattern pattern, Block<int> frontOf, Block<int> next)
    {
        memory.Reserve(ref EntryStarts, Count + 1, 0);
        memory.Reserve(ref EntryRows, pattern.Columns.Length);
        memory.Reserve(ref EntryPlaces, pattern.Columns.Length);
        for (int i = 0; i < pattern.Size; i++)
        {
            for (int place = pattern.Starts[i]; place < pattern.Starts[i + 1]; place++)
                EntryStarts[Math.Min(frontOf[i], frontOf[pattern.Columns[place]]) + 1]++;
        }
        Pattern.CountIntoStarts([], EntryStarts);
        next.CopyFrom(EntryStarts);
        for (int i = 0; i < pattern.Size; i++)
        {
            for (int place = pattern.Starts[i]; place < pattern.Starts[i + 1]; place++)
            {
                int k = next[Math.Min(frontOf[i], frontOf[pattern.Columns[place]])]++;
                (EntryRows[k], EntryPlaces[k]) = (i, place);
            }
        }
    }
}
