using GnlcpFast.Evaluation;
using GnlcpFast.Feasibility;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;

namespace GnlcpFast.Driver;

/// <summary>Seeks a proof that the affine rows of a problem cannot hold within the bounds, by the method that suits its size.</summary>
internal struct InfeasibilityProof
{
    /// <summary>Up to this size a dense tableau is the quicker method, even for a sparse matrix.</summary>
    private const int MaxSparseTableau = 300;

    /// <summary>The same for a dense matrix. Beyond it the tableau leaves the cache, and blocked factorisations win.</summary>
    private const int MaxDenseTableau = 1500;

    public LinearConditions Conditions;
    private DualSimplex _simplex;
    private LeastViolation _leastViolation;
    private FarkasCertificate _certificate;

    /// <summary>Once it has ended, <see cref="FeasibilityState.Blocked"/> means that infeasibility is proved.</summary>
    public FeasibilityState State { readonly get; private set; }

    /// <summary>The rows of the proof.</summary>
    public readonly Block<int> Rows => _certificate.Rows;

    public static bool UsesTableau(in SquareMatrix matrix) => matrix.Size <= (matrix.IsSparse ? MaxSparseTableau : MaxDenseTableau);

    /// <summary>The senses of the conditions have been set. The matrix must keep its affine rows until the search has ended.</summary>
    public void Start(in Gateway gateway, in SquareMatrix jacobian, Block<double> point, Block<double> values)
    {
        State = Conditions.Senses.Span.Count(Sense.None) == jacobian.Size ? FeasibilityState.Feasible : FeasibilityState.Running;
        if (State != FeasibilityState.Running)
            return;
        Conditions.Open(gateway, jacobian, point, values);
        gateway.Memory.Reserve(ref _certificate.Multipliers, jacobian.Size);
        if (UsesTableau(jacobian))
            _simplex.Start(gateway.Memory, Conditions);
        else
            _leastViolation.Start(gateway.Memory, Conditions);
    }

    /// <summary>Runs until it has ended, a pause is due, or the gateway's work passes the limit. It can then go on.</summary>
    public void Advance(ref Gateway gateway, double workLimit)
    {
        while (State == FeasibilityState.Running && !gateway.Ended && !gateway.Budget.PauseDue && gateway.Budget.Work <= workLimit)
        {
            State = UsesTableau(Conditions.Linear.Jacobian)
                ? _simplex.Pivot(ref gateway, _certificate.Multipliers)
                : _leastViolation.Advance(ref gateway, _certificate.Multipliers);
            if (State == FeasibilityState.Blocked && !_certificate.TryProve(ref gateway, Conditions))
                State = FeasibilityState.GaveUp;
        }
    }
}
