using GnlcpFast.Ampl;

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
        Assert.Equal((false, 201), (solution.Success, SolFile.ResultCode(solution)));
    }

    [Fact]
    public void A_variable_with_equal_bounds_needs_no_row() => Check.Close([5, -5], Solve(["n0"], ["4 0"], ["4 5", "3"], [1, 1]).Variables);

    [Theory]
    [InlineData("4 0", "4 1", "3", "the equation _scon[2] is left over")]
    [InlineData("4 0", "2 1", "3", "_scon[2] is an inequality")]
    [InlineData("5 1 1", "5 1 1", "2 0", "_svar[1] complements both _scon[1] and _scon[2]")]
    [InlineData("3", "3", "3", "the variable _svar[1] is left over")]
    public void A_model_that_is_not_square_is_refused_by_name(string first, string second, string bound, string message) =>
        Assert.Contains(message, Assert.Throws<InputException>(() => Solve(["n0", "n0"], [first, second], [bound])).Message);

    [Fact]
    public void Lost_pairs_are_restored_only_if_the_header_announces_them()
    {
        NlModel Read(int conditions) => NlText.Read(_memory, NlText.Model(["n0", "n0"], ["2 3", "2 -1"], ["2 0", "2 0"], [1, 0, 0, 1], conditions: conditions));
        Assert.True(new PairedProblem(Read(2)).IsPairedByOrder);
        Check.Close([3, 0], NlText.Solve(Read(2)).Variables);
        Assert.Throws<InputException>(() => new PairedProblem(Read(0)));
    }

    private Solution Solve(string[] bodies, string[] ranges, string[] bounds, double[]? linear = null) => NlText.Solve(NlText.Read(_memory, NlText.Model(bodies, ranges, bounds, linear)));
}
