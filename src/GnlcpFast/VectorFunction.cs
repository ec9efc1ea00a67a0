namespace GnlcpFast;

/// <summary>
/// The function f, which must write all n values; or its Jacobian, which gets zeros and writes ∂fᵢ/∂xⱼ at i·n + j, or in the
/// order of the sparsity pattern if there is one. <paramref name="x"/> is always within the bounds.
/// </summary>
public delegate void VectorFunction(ReadOnlySpan<double> x, Span<double> output);

/// <summary>A <see cref="VectorFunction"/> as a struct, so that the solver's loop can inline it.</summary>
public interface IVectorFunction
{
    /// <inheritdoc cref="VectorFunction"/>
    void Evaluate(ReadOnlySpan<double> x, Span<double> output);
}
