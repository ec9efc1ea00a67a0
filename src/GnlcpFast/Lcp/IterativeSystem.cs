using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;

namespace GnlcpFast.Lcp;

/// <summary>
/// Decides whether the Newton equations go to <see cref="ConjugateGradients"/>, and
/// takes them there. One failure ends that for the solve.
/// </summary>
internal struct IterativeSystem
{
    /// <summary>Smaller problems are factored quickly, whatever their graph.</summary>
    private const int MinVariables = 1000;

    /// <summary>
    /// A graph this much broader than deep has large separators, so its factors fill in, and a small diameter, so steps are few.
    /// </summary>
    private const double MinBreadthToDepth = 3;

    /// <summary>The steps that a solve is charged for in advance.</summary>
    private const int ExpectedSteps = 10;

    /// <summary>A solve has failed after this many steps, and the next so many for each level of the graph.</summary>
    private const int MaxSteps = 200;

    private const int MaxStepsPerLevel = 10;

    /// <summary>The share of the residual that is left while the free variables are a new guess.</summary>
    private const double RoughAccuracy = 0.05;

    /// <summary>Once they are settled, the residual is taken to this share of the tolerance.</summary>
    private const double Margin = 0.2;

    private ConjugateGradients _gradients;
    private Block<bool> _loaded;
    private int _version;
    private bool _hasFailed;

    public void Reset(Workspace memory)
    {
        _hasFailed = false;
        memory.Reserve(ref _loaded, 0);
    }

    /// <summary>The time of a solve, in the multiply-adds of a tile.</summary>
    public static double ExpectedWork(in LinearisedMcp linear) => ExpectedSteps * linear.Jacobian.ProductWork;

    public bool Suits(Workspace memory, in LinearisedMcp linear, ref Symmetry symmetry)
    {
        if (_hasFailed || !linear.Jacobian.IsSparse || linear.Size < MinVariables || !linear.HasPositiveDiagonal)
            return false;
        _hasFailed = !symmetry.Holds(memory, linear.Jacobian, linear.Version) || symmetry.Breadth < MinBreadthToDepth * symmetry.Depth;
        return !_hasFailed;
    }

    public bool TrySolve(ref Gateway gateway, in Submatrix matrix, in Symmetry symmetry, Block<double> x, double tolerance)
    {
        Workspace memory = gateway.Memory;
        bool isSettled = _loaded.Span.SequenceEqual(matrix.Included);
        _hasFailed = !(isSettled && _version == matrix.Version) && !_gradients.TryLoad(memory, matrix, symmetry.Factors);
        if (_hasFailed)
            return false;
        _version = matrix.Version;
        memory.Reserve(ref _loaded, matrix.Size);
        _loaded.CopyFrom(matrix.Included);
        double share = Math.Max(Margin * tolerance / Math.Sqrt(Residuals.Weighted(x, matrix.Weight)), isSettled ? 1e-14 : RoughAccuracy);
        _hasFailed = !_gradients.TrySolve(memory, x, Math.Min(share, RoughAccuracy), MaxSteps + (MaxStepsPerLevel * symmetry.Depth));
        gateway.Spend((_gradients.Steps + 2) * matrix.Whole.ProductWork);
        return !_hasFailed;
    }
}
