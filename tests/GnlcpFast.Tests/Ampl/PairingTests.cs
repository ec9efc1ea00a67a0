using GnlcpFast.Ampl;
using GnlcpFast.Memory;

namespace GnlcpFast.Tests.Ampl;

public sealed class PairingTests : IDisposable
{
    private readonly Workspace _memory = Workspace.Create();

    public void Dispose() => _memory.Dispose();

    [Fact]
    public void Auxiliaries_are_substituted_away_and_given_back()
    {
        NlModel model = NlText.Read(_memory, NlText.Sample("kojshin"));
        Assert.Equal(4, new PairedProblem(model).Size);
        double[] all = NlText.Solve(model).Variables.ToArray(), values = new double[4];
        Classic.All().First(problem => problem.Name.StartsWith("kojshin", StringComparison.Ordinal)).F([all[0], all[1], all[3], all[4]], values);
        Check.Close(values, [all[2], all[5], all[6], all[7]]);
    }

    [Fact]
    public void Conditions_of_every_kind_are_met() => Check.Close([1, 2, -1, 3, 4], Solve(
        ["n5", "n-7", "n9", "n-9", "n-4"], ["5 1 1", "5 2 2", "5 3 3", "5 3 4", "5 0 5"], ["2 1", "1 2", "0 -1 1", "0 -1 3", "3"], [.. Check.Seeds(25, k => k % 6 == 0 ? 1.0 : 0)]).Variables);

    [Fact]
    public void Equations_take_the_remaining_variables_in_any_order() =>
        Check.Close([0, 3, 2], Solve(["n0", "n1", "n0"], ["4 4", "5 1 1", "4 -1"], ["2 0", "3", "3"], [0, 0, 2, 1, 1, 0, 0, -1, 1]).Variables);

    [Fact]
    public void An_equation_on_a_bounded_variable_is_met_whatever_its_sign() =>
        Assert.Equal(2, Solve(["o16|o5|v0|n2"], ["4 -4"], ["2 0"]).Variables[0], 1e-8);

    [Fact]
    public void An_equation_that_the_bounds_block_is_not_solved()
    {
        Solution solution = Solve(["n0"], ["4 -4"], ["0 0 1"], [1]);
        Assert.Equal((false, 511), (solution.Success, SolFile.ResultCode(solution)));
    }

    [Fact]
    public void A_variable_with_equal_bounds_needs_no_row() => Check.Close([5, -5], Solve(["n0"], ["4 0"], ["4 5", "3"], [1, 1]).Variables);

    [Theory]
    [InlineData(3)]
    [InlineData(30)]
    public void Linear_equations_with_a_positive_solution_are_solved_within_their_bounds(int n) => Assert.All(Check.Seeds(40, seed => new Draws(seed)), random =>
    {
        double[] m = random.Signed(n * n), answer = [.. random.Plain(n).Select(u => 0.1 + (5 * u))];
        string[] ranges = [.. Check.Seeds(n, i => $"4 {Problem.Dot(m.AsSpan(i * n, n), answer)}")];
        Check.Close(answer, Solve([.. Check.Seeds(n, _ => "n0")], ranges, [.. Check.Seeds(n, _ => "2 0")], m).Variables, 1e-6);
    });

    [Fact]
    public void A_root_beyond_the_bounds_gives_way_to_one_within()
    {
        // (x + 1)(x − 5) from 0, where Newton's method heads for −1; and a square root that is undefined below the bound.
        Assert.Equal(5, Solve(["o2|o0|v0|n1|o0|v0|n-5"], ["4 0"], ["2 0"]).Variables[0], 1e-8);
        Assert.Equal(1.01, Solve(["o16|o39|o0|v0|n-1"], ["4 -0.1"], ["2 1"]).Variables[0], 1e-7);
    }

    [Fact]
    public void The_files_order_is_kept_where_each_equation_holds_its_variable()
    {
        int[] Rows(double[] linear) =>
            [.. new PairedProblem(NlText.Read(_memory, NlText.Model(["n0", "n0"], ["4 1", "4 1"], ["2 0", "2 0"], linear))).Pairs.Span.ToArray().Select(pair => pair.Row)];
        Assert.Equal([0, 1], Rows([1, 9, 9, 1]));
        Assert.Equal([1, 0], Rows([0, 9, 9, 1]));
    }

    [Theory]
    [InlineData("4 4", 2, true)]
    [InlineData("4 5", 2, false)]
    [InlineData("4 0", 0, true)]
    [InlineData("1 2", 1, true)]
    [InlineData("1 1.9", 1, false)]
    [InlineData("2 2.1", 1, false)]
    [InlineData("0 1 3", 1, true)]
    [InlineData("0 0 1", 1, false)]
    public void A_row_that_is_set_aside_is_checked_and_named(string range, double coefficient, bool holds)
    {
        Solution solution = Solve(["n-2", "n0"], ["5 1 1", range], ["2 0"], [1, coefficient]);
        Assert.Equal(holds ? (0, "Solved") : (512, "Not solved: _scon[2] was set aside, and does not hold at the answer"), (SolFile.ResultCode(solution), solution.Outcome));
        Assert.Equal(2, solution.Variables[0], 1e-8);
    }

    [Fact]
    public void A_constant_row_that_cannot_hold_proves_that_there_is_no_solution() =>
        Assert.Equal(200, SolFile.ResultCode(Solve(["n-2", "n0"], ["5 1 1", "4 1"], ["2 0"], [1, 0])));

    [Theory]
    [InlineData("3")]
    [InlineData("2 0")]
    public void A_needed_equation_is_not_lost_to_a_redundant_one(string bound) =>
        Check.Close([3, 1], Solve(["n0", "n0", "n0"], ["4 4", "4 8", "4 2"], [bound, bound], [1, 1, 2, 2, 1, -1]).Variables, 1e-7);

    [Fact]
    public void An_unused_variable_stays_at_its_start_within_its_bounds() => Check.Close([7, 2], Solve(["n0"], ["4 2"], ["2 7", "3"], [0, 1]).Variables);

    [Fact]
    public void A_model_that_is_not_square_is_refused_by_name()
    {
        Assert.Contains("_svar[1] complements both _scon[1] and _scon[2]", Assert.Throws<InputException>(() => Solve(["n0", "n0"], ["5 1 1", "5 1 1"], ["2 0"])).Message);
        Assert.Contains("the variable _svar[2] is left over", Assert.Throws<InputException>(() => Solve(["n0"], ["4 1"], ["3", "3"], [1, 1])).Message);
    }

    [Fact]
    public void Lost_pairs_are_restored_only_if_the_header_announces_them()
    {
        NlModel Read(int conditions) => NlText.Read(_memory, NlText.Model(["n0", "n0"], ["2 3", "2 -1"], ["2 0", "2 0"], [1, 0, 0, 1], conditions: conditions));
        Assert.True(new PairedProblem(Read(2)).IsPairedByOrder);
        Check.Close([3, 0], NlText.Solve(Read(2)).Variables);
        Assert.Equal((100, 512), (SolFile.ResultCode(NlText.Solve(Read(2))), SolFile.ResultCode(NlText.Solve(Read(0)))));
    }

    private Solution Solve(string[] bodies, string[] ranges, string[] bounds, double[]? linear = null) => NlText.Solve(NlText.Read(_memory, NlText.Model(bodies, ranges, bounds, linear)));
}
