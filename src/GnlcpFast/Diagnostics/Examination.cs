using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;
using GnlcpFast.Sensitivities;

namespace GnlcpFast.Diagnostics;

/// <summary>A point under diagnosis, with f and its Jacobian there in the sign of <see cref="Convention.Mcp"/>.</summary>
internal struct Examination
{
    /// <summary>It holds the box, the settings and the limits, and ends when the diagnosis is stopped.</summary>
    public Gateway Gateway;

    public SolutionPoint At;
    public SquareMatrix Jacobian;

    /// <summary>The rows that must be 0 even if their variable is on a bound. It may be empty.</summary>
    public Block<bool> Equations;

    /// <summary>Whether a column had an entry that is not finite, which is now 0.</summary>
    public Block<bool> IsSteep;

    /// <summary>Room for another point and its values.</summary>
    public Block<double> Trial, TrialValues;

    public double Residual { readonly get; private set; }

    public readonly Workspace Memory => Gateway.Memory;

    public readonly int Size => Gateway.Size;

    public readonly double Tolerance => Gateway.Settings.Tolerance;

    public readonly bool IsSolved => Residual <= Tolerance;

    public readonly bool IsEquation(int i) => Gateway.IsFree(i) || (Equations.Length > 0 && Equations[i]);

    public readonly double Violation(int i, double x, double value) =>
        IsEquation(i) ? Math.Abs(value) : Gateway.Violation(value, x, Gateway.Lower[i], Gateway.Upper[i]);

    public readonly bool IsInside(int j) => At.Room(j) > 0;

    /// <summary>Whether a bound holds a variable against a value of f that is clearly not 0, or the variable is fixed.</summary>
    public readonly bool IsHeld(int i) => !IsEquation(i)
        && (Gateway.IsFixed(i) || (Math.Abs(At.Values[i]) > Tolerance && Violation(i, At.X[i], At.Values[i]) == 0));

    /// <summary>Evaluates f at the point.</summary>
    public void Measure<T>(scoped ref T function)
        where T : IParametric, allows ref struct
    {
        Memory.Reserve(ref Trial, Size);
        Memory.Reserve(ref TrialValues, Size);
        Trial.CopyFrom(At.X);
        Residual = EvaluateTrial(ref function);
        At.Values.CopyFrom(TrialValues);
    }

    /// <summary>Clamps the trial point, evaluates f there, and returns the residual.</summary>
    public readonly double EvaluateTrial<T>(scoped ref T function)
        where T : IParametric, allows ref struct
    {
        for (int j = 0; j < Size; j++)
            Trial[j] = double.IsNaN(Trial[j]) ? At.X[j] : Gateway.ClampFinite(j, Trial[j]);
        function.Evaluate(Trial, TrialValues);
        Vectors.Scale(TrialValues, Gateway.Sign);
        double residual = 0;
        for (int i = 0; i < Size; i++)
            residual = Math.Max(residual, Violation(i, Trial[i], TrialValues[i]));
        return residual;
    }

    /// <summary>Finds J in all variables that are not fixed, and the sizes of each row's terms.</summary>
    public void Differentiate<T>(scoped ref T function)
        where T : IParametric, allows ref struct
    {
        for (int j = 0; j < Size; j++)
            At.Pressed[j] = Gateway.IsFixed(j);

        // Differences are taken from the values in the caller's sign.
        Vectors.Scale(At.Values, Gateway.Sign);
        function.ByVariables(Memory, At, stretch: 1, ref Jacobian);
        Vectors.Scale(At.Values, Gateway.Sign);
        Memory.Reserve(ref IsSteep, Size, false);
        for (int i = 0; i < Size; i++)
        {
            Span<double> row = Jacobian.Row(i);
            ReadOnlySpan<int> columns = Jacobian.ColumnsOf(i);
            for (int k = 0; k < row.Length; k++)
            {
                IsSteep[columns[k]] |= !double.IsFinite(row[k]);
                row[k] = double.IsFinite(row[k]) && !Gateway.IsFixed(columns[k]) ? Gateway.Sign * row[k] : 0;
            }
        }
        At.Classify(Jacobian);
    }
}
