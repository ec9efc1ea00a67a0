using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.Stages;

/// <summary>
/// Finds the direction of one step of <see cref="MehrotraInteriorPoint"/>, from one factorisation and a few solves:
/// <code>
///   (J + Z/S + δ)·d = −F + (σμ − Δs·Δz)/s + η·r,    r = F − z + w.
/// </code>
/// The predictor has σ = 0. The corrector takes σ and Δs·Δz from it, and Gondzio's correctors (1996) then even out the products.
/// η is the share of the infeasibility r that is kept, and δ a proximal term.
/// </summary>
internal struct CentralPath
{
    /// <summary>No multiplier starts under this, or the first steps would be blocked by it.</summary>
    private const double MinFirstMultiplier = 1e-3;

    /// <summary>The first δ. It keeps redundant equations from making the matrix singular, and static pivots stable.</summary>
    private const double FirstRegularisation = 1e-8;

    /// <summary>Under this, pivoting would take δ for rounding.</summary>
    private const double MinRegularisation = 1e-13;

    /// <summary>A step leaves δ·d of infeasibility. When that is over this share of all of it, δ is multiplied by the same.</summary>
    private const double MaxRegularisedShare = 0.1;

    /// <summary>
    /// The infeasibility may fall to this share of what it would be in step with μ. If it vanished first in a problem with no interior,
    /// the multipliers would grow until rounding hid the solution.
    /// </summary>
    private const double MaxLead = 0.01;

    /// <summary>The largest σ of a programme, where a step that only centres would gain nothing.</summary>
    private const double MaxCentring = 0.8;

    /// <summary>A corrected direction with a shorter step than this is dropped for a centring one.</summary>
    public const double ShortStepLength = 0.1;

    /// <summary>Centrality correctors are tried while the step length is below this.</summary>
    private const double GoodStepLength = 0.9;

    /// <summary>Each corrector aims to lengthen the step by this much.</summary>
    private const double StepIncrease = 0.3;

    private const int MaxCorrectors = 3;

    /// <summary>One corrector is allowed for every so many solves that a factorisation costs.</summary>
    private const int SolvesPerCorrector = 4;

    public Barrier Barrier;

    /// <summary>d, in the scaled units.</summary>
    public Block<double> Direction;

    public Block<double> Diagonal;
    public Block<bool> IsVariable, IsDual;

    private Block<double> _residual, _saved, _inverseWeight;
    private PrimalDual _regularisation;
    private double _firstRatio, _infeasibility;

    /// <summary>
    /// Whether f is affine and its rows can be scaled to symmetry, as the optimality conditions of a linear or quadratic programme are.
    /// Only then are the bolder rules used, which on other problems cost more steps than they save.
    /// </summary>
    public bool IsProgramme { readonly get; private set; }

    /// <summary>η.</summary>
    public double Kept { readonly get; private set; }

    /// <summary>|d|.</summary>
    public double Length { readonly get; private set; }

    public void Open(in Gateway gateway)
    {
        gateway.Memory.Reserve(ref Diagonal, gateway.Size);
        gateway.Memory.Reserve(ref Direction, gateway.Size);
        gateway.Memory.Reserve(ref _residual, gateway.Size);
        gateway.Memory.Reserve(ref _saved, gateway.Size);
        gateway.Memory.Reserve(ref _inverseWeight, gateway.Size);
        gateway.Memory.Reserve(ref IsVariable, gateway.Size);
        gateway.Memory.Reserve(ref IsDual, gateway.Size);
        for (int i = 0; i < gateway.Size; i++)
            IsVariable[i] = !gateway.IsFixed(i);
        _regularisation = new(FirstRegularisation, FirstRegularisation);
    }

    /// <summary>Takes in the units and the structure. The dual rows of a programme are those that symmetry wants negated.</summary>
    public void Classify(in Gateway gateway, ref Iterate iterate, bool isAffine)
    {
        ref readonly LinearisedMcp linear = ref iterate.Linear;
        ReadOnlySpan<double> factors = isAffine ? iterate.Factors.SymmetryFactors(gateway.Memory, linear) : [];
        for (int i = 0; i < linear.Size; i++)
            IsDual[i] = !factors.IsEmpty && factors[i] < 0;
        IsProgramme = !factors.IsEmpty;
        for (int i = 0; i < linear.Size; i++)
            _inverseWeight[i] = IsVariable[i] ? 1 / linear.Weight[i] : 0;
    }

    public void Start(in Gateway gateway, in LinearisedMcp linear, PrimalDual depth)
    {
        // The margins also cover the mean |F|. A primal row's value is in the units of the dual variables, and the reverse.
        bool isShared = depth.Primal == depth.Dual;
        PrimalDual units = isShared ? new(1, 1) : depth;
        double mean = 0;
        for (int i = 0; i < linear.Size; i++)
            mean += IsVariable[i] ? Math.Abs(linear.Values[i] * linear.Weight[i]) / units.Of(!IsDual[i]) : 0;
        PrimalDual margins = units.Times(Math.Max(mean / linear.Size, isShared ? Math.Max(depth.Primal, MinFirstMultiplier) : 1));
        Barrier.Start(gateway, linear, IsDual, margins, IsProgramme);
        _firstRatio = Measure(linear, linear.Values, default) / Barrier.Mu();
    }

