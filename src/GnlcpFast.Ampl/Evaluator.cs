using GnlcpFast.Ampl.Expressions;
using GnlcpFast.Memory;

namespace GnlcpFast.Ampl;

/// <summary>
/// The bodies of a model's rows and their exact sparse gradients. A defined variable's gradient is found once, and then
/// spread into each expression that uses it.
/// </summary>
internal sealed class Evaluator
{
    /// <summary>A short file can chain defined variables so that their gradients grow quadratically.</summary>
    public const int MostImpliedEntries = 30_000_000;

    private readonly NlModel _model;
    private readonly Tape _tape;
    private readonly int _variables;

    // For each defined variable and then each row: what it depends on beyond its linear terms.
    private Block<Dependencies> _dependencies;
    private Block<int> _direct, _reached, _listedBy;
    private Block<double> _gradients;
    private Block<bool> _nonlinear;

    public Evaluator(NlModel model)
    {
        (_model, _tape, _variables) = (model, model.Tape, model.Header.Variables);
        model.Memory.Reserve(ref _dependencies, model.Header.Defined + model.Header.Rows);
        model.Memory.Reserve(ref _listedBy, _tape.Zero, -1);
        model.Memory.Reserve(ref _nonlinear, _variables, false);
        foreach (int number in model.DefinitionOrder.Span)
            Analyse(number, model.Definitions[number], []);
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

    private void Analyse(int item, Expression expression, ReadOnlySpan<int> listed)
    {
        (int direct, int reached) = (_direct.Length, _reached.Length);
        bool isLeaf = expression.First == expression.End;
        for (int k = 0; k < listed.Length && (!isLeaf || expression.Result < _tape.Zero); k++)
            _listedBy[listed[k]] = item;
        if (isLeaf)
            Visit(item, expression.Result);
        foreach (Instruction step in _tape.Instructions(expression))
        {
            Visit(item, step.Left);
            Visit(item, step.Right);
        }
        _dependencies[item] = new Dependencies(direct, _direct.Length, reached, _reached.Length);
        if (_reached.Length > MostImpliedEntries)
            throw new InputException($"The gradients of the model's defined variables have more than {MostImpliedEntries} entries, which is the limit.");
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
        Append(ref _direct, slot - _variables);
        for (int k = _dependencies[slot - _variables].FirstReached; k < _dependencies[slot - _variables].EndReached; k++)
            Visit(item, _reached[k]);
    }

    private void Append(ref Block<int> list, int value)
    {
        _model.Memory.Grow(ref list, list.Length + 1L);
        list[list.Length - 1] = value;
    }

    /// <summary>The ranges of the defined variables used directly, and of the variables reached.</summary>
    private readonly record struct Dependencies(int FirstDirect, int EndDirect, int FirstReached, int EndReached);
}
