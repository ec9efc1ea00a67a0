using GnlcpFast.Ampl.Expressions;
using GnlcpFast.Memory;

namespace GnlcpFast.Ampl;

/// <summary>
/// The bodies of a model's rows and their exact sparse gradients. A defined variable's gradient is either kept, and spread into each
/// expression that uses it, or found anew by running on through its definition. Keeping every one would make a chain quadratic.
/// </summary>
internal sealed class Evaluator
{
    /// <summary>A short file can make many rows use long chains of defined variables, which it does not list.</summary>
    public const int MostImpliedEntries = 30_000_000;

    private readonly NlModel _model;
    private readonly Tape _tape;
    private readonly int _variables;

    // For each defined variable and then each row: what it depends on beyond its linear terms.
    private Block<Dependencies> _dependencies;
    private Block<int> _direct, _inlined, _reached, _listedBy;

    // For each defined variable: the instructions and the entries of kept gradients that running through it costs.
    private Block<(double Steps, double Entries, bool IsKept)> _costs;
    private Block<double> _gradients;
    private Block<bool> _nonlinear;

    public Evaluator(NlModel model)
    {
        (_model, _tape, _variables) = (model, model.Tape, model.Header.Variables);
        model.Memory.Reserve(ref _dependencies, model.Header.Defined + model.Header.Rows);
        model.Memory.Reserve(ref _listedBy, _tape.Zero, -1);
        model.Memory.Reserve(ref _nonlinear, _variables, false);
        model.Memory.Reserve(ref _costs, model.Header.Defined);
        foreach (int number in model.DefinitionOrder.Span)
            Define(number);
        model.Memory.Reserve(ref _gradients, _reached.Length);
        for (int i = 0; i < model.Rows.Length; i++)
            Analyse(model.Header.Defined + i, model.Rows[i].Expression, Linear(i));
    }

    /// <summary>The variables of the file, to be set before <see cref="Forward"/>.</summary>
    public Span<double> Point => _tape.Values.Span[.._variables];

    /// <summary>Whether a variable occurs in any expression.</summary>
    public bool IsNonlinear(int variable) => _nonlinear[variable];

    /// <summary>The variables of a row's linear terms, which begin its gradient.</summary>
    public ReadOnlySpan<int> Linear(int row) => _model.Columns.Span[_model.Rows[row].First.._model.Rows[row].End];

    /// <summary>The rest of its gradient: variables of its expression that the file does not list with it. As a rule there are none.</summary>
    public ReadOnlySpan<int> Unlisted(int row) => Reached(_model.Header.Defined + row);

    public void Forward() => _tape.Forward();

    public double Body(int index)
    {
        ref Row row = ref _model.Rows[index];
        Block<double> values = _tape.Values;
        double sum = values[row.Expression.Result];
        for (int k = row.First; k < row.End; k++)
            sum += _model.Coefficients[k] * values[_model.Columns[k]];
        return sum;
    }

    /// <summary>To be called after <see cref="Forward"/> and before <see cref="Gradient"/>.</summary>
    public void PrepareGradients()
    {
        foreach (int number in _model.DefinitionOrder.Span)
        {
            if (!_costs[number].IsKept)
                continue;
            Differentiate(number, _model.Definitions[number]);
            Collect(Reached(number), _gradients.Span[_dependencies[number].FirstReached..]);
        }
    }

    /// <summary>Writes the derivatives by <see cref="Linear"/> and then by <see cref="Unlisted"/>.</summary>
    public void Gradient(int index, Span<double> gradient)
    {
        ref Row row = ref _model.Rows[index];
        ReadOnlySpan<double> coefficients = _model.Coefficients.Span[row.First..row.End];
        if (row.Expression.First == row.Expression.End && row.Expression.Result >= _tape.Zero)
        {
            coefficients.CopyTo(gradient);
            return;
        }
        Differentiate(_model.Header.Defined + index, row.Expression);
        Collect(Linear(index), gradient);
        Collect(Unlisted(index), gradient[coefficients.Length..]);
        for (int k = 0; k < coefficients.Length; k++)
            gradient[k] += coefficients[k];
    }

    private ReadOnlySpan<int> Reached(int item) => _reached.Span[_dependencies[item].FirstReached.._dependencies[item].EndReached];

