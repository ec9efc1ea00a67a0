using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;

namespace GnlcpFast.Ampl;

/// <summary>A variable and its function F = Factor · (body of Source) + Offset.</summary>
internal struct Pair
{
    public int Variable, Source;
    public double Factor, Offset;

    /// <summary>The row that the user knows this pair by.</summary>
    public int Row;

    /// <summary>The variable that was substituted away, or −1. Its value is AuxiliaryFactor · (Source's constant − its body).</summary>
    public int Auxiliary;
    public double AuxiliaryFactor;
}

/// <summary>Turns a model into a square complementarity problem, by giving each variable a row.</summary>
internal sealed class Pairing
{
    private const int Open = -1, Eliminated = -2;

    private readonly NlModel _model;
    private readonly Evaluator _evaluator;
    private Block<Pair> _pairs;
    private Block<int> _rowOf, _uses, _lastEquation;
    private Block<bool> _rowUsed;

    private Pairing(NlModel model, Evaluator evaluator)
    {
        (_model, _evaluator) = (model, evaluator);
        model.Memory.Reserve(ref _pairs, model.Header.Variables);
        model.Memory.Reserve(ref _rowOf, model.Header.Variables, Open);
        model.Memory.Reserve(ref _uses, model.Header.Variables, 0);
        model.Memory.Reserve(ref _lastEquation, model.Header.Variables, -1);
        model.Memory.Reserve(ref _rowUsed, model.Header.Rows, false);
    }

    /// <summary>The pairs, in the order of their variables.</summary>
    public static Block<Pair> Find(NlModel model, Evaluator evaluator)
    {
        var pairing = new Pairing(model, evaluator);
        pairing.Survey();
        for (int i = 0; i < model.Rows.Length; i++)
        {
            if (model.Rows[i].Kind == RowKind.Complementarity)
                pairing.Add(pairing.Substitute(i) ?? pairing.Plain(i, model.Rows[i].Partner));
        }
        pairing.PairEquations();
        return pairing.InOrder();
    }

    private void Survey()
    {
        for (int i = 0; i < _model.Rows.Length; i++)
        {
            ref Row row = ref _model.Rows[i];
            if (row.Kind is RowKind.AtLeast or RowKind.AtMost or RowKind.Range)
                throw new InputException($"The model is not square: {_model.RowNames[i]} is an inequality that complements no variable.");
            if (row.Kind == RowKind.Complementarity && _rowOf[row.Partner] != Open)
                throw new InputException($"The model is not square: {_model.VariableNames[row.Partner]} complements both {_model.RowNames[_rowOf[row.Partner]]} and {_model.RowNames[i]}.");
            if (row.Kind == RowKind.Complementarity)
                _rowOf[row.Partner] = i;
            foreach (int j in _evaluator.Linear(i))
                (_uses[j], _lastEquation[j]) = (_uses[j] + 1, row.Kind == RowKind.Equation ? i : _lastEquation[j]);
        }
    }

    /// <summary>
    /// Pyomo writes F ⊥ x as v ⊥ x and v = F, with a new free v. Left in, v would double the size and take the problem off its
    /// bounded box, and with that away from the guarantee. Null if the row is not of this form.
    /// </summary>
    private Pair? Substitute(int index)
    {
        ref Row row = ref _model.Rows[index];
        if (row.End - row.First != 1 || row.Expression.First != row.Expression.End || row.Expression.Result < _model.Tape.Zero)
            return null;
        int v = _model.Columns[row.First], source = _lastEquation[v];
        bool isFree = double.IsInfinity(_model.Lower[v]) && double.IsInfinity(_model.Upper[v]);
        if (!isFree || _rowOf[v] != Open || _uses[v] != 2 || source < 0 || _rowUsed[source] || _evaluator.IsNonlinear(v))
            return null;
        double own = 1 / _model.Coefficients[_model.Rows[source].First + _evaluator.Linear(source).IndexOf(v)], factor = _model.Coefficients[row.First] * own;
        if (!double.IsFinite(factor))
            return null;
        _rowOf[v] = Eliminated;
        double offset = (factor * _model.Rows[source].Constant) + _model.Tape.Values[row.Expression.Result] - row.Constant;
        return new Pair { Variable = row.Partner, Source = source, Row = index, Factor = -factor, Offset = offset, Auxiliary = v, AuxiliaryFactor = own };
    }

