using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.Stages;

/// <summary>
/// Chooses the points from which <see cref="MehrotraInteriorPoint"/> sets out. Steps stay short while the solution lies far beyond the
/// slacks, so those start as large as the problem's own scale suggests. Each method puts its point in the gateway.
/// </summary>
internal struct InteriorStart
{
    /// <summary>The regularisation of the free variables in the estimate of the solution.</summary>
    private const double FreeRegularisation = 1e-6;

    /// <summary>The depth is this many times the mean move to that estimate. Too deep costs a step or two, too shallow many.</summary>
    private const double Safety = 3;

    /// <summary>The least depth, for an estimate that hardly moves.</summary>
    private const double MinDepth = 1e-3;

    /// <summary>The same as a share of the other kind's depth: the bounds may set a scale that the constraints do not show.</summary>
    private const double MinDepthRatio = 1e-3;

    /// <summary>The distance from the bounds, in the scaled units.</summary>
    public PrimalDual Depth { readonly get; private set; }

    /// <summary>Moves the round's start inside by this share of each magnitude, so that J can be taken there.</summary>
    public static void Inset(in Gateway gateway, double share, bool inGivenUnits)
    {
        for (int j = 0; j < gateway.Size; j++)
        {
            double x = gateway.RoundStart.Point[j];
            gateway.Point[j] = Inside(gateway, j, x, share * Math.Max(Math.Abs(x), inGivenUnits ? 1 : gateway.Typical[j]));
        }
    }

    /// <summary>Where the linearisation is not to be trusted far: the depth is the mean violation.</summary>
    public void FromViolation(in Gateway gateway, in LinearisedMcp linear, Block<bool> isDual)
    {
        double sum = 0;
        for (int i = 0; i < linear.Size; i++)
        {
            double inverse = linear.InverseScale[i];
            double violation = Box.Clamp(-linear.Values[i] * linear.Weight[i], linear.Below[i] * inverse, linear.Above[i] * inverse);
            sum += violation * violation;
        }
        double depth = Math.Sqrt(sum / linear.Size);
        Depth = new(depth, depth);
        MoveToDepth(gateway, linear, linear.Point, isDual);
    }

    /// <summary>
    /// For a programme, after Mehrotra (1992): the estimate x + d solves (J + E)·d = −F, where E is 1 for the variables with a bound.
    /// The depth comes from the size of d. In a linear programme, the constraints alone set the scale of the primal variables and the
    /// costs that of the dual ones, so each kind gets a solve of its own. False if that fails.
    /// </summary>
    public bool TryFromEstimate(ref Gateway gateway, ref Iterate iterate, in CentralPath path)
    {
        ref readonly LinearisedMcp linear = ref iterate.Linear;
        bool isLinear = path.IsDual.Span.Contains(true);
        for (int i = 0; i < linear.Size; i++)
        {
            path.Diagonal[i] = (gateway.IsFree(i) ? FreeRegularisation : 1) * linear.InverseScale[i] / linear.Weight[i];
            isLinear &= linear.Jacobian.DiagonalAt(i) == 0;
        }
        if (!iterate.Factors.Factor(ref gateway, linear, path.IsVariable, path.Diagonal))
            return false;
        double primal = Estimate(ref gateway, ref iterate, path, isDual: isLinear ? false : null);
        double dual = isLinear ? Estimate(ref gateway, ref iterate, path, isDual: true) : primal;
        double least = Math.Max(MinDepthRatio * Math.Max(primal, dual), MinDepth);
        Depth = new(Math.Max(primal, least), Math.Max(dual, least));
        MoveToDepth(gateway, linear, gateway.Point, path.IsDual);
        return double.IsFinite(least) && Vectors.FindNotFinite(gateway.Point) < 0;
    }

    public void Deepen(in Gateway gateway, in LinearisedMcp linear, Block<bool> isDual, double factor)
    {
        Depth = Depth.Times(factor);
        MoveToDepth(gateway, linear, linear.Point, isDual);
    }

    /// <summary>Moves the variables of one kind, or all if that is null, to the estimate, and returns their depth.</summary>
    private static double Estimate(ref Gateway gateway, ref Iterate iterate, in CentralPath path, bool? isDual)
    {
        ref readonly LinearisedMcp linear = ref iterate.Linear;
        Block<double> step = path.Direction;
        for (int i = 0; i < linear.Size; i++)
            step[i] = path.IsVariable[i] && path.IsDual[i] != isDual ? -linear.Values[i] : 0;
        iterate.Factors.SolveFactored(ref gateway, linear, step);
        double sum = 0, count = 0;
        for (int i = 0; i < linear.Size; i++)
        {
            double move = gateway.IsFree(i) ? 0 : step[i] * linear.InverseScale[i];
            sum += move * move;
            count += gateway.IsFree(i) ? 0 : 1;
            if (isDual is null || path.IsDual[i] == isDual)
                gateway.Point[i] = linear.Point[i] + step[i];
        }
        return Safety * Math.Sqrt(sum / Math.Max(1, count));
    }

    /// <summary>The point nearest to x that is this far from both bounds, or a quarter of the interval if that is less.</summary>
    private static double Inside(in Gateway gateway, int j, double x, double distance)
    {
        double lower = gateway.Lower[j], upper = gateway.Upper[j], inset = Math.Min(distance, (upper / 4) - (lower / 4));
        double inside = Box.Clamp(x, lower + inset, upper - inset);
        return double.IsFinite(inside) ? inside : Box.Clamp(x, lower, upper);
    }

    private readonly void MoveToDepth(in Gateway gateway, in LinearisedMcp linear, Block<double> from, Block<bool> isDual)
    {
        for (int i = 0; i < linear.Size; i++)
            gateway.Point[i] = Inside(gateway, i, from[i], Depth.Of(isDual[i]) * linear.Scale[i]);
    }
}
