using System.Diagnostics;
using GnlcpFast.Diagnostics;
using GnlcpFast.Driver;
using GnlcpFast.Evaluation;
using GnlcpFast.Memory;

namespace GnlcpFast.Ampl;

/// <summary>What a point meets, from the least to the most.</summary>
internal enum Verdict
{
    Unsolved,

    /// <summary>The bounds keep an equation from being met.</summary>
    Blocked,

    /// <summary>Every pair holds, but a row that was set aside does not.</summary>
    SideFails,
    Solved,
}

/// <summary>Solves a paired problem, and judges each answer by the model's own conditions.</summary>
internal sealed class Solution
{
    /// <summary>A row set aside that misses by less than this many tolerances may only add up the errors of the others.</summary>
    private const double Slack = 1e4;

    private readonly PairedProblem _problem;
    private readonly Formulation _formulation;
    private readonly SolverOptions _options;
    private readonly CancellationToken _token;
    private readonly Block<double> _x, _best, _values, _all, _violations;
    private readonly long _started = Stopwatch.GetTimestamp();
    private bool _isOver;

    public Solution(PairedProblem problem, SolverOptions options, CancellationToken token)
    {
        _problem = problem;
        _formulation = new Formulation(problem);
        _options = options with { Convention = Convention.Mcp };
        _token = token;
        Workspace memory = problem.Model.Memory;
        memory.Reserve(ref _x, problem.Size);
        memory.Reserve(ref _best, problem.Size);
        memory.Reserve(ref _values, problem.Pairs.Length);
        memory.Reserve(ref _violations, problem.Pairs.Length);
        memory.Reserve(ref _all, problem.Model.Header.Variables);
        _x.CopyFrom(problem.Start);
        if (problem.Size == 0)
            Judge(new Ending(SolveStatus.Solved));
        else
            SolveAndMend();
    }

    public Ending Ending { get; private set; }

    public SolveStatus Status => Ending.Status;

    public Verdict Verdict { get; private set; }

    public bool Success => Status == SolveStatus.Solved;

    /// <summary>Whether the pairs were guessed, so that the answer may be that of another problem.</summary>
    public bool IsDoubtful => _problem.IsPairedByOrder;

    /// <summary>Whether there is a proof that the model has no solution.</summary>
    public bool IsInfeasible => Ending.Reason == Reason.Infeasible;

    /// <summary>Empty until <see cref="Diagnose"/> is called. The indices are those of the pairs.</summary>
    public IReadOnlyList<Finding> Findings { get; private set; } = [];

    /// <summary>Null unless <see cref="FindSolutions"/> has searched.</summary>
    public SolutionListing? Listing { get; private set; }

    public double Residual { get; private set; }

    public long Evaluations { get; private set; }

    /// <summary>Every variable of the file.</summary>
    public ReadOnlySpan<double> Variables => _all;

    /// <summary>The violation of each pair, and of each row that was set aside.</summary>
    public ReadOnlySpan<double> Violations => _violations;

    public string Outcome => Verdict switch
    {
        Verdict.Solved => "Solved",
        Verdict.SideFails =>
            $"Not solved: {_problem.Model.RowNames[_problem.Pairs[WorstPairs(1, _options.Tolerance)[0]].Row]} was set aside, and does not hold at the answer",
        _ => Messages.Cause(Ending),
    };

    /// <summary>What the user should know besides, after a space; or nothing. The sign of a model is not the user's to choose.</summary>
    public string Advice
    {
        get
        {
            var text = new TextBuffer(stackalloc char[Messages.MaxCharacters]);
            Messages.Advise(Ending, Residual, ref text);
            return Success ? SolvedAdvice() : new string(text.Text);
        }
    }

    private TimeSpan? TimeLeft => _options.TimeLimit - Stopwatch.GetElapsedTime(_started) is TimeSpan left
        ? TimeSpan.FromTicks(Math.Max(0, left.Ticks))
        : null;

    /// <summary>Diagnoses the best point, in the time that is left. It may prove infeasible what the solves could not.</summary>
    public void Diagnose()
    {
        if (_problem.Size + _problem.Surplus == 0)
            return;
        try
        {
            Findings = _formulation.Diagnose(_best, _options with { TimeLimit = TimeLeft, Log = null, Progress = null }, _token);
        }
        catch (InsufficientMemoryException)
        {
            // The result of the solve must not be lost for want of a diagnosis.
            return;
        }
        if (Findings.Any(finding => finding.Kind == FindingKind.Infeasible))
            ConcludeInfeasible();
    }

