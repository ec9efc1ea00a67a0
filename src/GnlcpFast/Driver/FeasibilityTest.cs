using GnlcpFast.Evaluation;
using GnlcpFast.Feasibility;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;
using GnlcpFast.Stages;

namespace GnlcpFast.Driver;

/// <summary>
/// The <see cref="InfeasibilityProof"/> as a stage, for a problem with rows that are known to be affine. A small problem is tested at
/// its first visit. A large one is tested only after an interior-point attempt has failed, unless it has nothing but equations,
/// since the test costs a few times what that attempt does.
/// </summary>
internal struct FeasibilityTest : IStage
{
    /// <summary>A visit may take this many multiply-adds, a second or so.</summary>
    private const double MinWork = 5e9;

    /// <summary>Or it may take this many times the work of the solve so far.</summary>
    private const double WorkRatio = 4;

    private InfeasibilityProof _proof;
    private double _workLimit;
    private bool _hasBegun;

    /// <summary>Forgets the last solve's proof.</summary>
    public void Reset() => _hasBegun = false;

    public void Start(ref Gateway gateway, ref Iterate iterate, int visit)
    {
        _workLimit = gateway.Budget.Work + Math.Max(MinWork, WorkRatio * gateway.Budget.Work);
        ref readonly SquareMatrix jacobian = ref iterate.Linear.Jacobian;
        if (_hasBegun || !iterate.HasCallersJacobian)
        {
            // A caller may have changed the pattern since the last visit.
            _proof.Conditions.Linear.Jacobian = jacobian;
            return;
        }

        ref Block<Sense> senses = ref _proof.Conditions.Senses;
        gateway.Memory.Reserve(ref senses, gateway.Size);
        for (int i = 0; i < gateway.Size; i++)
            senses[i] = iterate.IsRowAffine(gateway, i) ? LinearConditions.SenseOf(gateway.Lower[i], gateway.Upper[i]) : Sense.None;
        _hasBegun = visit > 0 || InfeasibilityProof.UsesTableau(jacobian) || senses.Span.Count(Sense.Zero) == gateway.Size;
        if (_hasBegun)
            _proof.Start(gateway, jacobian, gateway.Origin.Point, gateway.Origin.Values);
    }

    /// <summary>Returns <see cref="Outcome.Diverged"/> with a proof, whose rows are then the gateway's conflict.</summary>
    public Outcome Advance(ref Gateway gateway, ref Iterate iterate)
    {
        if (!_hasBegun)
            return Outcome.Skipped;
        _proof.Advance(ref gateway, _workLimit);
        if (gateway.Ended || gateway.Budget.PauseDue)
            return Outcome.Waiting;
        if (_proof.State != FeasibilityState.Blocked)
            return Outcome.Skipped;
        gateway.Conflict = default;
        foreach (int row in _proof.Rows.Span)
            gateway.Conflict.Add(gateway.Arrangement.SourceOf(row));
        return Outcome.Diverged;
    }
}
