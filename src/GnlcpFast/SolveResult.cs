using GnlcpFast.Driver;
using GnlcpFast.Evaluation;

namespace GnlcpFast;

/// <summary>How a solve ended, and what each stage did.</summary>
public readonly struct SolveResult
{
    private readonly Counters _counters;

    internal SolveResult(in Gateway gateway)
    {
        Ending = gateway.Status == SolveStatus.Solved ? gateway.Best.Qualify(gateway.SignLower, gateway.SignUpper) : gateway.Ending;
        Stage = gateway.Stage;
        Residual = gateway.Best.Residual;
        WorstIndex = gateway.Best.FindWorst(gateway.SignLower, gateway.SignUpper);
        _counters = gateway.Counters;
        Conflict = gateway.Conflict;
    }

    /// <summary>Why the solve ended.</summary>
    public SolveStatus Status => Ending.Status;

    /// <summary>Whether <see cref="Status"/> is <see cref="SolveStatus.Solved"/>.</summary>
    public bool Success => Status == SolveStatus.Solved;

    /// <summary>The outcome in a sentence.</summary>
    public string Message => new(Messages.Describe(this, stackalloc char[Messages.MaxCharacters]));

    /// <summary>The largest violation of the sign conditions at the returned point; NaN if f never gave numbers.</summary>
    public double Residual { get; }

    /// <summary>The component with that violation.</summary>
    public int WorstIndex { get; }

    /// <summary>The stage that was running at the end.</summary>
    public SolveStage Stage { get; }

    /// <summary>All evaluations of f.</summary>
    public long Evaluations => _counters.Evaluations;

    /// <summary>Those evaluations that were spent on finite differences.</summary>
    public long DifferenceEvaluations => _counters.DifferenceEvaluations;

    /// <summary>Those evaluations that were spent on simplicial paths.</summary>
    public long SimplicialEvaluations => _counters.SimplicialEvaluations;

    /// <summary>Evaluations of the caller's Jacobian.</summary>
    public long JacobianEvaluations => _counters.JacobianEvaluations;

    /// <summary>Newton steps accepted, plain or regularised.</summary>
    public long NewtonSteps => _counters.NewtonSteps;

    /// <summary>LU factorisations made for those steps.</summary>
    public long Factorizations => _counters.Factorizations;

    /// <summary>Pivots, on simplicial paths and on linearised problems.</summary>
    public long Pivots => _counters.Pivots;

    /// <summary>Simplicial levels completed.</summary>
    public long Levels => _counters.Levels;

    internal Ending Ending { get; }

    internal Conflict Conflict { get; }

    /// <summary>Returns <see cref="Message"/>.</summary>
    public override string ToString() => Message;
}
