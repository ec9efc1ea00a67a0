using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Memory;

namespace GnlcpFast.Stages;

/// <summary>The slacks and multipliers of the finite bounds, in the scaled units, for <see cref="MehrotraInteriorPoint"/>.</summary>
internal struct Barrier
{
    /// <summary>A bound more than this many units away gets a smaller multiplier, and beyond the second is left to clamping.</summary>
    private const double Far = 1e3, Absent = 1e12;

    /// <summary>Products within this factor of their aim are left alone.</summary>
    private const double Spread = 10;

    private Block<Pair> _pairs;

    public readonly int Count => _pairs.Length;

    /// <summary>Gives each multiplier the force that presses on its bound, and this much more.</summary>
    public void Start(in Gateway gateway, in LinearisedMcp linear, double level)
    {
        gateway.Memory.Reserve(ref _pairs, 0);
        for (int i = 0; i < linear.Size; i++)
        {
            double force = linear.Values[i] * linear.Weight[i];
            Add(gateway.Memory, i, 1, -linear.Below[i] * linear.InverseScale[i], force, level);
            Add(gateway.Memory, i, -1, linear.Above[i] * linear.InverseScale[i], force, level);
        }
    }

    /// <summary>The mean product of slack and multiplier, after this share of the direction.</summary>
    public readonly double Gap(double share = 0)
    {
        double sum = 0;
        foreach (ref Pair pair in _pairs.Span)
            sum += (pair.Slack + (share * pair.SlackChange)) * (pair.Multiplier + (share * pair.MultiplierChange));
        return sum / Math.Max(1, Count);
    }

    public readonly void AddToDiagonal(Block<double> diagonal)
    {
        foreach (ref Pair pair in _pairs.Span)
            diagonal[pair.Variable] += pair.Multiplier / pair.Slack;
    }

    /// <summary>Subtracts the multipliers, after this share of the direction, from the scaled values.</summary>
    public readonly void Balance(Block<double> forces, double share)
    {
        foreach (ref Pair pair in _pairs.Span)
            forces[pair.Variable] -= pair.Side * (pair.Multiplier + (share * pair.MultiplierChange));
    }

    /// <summary>Adds the pull towards products of this value, less the second-order error of this share of the last direction.</summary>
    public readonly void Aim(Block<double> right, double product, double share)
    {
        foreach (ref Pair pair in _pairs.Span)
        {
            pair.Pull = (product - (share * pair.SlackChange * pair.MultiplierChange)) / pair.Slack;
            right[pair.Variable] += pair.Side * pair.Pull;
        }
    }

    /// <summary>Adds the last pull, corrected for the products that this share of its direction would leave far from the value (Gondzio, 1996).</summary>
    public readonly void Recentre(Block<double> right, double product, double share)
    {
        foreach (ref Pair pair in _pairs.Span)
        {
            double reached = (pair.Slack + (share * pair.SlackChange)) * (pair.Multiplier + (share * pair.MultiplierChange));
            pair.LastPull = pair.Pull;
            pair.Pull += Math.Max(Math.Clamp(reached, product / Spread, product * Spread) - reached, -product * Spread) / pair.Slack;
            right[pair.Variable] += pair.Side * pair.Pull;
        }
    }

    public readonly void UndoRecentring()
    {
        foreach (ref Pair pair in _pairs.Span)
            pair.Pull = pair.LastPull;
    }

    /// <summary>Derives the changes from the scaled direction, and returns the share of it that reaches the first bound.</summary>
    public readonly double Complete(Block<double> direction)
    {
        double fastest = 1e-9;
        foreach (ref Pair pair in _pairs.Span)
        {
            pair.SlackChange = pair.Side * direction[pair.Variable];
            double opening = pair.SlackChange / pair.Slack;
            pair.MultiplierChange = pair.Pull - (pair.Multiplier * (1 + opening));
            fastest = double.MaxNative(fastest, -double.MinNative(opening, pair.MultiplierChange / pair.Multiplier));
        }
        return 1 / fastest;
    }

    public readonly void Move(double share)
    {
        foreach (ref Pair pair in _pairs.Span)
        {
            pair.Slack += share * pair.SlackChange;
            pair.Multiplier += share * pair.MultiplierChange;
        }
    }

    private void Add(Workspace memory, int variable, int side, double slack, double force, double level)
    {
        double unit = Math.Max(1, level);
        if (!(slack > 0 && slack < Absent * unit))
            return;
        memory.Grow(ref _pairs, Count + 1);
        double multiplier = (Math.Max(0, side * force) + level) / Math.Max(1, slack / (Far * unit));
        _pairs[Count - 1] = new Pair { Variable = variable, Side = side, Slack = slack, Multiplier = multiplier };
    }

    private struct Pair
    {
        /// <summary>The side is 1 for a lower bound, and −1 for an upper one.</summary>
        public int Variable, Side;
        public double Slack, Multiplier, SlackChange, MultiplierChange, Pull, LastPull;
    }
}
