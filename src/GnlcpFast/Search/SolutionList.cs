using GnlcpFast.Memory;

namespace GnlcpFast.Search;

/// <summary>The solutions found so far, in the order in which they were found.</summary>
internal struct SolutionList
{
    /// <summary>A row for each, as it was checked.</summary>
    public Block<double> Points;

    public Block<int> Indices;

    /// <summary>The curves that have been followed through each.</summary>
    public Block<int> Paths;

    // The same points, converged beyond the tolerance.
    private Block<double> _centres;
    private int _size;

    /// <summary>The one that stands for every continuum, or −1.</summary>
    public int Continuum { readonly get; set; }

    public readonly int Count => Indices.Length;

    public void Clear(int size)
    {
        (Points, _centres, Indices, Paths) = (Points.Shortened(0), _centres.Shortened(0), Indices.Shortened(0), Paths.Shortened(0));
        (_size, Continuum) = (size, -1);
    }

    public readonly Block<double> Centre(int k) => _centres.Slice(k * _size, _size);

    /// <summary>Adds a solution with the index 0, and returns its number.</summary>
    public int Add(Workspace memory, Block<double> x)
    {
        memory.Grow(ref Points, (Count + 1L) * _size);
        memory.Grow(ref _centres, (Count + 1L) * _size);
        Points.Slice(Count * _size, _size).CopyFrom(x);
        Centre(Count).CopyFrom(x);
        memory.Append(ref Paths, 0);
        return memory.Append(ref Indices, 0);
    }

    /// <summary>The number of a solution within this distance, or −1.</summary>
    public readonly int Find(in Sampler sampler, Block<double> x, double distance)
    {
        for (int k = 0; k < Count; k++)
        {
            if (sampler.Distance(x, Centre(k), distance) <= distance)
                return k;
        }
        return -1;
    }

    /// <summary>The same, if that solution has an index.</summary>
    public readonly int FindRegular(in Sampler sampler, Block<double> x, double distance) =>
        Find(sampler, x, distance) is >= 0 and int k && Indices[k] != 0 ? k : -1;
}
