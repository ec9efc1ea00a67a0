using BenchmarkDotNet.Attributes;
using GnlcpFast.Tests.Problems;

namespace GnlcpFast.Benchmarks;

/// <summary>Whole solves on a solver that is kept.</summary>
public class Solves
{
    private Problem _problem = null!;
    private Solver _solver = null!;
    private double[] _x = [];

    [Params("monotone 10", "monotone 40", "game 5", "wavy 10")]
    public string Family { get; set; } = "";

    [Params(SolveMethod.Auto, SolveMethod.Simplicial)]
    public SolveMethod With { get; set; }

    [GlobalSetup]
    public void Setup()
    {
        _problem = Seeded.Make(Family.Split(' ')[0], int.Parse(Family.Split(' ')[1], null), 0);
        (_solver, _x) = (_problem.NewSolver(Problem.Mcp with { Method = With }), new double[_problem.Size]);
    }

    [GlobalCleanup]
    public void Cleanup() => _solver.Dispose();

    [Benchmark]
    public void Solve()
    {
        _problem.Start.CopyTo(_x);
        if (!_solver.Solve(_problem.F, _problem.Lower, _problem.Upper, _x, _problem.Jacobian).Success)
            throw new InvalidOperationException($"{_problem.Name} was not solved.");
    }
}
