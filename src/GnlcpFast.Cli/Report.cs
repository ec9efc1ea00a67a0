using GnlcpFast.Ampl;
using GnlcpFast.Autodiff;

namespace GnlcpFast.Cli;

/// <summary>A solution in the model's own names.</summary>
internal sealed class Report(PairedProblem problem, Solution solution, double tolerance, bool isOfStart)
{
    private const int WorstShown = 5;

    public NlModel Model => problem.Model;

    public Solution Solution => solution;

    public bool IsPairedByOrder => problem.IsPairedByOrder;

    public string Summary => isOfStart && !solution.Success
        ? $"{Program.Name}: Not solved: the iteration limit is 0. Residual {solution.Residual:0.0e+0} at the start."
        : $"{Program.Name}: {solution.Outcome}. Residual {solution.Residual:0.0e+0} after {solution.Evaluations} evaluations.{solution.Advice}";

    /// <summary>The rows that are furthest from holding; none if solved. One that was set aside has no variable.</summary>
    public IEnumerable<(string Row, string? Variable, double Violation)> WorstRows =>
        solution.Success ? [] : solution.WorstPairs(WorstShown, tolerance)
        .Select(i => (Model.RowNames[problem.Pairs[i].Row], i < problem.Size
            ? Model.VariableNames[problem.Pairs[i].Variable]
            : null, solution.Violations[i]));

    public IEnumerable<string> WorstLines =>
        WorstRows.Select(
            worst => $"  {worst.Row}  off by {worst.Violation:0.0e+0}  ({(worst.Variable is null ? "set aside" : $"paired with {worst.Variable}")})");

    /// <summary>The names of the rows or variables that a finding is about.</summary>
    public IEnumerable<string> NamesOf(Finding finding) =>
        finding.Kind is FindingKind.NotFinite or FindingKind.Infeasible or FindingKind.DependentEquations
            ? finding.Indices.Select(i => Model.RowNames[problem.Pairs[i].Row])
            : finding.Indices.Select(i => Model.VariableNames[problem.Pairs[i].Variable]);

    public void Print(bool withValues) => Terminal.Print(output =>
    {
        output.WriteLine(Terminal.Plain(Summary));
        if (!solution.Success)
            output.WriteLine("\nWorst rows:");
        foreach (string line in WorstLines)
            output.WriteLine(Terminal.Plain(line));
        if (solution.Findings.Count > 0)
            output.WriteLine("\nDiagnosis:");
        foreach (Finding finding in solution.Findings)
            output.WriteLine($"  {Terminal.Plain(finding.Message)}");
        if (solution.Listing is { Solutions.Count: > 0 } listing)
            PrintListing(output, listing);
        else if (withValues)
            PrintValues(output, solution.Success ? "" : "\nBest point:", solution.Variables);
    });

    private void PrintListing(TextWriter output, SolutionListing listing)
    {
        output.WriteLine(listing.Message);
        foreach ((int k, (double[] variables, int index)) in listing.Solutions.Index())
            PrintValues(output, $"\nSolution {k}, of index {index:+0;-0;0}:", variables);
    }

    /// <summary>The variables that were substituted away are no part of what the user wrote, so they are left out.</summary>
    private void PrintValues(TextWriter output, string heading, ReadOnlySpan<double> variables)
    {
        bool[] hidden = new bool[variables.Length];
        int width = 0;
        foreach (ref Pair pair in problem.Pairs.Span[..problem.Size])
        {
            width = Math.Max(width, Math.Min(40, Model.VariableNames[pair.Variable].Length));
            if (pair.Auxiliary >= 0)
                hidden[pair.Auxiliary] = true;
        }
        output.WriteLine(heading);
        for (int j = 0; j < hidden.Length; j++)
        {
            if (!hidden[j])
                output.WriteLine($"  {Terminal.Plain(Model.VariableNames[j]).PadRight(width)}  {variables[j] + 0.0:G10}");
        }
    }
}
