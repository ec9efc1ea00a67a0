using System.Runtime.CompilerServices;
using GnlcpFast.Memory;

namespace GnlcpFast.Kernels;

/// <summary>
/// A view of factors in <see cref="Panels"/>, which makes them a supernode at a time from the left, and solves with them.
/// </summary>
internal unsafe struct PanelFactors
{
    /// <summary>A pivot under this share of its unit is rounding.</summary>
    private const double Vanished = 1e-14;

    /// <summary>It is replaced by this share, the square root of the rounding, which refinement then makes up for.</summary>
    private const double Replacement = 1e-8;

    /// <summary>Up to this many pivots are eliminated row by row.</summary>
    private const int FewPivots = 4;

    /// <summary>A panel up to this wide is worked in scalars, since vectors would be mostly padding.</summary>
    private const int Narrow = 12;

    public Block<Supernode> Nodes;
    public Block<int> Lists, Owners;

    /// <summary>The panels of U and of L transposed: the same block if the matrix is symmetric.</summary>
    public Block<double> Upper, Lower;

    /// <summary>By rank: the size and sign expected of each pivot, and once it is found, its reciprocal.</summary>
    public Block<double> Inverses;

    /// <summary>By rank: its place in the list of the supernode in hand.</summary>
    public Block<int> Places;

    /// <summary>
    /// For each supernode: the first of those that update it next, its own successor
    /// in such a chain, and how much of its list is done.
    /// </summary>
    public Block<(int Head, int Next, int Done)> Links;

    /// <summary>As long as the widest panel: room for places, and the numbers from 0 up.</summary>
    public Block<int> Gathered, Counting;

    /// <summary>At least <see cref="Panels.ScratchLength"/>, and as long as the widest panel.</summary>
    public Block<double> Scratch;

    private readonly bool IsSymmetric => Upper.Pointer == Lower.Pointer;

    /// <summary>The reciprocal of a pivot of this expected size and sign, or of its replacement.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Invert(double pivot, double unit) =>
        1 / (Math.Abs(pivot) > Vanished * Math.Abs(unit) ? pivot : Replacement * unit);

    /// <summary>Clears a supernode's panels for its entries, and sets <see cref="Places"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly void Open(in Supernode node)
    {
        int* list = Lists.Pointer + node.List;
        for (int k = 0; k < node.Width; k++)
            Places.Pointer[list[k]] = k;
        Vectors.Fill(Upper.Slice((int)node.Panel, node.Pivots * node.Width), 0);
        if (!IsSymmetric)
            Vectors.Fill(Lower.Slice((int)node.Panel, node.Pivots * node.Width), 0);
    }

    /// <summary>Applies the earlier supernodes to one that holds its entries, and eliminates its pivots. False if it was stopped.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly bool TryEliminate(int index, InterruptCheck interrupt) =>
        Lanes.Use512 ? TryEliminate<Lanes512>(index, interrupt) : Lanes.Use256 ? TryEliminate<Lanes256>(index, interrupt)
            : TryEliminate<Lanes128>(index, interrupt);

    /// <summary>Replaces a right-hand side, by rank, with the solution.</summary>
    public readonly void Solve(Block<double> x)
    {
        if (Lanes.Use512)
            Solve<Lanes512>(x.Pointer);
        else if (Lanes.Use256)
            Solve<Lanes256>(x.Pointer);
        else
            Solve<Lanes128>(x.Pointer);
    }

