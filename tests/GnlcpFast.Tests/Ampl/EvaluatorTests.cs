using System.Globalization;
using GnlcpFast.Ampl;
using GnlcpFast.Ampl.Reading;
using GnlcpFast.Autodiff;
using GnlcpFast.Memory;

namespace GnlcpFast.Tests.Ampl;

/// <summary>Values and Jacobians against the AMPL solver library.</summary>
public sealed class EvaluatorTests : IDisposable
{
    private const string Headers = "/usr/include/ampl-netlib-solvers";

    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory();
    private readonly Workspace _memory = Workspace.Create();

    public void Dispose()
    {
        _folder.Delete(recursive: true);
        _memory.Dispose();
    }

    [Fact]
    public void Every_sample_agrees() => Compare(Directory.GetFiles(Files.Data("nl"), "*.nl"));

    [Fact]
    public void Every_operator_agrees()
    {
        int[] unary = [13, 14, 15, 16, 37, 38, 39, 40, 41, 42, 43, 44, 45, 46, 47, 49, 50, 51, 53], binary = [0, 1, 2, 3, 5, 6, 48, 55], comparisons = [22, 23, 24, 28, 29, 30];
        string[] bodies =
        [
            .. unary.Select(code => $"o{code}|o2|v0|v1"), .. binary.Select(code => $"o{code}|v0|v1"),
            .. comparisons.Select(code => $"o35|o{code}|v0|v1|o44|v0|o41|v2"),
            "o52|o0|v0|n1.5", "o5|v0|n2", "o5|o16|v0|n3", "o5|n2|v1", "o4|o2|n9|v0|n0.7", "o57|o2|n99|v0|n1", "o58|o2|n99|v0|n1", "o56|o2|n99|v0|n3",
            "o11|3|v0|v1|v2", "o12|3|v0|v1|v2", "o54|3|v0|o2|v1|v1|n4", "o35|o21|o22|v0|v1|o34|o29|v2|n0.5|v0|v1", "o35|o20|o22|v0|v1|o29|v2|n0.5|v0|v2",
            "o35|o22|v0|n0|o43|o16|v0|v1", "o64|3|n-1|n0.3|n2|n0.6|n5|v1", "o2|v3|v4", "v4", "n7",
        ];
        string[] definitions = ["V3 2 0|0 2|2 -1|o41|v1", "V4 0 0|o3|v3|o44|v3"];
        string path = Path.Combine(_folder.FullName, "operators.nl");
        double[] linear = new Draws(0).Integers(3 * bodies.Length, -1, 1);
        File.WriteAllText(path, NlText.Model(bodies, [.. bodies.Select(_ => "4 0")], ["3", "3", "3"], linear, definitions));
        Compare(Enumerable.Repeat(path, 8));
    }

    [Fact]
    public void Dense_layers_with_linear_terms_agree()
    {
        const int Size = 12;
        static string Layer(int first, int unit) =>
            $"o54|{Size}|" + string.Join('|', Enumerable.Range(0, Size).Select(j => $"o41|o2|n{1 + ((unit + j) % 5)}|v{first + j}"));
        string[] definitions = [.. Enumerable.Range(0, Size).Select(unit => $"V{Size + unit} 0 0|{Layer(0, unit)}")];
        string[] bodies = [.. Enumerable.Range(0, Size).Select(unit => Layer(Size, unit))];
        string path = Path.Combine(_folder.FullName, "layers.nl");
        File.WriteAllText(path, NlText.Model(bodies, [.. bodies.Select(_ => "4 0")], [.. bodies.Select(_ => "3")], new Draws(0).Integers(Size * Size, -2, 2), definitions));
        Assert.Contains(NlReader.Read(_memory, path).Compile().Tape.Instructions.Span.ToArray(), step => step.Operation == Operation.Spread);
        Compare([path]);
    }

