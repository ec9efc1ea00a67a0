using System.Runtime.CompilerServices;
using GnlcpFast.Memory;

namespace GnlcpFast.Autodiff;

/// <summary>Adds weighted gradients. As a rule each entry gets instructions of its own, and a constant one gets none.</summary>
internal struct Accumulator
{
    /// <summary>
    /// With more products than this for each entry, as between two dense layers, one spread keeps the tape as small as the result.
    /// </summary>
    private const int ProductsPerEntry = 4;

    /// <summary>So few products are always written out, since a spread has its own overhead.</summary>
    private const int FreeProducts = 32;

    private const int Absent = -2, None = -1;

    private readonly Workspace _scratch;

    // For each column: the sum of its constant terms, and the last of the others.
    private readonly Block<(double Constant, int Last)> _byColumn;
    private Block<(Scaled Value, int Next)> _links;
    private Block<int> _columns;
    private Block<Scaled> _terms;
    private Block<Partial> _result;

    public Accumulator(Workspace scratch, int variables)
    {
        _scratch = scratch;
        scratch.Reserve(ref _byColumn, variables, (0, Absent));
    }

    /// <summary>The sum of derivatives, which may be overwritten. Neighbours on one slot merge.</summary>
    public static Scaled Total(ref Tape tape, Span<Scaled> terms)
    {
        int count = 0;
        foreach (Scaled term in terms)
        {
            if (count > 0 && terms[count - 1].Slot == term.Slot)
                terms[count - 1] = term with { Factor = terms[count - 1].Factor + term.Factor };
            else
                terms[count++] = term;
            count -= terms[count - 1].Factor == 0 ? 1 : 0;
        }
        return count == 0 ? default : count == 1 ? terms[0] : tape.Sum(terms[..count]);
    }

    /// <summary>Adds the sources and the linear terms. The result is valid until the next call.</summary>
    public ReadOnlySpan<Partial> Add(ref Tape tape, Block<Source> sources, scoped LinearRow linear)
    {
        _result = _result.Shortened(0);
        _columns = _columns.Shortened(0);
        foreach ((int column, double coefficient) in linear)
            SumOf(column) += coefficient;
        long products = AddConstants(tape, sources);
        Sort(_columns);
        if (products > FreeProducts + ((long)ProductsPerEntry * _columns.Length))
            Spread(ref tape, sources, linear);
        else
            Expand(ref tape, sources);
        foreach (int j in _columns.Span)
            _byColumn[j] = (0, Absent);
        return _result;
    }

    /// <summary>Most lists are short and in order already, and there is one for each row.</summary>
    private static void Sort(Span<int> numbers)
    {
        for (int k = 1; k < numbers.Length; k++)
        {
            if (numbers[k] < numbers[k - 1])
            {
                numbers.Sort();
                return;
            }
        }
    }

    /// <summary>The sum of a column's constant terms. That lists the column.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref double SumOf(int column)
    {
        ref (double Constant, int Last) sum = ref _byColumn[column];
        if (sum.Last == Absent)
            _scratch.Append(ref _columns, column);
        sum.Last = None;
        return ref sum.Constant;
    }

    /// <summary>Also lists the columns. Returns the number of terms that are not constant.</summary>
    private long AddConstants(in Tape tape, Block<Source> sources)
    {
        long products = 0;
        for (int k = sources.Length - 1; k >= 0; k--)
        {
            Source source = sources[k];
            foreach (ref Partial partial in tape.Partials.Span[source.First..source.End])
            {
                ref double sum = ref SumOf(partial.Column);
                if (source.Weight.Slot == Tape.One && partial.Slot == Tape.One)
                    sum += source.Weight.Factor * partial.Factor;
                else
                    products++;
            }
        }
        return products;
    }

    private void Expand(ref Tape tape, Block<Source> sources)
    {
        _links = _links.Shortened(0);
        foreach (Source source in sources.Span)
        {
            // The entries of a gradient often differ only in their factors, and then share one product.
            (int Slot, Scaled Product) last = (Tape.One, source.Weight);
            for (int k = source.First; k < source.End; k++)
            {
                Partial partial = tape.Partials[k];
                if (source.Weight.Slot == Tape.One && partial.Slot == Tape.One)
                    continue;
                if (partial.Slot != last.Slot)
                    last = (partial.Slot, tape.Chain(source.Weight, partial.Slot));
                _byColumn[partial.Column].Last = _scratch.Append(
                    ref _links, (partial.Factor * last.Product, _byColumn[partial.Column].Last));
            }
        }
        foreach (int j in _columns.Span)
        {
            Scaled entry = Tape.Number(_byColumn[j].Constant);
            if (_byColumn[j].Last != None)
            {
                _terms = _terms.Shortened(0);
                for (int k = _byColumn[j].Last; k != None; k = _links[k].Next)
                    _scratch.Append(ref _terms, _links[k].Value);
                _scratch.Append(ref _terms, entry);
                entry = Total(ref tape, _terms);
            }
            if (entry.Factor != 0)
                _scratch.Append(ref _result, new Partial(j, entry.Slot, entry.Factor));
        }
    }

    private void Spread(ref Tape tape, Block<Source> sources, scoped LinearRow linear)
    {
        if (tape.FirstSum == 0)
        {
            tape.FirstSum = tape.Slots;
            for (int j = 0; j < _byColumn.Length; j++)
                tape.Constant(0);
        }
        int first = tape.Partials.Length;
        foreach (int j in _columns.Span)
        {
            var partial = new Partial(j, tape.NewSlot(Inputs.Variables), 1);
            _scratch.Append(ref _result, partial);
            tape.Memory.Append(ref tape.Partials, partial);
        }
        int head = tape.Memory.Append(ref tape.Sources, new Source(default, first, tape.Partials.Length));
        foreach (Source source in sources.Span)
            tape.Memory.Append(ref tape.Sources, source);

        // The first partials are the gradients of the variables.
        foreach ((int column, double coefficient) in linear)
            tape.Memory.Append(ref tape.Sources, new Source(Tape.Number(coefficient), column, column + 1));
        tape.Memory.Append(ref tape.Instructions, new Instruction(Operation.Spread, _result[0].Slot, head, tape.Sources.Length - head));
    }
}
