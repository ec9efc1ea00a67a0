using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using CommunityToolkit.HighPerformance;
using GnlcpFast.Memory;
using GnlcpFast.Stages;

namespace GnlcpFast;

/// <summary>A dense Jacobian: it gets zeros, and writes ∂fᵢ/∂xⱼ at [i, j]. <paramref name="x"/> is always within the bounds.</summary>
public delegate void MatrixFunction(ReadOnlySpan<double> x, Span2D<double> output);

// Dense matrices by row and column. These overloads give way to the flat ones, so that a call that fits both means what it always did.
[SuppressMessage("ApiDesign", "RS0026", Justification = "Their priority keeps older calls from becoming ambiguous.")]
public sealed partial class Solver
{
    // For an M that is a slice of a wider matrix.
    private Block<double> _packed;

    /// <inheritdoc cref="Solve(VectorFunction, ReadOnlySpan{double}, ReadOnlySpan{double}, Span{double}, VectorFunction?, CancellationToken)"/>
    [OverloadResolutionPriority(-1)]
    public SolveResult Solve(
        VectorFunction f, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, Span<double> x, MatrixFunction jacobian, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(f);
        ArgumentNullException.ThrowIfNull(jacobian);
        using Lease lease = EnterInOwnShape();
        RequireDense(nameof(jacobian));
        var model = new Callbacks<Lambda, ByRows>(this, new Lambda(f), new ByRows(jacobian), cancellationToken);
        return Run(ref model, JacobianSource.Caller, lower, upper, x);
    }

    /// <summary>Solves the problem with f(x) = M·x + q, for a dense M such as a <c>double[,]</c>.</summary>
    /// <inheritdoc cref="SolveLinear(ReadOnlySpan{double}, ReadOnlySpan{double}, ReadOnlySpan{double}, ReadOnlySpan{double}, Span{double}, CancellationToken)" path="/param"/>
    [OverloadResolutionPriority(-1)]
    public SolveResult SolveLinear(
        ReadOnlySpan2D<double> matrix, ReadOnlySpan<double> q, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, Span<double> x, CancellationToken cancellationToken = default)
    {
        using Lease lease = EnterInOwnShape();
        RequireDense(nameof(matrix));
        if (matrix.Height != Size || matrix.Width != Size)
            throw new ArgumentException($"M is {matrix.Height} × {matrix.Width}; it must be {Size} × {Size}.", nameof(matrix));
        if (!matrix.TryGetSpan(out ReadOnlySpan<double> entries))
        {
            Workspace.Reserve(ref _packed, matrix.Length);
            matrix.CopyTo(_packed.Span);
            entries = _packed;
        }
        return RunLinear(entries, q, lower, upper, x, cancellationToken);
    }

    /// <inheritdoc cref="CheckJacobian(VectorFunction, VectorFunction, ReadOnlySpan{double}, ReadOnlySpan{double}, ReadOnlySpan{double})"/>
    [OverloadResolutionPriority(-1)]
    public JacobianCheck CheckJacobian(
        VectorFunction f, MatrixFunction jacobian, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, ReadOnlySpan<double> x)
    {
        ArgumentNullException.ThrowIfNull(jacobian);
        using Lease lease = EnterInOwnShape();
        RequireDense(nameof(jacobian));
        return Check(f, new ByRows(jacobian), lower, upper, x);
    }

    private void RequireDense(string name)
    {
        if (_engine.Jacobian.IsSparse)
            throw new ArgumentException(
                "The solver has a sparsity pattern, so a matrix must be the list of its entries, and not rows and columns.", name);
    }

    private readonly struct ByRows(MatrixFunction function) : IVectorFunction
    {
        public void Evaluate(ReadOnlySpan<double> x, Span<double> output) => function(x, output.AsSpan2D(x.Length, x.Length));
    }
}