    [Fact]
    public void Decimal_rounding_agrees_on_ties_and_near_them()
    {
        string[] numbers = ["1.15", "-1.15", "2.5", "3.5", "0.125", "2.675", "0.29", "1.005", "999.995", "25", "0.5", "0.05", "1e-30", "123456.789", "1e22", "-0.999"];

        // Asked to round away every digit, Debian's library gives 10 for round(1.15, -1). We give 0.
        string[] bodies =
        [
            .. from code in (int[])[56, 57, 58]
               from number in numbers
               from places in (int[])[-2, -1, 0, 1, 2, 3, 17, 31]
               where code == 56 ? places is >= 0 and <= 17 : Math.Abs(double.Parse(number, CultureInfo.InvariantCulture)) >= 2 * Math.Pow(10, -places)
               select $"o{code}|n{number}|n{places}",
        ];
        Assert.Equal((0, 0, 0.1), (Rounding.ToPlaces(1.15, -1), Rounding.ToPlaces(0.5, 0), Rounding.ToPlaces(0.05, 1)));
        string path = Path.Combine(_folder.FullName, "rounding.nl");
        File.WriteAllText(path, NlText.Model(bodies, [.. bodies.Select(_ => "4 0")], ["3"]));
        Compare([path]);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void Chains_of_defined_variables_agree(int lookBack)
    {
        const int N = 120;
        string[] definitions = [.. Check.Seeds(N, k => $"V{N + k} 0 0|o0|o41|v{k}|" + (k < lookBack ? "n0" : $"o2|n0.5|o0|v{N + k - 1}|o41|v{N + k - lookBack}"))];
        string[] bodies = [$"v{(2 * N) - 1}", $"o2|v{N + 70}|v{N + 99}", $"o44|v{N + 71}"];
        string path = Path.Combine(_folder.FullName, "chain.nl");
        File.WriteAllText(path, NlText.Model(bodies, [.. bodies.Select(_ => "4 0")], [.. Check.Seeds(N, _ => "3")], definitions: definitions));
        Compare([path]);
    }

    [Fact]
    public void A_long_chain_takes_linear_room()
    {
        const int N = 40_000;
        string[] definitions = [.. Check.Seeds(N, k => $"V{N + k} 1 0|{k} {k}|" + (k == 0 ? "n0" : $"v{N + k - 1}"))];
        Model model = NlText.Read(_memory, NlText.Model([$"v{(2 * N) - 1}"], ["4 0"], [.. Check.Seeds(N, _ => "3")], definitions: definitions)).Compile();
        Assert.Equal(Check.Seeds(N - 1, k => k + 1.0), Run(model, [.. Check.Seeds(N, _ => 1.0)]).Entries);
        Assert.InRange(_memory.Bytes, 0, 600 * N);
    }

    [Fact]
    public void A_variable_that_its_row_does_not_list_still_gets_its_derivative()
    {
        Model model = NlText.Read(_memory, "g3 1 1 0| 2 1 0| 1 0| 0 0| 2 0| 0 0| 0 0| 1 0| 0 0| 0 0 0|C0|o2|v0|v1|r|4 0|b|3|3|J0 1|0 10|".Replace('|', '\n')).Compile();
        Assert.Equal([0, 1], model.ColumnsOf(0).ToArray());
        Assert.Equal([13, 2], Run(model, [2, 3]).Entries);
    }

    private (double[] Values, double[] Entries) Run(in Model model, double[] x)
    {
        Evaluator evaluator = default;
        double[] values = new double[model.Outputs.Length], entries = new double[model.Columns.Length];
        evaluator.Open(_memory, model, []);
        evaluator.Evaluate(model, x, values);
        evaluator.Differentiate(model, x, entries);
        return (values, entries);
    }

    private void Compare(IEnumerable<string> paths)
    {
        Assert.SkipUnless(Directory.Exists(Headers), "libamplsolver-dev is not installed.");
        string oracle = Path.Combine(_folder.FullName, "oracle");
        Tools.Run("cc", "-Wall", "-Wextra", "-Werror", "-isystem", Headers, Path.Combine(Files.Root, "tests", "asl_oracle.c"), "-o", oracle, "-lamplsolver", "-lm", "-ldl");
        var random = new Draws(1);
        foreach (string path in paths)
        {
            NlModel model = NlReader.Read(_memory, path);
            Model bodies = model.Compile();
            double[] x = [.. random.Plain(model.Header.Variables).Select(u => 0.1 + (0.8 * u))];
            (double[] values, double[] entries) = Run(bodies, x);
            string[] lines = Tools.Run(oracle, [path, .. x.Select(value => value.ToString(CultureInfo.InvariantCulture))]).Split('\n')[1..^1];
            Assert.Equal(model.Header.Rows + model.Header.Nonzeros, lines.Length);
            foreach (double[] line in lines.Select(line => line.Split(' ').Select(word => double.Parse(word, CultureInfo.InvariantCulture)).ToArray()))
            {
                (int row, int column) = ((int)line[0], (int)line[1]);
                int place = bodies.ColumnsOf(row).IndexOf(column);
                double ours = column < 0 ? values[row] : place < 0 ? 0 : entries[bodies.Starts[row] + place];
                Assert.True(Math.Abs(ours - line[2]) <= 1e-12 * (1 + Math.Abs(ours)), $"{path}, row {row}, column {column}: {ours}, not {line[2]}");
            }
        }
    }
}
