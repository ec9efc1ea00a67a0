using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.Lcp;

/// <summary>
/// The semismooth Newton method on the affine problem (primal-dual active sets): guess which variables are on a bound,
/// solve for the others, and guess again from the result.
/// </summary>
internal struct ActiveSet
{
    private Block<bool> _free;
    private Block<double> _correction;
    private bool _hasGuess;

    /// <summary>How many variables the last guess moved between free and bound.</summary>
    public int Changes { readonly get; private set; }

    public void Start(Workspace memory, int size)
    {
        memory.Reserve(ref _free, size);
        memory.Reserve(ref _correction, size);
        _hasGuess = false;
    }

    /// <summary>One guess and solve, which updates the step and its image. False if the equations could not be solved.</summary>
    public bool Iterate(ref Gateway gateway, in LinearisedMcp linear, ref ReducedSystem system, Block<double> step, Block<double> image, double target)
    {
        if (Guess(linear, step, image))
            linear.Image(step, image);
        for (int i = 0; i < step.Length; i++)
            _correction[i] = _free[i] ? -image[i] : 0;
        if (!system.Solve(ref gateway, linear, _free, _correction, target / 2))
            return false;
        Vectors.AddScaled(step, 1, _correction);
        linear.Image(step, image);
        return true;
    }

    /// <summary>A variable is bound if its own equation would carry it to a bound. True if that changed the step.</summary>
    private bool Guess(in LinearisedMcp linear, Block<double> step, Block<double> image)
    {
        bool moved = false;
        int changes = 0;
        for (int i = 0; i < step.Length; i++)
        {
            double d = step[i], below = linear.Below[i], above = linear.Above[i], aim = d - (image[i] * linear.InverseDiagonal[i]);
            bool free = aim > below & aim < above;
            double next = free ? d : Box.Clamp(aim, below, above);
            changes += free != _free[i] ? 1 : 0;
            moved |= next != d;
            (_free[i], step[i]) = (free, next);
        }
        (Changes, _hasGuess) = (_hasGuess ? changes : int.MaxValue, true);
        return moved;
    }
}
