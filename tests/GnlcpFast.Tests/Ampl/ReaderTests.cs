using System.Text;
using GnlcpFast.Ampl;
using GnlcpFast.Ampl.Reading;
using GnlcpFast.Memory;

namespace GnlcpFast.Tests.Ampl;

public sealed class ReaderTests : IDisposable
{
    private readonly Workspace _memory = Workspace.Create();

    public void Dispose() => _memory.Dispose();

    [Theory]
    [InlineData(" 0 0 0 1\t", " 0 1 0 1\t", "line 6: the model calls an imported function")]
    [InlineData(" 0 0 0 0 0 \t", " 0 1 0 0 0 \t", "line 7: the model has integer or binary variables")]
    [InlineData(" 2 2 0 0 1", " 2000000000 2 0 0 1", "line 2: the header announces 2000000000 variables")]
    [InlineData(" 3 0 \t", " 2000000000 0 \t", "line 8: the header announces 2000000000 nonzeros")]
    [InlineData(" 3 0 \t", " 4 0 \t", "without 1 of the 4 nonzeros")]
    [InlineData("g3", "x3", "line 1: this is not a .nl file")]
    [InlineData("o5\t", "o99\t", "line 13: operator o99 is not supported")]
    [InlineData("v0\t", "v2\t", "line 15: the number of a variable is 2")]
    [InlineData("4 -1.01", "4 -1,01", "line 23: expected a number, but found '-1,01'")]
    [InlineData("4 -1.01", "4 nan", "line 23: a number is NaN")]
    [InlineData("5 1 1", "5 1 3", "line 24: the complemented variable is 3")]
    public void A_fault_gets_one_message_with_its_line(string old, string replacement, string message) =>
        Assert.Contains(message, Assert.Throws<InputException>(() => NlText.Read(_memory, NlText.Sample("billups").Replace(old, replacement))).Message);

    [Theory]
    [InlineData("O0 0|n0|", true)]
    [InlineData("O0 1|o2|n2|n3|G0 1|0 0|", true)]
    [InlineData("O0 0|v0|", false)]
    [InlineData("O0 0|o5|v0|n2|", false)]
    [InlineData("O0 0|n0|G0 1|0 2|", false)]
    public void Only_a_constant_objective_is_accepted(string segments, bool isConstant)
    {
        string text = NlText.Sample("billups").Replace(" 2 2 0 0 1", " 2 2 1 0 1") + segments.Replace('|', '\n');
        if (isConstant)
            Assert.Equal(1 + Math.Sqrt(1.01), NlText.Solve(NlText.Read(_memory, text)).Variables[0], 1e-7);
        else
            Assert.Contains("the model has an objective", Assert.Throws<InputException>(() => NlText.Read(_memory, text)).Message);
    }

    [Fact]
    public void Crossed_bounds_are_kept_as_a_proof() =>
        Assert.Contains("line 26: no value of _svar[1] lies between", NlText.Read(_memory, NlText.Sample("billups").Replace("2 0\t#x", "0 1 0\t#x")).Contradiction);

    [Theory]
    [InlineData("kojshin.nl")]
    [InlineData("nash-binary.nl")]
    public void Every_truncation_is_refused(string name)
    {
        byte[] bytes = File.ReadAllBytes(Files.Data("nl", name));
        Assert.All(Enumerable.Range(0, bytes.Length), length => Assert.Throws<InputException>(() => NlReader.Read(_memory, bytes.AsSpan(0, length), name, null)));
    }

    [Theory]
    [InlineData("kojshin.nl")]
    [InlineData("nash.nl")]
    [InlineData("nash-binary.nl")]
    public void A_mutated_file_is_refused_or_solved_but_never_crashes(string name)
    {
        byte[] original = File.ReadAllBytes(Files.Data("nl", name));
        var random = new Draws(original.Length);
        int refused = 0;
        for (int round = 0; round < 4000; round++)
        {
            List<byte> bytes = [.. original];
            for (int edits = random.Integer(1, 3); edits > 0; edits--)
            {
                int place = random.Integer(0, bytes.Count - 30), length = random.Integer(1, 20);
                Action edit = random.Integer(0, 3) switch
                {
                    0 => () => bytes[place] = (byte)random.Integer(0, 255),
                    1 => () => bytes[place] = (byte)"0123456789-.e\n ovnCJV"[random.Integer(0, 20)],
                    2 => () => bytes.RemoveRange(place, length),
                    _ => () => bytes.InsertRange(random.Integer(0, bytes.Count), bytes.GetRange(place, length)),
                };
                edit();
            }
            using Workspace memory = Workspace.Create();
            Exception? thrown = Record.Exception(() => NlText.Solve(NlReader.Read(memory, [.. bytes], name, null), budget: 30));
            Assert.True(thrown is null or InputException, $"round {round}: {thrown}");
            Assert.InRange(memory.Bytes, 0, 1 << 20);
            refused += thrown is null ? 0 : 1;
        }
        Assert.InRange(refused, 1000, 3950);
    }

    [Fact]
    public void Nesting_is_allowed_up_to_its_limit()
    {
        static string Nested(int depth) => NlText.Model([string.Concat(Enumerable.Repeat("o16|", depth)) + "v0"], ["4 3"], ["3"]);
        Assert.Equal([3], NlText.Solve(NlText.Read(_memory, Nested(ExpressionReader.MaxDepth))).Variables.ToArray());
        Assert.Contains("nested more than", Assert.Throws<InputException>(() => NlText.Read(_memory, Nested(ExpressionReader.MaxDepth + 1))).Message);
    }

    [Fact]
    public void Numbers_are_read_to_the_last_bit() => Assert.All(Enumerable.Range(0, 50_000), seed =>
    {
        var random = new Draws(seed);
        string text = ((random.Next() - 0.5) * Math.Pow(10, random.Integer(-30, 22))).ToString($"G{1 + (seed % 21)}", null);
        Assert.Equal(double.Parse(text, null), new Scanner(Encoding.ASCII.GetBytes(text + "\n"), "").Number());
    });

    [Theory]
    [InlineData("utf-8", "\r\n")]
    [InlineData("utf-8", "\r")]
    [InlineData("utf-16", "\r\n")]
    [InlineData("utf-16BE", "\n")]
    public void Marks_encodings_and_line_ends_change_nothing(string encodingName, string lineEnd)
    {
        Encoding encoding = Encoding.GetEncoding(encodingName);
        Block<byte> saved = _memory.Block([.. encoding.Preamble, .. encoding.GetBytes(NlText.Sample("nash").ReplaceLineEndings(lineEnd))]);
        NlModel model = NlReader.Read(_memory, InputFiles.Decode(_memory, saved), "nash.nl", null);
        Assert.Equal(NlText.Solve(NlText.Read(_memory, NlText.Sample("nash"))).Variables.ToArray(), NlText.Solve(model).Variables.ToArray());
    }

    [Fact]
    public void Suffixes_and_dual_starts_are_passed_over()
    {
        string text = NlText.Sample("billups") + "S0 1 priority\n1 7\nS5 1 scale\n0 0.5\nd1\n0 2.5\n";
        Assert.Equal(1 + Math.Sqrt(1.01), NlText.Solve(NlText.Read(_memory, text)).Variables[0], 1e-8);
    }
}
