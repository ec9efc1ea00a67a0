using GnlcpFast.Evaluation;
using GnlcpFast.Memory;

namespace GnlcpFast.Ampl;

/// <summary>A model as the solver sees it: one function for each remaining variable, in the MCP sign.</summary>
internal sealed class PairedProblem
{
    public readonly Block<Pair> Pairs;
    public readonly Block<double> Lower, Upper, Start;

    /// <summary>The pattern of the Jacobian, in the order that <see cref="Differentiate"/> writes.</summary>
    public readonly Block<int> Rows, Columns;

    private readonly Evaluator _evaluator;
    private readonly Block<int> _pairOf;
    private readonly Block<double> _gradient;

    public PairedProblem(NlModel model)
    {
        (Model, _evaluator) = (model, new Evaluator(model));
        IsPairedByOrder = LostPairs.TryRestore(model);
        Pairs = Pairing.Find(model, _evaluator);
        Workspace memory = model.Memory;
        memory.Reserve(ref Lower, Size);
        memory.Reserve(ref Upper, Size);
        memory.Reserve(ref Start, Size);
        memory.Reserve(ref _pairOf, model.Header.Variables, -1);
        for (int j = 0; j < _pairOf.Length; j++)
            _evaluator.Point[j] = Box.Clamp(model.Start[j], model.Lower[j], model.Upper[j]);

        // With each auxiliary held at 0, the body of its equation is all the rest of it.
        long entries = 0, longest = 0;
        for (int i = 0; i < Size; i++)
        {
            int j = Pairs[i].Variable, length = _evaluator.Linear(Pairs[i].Source).Length + _evaluator.Unlisted(Pairs[i].Source).Length;
            (_pairOf[j], Lower[i], Upper[i], Start[i]) = (i, model.Lower[j], model.Upper[j], _evaluator.Point[j]);
            (entries, longest) = (entries + length, Math.Max(longest, length));
            if (Pairs[i].Auxiliary >= 0)
                _evaluator.Point[Pairs[i].Auxiliary] = 0;
        }
        memory.Reserve(ref _gradient, longest);
        memory.Reserve(ref Rows, entries);
        memory.Reserve(ref Columns, entries);
        int count = 0;
        for (int i = 0; i < Size; i++)
        {
            int first = count;
            count = ListColumns(_evaluator.Unlisted(Pairs[i].Source), ListColumns(_evaluator.Linear(Pairs[i].Source), count));
            Rows.Span[first..count].Fill(i);
        }
        (Rows, Columns) = (Rows.Slice(0, count), Columns.Slice(0, count));
    }

    public NlModel Model { get; }

    /// <summary>Whether the file had lost its pairs, which the user must be told.</summary>
    public bool IsPairedByOrder { get; }

    public int Size => Pairs.Length;

    /// <summary>Whether a pair is a plain equation, which must hold even if its variable is on a bound.</summary>
    public bool IsEquation(int pair) => Model.Rows[Pairs[pair].Row].Kind == RowKind.Equation;

    /// <summary>Negates an equation.</summary>
    public void Reverse(int pair) => (Pairs[pair].Factor, Pairs[pair].Offset) = (-Pairs[pair].Factor, -Pairs[pair].Offset);

    public void Evaluate(ReadOnlySpan<double> x, Span<double> values)
    {
        MoveTo(x);
        for (int i = 0; i < values.Length; i++)
            values[i] = (Pairs[i].Factor * _evaluator.Body(Pairs[i].Source)) + Pairs[i].Offset;
    }

    public void Differentiate(ReadOnlySpan<double> x, Span<double> entries)
    {
        MoveTo(x);
        _evaluator.PrepareGradients();
        int count = 0;
        foreach (ref Pair pair in Pairs.Span)
        {
            _evaluator.Gradient(pair.Source, _gradient);
            ReadOnlySpan<int> linear = _evaluator.Linear(pair.Source), unlisted = _evaluator.Unlisted(pair.Source);
            for (int k = 0; k < linear.Length + unlisted.Length; k++)
            {
                if (_pairOf[k < linear.Length ? linear[k] : unlisted[k - linear.Length]] >= 0)
                    entries[count++] = pair.Factor * _gradient[k];
            }
        }
    }

    /// <summary>Writes every variable of the file, the substituted ones included.</summary>
    public void Expand(ReadOnlySpan<double> x, Span<double> all)
    {
        MoveTo(x);
        _evaluator.Point.CopyTo(all);
        foreach (ref Pair pair in Pairs.Span)
        {
            if (pair.Auxiliary >= 0)
                all[pair.Auxiliary] = pair.AuxiliaryFactor * (Model.Rows[pair.Source].Constant - _evaluator.Body(pair.Source));
        }
    }

    private int ListColumns(ReadOnlySpan<int> variables, int count)
    {
        foreach (int j in variables)
        {
            if (_pairOf[j] >= 0)
                Columns[count++] = _pairOf[j];
        }
        return count;
    }

    private void MoveTo(ReadOnlySpan<double> x)
    {
        Span<double> point = _evaluator.Point;
        for (int i = 0; i < x.Length; i++)
            point[Pairs[i].Variable] = x[i];
        _evaluator.Forward();
    }
}
