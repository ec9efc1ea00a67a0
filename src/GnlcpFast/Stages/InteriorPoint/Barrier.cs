using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Memory;

namespace GnlcpFast.Stages;

/// <summary>The slacks and multipliers of the finite bounds, in the scaled units, for <see cref="MehrotraInteriorPoint"/>.</summary>
internal struct Barrier
{
    /// <summary>A bound more than this many units away starts with a smaller multiplier, so that its product does not dominate μ.</summary>
    private const double Far = 1e3;

    /// <summary>A bound more than this many units away is left out, and kept by clamping.</summary>
    private const double Absent = 1e12;

    /// <summary>A centrality corrector leaves alone the products within this factor of the target.</summary>
    private const double CentralityRange = 10;

    private Block<Pair> _pairs;

    public readonly int Count => _pairs.Length;

    /// <summary>Starts each multiplier at the part of F that presses on its bound, plus a margin.</summary>
    public void Start(in Gateway gateway, in LinearisedMcp linear, double margin)
    {
        gateway.Memory.Reserve(ref _pairs, 0);
        for (int i = 0; i < linear.Size; i++)
        {
            double value = linear.Values[i] * linear.Weight[i];
            Add(gateway.Memory, i, 1, -linear.Below[i] * linear.InverseScale[i], value, margin);
            Add(gateway.Memory, i, -1, linear.Above[i] * linear.InverseScale[i], value, margin);
        }
    }

    /// <summary>μ, the mean product of slack and multiplier, after a step of this length.</summary>
    public readonly double Mu(double stepLength = 0)
    {
        double sum = 0;
        foreach (ref Pair pair in _pairs.Span)
            sum += (pair.Slack + (stepLength * pair.SlackChange)) * (pair.Multiplier + (stepLength * pair.MultiplierChange));
        return sum / Math.Max(1, Count);
    }

    public readonly void AddToDiagonal(Block<double> diagonal)
    {
        foreach (ref Pair pair in _pairs.Span)
            diagonal[pair.Variable] += pair.Multiplier / pair.Slack;
    }

    /// <summary>Subtracts the multipliers, after a step of this length, from the scaled values.</summary>
    public readonly void SubtractMultipliers(Block<double> values, double stepLength)
    {
        foreach (ref Pair pair in _pairs.Span)
            values[pair.Variable] -= pair.Side * (pair.Multiplier + (stepLength * pair.MultiplierChange));
    }

    /// <summary>Adds (target μ − Δs·Δz·stepLength)/s to the right-hand side, where Δs and Δz are the last direction's.</summary>
    public readonly void AddTarget(Block<double> right, double targetMu, double stepLength)
    {
        foreach (ref Pair pair in _pairs.Span)
        {
            pair.Target = (targetMu - (stepLength * pair.SlackChange * pair.MultiplierChange)) / pair.Slack;
            right[pair.Variable] += pair.Side * pair.Target;
        }
    }

    /// <summary>Adds the last target, corrected for the products that a step of this length would leave far from it.</summary>
    public readonly void AddCorrectedTarget(Block<double> right, double targetMu, double stepLength)
    {
        foreach (ref Pair pair in _pairs.Span)
        {
            double reached = (pair.Slack + (stepLength * pair.SlackChange)) * (pair.Multiplier + (stepLength * pair.MultiplierChange));
            pair.LastTarget = pair.Target;
            pair.Target += Math.Max(Math.Clamp(reached, targetMu / CentralityRange, targetMu * CentralityRange) - reached,
                -targetMu * CentralityRange) / pair.Slack;
            right[pair.Variable] += pair.Side * pair.Target;
        }
    }

    public readonly void UndoCorrection()
    {
        foreach (ref Pair pair in _pairs.Span)
            pair.Target = pair.LastTarget;
    }

    /// <summary>Derives the changes from the scaled direction, and returns the step length at which the first reaches 0.</summary>
    public readonly double Complete(Block<double> direction)
    {
        double fastest = 1e-9;
        foreach (ref Pair pair in _pairs.Span)
        {
            pair.SlackChange = pair.Side * direction[pair.Variable];
            double slackRate = pair.SlackChange / pair.Slack;
            pair.MultiplierChange = pair.Target - (pair.Multiplier * (1 + slackRate));
            fastest = double.MaxNative(fastest, -double.MinNative(slackRate, pair.MultiplierChange / pair.Multiplier));
        }
        return 1 / fastest;
    }

    public readonly void Move(double stepLength)
    {
        foreach (ref Pair pair in _pairs.Span)
        {
            pair.Slack += stepLength * pair.SlackChange;
            pair.Multiplier += stepLength * pair.MultiplierChange;
        }
    }

    private void Add(Workspace memory, int variable, int side, double slack, double value, double margin)
    {
        double unit = Math.Max(1, margin);
        if (!(slack > 0 && slack < Absent * unit))
            return;
        memory.Grow(ref _pairs, Count + 1);
        double multiplier = (Math.Max(0, side * value) + margin) / Math.Max(1, slack / (Far * unit));
        _pairs[Count - 1] = new Pair { Variable = variable, Side = side, Slack = slack, Multiplier = multiplier };
    }

    private struct Pair
    {
        /// <summary>The side is 1 for a lower bound, and −1 for an upper one.</summary>
        public int Variable, Side;
        public double Slack, Multiplier, SlackChange, MultiplierChange, Target, LastTarget;
    }
}
