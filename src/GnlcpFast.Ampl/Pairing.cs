using GnlcpFast.Autodiff;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;

namespace GnlcpFast.Ampl;

/// <summary>A variable and its function F = Factor · (body of Source) + Offset. For a row that is set aside the variable is −1.</summary>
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

/// <summary>
/// Turns a model into a square complementarity problem, by giving each variable a row. Rows that are left over are set aside.
/// </summary>
internal sealed class Pairing
{
    private const int Open = -1, Eliminated = -2;

    private readonly NlModel _model;
    private readonly Model _bodies;
    private Block<Pair> _pairs;
    private Block<int> _rowOf, _uses, _lastEquation, _held;
    private Block<bool> _rowUsed, _matters;

    private Pairing(NlModel model, in Model bodies)
    {
        (_model, _bodies) = (model, bodies);
        model.Memory.Reserve(ref _pairs, (long)model.Header.Variables + model.Header.Rows);
        model.Memory.Reserve(ref _matters, model.Header.Variables, false);
        model.Memory.Reserve(ref _rowOf, model.Header.Variables, Open);
        model.Memory.Reserve(ref _uses, model.Header.Variables, 0);
        model.Memory.Reserve(ref _lastEquation, model.Header.Variables, -1);
        model.Memory.Reserve(ref _rowUsed, model.Header.Rows, false);
    }