    private void Differentiate(int item, Expression expression)
    {
        _tape.Reverse(expression);
        foreach (int number in _inlined.Span[_dependencies[item].FirstInlined.._dependencies[item].EndInlined])
            _tape.Propagate(_model.Definitions[number]);
        Block<double> adjoints = _tape.Adjoints;
        foreach (int number in _direct.Span[_dependencies[item].FirstDirect.._dependencies[item].EndDirect])
        {
            double adjoint = adjoints[_variables + number];
            adjoints[_variables + number] = 0;
            for (int k = _dependencies[number].FirstReached; adjoint != 0 && k < _dependencies[number].EndReached; k++)
                adjoints[_reached[k]] += _gradients[k] == 0 ? 0 : adjoint * _gradients[k];
        }
    }

    private void Collect(ReadOnlySpan<int> variables, Span<double> gradient)
    {
        Block<double> adjoints = _tape.Adjoints;
        for (int k = 0; k < variables.Length; k++)
            (gradient[k], adjoints[variables[k]]) = (adjoints[variables[k]], 0);
    }

    /// <summary>A gradient is kept once the steps that it saves are worth the entries that it copies, so all of them take linear room.</summary>
    private void Define(int number)
    {
        const double EntriesPerStep = 4;
        Expression expression = _model.Definitions[number];
        double steps = expression.End - expression.First, entries = 0;
        foreach (Instruction step in _tape.Instructions(expression))
        {
            foreach (int slot in (ReadOnlySpan<int>)[step.Left, step.Right])
            {
                (double Steps, double Entries, bool) used = slot >= _variables && slot < _tape.Zero ? _costs[slot - _variables] : default;
                steps += used.Steps;
                entries += used.Entries;
            }
        }
        _costs[number] = (steps, entries, IsKept: false);
        if (EntriesPerStep * steps < entries)
            return;
        Analyse(number, expression, []);
        _costs[number] = (0, Reached(number).Length, IsKept: true);
    }

    private void Analyse(int item, Expression expression, ReadOnlySpan<int> listed)
    {
        (int direct, int inlined, int reached) = (_direct.Length, _inlined.Length, _reached.Length);
        bool isLeaf = expression.First == expression.End;
        for (int k = 0; k < listed.Length && (!isLeaf || expression.Result < _tape.Zero); k++)
            _listedBy[listed[k]] = item;
        if (isLeaf)
            Visit(item, expression.Result);
        Visit(item, expression);
        for (int k = inlined; k < _inlined.Length; k++)
            Visit(item, _model.Definitions[_inlined[k]]);
        if (_inlined.Length > inlined + 1)
            _inlined.Span[inlined..].Sort((a, b) => _model.Definitions[b].First.CompareTo(_model.Definitions[a].First));
        _dependencies[item] = new Dependencies(direct, _direct.Length, inlined, _inlined.Length, reached, _reached.Length);
        if ((long)_reached.Length + _inlined.Length > MostImpliedEntries)
            throw new InputException($"The gradients of the model's defined variables have more than {MostImpliedEntries} entries, which is the limit.");
    }

    private void Visit(int item, Expression expression)
    {
        foreach (Instruction step in _tape.Instructions(expression))
        {
            Visit(item, step.Left);
            Visit(item, step.Right);
        }
    }

    private void Visit(int item, int slot)
    {
        if (slot < _variables)
            _nonlinear[slot] = true;
        if (slot >= _tape.Zero || _listedBy[slot] == item)
            return;
        _listedBy[slot] = item;
        if (slot < _variables)
        {
            Append(ref _reached, slot);
            return;
        }
        if (!_costs[slot - _variables].IsKept)
        {
            Append(ref _inlined, slot - _variables);
            return;
        }
        Append(ref _direct, slot - _variables);
        for (int k = _dependencies[slot - _variables].FirstReached; k < _dependencies[slot - _variables].EndReached; k++)
            Visit(item, _reached[k]);
    }

    private void Append(ref Block<int> list, int value)
    {
        _model.Memory.Grow(ref list, list.Length + 1L);
        list[list.Length - 1] = value;
    }

    /// <summary>The ranges of the kept defined variables that it uses, of the others from the last defined, and of the variables reached.</summary>
    private readonly record struct Dependencies(int FirstDirect, int EndDirect, int FirstInlined, int EndInlined, int FirstReached, int EndReached);
}
