using GnlcpFast.Evaluation;
using GnlcpFast.Memory;

namespace GnlcpFast.Stages;

/// <summary>
/// The part of the box that one run may use: the centre ± grid · mesh, each variable in its own scale. On the whole box a fine
/// grid would cost a pivot for every step to the boundary; a window costs only what the path really travels.
/// </summary>
internal struct Window
{
    public Block<double> Lower, Upper;

    // A variable's step is Mesh · scale · coarseness.
    private Block<double> _scale, _coarseness;
    private int _stretches;

    /// <summary>The step of the grid, as a share of each variable's scale.</summary>
    public double Mesh { readonly get; private set; }

    /// <summary>The paper's m.</summary>
    public int Grid { readonly get; private set; }

    public void Reset(Workspace memory, int size)
    {
        memory.Reserve(ref Lower, size);
        memory.Reserve(ref Upper, size);
        memory.Reserve(ref _scale, size);
        memory.Reserve(ref _coarseness, size, 1);
    }

    /// <summary>
    /// After a level from <paramref name="origin"/> to x: a variable that took many more steps than the others has too small
    /// a scale, and sits out a refinement. Its coarseness is capped, so that its step still tends to zero.
    /// </summary>
    public readonly void Adapt(Block<double> origin, Block<double> x, double refinement)
    {
        double fewest = double.PositiveInfinity, cap = Math.Pow(Mesh, -0.6);
        for (int j = 0; j < x.Length; j++)
            fewest = Lower[j] < Upper[j] ? Math.Min(fewest, Steps(j, x[j], origin[j])) : fewest;
        for (int j = 0; j < x.Length; j++)
        {
            double steps = Steps(j, x[j], origin[j]);
            _coarseness[j] = Math.Clamp(_coarseness[j] * Math.Clamp(steps / 2 / Math.Max(1, fewest), 0.5, refinement), 1, cap);
        }
    }

    /// <summary>Starts a level at this mesh.</summary>
    public void Open(in Gateway gateway, Block<double> centre, double mesh)
    {
        (Mesh, Grid, _stretches) = (mesh, 2, 0);
        for (int j = 0; j < centre.Length; j++)
            _scale[j] = gateway.ScaleOf(j, centre[j]);
        Place(gateway, centre);
    }

    /// <summary>Whether x lies on a side that is no true bound, and is pressed against it.</summary>
    public readonly bool Confines(in Gateway gateway, Block<double> x, Block<sbyte> signs)
    {
        for (int j = 0; j < x.Length; j++)
        {
            if (Confines(gateway, x, signs, j))
                return true;
        }
        return false;
    }

    /// <summary>
    /// Moves to x and grows: by more steps until it spans every variable's scale, and then, since only an unbounded variable
    /// can still press against it, by longer steps. False once a variable has run away.
    /// </summary>
    public bool Widen(in Gateway gateway, Block<double> x, Block<sbyte> signs)
    {
        const double Far = 1e18;
        bool spansScale = Grid * Mesh >= 1 || Grid >= 1 << 30;
        double stretch = spansScale ? Math.ScaleB(1, Math.Min(1 + (_stretches++ / 2), 8)) : 1;
        if (!spansScale)
            Grid *= 2;
        for (int j = 0; j < x.Length; j++)
        {
            bool unbounded = double.IsInfinity(signs[j] > 0 ? gateway.Upper[j] : gateway.Lower[j]);
            if (unbounded && _scale[j] > Math.Min(Far * Math.Max(1, gateway.Typical[j]), 1e300))
                return false;
            double scale = Confines(gateway, x, signs, j) ? _scale[j] * stretch : _scale[j];
            _scale[j] = Math.Min(Math.Max(scale, gateway.ScaleOf(j, x[j])), double.MaxValue / 4);
        }
        Place(gateway, x);
        return true;
    }

    /// <summary>The longest distance between two points in any variable, in steps of the grid.</summary>
    public readonly double StepsBetween(Block<double> x, Block<double> y)
    {
        double steps = 0;
        for (int j = 0; j < x.Length; j++)
            steps = Math.Max(steps, Steps(j, x[j], y[j]));
        return steps;
    }

    public readonly bool Confines(in Gateway gateway, Block<double> x, Block<sbyte> signs, int j) =>
        signs[j] > 0 ? x[j] < gateway.Upper[j] && x[j] == Upper[j] : signs[j] < 0 && x[j] > gateway.Lower[j] && x[j] == Lower[j];

    /// <summary>Finite, though the distance may overflow.</summary>
    private readonly double Steps(int j, double x, double y) => double.MinNumber(Math.Abs(x - y) / StepAt(j, x), double.MaxValue);

    /// <summary>A step is never shorter than the spacing of doubles.</summary>
    private readonly double StepAt(int j, double x) => Math.Max(Mesh * _scale[j] * _coarseness[j], Math.Max(2.3e-16 * Math.Abs(x), 1e-300));

    private readonly void Place(in Gateway gateway, Block<double> centre)
    {
        for (int j = 0; j < centre.Length; j++)
        {
            // The width must not overflow.
            double radius = Math.Min(Grid * StepAt(j, centre[j]), double.MaxValue / 4);
            Lower[j] = Math.Max(gateway.Lower[j], Math.Max(centre[j] - radius, double.MinValue));
            Upper[j] = Math.Min(gateway.Upper[j], Math.Min(centre[j] + radius, double.MaxValue));
        }
    }
}
