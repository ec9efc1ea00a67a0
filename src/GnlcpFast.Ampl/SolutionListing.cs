namespace GnlcpFast.Ampl;

/// <summary>The solutions of a model's pairs at which the rows that were set aside hold too.</summary>
internal sealed class SolutionListing
{
    public SolutionListing(PairedProblem problem, SolutionSet found, double tolerance)
    {
        double[] values = new double[problem.Pairs.Length];
        foreach ((double[] x, int index) in found.Points.Zip(found.Indices))
        {
            problem.Evaluate(x, values);
            if (!Enumerable.Range(0, values.Length).All(i => problem.Violation(i, values[i], x) <= tolerance))
                continue;
            double[] variables = new double[problem.Model.Header.Variables];
            problem.Expand(x, variables);
            Solutions.Add((variables, index));
        }
        int dropped = found.Points.Count - Solutions.Count;
        Message = found.Message + (dropped == 0
            ? ""
            : $" A row that was set aside does not hold at {dropped} of them, and those are left out.");
    }

    /// <summary>Every variable of the file, and the solution's index.</summary>
    public List<(double[] Variables, int Index)> Solutions { get; } = [];

    public string Message { get; }
}