    /// <summary>
    /// Searches on from the best point, in the time and the evaluations that
    /// are left. A solution found so far comes first.
    /// </summary>
    public void FindSolutions(int most)
    {
        long? left = _options.MaxEvaluations - Evaluations;
        if (_problem.Size == 0 || IsInfeasible || left < 1)
            return;
        SolutionSet found = _formulation.FindSolutions(_best, most, _options with { TimeLimit = TimeLeft, MaxEvaluations = left }, _token);
        Listing = new SolutionListing(_problem, found, _options.Tolerance);
        if (Success || Listing.Solutions.Count == 0)
            return;
        for (int i = 0; i < _x.Length; i++)
            _x[i] = Listing.Solutions[0].Variables[_problem.Pairs[i].Variable];
        Judge(new Ending(SolveStatus.Solved));
    }

    private void ConcludeInfeasible() => (Ending, Verdict) = (new Ending(SolveStatus.Diverged, Reason.Infeasible), Verdict.Unsolved);

    private string SolvedAdvice() => Ending.Reason is Reason.InfiniteOnBound or Reason.OnHugeBound
        ? $" {_problem.Model.VariableNames[_problem.Pairs[Ending.Index].Variable]} is on a bound {(Ending.Reason == Reason.OnHugeBound ? "of magnitude 1e20 or more" : "where its condition is infinite")}."
        : "";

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

    /// <summary>
    /// If only rows set aside fail, tries a tighter tolerance, and then takes the
    /// surplus equations in: a needed one may be among them.
    /// </summary>
    private void SolveAndMend()
    {
        Verdict verdict = Solve(isWhole: false, _options.Tolerance);
        if (verdict == Verdict.SideFails && Residual < Slack * _options.Tolerance && !_isOver)
            Solve(isWhole: false, _options.Tolerance / Slack);
        bool missesEquation = !(Largest(_values.Slice(_problem.Size, _problem.Surplus)) <= _options.Tolerance);
        if (verdict != Verdict.Unsolved && missesEquation && !_isOver)
        {
            _x.CopyFrom(_problem.Start);
            Solve(isWhole: true, _options.Tolerance);
        }
    }

    private Verdict Solve(bool isWhole, double tolerance)
    {
        SolverOptions options = _options with
        {
            Tolerance = tolerance,
            TimeLimit = TimeLeft,
            MaxEvaluations = _options.MaxEvaluations - Evaluations,
        };
        SolveResult result = _formulation.Solve(isWhole, _x, options, _token);
        Evaluations += result.Evaluations;
        Verdict verdict = Judge(result.Ending, isTrusted: !double.IsNaN(result.Residual));
        bool isCutShort = result.Status is SolveStatus.TimeLimit or SolveStatus.Cancelled or SolveStatus.EvaluationLimit;
        if (isCutShort && !Success)
            (Ending, Verdict) = (result.Ending, Verdict.Unsolved);
        if (result.Ending.Reason == Reason.Infeasible && !Success)
            ConcludeInfeasible();
        _isOver = Success || IsInfeasible || isCutShort || Evaluations >= _options.MaxEvaluations;
        return verdict;
    }

    /// <summary>
    /// Turns the values into violations, and keeps the point if it is the best so
    /// far. A start that the solver rejected is not trusted.
    /// </summary>
    private Verdict Judge(Ending ending, bool isTrusted = true)
    {
        _problem.Evaluate(_x, _values);
        for (int i = 0; i < _values.Length; i++)
            _values[i] = _problem.Violation(i, _values[i], _x);
        double residual = Largest(_values);
        Verdict verdict = residual <= _options.Tolerance && isTrusted ? Verdict.Solved
            : ending.Status == SolveStatus.Solved ? Verdict.SideFails
            : ending.Reason == Reason.Blocked ? Verdict.Blocked
            : Verdict.Unsolved;
        if (Status != SolveStatus.NotRun && (verdict < Verdict || (verdict == Verdict && residual >= Residual)))
            return verdict;
        SolveStatus status = verdict == Verdict.Solved ? SolveStatus.Solved : verdict == Verdict.Unsolved ? ending.Status
            : SolveStatus.Stalled;
        Ending = status == ending.Status ? ending : new Ending(status);
        Verdict = verdict;
        Residual = residual;
        _violations.CopyFrom(_values);
        _best.CopyFrom(_x);
        _problem.Expand(_x, _all);
        return verdict;
    }

    private static double Largest(ReadOnlySpan<double> violations)
    {
        double largest = 0;
        foreach (double violation in violations)
            largest = Math.Max(largest, violation);
        return largest;
    }
}
