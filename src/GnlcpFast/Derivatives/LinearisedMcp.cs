using System.Runtime.CompilerServices;
using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;

namespace GnlcpFast.Derivatives;

/// <summary>
/// The affine problem that a Newton step solves: find a step d between <see cref="Below"/> and <see cref="Above"/> that is
/// complementary to G(d) = F + (J + diag(Shift))·d.
/// </summary>
internal struct LinearisedMcp
{
    /// <summary>Below this size a factorisation is as cheap as a few products with J.</summary>
    public const int Large = 48;

    /// <summary>A diagonal entry under this share of its row says little about its own variable.</summary>
    private const double WeakDiagonal = 1e-3;

    public SquareMatrix Jacobian;

    /// <summary>The point x, F there, and the bounds less x.</summary>
    public Block<double> Point, Values, Below, Above;

    /// <summary>The unit of each variable and its reciprocal, and the reciprocal of each equation's.</summary>
    public Block<double> Scale, InverseScale, Weight;

    /// <summary>The proximal term, and how far each variable must move to take one unit off its own equation.</summary>
    public Block<double> Shift, InverseDiagonal;

    /// <summary>Changes whenever J or the shift does.</summary>
    public int Version { readonly get; private set; }

    /// <summary>The ε of (3.7) at the point.</summary>
    public double Residual { readonly get; private set; }

    /// <summary>The proximal term, in the scaled units.</summary>
    public double Damping { readonly get; private set; }

    /// <summary>Whether every variable can be relaxed on its own equation.</summary>
    public bool HasPositiveDiagonal { readonly get; private set; }

    public readonly int Size => Point.Length;

    public void Resize(Workspace memory, int size)
    {
        if (size == Size)
            return;
        memory.Reserve(ref Values, size);
        memory.Reserve(ref Below, size);
        memory.Reserve(ref Above, size);
        memory.Reserve(ref Scale, size);
        memory.Reserve(ref Weight, size);
        memory.Reserve(ref Shift, size);
        memory.Reserve(ref InverseDiagonal, size);
        memory.Reserve(ref InverseScale, size);
        memory.Reserve(ref Point, size);
    }

    /// <summary>Moves to the point that the gateway evaluated last.</summary>
    public void MoveTo(in Gateway gateway)
    {
        for (int i = 0; i < Size; i++)
        {
            double x = Point[i] = gateway.Point[i];
            (Values[i], Below[i], Above[i]) = (gateway.Values[i], gateway.Lower[i] - x, gateway.Upper[i] - x);
        }
        Residual = gateway.Residual;
    }

    public void NoteNewJacobian() => Version++;

    /// <summary>Zeroes the rows and columns of constants. They mean nothing, and would disturb the units or not be finite.</summary>
    public void DropConstants(in Gateway gateway)
    {
        Jacobian.IndexRows(gateway.Memory);
        for (int j = 0; j < Size; j++)
        {
            if (gateway.IsFixed(j))
                Jacobian.ClearLine(gateway.Memory, j);
        }
    }

    /// <summary>Sets the proximal term, and derives what depends on the diagonal.</summary>
    public void Damp(double damping)
    {
        Version += damping != Damping || damping != 0 ? 1 : 0;
        Damping = damping;
        bool positive = true;
        for (int i = 0; i < Size; i++)
        {
            double unit = Scale[i] * Weight[i];
            double shift = Shift[i] = damping == 0 ? 0 : damping / unit, diagonal = Jacobian.DiagonalAt(i) + shift;
            bool usable = diagonal * unit > WeakDiagonal;
            InverseDiagonal[i] = usable ? 1 / diagonal : unit;
            positive &= usable || Below[i] == Above[i];
        }
        HasPositiveDiagonal = positive;
    }

    /// <summary>image = G(step).</summary>
    public readonly void Image(Block<double> step, Block<double> image)
    {
        Jacobian.Multiply(step, image);
        for (int i = 0; i < image.Length; i++)
            image[i] += Values[i] + (Shift[i] * step[i]);
    }

    /// <summary>The length of the scaled natural residual of these values at x + step; NaN if one is not finite.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly double Merit(Block<double> step, Block<double> values) =>
        Math.Sqrt(Residuals.Natural(step, values, Below, Above, InverseScale, Weight));

    /// <summary>The scaled length of a step.</summary>
    public readonly double Length(Block<double> step) => Math.Sqrt(Residuals.Weighted(step, InverseScale));

    /// <summary>
    /// Puts x + share · step in the gateway's point, inside the box and exactly on the bounds that it reaches, and the move
    /// really made in <paramref name="taken"/>. False if that is no move.
    /// </summary>
    public readonly bool Aim(in Gateway gateway, Block<double> step, double share, Block<double> taken)
    {
        bool moves = false;
        for (int i = 0; i < taken.Length; i++)
        {
            double d = share * step[i], lower = gateway.Lower[i], upper = gateway.Upper[i];
            double x = d <= Below[i] ? lower : d >= Above[i] ? upper : Box.Clamp(Point[i] + d, lower, upper);
            if (!double.IsFinite(x))
                return false;
            gateway.Point[i] = x;
            moves |= (taken[i] = x - Point[i]) != 0;
        }
        return moves;
    }

    /// <summary>Broyden's update of a dense J, from the error of the model after a step. Overwrites the step.</summary>
    public void UpdateByBroyden(Block<double> step, Block<double> error)
    {
        double length = Residuals.Weighted(step, InverseScale);
        if (!(length > 1e-280))
            return;
        for (int j = 0; j < Size; j++)
            step[j] *= InverseScale[j] * InverseScale[j] / length;
        Matrix jacobian = Jacobian.Dense;
        for (int i = 0; i < Size; i++)
            Vectors.AddScaled(jacobian.Row(i), error[i], step);
        Version++;
    }
}