    /// <summary>|r| in the scaled units, with the multipliers after a step of these lengths. It is kept for the next direction.</summary>
    public double Measure(in LinearisedMcp linear, Block<double> values, PrimalDual step)
    {
        for (int i = 0; i < linear.Size; i++)
            _residual[i] = IsVariable[i] ? values[i] * linear.Weight[i] : 0;
        Barrier.SubtractMultipliers(_residual, step);
        return _infeasibility = Math.Sqrt(Vectors.Dot(_residual, _residual));
    }

    /// <summary>The infeasibility that does no harm at this μ.</summary>
    public readonly double Harmless(double mu) => Barrier.Count > 0 ? MaxLead * _firstRatio * mu : 0;

    /// <summary>Returns the step length at which the direction reaches the first bound; 0 or NaN if there is no direction.</summary>
    public double FindDirection(ref Gateway gateway, ref Iterate iterate, double mu)
    {
        if (!Factor(ref gateway, ref iterate))
            return 0;
        double maxStep = Aim(ref gateway, ref iterate, mu, targetMu: 0, secondOrder: 0);
        if (Barrier.Count > 0)
        {
            double common = Math.Min(1, maxStep);
            PrimalDual step = IsProgramme
                ? new(Math.Min(1, Barrier.MaxStep.Primal), Math.Min(1, Barrier.MaxStep.Dual))
                : new(common, common);
            double targetMu = mu * Math.Clamp(Math.Pow(Barrier.Mu(step) / mu, 3), 1e-6, IsProgramme ? MaxCentring : 1);
            maxStep = Aim(ref gateway, ref iterate, mu, targetMu, secondOrder: IsProgramme ? 1 : common);
            if (maxStep < ShortStepLength)
            {
                targetMu = Math.Max(targetMu, mu / 2);
                maxStep = Aim(ref gateway, ref iterate, mu, targetMu, secondOrder: 0);
            }
            maxStep = CorrectCentrality(ref gateway, ref iterate, targetMu, maxStep);
        }
        AdaptRegularisation();
        return maxStep;
    }

    private readonly bool Factor(ref Gateway gateway, ref Iterate iterate)
    {
        ref LinearisedMcp linear = ref iterate.Linear;
        for (int i = 0; i < linear.Size; i++)
            Diagonal[i] = _regularisation.Of(IsDual[i]);
        Barrier.AddToDiagonal(Diagonal);
        for (int i = 0; i < linear.Size; i++)
            Diagonal[i] *= linear.InverseScale[i] * _inverseWeight[i];
        return iterate.Factors.Factor(ref gateway, linear, IsVariable, Diagonal);
    }

    private double Aim(ref Gateway gateway, ref Iterate iterate, double mu, double targetMu, double secondOrder)
    {
        Kept = IsProgramme && targetMu > 0 && _infeasibility > 0 ? Math.Min(targetMu / mu, Harmless(targetMu) / _infeasibility) : 0;
        Direction.Clear();
        Barrier.AddTarget(Direction, targetMu, secondOrder);
        return Solve(ref gateway, ref iterate);
    }

    /// <summary>Where a factorisation costs many solves, a few more solves buy a longer step. Returns the new longest step.</summary>
    private double CorrectCentrality(ref Gateway gateway, ref Iterate iterate, double targetMu, double maxStep)
    {
        int correctors = (int)Math.Min(MaxCorrectors, iterate.Factors.SolvesPerFactorisation(iterate.Linear) / SolvesPerCorrector);
        for (; correctors > 0 && maxStep < GoodStepLength; correctors--)
        {
            _saved.CopyFrom(Direction);
            Direction.Clear();
            Barrier.AddCorrectedTarget(Direction, targetMu, Math.Min(1, maxStep + StepIncrease));
            double longer = Solve(ref gateway, ref iterate);
            if (!(longer > maxStep))
            {
                Direction.CopyFrom(_saved);
                Barrier.UndoCorrection();
                return Barrier.Complete(Direction);
            }
            maxStep = longer;
        }
        return maxStep;
    }

    /// <summary>Turns the barrier's part of the right-hand side into the scaled direction, and returns the longest step.</summary>
    private double Solve(ref Gateway gateway, ref Iterate iterate)
    {
        ref readonly LinearisedMcp linear = ref iterate.Linear;
        Vectors.AddScaled(Direction, Kept, _residual);
        Vectors.Multiply(Direction, _inverseWeight);
        Vectors.AddScaled(Direction, -1, linear.Values);
        for (int i = IsVariable.Span.IndexOf(false); i >= 0 && i < linear.Size; i++)
            Direction[i] = IsVariable[i] ? Direction[i] : 0;
        iterate.Factors.SolveFactored(ref gateway, linear, Direction);
        Vectors.Multiply(Direction, linear.InverseScale);
        return Barrier.Complete(Direction);
    }

    /// <summary>Only the kind of variable that δ holds back gets a smaller one, since static pivots need the product of the two.</summary>
    private void AdaptRegularisation()
    {
        double primal = 0, dual = 0;
        for (int i = 0; i < Direction.Length; i++)
        {
            double square = Direction[i] * Direction[i];
            primal += IsDual[i] ? 0 : square;
            dual += IsDual[i] ? square : 0;
        }
        Length = Math.Sqrt(primal + dual);
        if (IsProgramme)
            _regularisation = new(Adapt(_regularisation.Primal, Math.Sqrt(primal)), Adapt(_regularisation.Dual, Math.Sqrt(dual)));
    }

    private readonly double Adapt(double regularisation, double length) => regularisation * length > MaxRegularisedShare * _infeasibility
        ? Math.Max(MaxRegularisedShare * regularisation, MinRegularisation)
        : regularisation;
}
