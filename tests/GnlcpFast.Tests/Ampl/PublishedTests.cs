using GnlcpFast.Ampl;
using GnlcpFast.Ampl.Reading;
using GnlcpFast.Memory;

namespace GnlcpFast.Tests.Ampl;

public sealed class PublishedTests
{
    private static readonly string Folder = Files.ThirdParty("models");

    [Fact]
    public void Nearly_all_are_solved_with_equations_shuffled_negated_and_rescaled()
    {
        Assert.SkipUnless(Directory.Exists(Folder), "The published models are not beside the checkout.");
        string[] names = [.. File.ReadLines(Path.Combine(Folder, "models.tsv")).Select(line => line.Split('\t')).Where(row => row[2] == "yes" && row[1].Length <= 3).Select(row => row[0])];
        string[] missed = [.. names.Where((name, seed) => !IsSolvedInDisguise(name, seed))];
        Assert.True(names.Length > 250 && missed.Length <= 0.04 * names.Length, $"Of {names.Length}, these were missed: {string.Join(", ", missed)}");
    }

    private static bool IsSolvedInDisguise(string name, int seed)
    {
        using Workspace memory = Workspace.Create();
        var model = new PairedProblem(NlReader.Read(memory, Path.Combine(Folder, name + ".nl")));
        var plain = new Problem(name, [.. model.Lower.Span], [.. model.Upper.Span], [.. model.Start.Span], model.Evaluate);
        Problem problem = (plain with { Jacobian = model.Differentiate, Pattern = ([.. model.Rows.Span], [.. model.Columns.Span]) }).Disguised(seed);
        return problem.Residual(problem.Solve().X) <= 1e-8;
    }
}
