using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;
using GnlcpFast.Stages;

namespace GnlcpFast.Presolve;

/// <summary>Evaluates the start. If f is not finite there, as at a zero price, it looks further and further inside the box.</summary>
internal struct StartSearch : IStage
{
    private const int Attempts = 24;

    private Block<double> _middle;
    private int _attempt;

    /// <summary>Puts in the gateway a point of the box within this many of each variable's units of the centre.</summary>
    public static void Scatter(in Gateway gateway, Block<double> centre, int seed, double radius)
    {
        for (int j = 0; j < centre.Length; j++)
        {
            double reach = Math.Min(radius * gateway.ScaleOf(j, centre[j]), 1e300);
            double lower = Math.Max(gateway.Lower[j], centre[j] - reach), upper = Math.Min(gateway.Upper[j], centre[j] + reach);
            double x = Box.Clamp(lower + ((upper - lower) * PseudoRandom.At(((long)seed * centre.Length) + j)), lower, upper);
            gateway.Point[j] = double.IsFinite(x) ? x : centre[j];
        }
    }

    public void Start(ref Gateway gateway, ref Iterate iterate, int visit) => _attempt = 0;

    public Outcome Advance(ref Gateway gateway, ref Iterate iterate)
    {
        if (_attempt > 0 && gateway.Finite)
        {
            gateway.Origin.Save(gateway.Point, gateway.Values, gateway.Residual);
            return Outcome.Ready;
        }
        if (_attempt == Attempts)
            return Outcome.NotFinite;

        // First a little towards the point that would have been chosen as a start, then that point, then ever wider around it.
        if (_attempt == 1)
        {
            gateway.Memory.Reserve(ref _middle, gateway.Size);
            for (int j = 0; j < gateway.Size; j++)
            {
                _middle[j] = Box.ChooseStart(gateway.Lower[j], gateway.Upper[j]);
                gateway.Point[j] = Box.Clamp((0.95 * gateway.Point[j]) + (0.05 * _middle[j]), gateway.Lower[j], gateway.Upper[j]);
            }
        }
        else if (_attempt > 1)
        {
            Scatter(gateway, _middle, _attempt, _attempt == 2 ? 0 : Math.ScaleB(1, (_attempt - 3) / 2));
        }
        _attempt++;
        gateway.RequestValues();
        return Outcome.Waiting;
    }
}
