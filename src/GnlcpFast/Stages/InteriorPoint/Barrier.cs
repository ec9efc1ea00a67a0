using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Memory;

namespace GnlcpFast.Stages;

/// <summary>
/// A number for the primal variables of a programme, and one for the dual
/// ones. In any other problem all count as primal.
/// </summary>
internal readonly record struct PrimalDual(double Primal, double Dual)
{
    public double Least => Math.Min(Primal, Dual);

    public double Of(bool isDual) => isDual ? Dual : Primal;

    public PrimalDual Times(double factor) => new(factor * Primal, factor * Dual);
}

/// <summary>
/// The slacks and multipliers of the finite bounds, in the scaled units, for <see cref="MehrotraInteriorPoint"/>. A slack takes the
/// step length of its variable's kind, and its multiplier that of the other kind.
/// </summary>
internal struct Barrier
{
    /// <summary>A bound more than this many units away starts with a smaller multiplier, so that its product does not dominate μ.</summary>
    private const double Far = 1e3;

    /// <summary>A bound more than this many units away is left out, and kept by clamping.</summary>
    private const double Absent = 1e12;

    /// <summary>A centrality corrector leaves alone the products within this factor of the target.</summary>
    private const double CentralityRange = 10;

    // Those of the primal variables come first.
    private Block<Pair> _pairs;
    private int _primalCount;

    public readonly int Count => _pairs.Length;

    /// <summary>The step lengths at which the last direction brings the first slack or multiplier to 0.</summary>
    public PrimalDual MaxStep { readonly get; private set; }

    private static ReadOnlySpan<bool> Kinds => [false, true];

    /// <summary>Starts each multiplier at the part of F that presses on its bound, plus the other kind's margin.</summary>
    public void Start(in Gateway gateway, in LinearisedMcp linear, Block<bool> isDual, PrimalDual margins, bool isProgramme)
    {
        gateway.Memory.Reserve(ref _pairs, 0);
        foreach (bool dual in Kinds)
        {
            _primalCount = Count;
            (double depth, double margin) = (margins.Of(dual), margins.Of(!dual));
            for (int i = 0; i < linear.Size; i++)
            {
                if (isDual[i] != dual)
                    continue;
                double value = linear.Values[i] * linear.Weight[i];
                Add(gateway.Memory, i, 1, -linear.Below[i] * linear.InverseScale[i], value, depth, margin, isProgramme);
                Add(gateway.Memory, i, -1, linear.Above[i] * linear.InverseScale[i], value, depth, margin, isProgramme);
            }
        }
    }

    /// <summary>μ, the mean product of slack and multiplier, after a step of these lengths.</summary>
    public readonly double Mu(PrimalDual step = default)
    {
        double sum = 0;
        foreach (bool isDual in Kinds)
        {
            double own = step.Of(isDual), other = step.Of(!isDual);
            foreach (ref Pair pair in Of(isDual))
                sum += (pair.Slack + (own * pair.SlackChange)) * (pair.Multiplier + (other * pair.MultiplierChange));
        }
        return sum / Math.Max(1, Count);
    }

    public readonly void AddToDiagonal(Block<double> diagonal)
    {
        foreach (ref Pair pair in _pairs.Span)
            diagonal[pair.Variable] += pair.Multiplier * pair.InverseSlack;
    }

    /// <summary>Subtracts the multipliers, after a step of these lengths, from the scaled values.</summary>
    public readonly void SubtractMultipliers(Block<double> values, PrimalDual step)
    {
        foreach (bool isDual in Kinds)
        {
            double other = step.Of(!isDual);
            foreach (ref Pair pair in Of(isDual))
                values[pair.Variable] -= pair.Side * (pair.Multiplier + (other * pair.MultiplierChange));
        }
    }

    /// <summary>Adds (target μ − Δs·Δz·secondOrder)/s to the right-hand side, where Δs and Δz are the last direction's.</summary>
    public readonly void AddTarget(Block<double> right, double targetMu, double secondOrder)
    {
        foreach (ref Pair pair in _pairs.Span)
        {
            double target = double.MinNative(targetMu, pair.MaxProduct);
            pair.Target = (target - (secondOrder * pair.SlackChange * pair.MultiplierChange)) * pair.InverseSlack;
            right[pair.Variable] += pair.Side * pair.Target;
        }
    }