    /// <summary>
    /// Any pairing of the remaining equations and variables has the same solutions if the variables are free. The file's
    /// order is then kept, since it may be the modeller's and the solver can mend it. A bounded variable needs an equation that holds it.
    /// </summary>
    private void PairEquations()
    {
        int equations = 0, variables = _rowOf.Span.Count(Open), next = 0;
        for (int i = 0; i < _model.Rows.Length; i++)
            equations += IsOpenEquation(i) ? 1 : 0;

        // A variable with equal bounds needs no equation, unless one is there for it.
        for (int j = 0; j < _rowOf.Length && variables > equations; j++)
        {
            if (_rowOf[j] == Open && _model.Lower[j] == _model.Upper[j])
                (_rowOf[j], variables) = (Eliminated, variables - 1);
        }
        if (equations + variables == 0)
            return;

        Matching matching = MatchEquations(keepsOrder: !HasOpenBoundedVariable());
        InputException LeftOver(string what) =>
            new($"The model is not square: besides its complementarity pairs it has {equations} equation(s) and {variables} variable(s), so {what} is left over.");
        for (int i = 0; i < _model.Rows.Length; i++)
        {
            if (matching.ColumnOf[i] != Matching.Unmatched)
                Add(Plain(i, matching.ColumnOf[i]));
        }
        for (int i = 0; i < _model.Rows.Length; i++)
        {
            if (!IsOpenEquation(i))
                continue;
            int skipped = _rowOf.Span[next..].IndexOf(Open);
            Add(Plain(i, next += skipped >= 0 ? skipped : throw LeftOver($"the equation {_model.RowNames[i]}")));
        }
        if (variables > equations)
            throw LeftOver($"the variable {_model.VariableNames[_rowOf.Span.IndexOf(Open)]}");
    }

    private bool IsOpenEquation(int row) => _model.Rows[row].Kind == RowKind.Equation && !_rowUsed[row];

    private bool HasOpenBoundedVariable() => Enumerable.Range(0, _rowOf.Length)
        .Any(j => _rowOf[j] == Open && (double.IsFinite(_model.Lower[j]) || double.IsFinite(_model.Upper[j])));

    private Matching MatchEquations(bool keepsOrder)
    {
        Matching matching = default;
        matching.Open(_model.Memory, _model.Rows.Length, _rowOf.Length, _model.Columns.Length);
        for (int i = 0; !keepsOrder && i < _model.Rows.Length; i++)
        {
            for (int k = _model.Rows[i].First; IsOpenEquation(i) && k < _model.Rows[i].End; k++)
            {
                if (_rowOf[_model.Columns[k]] == Open)
                    matching.Add(i, _model.Columns[k], _model.Coefficients[k]);
            }
        }
        matching.Run();
        return matching;
    }

    private Pair Plain(int row, int variable) => new() { Variable = variable, Source = row, Row = row, Factor = 1, Offset = -_model.Rows[row].Constant, Auxiliary = -1 };

    private void Add(in Pair pair)
    {
        _pairs[pair.Variable] = pair;
        (_rowOf[pair.Variable], _rowUsed[pair.Source]) = (pair.Row, true);
    }

    private Block<Pair> InOrder()
    {
        int count = 0;
        for (int j = 0; j < _rowOf.Length; j++)
        {
            if (_rowOf[j] >= 0)
                _pairs[count++] = _pairs[j];
        }
        return _pairs.Slice(0, count);
    }
}
