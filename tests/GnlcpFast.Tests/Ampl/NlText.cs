using System.Text;
using GnlcpFast.Ampl;
using GnlcpFast.Ampl.Reading;
using GnlcpFast.Memory;

namespace GnlcpFast.Tests.Ampl;

/// <summary>Small .nl files for the tests. Lines are written with '|' between them.</summary>
internal static class NlText
{
    /// <summary>A model in which every row lists every variable, with these coefficients or zeros.</summary>
    public static string Model(string[] bodies, string[] ranges, string[] bounds, double[]? linear = null, string[]? definitions = null, int conditions = 0)
    {
        int n = bounds.Length, m = bodies.Length;
        string[] lines =
        [
            $"g3 1 1 0| {n} {m} 0 0 0| {m} 0 0 {conditions}| 0 0| {n} 0 0| 0 0 0 1| 0 0 0 0 0| {n * m} 0| 0 0| 0 {definitions?.Length ?? 0} 0 0 0",
            .. definitions ?? [], .. bodies.Select((body, i) => $"C{i}|{body}"), "r", .. ranges, "b", .. bounds,
            $"k{n - 1}", .. Check.Seeds(n - 1, j => $"{(j + 1) * m}"),
            .. Check.Seeds(m, i => $"J{i} {n}|" + string.Join('|', Check.Seeds(n, j => $"{j} {linear?[(i * n) + j] ?? 0}"))), "",
        ];
        return string.Join('|', lines).Replace('|', '\n');
    }

    public static string Sample(string name) => File.ReadAllText(Files.Data("nl", name + ".nl"));

    public static NlModel Read(Workspace memory, string text) => NlReader.Read(memory, Encoding.UTF8.GetBytes(text), "model.nl", null);

    public static Solution Solve(NlModel model, long budget = 100_000) => new(new PairedProblem(model), new SolverOptions { MaxEvaluations = budget }, default);
}
