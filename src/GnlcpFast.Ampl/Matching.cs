using GnlcpFast.Memory;

namespace GnlcpFast.Ampl;

/// <summary>
/// Gives as many equations as possible a variable that occurs in them, by augmenting paths (Pothen and Fan). Any pairing has the
/// same solutions, but an empty diagonal would spoil the sparse ordering and hide independent blocks.
/// </summary>
internal sealed class Matching
{
    private const int Unmatched = -1, Excluded = -2;

    private readonly NlModel _model;
    private readonly Block<int> _equations, _variables, _equationOf, _variableOf, _visited, _path, _cursor;
    private int _spare;

    public Matching(NlModel model, Block<int> equations, Block<int> variables)
    {
        (_model, _equations, _variables) = (model, equations, variables);
        if (equations.Length + variables.Length == 0)
            return;
        model.Memory.Reserve(ref _equationOf, model.Header.Variables, Excluded);
        model.Memory.Reserve(ref _variableOf, equations.Length, Unmatched);
        model.Memory.Reserve(ref _visited, equations.Length, 0);
        model.Memory.Reserve(ref _path, equations.Length);
        model.Memory.Reserve(ref _cursor, equations.Length);
        foreach (int j in variables.Span)
            _equationOf[j] = Unmatched;
        for (int k = 0; k < equations.Length; k++)
            TryTakeUnmatched(k);
        for (int phase = 1, gained = 1; gained > 0; phase++)
        {
            gained = 0;
            for (int k = 0; k < equations.Length; k++)
                gained += _variableOf[k] == Unmatched && TryAugment(k, phase) ? 1 : 0;
        }
    }

    /// <summary>The variable of the equation at this place of the list; one that is left over if it has none of its own.</summary>
    public int VariableFor(int place) => _variableOf[place] != Unmatched ? _variableOf[place] : SpareVariable();

    public int SpareEquation() => _equations[_variableOf.Span.LastIndexOf(Unmatched)];

    /// <summary>The next variable that no equation took.</summary>
    public int SpareVariable()
    {
        while (_equationOf[_variables[_spare]] != Unmatched)
            _spare++;
        return _variables[_spare++];
    }

    /// <summary>Takes the unmatched variable with the largest linear coefficient.</summary>
    private bool TryTakeUnmatched(int place)
    {
        ref Row row = ref _model.Rows[_equations[place]];
        int best = -1;
        for (int k = row.First; k < row.End; k++)
        {
            if (_equationOf[_model.Columns[k]] == Unmatched && (best < 0 || Math.Abs(_model.Coefficients[k]) > Math.Abs(_model.Coefficients[best])))
                best = k;
        }
        if (best >= 0)
            _equationOf[_variableOf[place] = _model.Columns[best]] = place;
        return best >= 0;
    }

    private bool TryAugment(int root, int phase)
    {
        int depth = 0;
        (_path[0], _cursor[0], _visited[root]) = (root, _model.Rows[_equations[root]].First, phase);
        while (depth >= 0)
        {
            if (_cursor[depth] == _model.Rows[_equations[_path[depth]]].End)
            {
                depth--;
                continue;
            }
            int holder = _equationOf[_model.Columns[_cursor[depth]++]];
            if (holder < 0 || _visited[holder] == phase)
                continue;
            _visited[holder] = phase;
            if (TryTakeUnmatched(holder))
            {
                for (; depth >= 0; depth--)
                    _equationOf[_variableOf[_path[depth]] = _model.Columns[_cursor[depth] - 1]] = _path[depth];
                return true;
            }
            depth++;
            (_path[depth], _cursor[depth]) = (holder, _model.Rows[_equations[holder]].First);
        }
        return false;
    }
}
