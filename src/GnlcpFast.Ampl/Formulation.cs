using GnlcpFast.Diagnostics;
using GnlcpFast.Memory;

namespace GnlcpFast.Ampl;

/// <summary>
/// Puts a paired problem to the solver: the pairs alone, or the whole, in which each surplus equation takes part with a free variable
/// that nothing depends on.
/// </summary>
internal sealed class Formulation
{
    private readonly PairedProblem _problem;
    private readonly Block<double> _lower, _upper, _x, _entries;
    private readonly Block<bool> _equations;
    private Block<int> _rows, _columns;

    public Formulation(PairedProblem problem)
    {
        _problem = problem;
        Workspace memory = problem.Model.Memory;
        memory.Reserve(ref _lower, problem.Size + problem.Surplus);
        memory.Reserve(ref _upper, problem.Size + problem.Surplus);
        memory.Reserve(ref _x, problem.Size + problem.Surplus);
        memory.Reserve(ref _equations, problem.Size + problem.Surplus);
        memory.Reserve(ref _entries, problem.AllRows.Length);
    }

    private Block<double> Entries => _entries.Slice(0, _rows.Length);

    /// <summary>Takes the start in x, and leaves the answer there, within the bounds.</summary>
    public SolveResult Solve(bool isWhole, Block<double> x, SolverOptions options, CancellationToken token)
    {
        using Solver solver = Pose(isWhole, x, options, out VectorFunction jacobian);
        int n = solver.Size;
        SolveResult result = solver.Solve(
            Evaluate, jacobian, _problem.AffineRows.Slice(0, n), _lower.Slice(0, n), _upper.Slice(0, n), _x.Slice(0, n), token);
        x.CopyFrom(_x.Slice(0, x.Length));
        return result;
    }

    /// <summary>Finds solutions of the pairs alone.</summary>
    public SolutionSet FindSolutions(Block<double> start, int most, SolverOptions options, CancellationToken token)
    {
        using Solver solver = Pose(isWhole: false, start, options, out VectorFunction jacobian);
        return solver.FindSolutions(Evaluate, _problem.Lower, _problem.Upper, start, jacobian, most, token);
    }

    /// <summary>Diagnoses the pairs and the surplus equations at x. The indices are those of the pairs.</summary>
    public Finding[] Diagnose(Block<double> x, SolverOptions options, CancellationToken token)
    {
        using Solver solver = Pose(isWhole: true, x, options, out VectorFunction jacobian);

        // The variables of surplus equations are not the user's, so they are fixed and no finding is about them.
        _lower.Span[x.Length..].Clear();
        _upper.Span[x.Length..].Clear();
        var request = new DiagnosisRequest(_lower, _upper, _x) { AffineRows = _problem.AffineRows };
        solver.TryDiagnose(Evaluate, jacobian, request, token);
        ref Findings findings = ref solver.Findings;
        if (findings.Has(FindingKind.NotFinite))
            findings.Records[0].Cause = _problem.FindNotFiniteCause(x, findings.IndicesOf(findings.Records[0])[0]);
        return FindingText.ToArray(findings, new PairNames(_problem));
    }

    private Solver Pose(bool isWhole, Block<double> x, SolverOptions options, out VectorFunction jacobian)
    {
        int n = _problem.Size + (isWhole ? _problem.Surplus : 0);
        (_rows, _columns) = isWhole ? (_problem.AllRows, _problem.AllColumns) : (_problem.Rows, _problem.Columns);
        for (int i = 0; i < n; i++)
        {
            bool isFree = i >= x.Length;
            _equations[i] = _problem.IsEquation(i);
            _lower[i] = isFree ? double.NegativeInfinity : _problem.Lower[i];
            _upper[i] = isFree ? double.PositiveInfinity : _problem.Upper[i];
            _x[i] = i < x.Length ? x[i] : 0;
        }
        bool isDense = Autodiff.Model.SuitsDense(n, _rows.Length);
        var solver = new Solver(n, options);
        if (!isDense)
            solver.SetSparsity(_rows, _columns);
        solver.SetEquations(_equations.Span[..n]);
        jacobian = isDense ? DifferentiateDense : Differentiate;
        return solver;
    }

    private void Evaluate(ReadOnlySpan<double> x, Span<double> values) => _problem.Evaluate(x[.._problem.Size], values);

    private void Differentiate(ReadOnlySpan<double> x, Span<double> entries) => _problem.Differentiate(x[.._problem.Size], entries);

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
