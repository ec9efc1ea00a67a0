namespace GnlcpFast;

/// <summary>The entry of a caller's Jacobian that agrees least with finite differences.</summary>
public readonly struct JacobianCheck
{
    internal JacobianCheck(int row, int column, double given, double estimate, double error) =>
        (Row, Column, Given, Estimate, Error) = (row, column, given, estimate, error);

    /// <summary>The component of f.</summary>
    public int Row { get; }

    /// <summary>The variable.</summary>
    public int Column { get; }

    /// <summary>The caller's value; 0 if the sparsity pattern lacks the entry.</summary>
    public double Given { get; }

    /// <summary>The value from differences.</summary>
    public double Estimate { get; }

    /// <summary>
    /// Their relative difference: under about 1e-5 if the Jacobian is right, near 1 if wrong, infinite if either is not finite.
    /// </summary>
    public double Error { get; }

    /// <summary>The entry and both values, in a sentence.</summary>
    public override string ToString() => FormattableString.Invariant(
        $"The worst entry is ({Row}, {Column}): given {Given:G6}, estimated {Estimate:G6}, relative error {Error:0.0e+0}.");
}
