namespace GnlcpFast.Evaluation;

/// <summary>The work done so far. <see cref="SolveResult"/> documents the counts.</summary>
internal struct Counters
{
    public long Evaluations;
    public long JacobianEvaluations;
    public long DifferenceEvaluations;
    public long SimplicialEvaluations;
    public long NewtonSteps;
    public long Factorizations;
    public long Pivots;
    public long Levels;
}
