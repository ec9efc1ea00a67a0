using GnlcpFast.Memory;

namespace GnlcpFast.LinearAlgebra;

/// <summary>One level in the search for a separator: a graph whose vertices and edges stand for several of the one below.</summary>
internal struct WeightedGraph
{
    public Graph Graph;
    public Block<int> Weights, EdgeWeights;

    /// <summary>The vertex of the next coarser graph that each has gone into.</summary>
    public Block<int> Cluster;

    public Block<Side> Sides;

    public readonly int Size => Graph.Size;

    /// <summary>Makes room, which is then to be filled in.</summary>
    public void Open(Workspace memory, int size, int maxEdges)
    {
        memory.Reserve(ref Graph.Starts, size + 1);
        memory.Reserve(ref Graph.Neighbours, maxEdges);
        memory.Reserve(ref EdgeWeights, maxEdges);
        memory.Reserve(ref Weights, size);
        memory.Reserve(ref Cluster, size);
        memory.Reserve(ref Sides, size);
        Graph.Starts[0] = 0;
    }

    /// <summary>
    /// Pairs vertices along heavy edges, and builds the graph of the pairs. One with no single neighbour left joins a pair,
    /// or else stars would hardly shrink. The scratch block must be three times as long as there are vertices.
    /// </summary>
    public readonly void Coarsen(Workspace memory, ref WeightedGraph coarse, int maxWeight, Block<int> scratch)
    {
        Block<int> first = scratch.Slice(0, Size), next = scratch.Slice(Size, Size), weights = scratch.Slice(2 * Size, Size);
        Block<int> clusters = Cluster, own = Weights;
        void Join(int v, int cluster)
        {
            clusters[v] = cluster;
            weights[cluster] += own[v];
            next[v] = first[cluster];
            first[cluster] = v;
        }

        int count = 0;
        Cluster.Fill(-1);
        for (int v = 0; v < Size; v++)
        {
            if (Cluster[v] >= 0)
                continue;
            int mate = FindMate(v, weights, maxWeight);
            if (mate >= 0 && Cluster[mate] >= 0)
            {
                Join(v, Cluster[mate]);
                continue;
            }
            first[count] = -1;
            weights[count] = 0;
            Join(v, count);
            if (mate >= 0)
                Join(mate, count);
            count++;
        }
        coarse.Open(memory, count, Graph.Starts[Size]);
        coarse.Weights.CopyFrom(weights.Slice(0, count));
        Contract(coarse, first, next, places: weights);
    }

    public void Release(Workspace memory)
    {
        Graph.Release(memory);
        memory.Release(ref Weights);
        memory.Release(ref EdgeWeights);
        memory.Release(ref Cluster);
        memory.Release(ref Sides);
    }

    private readonly int FindMate(int v, Block<int> clusterWeights, int maxWeight)
    {
        // Any single neighbour is better than a cluster.
        const float ClusterShare = 1e-6f;
        int mate = -1, own = Weights[v];
        float best = 0;
        for (int k = Graph.Starts[v], end = Graph.Starts[v + 1]; k < end; k++)
        {
            int u = Graph.Neighbours[k], cluster = Cluster[u], weight = cluster < 0 ? Weights[u] : clusterWeights[cluster];
            float rating = (cluster < 0 ? 1 : ClusterShare) * EdgeWeights[k] / weight;
            if (rating > best && own + weight <= maxWeight)
                (mate, best) = (u, rating);
        }
        return mate;
    }

    private readonly void Contract(in WeightedGraph coarse, Block<int> first, Block<int> next, Block<int> places)
    {
        places.Fill(-1);
        for (int c = 0, used = 0; c < coarse.Size; c++)
        {
            int start = used;
            for (int v = first[c]; v >= 0; v = next[v])
            {
                for (int k = Graph.Starts[v], end = Graph.Starts[v + 1]; k < end; k++)
                {
                    int other = Cluster[Graph.Neighbours[k]];
                    if (other == c)
                        continue;
                    if (places[other] >= start)
                    {
                        coarse.EdgeWeights[places[other]] += EdgeWeights[k];
                        continue;
                    }
                    places[other] = used;
                    coarse.Graph.Neighbours[used] = other;
                    coarse.EdgeWeights[used++] = EdgeWeights[k];
                }
            }
            coarse.Graph.Starts[c + 1] = used;
        }
    }
}

/// <summary>Where a vertex lies.</summary>
internal enum Side : byte
{
    Left,
    Right,
    Separator,
}
