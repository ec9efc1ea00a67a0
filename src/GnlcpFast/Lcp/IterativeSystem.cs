using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;

namespace GnlcpFast.Lcp;

/// <summary>Decides whether the Newton equations go to <see cref="ConjugateGradients"/>, and takes them there. One failure ends that for the solve.</summary>
internal struct IterativeSystem
{
    private const int MinVariables = 1000;

    /// <summary>A graph this many times as broad as deep has large separators, which make factors dear, and a small diameter, which makes steps few.</summary>
    private const double Stout = 3;

    /// <summary>The steps that a solve is expected to take, and may take, beyond the second for each level of the graph.</summary>
    private const int ExpectedSteps = 10, MaxSteps = 200, MaxStepsPerLevel = 10;

    /// <summary>The share of the residual left while the free variables are a new guess, and the margin on the tolerance once they are not.</summary>
    private const double Rough = 0.05, Margin = 0.2;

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
        _hasFailed = !symmetry.Holds(memory, linear.Jacobian, linear.Version) || symmetry.Breadth < Stout * symmetry.Depth;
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
        double share = Math.Max(Margin * tolerance / Math.Sqrt(Residuals.Weighted(x, matrix.Weight)), isSettled ? 1e-14 : Rough);
        _hasFailed = !_gradients.TrySolve(memory, x, Math.Min(share, Rough), MaxSteps + (MaxStepsPerLevel * symmetry.Depth));
        gateway.Spend((_gradients.Steps + 2) * matrix.Whole.ProductWork);
        return !_hasFailed;
    }
}