    /// <summary>Adds the last target, corrected for the products that a step of this length would leave far from it.</summary>
    public readonly void AddCorrectedTarget(Block<double> right, double targetMu, double stepLength)
    {
        foreach (ref Pair pair in _pairs.Span)
        {
            double reached = (pair.Slack + (stepLength * pair.SlackChange)) * (pair.Multiplier + (stepLength * pair.MultiplierChange));
            double target = double.MinNative(targetMu, pair.MaxProduct), highest = target * CentralityRange;
            pair.LastTarget = pair.Target;
            pair.Target += double.MaxNative(Box.Clamp(reached, target / CentralityRange, highest) - reached, -highest) * pair.InverseSlack;
            right[pair.Variable] += pair.Side * pair.Target;
        }
    }

    public readonly void UndoCorrection()
    {
        foreach (ref Pair pair in _pairs.Span)
            pair.Target = pair.LastTarget;
    }

    /// <summary>Derives the changes from the scaled direction, and returns the shorter of <see cref="MaxStep"/>.</summary>
    public double Complete(Block<double> direction)
    {
        (double primalSlacks, double primalMultipliers) = Complete(Of(isDual: false), direction);
        (double dualSlacks, double dualMultipliers) = Complete(Of(isDual: true), direction);
        MaxStep = new(1 / Math.Max(primalSlacks, dualMultipliers), 1 / Math.Max(dualSlacks, primalMultipliers));
        return MaxStep.Least;
    }

    public readonly void Move(PrimalDual step)
    {
        foreach (bool isDual in Kinds)
        {
            double own = step.Of(isDual), other = step.Of(!isDual);
            foreach (ref Pair pair in Of(isDual))
            {
                pair.Slack += own * pair.SlackChange;
                pair.Multiplier += other * pair.MultiplierChange;
                pair.InverseSlack = 1 / pair.Slack;
            }
        }
    }

    /// <summary>Returns the fastest relative fall of a slack, and of a multiplier.</summary>
    private static (double Slacks, double Multipliers) Complete(Span<Pair> pairs, Block<double> direction)
    {
        double slacks = 1e-9, multipliers = 1e-9;
        foreach (ref Pair pair in pairs)
        {
            pair.SlackChange = pair.Side * direction[pair.Variable];
            double slackRate = pair.SlackChange * pair.InverseSlack;
            pair.MultiplierChange = pair.Target - (pair.Multiplier * (1 + slackRate));
            slacks = double.MaxNative(slacks, -slackRate);
            multipliers = double.MaxNative(multipliers, -pair.MultiplierChange / pair.Multiplier);
        }
        return (slacks, multipliers);
    }

    private readonly Span<Pair> Of(bool isDual) => isDual ? _pairs.Span[_primalCount..] : _pairs.Span[.._primalCount];

    /// <summary>
    /// In a programme no product starts much above depth times margin. A narrow interval cannot reach that without huge
    /// multipliers, which would drag others along, so it aims no higher than it starts until μ has come down to it.
    /// </summary>
    private void Add(Workspace memory, int variable, int side, double slack, double value, double depth, double margin, bool isProgramme)
    {
        double unit = Math.Max(1, depth), pressure = Math.Max(0, side * value);
        if (!(slack > 0 && slack < Absent * unit))
            return;
        memory.Grow(ref _pairs, Count + 1);
        _pairs[Count - 1] = new Pair
        {
            Variable = variable,
            Side = side,
            Slack = slack,
            InverseSlack = 1 / slack,
            Multiplier = isProgramme
                ? pressure + (margin * Math.Min(1, depth / slack))
                : (pressure + margin) / Math.Max(1, slack / (Far * unit)),
            MaxProduct = isProgramme && slack < depth / 2 ? CentralityRange * slack * margin : double.PositiveInfinity,
        };
    }

    private struct Pair
    {
        public int Variable;

        /// <summary>1 for a lower bound, and −1 for an upper one.</summary>
        public double Side;

        public double Slack, InverseSlack, Multiplier, SlackChange, MultiplierChange, Target, LastTarget, MaxProduct;
    }
}
