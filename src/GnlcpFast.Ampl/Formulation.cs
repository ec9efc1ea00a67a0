using GnlcpFast.Diagnostics;
using GnlcpFast.Evaluation;
using GnlcpFast.Memory;

namespace GnlcpFast.Ampl;

/// <summary>The ways to put a paired problem to the solver.</summary>
[Flags]
internal enum Form
{
    /// <summary>As a complementarity problem, in which a bound can stop a variable whose equation is unmet.</summary>
    Plain = 0,

    /// <summary>The variables of equations are free. Beyond their bounds the model is not evaluated, but continued linearly.</summary>
    Continued = 1,

    /// <summary>The surplus equations take part, each with a free variable that nothing depends on.</summary>
    Whole = 2,
}

/// <summary>Solves a paired problem in one <see cref="Form"/>.</summary>
internal sealed class Formulation
{
    private readonly PairedProblem _problem;
    private readonly Block<double> _lower, _upper, _x, _inside, _entries;
    private Block<int> _rows, _columns;

    public Formulation(PairedProblem problem)
    {
        _problem = problem;
        Workspace memory = problem.Model.Memory;
        memory.Reserve(ref _lower, problem.Size + problem.Surplus);
        memory.Reserve(ref _upper, problem.Size + problem.Surplus);
        memory.Reserve(ref _x, problem.Size + problem.Surplus);
        memory.Reserve(ref _inside, problem.Size);
        memory.Reserve(ref _entries, problem.AllRows.Length);
    }

    private Block<double> Entries => _entries.Slice(0, _rows.Length);

    /// <summary>Takes the start in x, and leaves the answer there, within the bounds.</summary>
    public SolveResult Solve(Form form, Block<double> x, SolverOptions options, CancellationToken token)
    {
        using Solver solver = Pose(form, x, options, out VectorFunction jacobian);
        int n = solver.Size;
        SolveResult result = solver.Solve(
            Evaluate, jacobian, _problem.AffineRows.Slice(0, n), _lower.Slice(0, n), _upper.Slice(0, n), _x.Slice(0, n), token);
        Clamp(_x);
        x.CopyFrom(_inside);
        return result;
    }

    /// <summary>
    /// Gives the equation of each bounded variable the sign with which it rises in that variable. The solver sees to the free ones.
    /// </summary>
    public void OrientEquations()
    {
        _problem.Differentiate(_problem.Start, _entries);
        for (int k = 0; k < _problem.Rows.Length; k++)
        {
            if (_problem.Rows[k] == _problem.Columns[k] && _entries[k] < 0 && _problem.IsBoundedEquation(_problem.Rows[k]))
                _problem.Reverse(_problem.Rows[k]);
        }
    }

    /// <summary>Diagnoses the pairs and the surplus equations at x. The indices are those of the pairs.</summary>
    public Finding[] Diagnose(Block<double> x, SolverOptions options, CancellationToken token)
    {
        using Solver solver = Pose(Form.Whole, x, options, out VectorFunction jacobian);
        int n = solver.Size;
        Block<bool> equations = default;
        _problem.Model.Memory.Reserve(ref equations, n);
        for (int i = 0; i < n; i++)
            equations[i] = _problem.IsEquation(i);

        // The variables of surplus equations are not the user's, so they are fixed and no finding is about them.
        _lower.Span[x.Length..].Clear();
        _upper.Span[x.Length..].Clear();
        var request = new DiagnosisRequest(_lower, _upper, _x) { AffineRows = _problem.AffineRows, Equations = equations };
        solver.TryDiagnose(Evaluate, jacobian, request, token);
        ref Findings findings = ref solver.Findings;
        if (findings.Has(FindingKind.NotFinite))
            findings.Records[0].Cause = _problem.FindNotFiniteCause(x, findings.IndicesOf(findings.Records[0])[0]);
        return FindingText.ToArray(findings, new PairNames(_problem));
    }

    private Solver Pose(Form form, Block<double> x, SolverOptions options, out VectorFunction jacobian)
    {
        bool isWhole = form.HasFlag(Form.Whole);
        int n = _problem.Size + (isWhole ? _problem.Surplus : 0);
        (_rows, _columns) = isWhole ? (_problem.AllRows, _problem.AllColumns) : (_problem.Rows, _problem.Columns);
        for (int i = 0; i < n; i++)
        {
            bool isFree = i >= x.Length || (form.HasFlag(Form.Continued) && _problem.IsEquation(i));
            _lower[i] = isFree ? double.NegativeInfinity : _problem.Lower[i];
            _upper[i] = isFree ? double.PositiveInfinity : _problem.Upper[i];
            _x[i] = i < x.Length ? x[i] : 0;
        }
        bool isDense = Autodiff.Model.SuitsDense(n, _rows.Length);
        var solver = new Solver(n, options);
        if (!isDense)
            solver.SetSparsity(_rows, _columns);
        jacobian = isDense ? DifferentiateDense : Differentiate;
        return solver;
    }

    /// <summary>True if that moved the point.</summary>
    private bool Clamp(ReadOnlySpan<double> x)
    {
        for (int j = 0; j < _inside.Length; j++)
            _inside[j] = Box.Clamp(x[j], _problem.Lower[j], _problem.Upper[j]);
        return !x[.._inside.Length].SequenceEqual(_inside);
    }

    private void Evaluate(ReadOnlySpan<double> x, Span<double> values)
    {
        bool isOutside = Clamp(x);
        _problem.Evaluate(_inside, values);
        if (!isOutside)
            return;
        _problem.Differentiate(_inside, Entries);
        for (int k = 0; k < _rows.Length; k++)
        {
            double beyond = x[_columns[k]] - _inside[_columns[k]];
            values[_rows[k]] += beyond == 0 ? 0 : _entries[k] * beyond;
        }
    }

    private void Differentiate(ReadOnlySpan<double> x, Span<double> entries)
    {
        Clamp(x);
        _problem.Differentiate(_inside, entries);
    }

    private void DifferentiateDense(ReadOnlySpan<double> x, Span<double> matrix)
    {
        Differentiate(x, Entries);
        for (int k = 0; k < _rows.Length; k++)
            matrix[(_rows[k] * x.Length) + _columns[k]] += _entries[k];
    }

    private readonly struct PairNames(PairedProblem problem) : INames
    {
        public void AddVariable(ref TextBuffer text, int index) =>
            FindingText.AddName(ref text, problem.Model.VariableNames[problem.Pairs[index].Variable], index, isRow: false);

        public void AddRow(ref TextBuffer text, int index) =>
            FindingText.AddName(ref text, problem.Model.RowNames[problem.Pairs[index].Row], index, isRow: false);
    }
}
