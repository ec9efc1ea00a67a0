using GnlcpFast.Memory;

namespace GnlcpFast.LinearAlgebra;

/// <summary>
/// The analysis of a pattern: its fronts in postorder, with the variables that each eliminates.
/// The tree holds for every principal submatrix too, so it is made once however the active set changes.
/// </summary>
internal struct FrontTree
{
    /// <summary>The overhead of a front, in the multiply-adds of a tile.</summary>
    private const double FrontCost = 1500;

    /// <summary>The same for an entry of its factors, over a few solves.</summary>
    private const double EntryCost = 60;

    /// <summary>The same for an entry of its update to the others.</summary>
    private const double UpdateCost = 20;

    /// <summary>
    /// Dissection is tried when a factorisation takes this many multiply-adds for each edge, which a few would then repay.
    /// </summary>
    private const double DissectionWork = 6000;

    /// <summary>Factors with fewer multiply-adds than this for each entry are thin: supernodes do not pay there.</summary>
    private const double ThinWork = 12;

    public Block<int> ChildCounts, VariableStarts, Variables;

    /// <summary>The order of elimination before fronts were merged, if the factors are thin; otherwise empty.</summary>
    public Block<int> ThinOrder;

    private int _shape;

    public readonly int Count => ChildCounts.Length;

    public readonly Span<int> VariablesOf(int front) => Variables.Span[VariableStarts[front]..VariableStarts[front + 1]];

    /// <summary>The entries of L and U, if no row is delayed and no variable left out.</summary>
    public long FactorEntries { readonly get; private set; }

    /// <summary>The multiply-adds of that factorisation.</summary>
    public double FactorWork { readonly get; private set; }

    /// <summary>The order of its largest front.</summary>
    public int LargestFront { readonly get; private set; }

    /// <summary>Orders the matrix, unless that has been done for its pattern. False if it was stopped.</summary>
    public bool TryAnalyse(Workspace memory, in SquareMatrix matrix)
    {
        if (_shape == matrix.Shape)
            return true;
        _shape = 0;
        MinimumDegree order = default;
        Graph graph = default;
        Workspace scratch = memory.Scratch;
        graph.Build(scratch, matrix.Pattern);
        bool isOrdered = order.TryRun(scratch, graph, stages: default) && TryDissect(scratch, graph, ref order);
        if (isOrdered)
        {
            Build(memory, graph, order);
            _shape = matrix.Shape;
        }
        graph.Release(scratch);
        order.Release(scratch);
        return isOrdered;
    }

    /// <summary>Replaces the order with that of nested dissection, if it is worth seeking and turns out better.</summary>
    private static bool TryDissect(Workspace memory, in Graph graph, ref MinimumDegree order)
    {
        if (order.Work < DissectionWork * (graph.Neighbours.Length + graph.Size))
            return true;
        Dissection dissection = default;
        MinimumDegree other = default;
        bool isDone = dissection.TryRun(memory, graph) && other.TryRun(memory, graph, dissection.Stages);
        if (isDone && other.Work < order.Work)
            (order, other) = (other, order);
        other.Release(memory);
        memory.Release(ref dissection.Stages);
        return isDone;
    }

    private void Build(Workspace memory, in Graph graph, in MinimumDegree order)
    {
        int n = order.Weight.Length;
        Block<int> frontOf = default, next = default;
        memory.Scratch.Reserve(ref frontOf, n, 0);
        memory.Scratch.Reserve(ref next, n + 1, 0);
        ListThinOrder(memory, order, next);
        Amalgamate(order);
        NumberInPostorder(memory, order, frontOf, next);
        for (int i = 0; i < n; i++)
            frontOf[i] = frontOf[Owner(order, i)];
        ListVariables(memory, frontOf, next);
        SortByFirstUse(memory, graph, frontOf, next);
        memory.Scratch.Release(ref frontOf);
        memory.Scratch.Release(ref next);
    }

    private void ListThinOrder(Workspace memory, in MinimumDegree order, Block<int> next)
    {
        double entries = 0, work = 0;
        int count = 0;
        foreach (int element in order.Elements.Span)
        {
            double pivots = order.Weight[element], rest = order.Degree[element];
            entries += pivots * (pivots + (2 * rest));
            work += MinimumDegree.FrontWork(pivots, rest);
            next[element] = count;
            count += order.Weight[element];
        }
        memory.Reserve(ref ThinOrder, work < ThinWork * entries ? order.Weight.Length : 0);
        for (int i = 0; i < ThinOrder.Length; i++)
            ThinOrder[next[Owner(order, i)]++] = i;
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

    /// <summary>Merges a front into its parent where working on zeros is cheaper than keeping them apart.</summary>
    private static void Amalgamate(in MinimumDegree order)
    {
        static double Cost(double pivots, double rest) =>
            MinimumDegree.FrontWork(pivots, rest) + FrontCost + (EntryCost * pivots * (pivots + (2 * rest))) + (UpdateCost * rest * rest);

        foreach (int child in order.Elements.Span)
        {
            int parent = order.Parent[child], own = order.Weight[child];
            if (parent < 0 || Cost(own + order.Weight[parent], order.Degree[parent]) > Cost(own, order.Degree[child]) + Cost(
                order.Weight[parent], order.Degree[parent]))
                continue;
            order.Weight[parent] += own;
            order.Weight[child] = 0;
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
            FactorWork += MinimumDegree.FrontWork(pivots, rest);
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

    /// <summary>
    /// Puts each front's variables in the order in which earlier ones reach them, so
    /// that updates fall on runs. Spoils the fronts' numbers.
    /// </summary>
    private void SortByFirstUse(Workspace memory, in Graph graph, Block<int> frontOf, Block<int> next)
    {
        Block<int> sorted = default;
        memory.Scratch.Reserve(ref sorted, Variables.Length);
        next.CopyFrom(VariableStarts);
        void Place(int i)
        {
            if (frontOf[i] >= 0)
                sorted[next[frontOf[i]]++] = i;
            frontOf[i] = -1;
        }
        foreach (int i in Variables.Span)
        {
            Place(i);
            foreach (int j in graph.Of(i))
                Place(j);
        }
        Variables.CopyFrom(sorted);
        memory.Scratch.Release(ref sorted);
    }
}