    /// <summary>The pairs in the order of their variables, then the surplus equations, and then the side inequalities.</summary>
    public static Block<Pair> Find(NlModel model, in Model bodies)
    {
        var pairing = new Pairing(model, bodies);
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
            if (row.Kind == RowKind.Complementarity && _rowOf[row.Partner] != Open)
                throw new InputException(
                    $"The model is not square: {_model.VariableNames[row.Partner]} complements both {_model.RowNames[_rowOf[row.Partner]]} and {_model.RowNames[i]}.");
            if (row.Kind == RowKind.Complementarity)
                _rowOf[row.Partner] = i;
            foreach (int j in _model.Listed(i))
                (_uses[j], _lastEquation[j]) = (_uses[j] + 1, row.Kind == RowKind.Equation ? i : _lastEquation[j]);
            foreach (int j in row.Kind is RowKind.Equation or RowKind.Complementarity ? Held(i) : [])
                _matters[j] = true;
        }
    }

    /// <summary>
    /// Pyomo writes F ⊥ x as v ⊥ x and v = F, with a new free v. Left in, v would double the size and take the problem off its
    /// bounded box, and with that away from the guarantee. Null if the row is not of this form.
    /// </summary>
    private Pair? Substitute(int index)
    {
        ref Row row = ref _model.Rows[index];
        if (row.End - row.First != 1 || _model.Recording.ValueOf(row.Expression) is not double constant)
            return null;
        int v = _model.Columns[row.First], source = _lastEquation[v];
        bool isFree = double.IsInfinity(_model.Lower[v]) && double.IsInfinity(_model.Upper[v]);
        if (!isFree || _rowOf[v] != Open || _uses[v] != 2 || source < 0 || _rowUsed[source] || _model.IsNonlinear[v])
            return null;
        double own = 1 / _model.Coefficients[_model.Rows[source].First + _model.Listed(source).IndexOf(v)];
        double factor = _model.Coefficients[row.First] * own;
        if (!double.IsFinite(factor))
            return null;
        _rowOf[v] = Eliminated;
        double offset = (factor * _model.Rows[source].Constant) + constant - row.Constant;
        return new Pair
        {
            Variable = row.Partner,
            Source = source,
            Row = index,
            Factor = -factor,
            Offset = offset,
            Auxiliary = v,
            AuxiliaryFactor = own
        };
    }

    /// <summary>
    /// The variables that a row depends on, until the next call. A step function leaves
    /// its variable out of the gradient, but the file lists it.
    /// </summary>
    private ReadOnlySpan<int> Held(int index)
    {
        ReadOnlySpan<int> inGradient = _bodies.ColumnsOf(index);
        if (_model.Recording.ValueOf(_model.Rows[index].Expression) is not null)
            return inGradient;
        _model.Memory.Reserve(ref _held, inGradient.Length);
        _held.CopyFrom(inGradient);
        foreach (int j in _model.Listed(index))
        {
            if (_model.IsNonlinear[j] && inGradient.BinarySearch(j) < 0)
                _model.Memory.Append(ref _held, j);
        }
        return _held;
    }

    /// <summary>A variable with equal bounds, or that no condition uses, needs no equation and stays where it starts.</summary>
    private void PairEquations()
    {
        int equations = Enumerable.Range(0, _model.Rows.Length).Count(IsOpenEquation), variables = _rowOf.Span.Count(Open), next = 0;
        bool keepsOrder = equations == variables && IsOrderValid();
        Matching matching = keepsOrder || equations == 0 ? default : MatchEquations();
        for (int i = 0; i < matching.ColumnOf.Length; i++)
        {
            if (matching.ColumnOf[i] != Matching.Unmatched)
                Add(Plain(i, matching.ColumnOf[i]));
        }
        for (int j = 0; j < _rowOf.Length; j++)
        {
            if (_rowOf[j] != Open || !(keepsOrder || NeedsEquation(j)))
                continue;
            while (next < _model.Rows.Length && !IsOpenEquation(next))
                next++;
            if (next == _model.Rows.Length)
                throw new InputException(
                    $"The model is not square: besides its complementarity pairs it has {equations} equation(s) and {variables} variable(s), so the variable {_model.VariableNames[j]} is left over.");
            if (NeedsEquation(j))
                Add(Plain(next, j));
            next++;
        }
    }

    private bool IsOpenEquation(int row) => _model.Rows[row].Kind == RowKind.Equation && !_rowUsed[row];

    private bool NeedsEquation(int j) => _matters[j] && _model.Lower[j] < _model.Upper[j];

    /// <summary>
    /// The file's order may be the modeller's. It is valid if each equation holds its variable, and also if all variables are free,
    /// since the solver can then mend it.
    /// </summary>
    private bool IsOrderValid()
    {
        bool areHeld = true, areFree = true;
        for (int j = 0, i = 0; j < _rowOf.Length && (areHeld || areFree); j++)
        {
            if (_rowOf[j] != Open)
                continue;
            while (!IsOpenEquation(i))
                i++;
            areHeld = areHeld && (!NeedsEquation(j) || Held(i).Contains(j));
            areFree &= _matters[j] && double.IsInfinity(_model.Lower[j]) && double.IsInfinity(_model.Upper[j]);
            i++;
        }
        return areHeld || areFree;
    }

    private Matching MatchEquations()
    {
        Matching matching = default;
        matching.Open(_model.Memory, _model.Rows.Length, _rowOf.Length,
            Enumerable.Range(0, _model.Rows.Length).Where(IsOpenEquation).Sum(i => Held(i).Length));
        foreach (int i in Enumerable.Range(0, _model.Rows.Length).Where(IsOpenEquation))
        {
            foreach (int j in Held(i))
            {
                if (_rowOf[j] == Open && NeedsEquation(j))
                    matching.Add(i, j, 1);
            }
        }
        matching.Run();
        return matching;
    }

    private Pair Plain(int row, int variable) =>
        new() { Variable = variable, Source = row, Row = row, Factor = 1, Offset = -_model.Rows[row].Constant, Auxiliary = -1 };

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
        IEnumerable<int> rows = Enumerable.Range(0, _model.Rows.Length);
        foreach (int i in rows.Where(IsOpenEquation).Concat(rows.Where(i => _model.Rows[i].IsInequality)))
            _pairs[count++] = Plain(i, -1);
        return _pairs.Slice(0, count);
    }
}