    private readonly bool TryEliminate<T>(int index, InterruptCheck interrupt)
        where T : struct, ILanes<T>
    {
        Supernode node = Nodes[index];
        Panels.Product product;
        product.TargetStride = node.Width;
        product.Scratch = Scratch.Pointer;
        product.Places = Gathered.Pointer;
        for (int earlier = Links.Pointer[index].Head, next; earlier >= 0; earlier = next)
        {
            Supernode* source = Nodes.Pointer + earlier;
            int done = Links.Pointer[earlier].Done, columns = source->Width - done, rows = 0;
            int* list = Lists.Pointer + source->List + done;
            for (int k = 0; k < columns; k++)
            {
                int place = product.Places[k] = Places.Pointer[list[k]];
                rows += place < node.Pivots ? 1 : 0;
            }
            product.Depth = source->Pivots;
            product.Rows = rows;
            product.Columns = columns;
            product.Stride = source->Width;
            product.Inverses = Inverses.Pointer + source->First;
            Subtract<T>(product, source->Panel + done, node.Panel);
            next = Links.Pointer[earlier].Next;
            Chain(earlier, done + rows);
            if (columns > Narrow && interrupt.MustStop((product.Depth + 8.0) * (rows + 4) * columns))
                return false;
        }
        Eliminate<T>(node, 0, node.Pivots);
        Chain(index, node.Pivots);
        return !interrupt.MustStop((node.Pivots + InterruptCheck.IndexWork) * node.Pivots * node.Width);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly void Subtract<T>(in Panels.Product product, long source, long target)
        where T : struct, ILanes<T>
    {
        Panels.Subtract<T>(product, Lower.Pointer + source, Upper.Pointer + source, Upper.Pointer + target);
        if (!IsSymmetric)
            Panels.Subtract<T>(product, Upper.Pointer + source, Lower.Pointer + source, Lower.Pointer + target);
    }

    /// <summary>Files a supernode under the next one that it updates.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly void Chain(int index, int done)
    {
        Supernode* node = Nodes.Pointer + index;
        if (done == node->Width)
            return;
        ref int head = ref Links.Pointer[Owners.Pointer[Lists.Pointer[node->List + done]]].Head;
        Links.Pointer[index].Next = head;
        Links.Pointer[index].Done = done;
        head = index;
    }

    private readonly void Eliminate<T>(in Supernode node, int from, int to)
        where T : struct, ILanes<T>
    {
        nint width = node.Width;
        if (to - from > FewPivots && width - from > Narrow)
        {
            int middle = from + ((to - from + (2 * FewPivots) - 1) / (2 * FewPivots) * FewPivots);
            Eliminate<T>(node, from, middle);
            var product = new Panels.Product
            {
                Depth = middle - from,
                Rows = to - middle,
                Columns = node.Width - middle,
                Stride = width,
                TargetStride = width,
                Inverses = Inverses.Pointer + node.First + from,
                Scratch = Scratch.Pointer,
                Places = Counting.Pointer,
            };
            Subtract<T>(product, node.Panel + (from * width) + middle, node.Panel + (middle * width) + middle);
            Eliminate<T>(node, middle, to);
            return;
        }
        for (int k = from; k < to; k++)
        {
            double* upper = Upper.Pointer + node.Panel + (k * width), lower = Lower.Pointer + node.Panel + (k * width);
            double inverse = Inverses.Pointer[node.First + k] = Invert(upper[k], Inverses.Pointer[node.First + k]);
            for (nint i = k + 1, below = width; i < to; i++, below += width)
            {
                SubtractRow<T>(upper + below + i, lower[i] * inverse, upper + i, width - i);
                if (!IsSymmetric)
                    SubtractRow<T>(lower + below + i, upper[i] * inverse, lower + i, width - i);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void SubtractRow<T>(double* target, double factor, double* source, nint count)
        where T : struct, ILanes<T>
    {
        if (factor == 0)
            return;
        if (count > Narrow)
        {
            Vectors.Combine<T>(target, target, -factor, source, (int)count);
            return;
        }
        for (nint j = 0; j < count; j++)
            target[j] -= factor * source[j];
    }

    private readonly void Solve<T>(double* x)
        where T : struct, ILanes<T>
    {
        foreach (ref Supernode node in Nodes.Span)
            Forward<T>(node, x);
        for (int index = Nodes.Length - 1; index >= 0; index--)
            Backward<T>(Nodes.Pointer[index], x);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly void Forward<T>(in Supernode node, double* x)
        where T : struct, ILanes<T>
    {
        int width = node.Width, pivots = node.Pivots;
        int* list = Lists.Pointer + node.List;
        double* row = Lower.Pointer + node.Panel, own = x + node.First, inverses = Inverses.Pointer + node.First, near = Scratch.Pointer;
        if (width <= Narrow || pivots == 1)
        {
            for (nint k = 0; k < pivots; k++, row += width)
            {
                double value = own[k] *= inverses[k];
                for (nint j = k + 1; j < width; j++)
                    x[list[j]] -= row[j] * value;
            }
            return;
        }
        for (int k = 0; k < pivots; k++)
            SubtractRow<T>(own + k + 1, own[k] *= inverses[k], row + ((nint)k * width) + k + 1, pivots - k - 1);
        for (nint j = pivots; j < width; j += T.Count)
        {
            T sum = default;
            for (nint k = 0; k < pivots; k++)
                sum = T.MultiplyAdd(T.All(own[k]), T.Load(row + (k * width) + j), sum);
            T.Store(near + j, sum);
        }
        for (nint j = pivots; j < width; j++)
            x[list[j]] -= near[j];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly void Backward<T>(in Supernode node, double* x)
        where T : struct, ILanes<T>
    {
        int width = node.Width, pivots = node.Pivots;
        int* list = Lists.Pointer + node.List;
        double* own = x + node.First, inverses = Inverses.Pointer + node.First, near = Scratch.Pointer;
        bool isNarrow = width <= Narrow || pivots == 1;
        for (nint j = pivots; j < width && !isNarrow; j++)
            near[j] = x[list[j]];
        for (int k = pivots - 1; k >= 0; k--)
        {
            double* row = Upper.Pointer + node.Panel + ((nint)k * width);
            double sum = isNarrow ? 0 : Vectors.Dot<T>(row + pivots, near + pivots, width - pivots);
            int end = isNarrow ? width : pivots;
            if (!isNarrow && pivots - k > Narrow)
            {
                // The newest values are left to scalars: a vector load would wait for their stores.
                end = k + FewPivots;
                sum += Vectors.Dot<T>(row + end, own + end, pivots - end);
            }
            for (nint j = end - 1; j > k; j--)
                sum += row[j] * x[list[j]];
            own[k] -= sum * inverses[k];
        }
    }
}
