using System.Diagnostics;
using GnlcpFast.Evaluation;
using GnlcpFast.Memory;
using GnlcpFast.Strategy;

namespace GnlcpFast.Ampl;

/// <summary>Solves a paired problem, and judges the answer by the model's own conditions.</summary>
internal sealed class Solution
{
    /// <summary>A problem up to this size is solved as a dense one, as is one that is a quarter full.</summary>
    private const int MostDense = 24;

    /// <summary>Solves after which an equation that is still blocked by a bound is reported.</summary>
    private const int Rounds = 4;

    private readonly PairedProblem _problem;
    private readonly Block<double> _x, _values, _entries, _all, _violations;

    public Solution(PairedProblem problem, SolverOptions options, CancellationToken token)
    {
        _problem = problem;
        Workspace memory = problem.Model.Memory;
        memory.Reserve(ref _x, problem.Size);
        memory.Reserve(ref _values, problem.Size);
        memory.Reserve(ref _violations, problem.Size, 0);
        memory.Reserve(ref _entries, problem.Rows.Length);
        memory.Reserve(ref _all, problem.Model.Header.Variables);
        _x.CopyFrom(problem.Start);
        if (problem.Size > 0)
            SolveInRounds(options with { Convention = Convention.Mcp }, token);
        problem.Expand(_x, _all);
    }

    public Ending Ending { get; private set; } = new(SolveStatus.Solved);

    public SolveStatus Status => Ending.Status;

    /// <summary>Whether the solver's problem was solved, but with an equation unmet because its variable is on a bound.</summary>
    public bool IsBlocked { get; private set; }

    public bool Success => Status == SolveStatus.Solved;

    public double Residual { get; private set; }

    public long Evaluations { get; private set; }

    /// <summary>Every variable of the file.</summary>
    public ReadOnlySpan<double> Variables => _all;

    /// <summary>The violation of each pair.</summary>
    public ReadOnlySpan<double> Violations => _violations;

    public string Outcome => Success ? "Solved" : IsBlocked ? "Not solved: the bounds keep an equation from being met" : Wording.Cause(Ending);

    /// <summary>What the user should know besides, after a space; or nothing. The sign of a model is not the user's to choose.</summary>
    public string Advice
    {
        get
        {
            Span<char> text = stackalloc char[Wording.MostCharacters];
            return Status == SolveStatus.Diverged ? "" : new string(text[..Wording.Advise(Ending, Residual, text)]);
        }
    }

    /// <summary>The pairs that are furthest from holding, the worst first.</summary>
    public List<int> WorstPairs(int most, double tolerance)
    {
        var worst = new PriorityQueue<int, double>();
        for (int i = 0; i < _violations.Length; i++)
        {
            if (!(_violations[i] <= tolerance))
                worst.Enqueue(i, double.IsNaN(_violations[i]) ? double.PositiveInfinity : _violations[i]);
            if (worst.Count > most)
                worst.Dequeue();
        }
        return [.. worst.UnorderedItems.OrderByDescending(item => item.Priority).ThenBy(item => item.Element).Select(item => item.Element)];
    }

    /// <summary>An equation's sign is arbitrary, and with the wrong one a bound can stop its variable. Such equations are negated and tried again.</summary>
    private void SolveInRounds(SolverOptions options, CancellationToken token)
    {
        long started = Stopwatch.GetTimestamp();
        OrientEquations();
        for (int round = 1; ; round++)
        {
            TimeSpan? left = options.TimeLimit - Stopwatch.GetElapsedTime(started);
            Solve(options with { TimeLimit = left < TimeSpan.Zero ? TimeSpan.Zero : left, MaxEvaluations = options.MaxEvaluations - Evaluations }, token);
            IsBlocked = Success && !(Residual <= options.Tolerance);
            if (!IsBlocked)
                return;
            Ending = new Ending(SolveStatus.Stalled);
            if (round == Rounds || Evaluations >= options.MaxEvaluations)
                return;
            foreach (int pair in WorstPairs(1 << 20, options.Tolerance))
                _problem.Reverse(pair);
            _x.CopyFrom(_problem.Start);
        }
    }

    private void Solve(SolverOptions options, CancellationToken token)
    {
        int n = _problem.Size;
        bool dense = n <= MostDense || 4L * _entries.Length >= (long)n * n;
        using var solver = new Solver(n, options);
        if (!dense)
            solver.SetSparsity(_problem.Rows, _problem.Columns);
        SolveResult result = solver.Solve(_problem.Evaluate, _problem.Lower, _problem.Upper, _x, dense ? DenseJacobian : _problem.Differentiate, token);
        (Ending, Evaluations, Residual) = (result.Ending, Evaluations + result.Evaluations, 0);
        _problem.Evaluate(_x, _values);
        for (int i = 0; i < n; i++)
        {
            _violations[i] = _problem.IsEquation(i) ? Math.Abs(_values[i]) : Gateway.Violation(_values[i], _x[i], _problem.Lower[i], _problem.Upper[i]);
            Residual = Math.Max(Residual, _violations[i]);
        }
    }

    private void DenseJacobian(ReadOnlySpan<double> x, Span<double> matrix)
    {
        _problem.Differentiate(x, _entries);
        for (int k = 0; k < _entries.Length; k++)
            matrix[(_problem.Rows[k] * x.Length) + _problem.Columns[k]] += _entries[k];
    }

    private bool IsBoundedEquation(int pair) =>
        _problem.IsEquation(pair) && (double.IsFinite(_problem.Lower[pair]) || double.IsFinite(_problem.Upper[pair]));

    /// <summary>Gives the equation of each bounded variable the sign with which it rises in that variable. The solver sees to the free ones.</summary>
    private void OrientEquations()
    {
        if (!Enumerable.Range(0, _problem.Size).Any(IsBoundedEquation))
            return;
        _problem.Differentiate(_x, _entries);
        for (int k = 0; k < _entries.Length; k++)
        {
            if (_problem.Rows[k] == _problem.Columns[k] && _entries[k] < 0 && IsBoundedEquation(_problem.Rows[k]))
                _problem.Reverse(_problem.Rows[k]);
        }
    }
}
