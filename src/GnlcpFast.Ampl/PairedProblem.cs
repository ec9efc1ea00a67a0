using GnlcpFast.Autodiff;
using GnlcpFast.Evaluation;
using GnlcpFast.Memory;

namespace GnlcpFast.Ampl;

/// <summary>A model as the solver sees it: one function for each remaining variable, in the MCP sign.</summary>
internal sealed class PairedProblem
{
    /// <summary>The pairs, and after them the rows that are set aside: surplus equations, then side inequalities.</summary>
    public readonly Block<Pair> Pairs;

    public readonly Block<double> Lower, Upper, Start;

    /// <summary>
    /// The pattern of the Jacobian, in the order that <see cref="Differentiate"/> writes; and the same with the surplus equations.
    /// </summary>
    public readonly Block<int> Rows, Columns, AllRows, AllColumns;

    /// <summary>Whether the function of each pair and surplus equation is affine.</summary>
    public readonly Block<bool> AffineRows;

    private readonly Model _bodies;

    // Every variable of the file, the Jacobian of the bodies, and the place there of each of our entries.
    private readonly Block<double> _point, _entries;
    private readonly Block<int> _places;
    private Evaluator _evaluator;

    public PairedProblem(NlModel model)
    {
        if (model.Contradiction is not null)
            throw new InputException(model.Contradiction);
        (Model, _bodies) = (model, model.Compile());
        IsPairedByOrder = LostPairs.TryRestore(model);
        Pairs = Pairing.Find(model, _bodies);
        foreach (ref Pair pair in Pairs.Span)
        {
            Size += pair.Variable >= 0 ? 1 : 0;
            Surplus += pair.Variable < 0 && model.Rows[pair.Row].Kind == RowKind.Equation ? 1 : 0;
        }
        Workspace memory = model.Memory;
        memory.Reserve(ref Lower, Size);
        memory.Reserve(ref Upper, Size);
        memory.Reserve(ref Start, Size);
        Block<int> pairOf = default;
        memory.Reserve(ref pairOf, model.Header.Variables, -1);
        memory.Reserve(ref _point, model.Header.Variables);
        memory.Reserve(ref _entries, _bodies.Columns.Length);
        _evaluator.Open(memory, _bodies, []);
        for (int j = 0; j < pairOf.Length; j++)
            _point[j] = Box.Clamp(model.Start[j], model.Lower[j], model.Upper[j]);

        // With each auxiliary held at 0, the body of its equation is all the rest of it.
        for (int i = 0; i < Size; i++)
        {
            int j = Pairs[i].Variable;
            (pairOf[j], Lower[i], Upper[i], Start[i]) = (i, model.Lower[j], model.Upper[j], _point[j]);
            if (Pairs[i].Auxiliary >= 0)
                _point[Pairs[i].Auxiliary] = 0;
        }
        memory.Reserve(ref _places, _entries.Length);
        memory.Reserve(ref AllRows, _entries.Length);
        memory.Reserve(ref AllColumns, _entries.Length);
        memory.Reserve(ref AffineRows, Size + Surplus);
        int count = 0, paired = 0;
        for (int i = 0; i < Size + Surplus; i++)
        {
            AffineRows[i] = _bodies.AffineRows.Length > 0 && _bodies.AffineRows[Pairs[i].Source];
            for (int place = _bodies.Starts[Pairs[i].Source]; place < _bodies.Starts[Pairs[i].Source + 1]; place++)
            {
                if (pairOf[_bodies.Columns[place]] < 0)
                    continue;
                (_places[count], AllRows[count], AllColumns[count]) = (place, i, pairOf[_bodies.Columns[place]]);
                count++;
            }
            paired = i < Size ? count : paired;
        }
        (Rows, Columns) = (AllRows.Slice(0, paired), AllColumns.Slice(0, paired));
        (AllRows, AllColumns) = (AllRows.Slice(0, count), AllColumns.Slice(0, count));
    }

    public NlModel Model { get; }

    /// <summary>Whether the file had lost its pairs, which the user must be told.</summary>
    public bool IsPairedByOrder { get; }

    /// <summary>The number of pairs, and of the equations that have no variable.</summary>
    public int Size { get; }

    public int Surplus { get; }

    public bool HasSideInequalities => Pairs.Length > Size + Surplus;

    /// <summary>Whether a pair is a plain equation, which must hold even if its variable is on a bound.</summary>
    public bool IsEquation(int pair) => Model.Rows[Pairs[pair].Row].Kind == RowKind.Equation;

    /// <summary>Whether a pair is an equation whose variable has a bound, which is then a side condition.</summary>
    public bool IsBoundedEquation(int pair) =>
        pair < Size && IsEquation(pair) && (double.IsFinite(Lower[pair]) || double.IsFinite(Upper[pair]));

    /// <summary>How far a pair or a row that is set aside is from holding, given its function's value.</summary>
    public double Violation(int pair, double value, ReadOnlySpan<double> x)
    {
        ref Row row = ref Model.Rows[Pairs[pair].Row];
        return IsEquation(pair) ? Math.Abs(value)
            : row.IsInequality ? Math.Max(value < row.Below ? row.Below - value : 0, value <= row.Above ? 0 : value - row.Above)
            : Gateway.Violation(value, x[pair], Lower[pair], Upper[pair]);
    }

    /// <summary>Why the function of a pair is not finite at x.</summary>
    public NotFiniteCause FindNotFiniteCause(ReadOnlySpan<double> x, int pair)
    {
        MoveTo(x);
        return NotFiniteCause.Find(_bodies, _evaluator, Pairs[pair].Source);
    }

    /// <summary>This and <see cref="Differentiate"/> go as far down the rows as the output is long.</summary>
    public void Evaluate(ReadOnlySpan<double> x, Span<double> values)
    {
        MoveTo(x);
        for (int i = 0; i < values.Length; i++)
            values[i] = (Pairs[i].Factor * _evaluator.Value(_bodies, Pairs[i].Source)) + Pairs[i].Offset;
    }

    public void Differentiate(ReadOnlySpan<double> x, Span<double> entries)
    {
        MoveTo(x);
        _evaluator.Differentiate(_bodies, _point, _entries);
        for (int k = 0; k < entries.Length; k++)
            entries[k] = Pairs[AllRows[k]].Factor * _entries[_places[k]];
    }

    /// <summary>Writes every variable of the file, the substituted ones included.</summary>
    public void Expand(ReadOnlySpan<double> x, Span<double> all)
    {
        MoveTo(x);
        _point.Span.CopyTo(all);
        foreach (ref Pair pair in Pairs.Span)
        {
            if (pair.Auxiliary >= 0)
                all[pair.Auxiliary] = pair.AuxiliaryFactor * (Model.Rows[pair.Source].Constant - _evaluator.Value(_bodies, pair.Source));
        }
    }

    private void MoveTo(ReadOnlySpan<double> x)
    {
        for (int i = 0; i < x.Length; i++)
            _point[Pairs[i].Variable] = x[i];
        _evaluator.MoveTo(_bodies, _point);
    }
}
