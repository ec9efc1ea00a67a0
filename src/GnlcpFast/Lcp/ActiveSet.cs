using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.Lcp;

/// <summary>
/// The primal-dual active set method (Hintermüller, Ito and Kunisch, 2002), which is semismooth Newton on the affine problem.
/// Variable i is put on a bound if dᵢ − Gᵢ(d)/Jᵢᵢ lies beyond it, the others solve G(d) = 0, and the result gives the next guess.
/// </summary>
internal struct ActiveSet
{
    /// <summary>Active sets that gain nothing this often are cycling.</summary>
    private const int MaxFailures = 3;

    private Block<bool> _free;
    private Block<double> _correction;
    private double _referenceMerit;
    private int _changes, _fewestChanges, _failures;
    private bool _hasGuess;

    /// <summary>Whether the last guess repeated the one before, so that its solve was a refinement.</summary>
    public readonly bool IsUnchanged => _changes == 0;

    public void Start(Workspace memory, int size)
    {
        memory.Reserve(ref _free, size);
        memory.Reserve(ref _correction, size);
        _hasGuess = false;
        _failures = 0;
        _fewestChanges = int.MaxValue;
        _referenceMerit = double.PositiveInfinity;
    }

    /// <summary>
    /// Takes in the merit after a step. A gain is a much smaller merit, or fewer changes. False if there is no more hope of one.
    /// </summary>
    public bool MakesProgress(double merit)
    {
        bool gains = merit < _referenceMerit / 4 || (_changes > 0 && _changes <= 0.7 * _fewestChanges);
        _referenceMerit = IsUnchanged ? merit : Math.Min(_referenceMerit, merit);
        _fewestChanges = IsUnchanged ? _fewestChanges : Math.Min(_fewestChanges, _changes);
        _failures += gains ? 0 : 1;
        return gains || !(IsUnchanged || _failures == MaxFailures);
    }

    /// <summary>One guess and solve, which updates the step and its image. False if the equations could not be solved.</summary>
    public bool TryStep(
        ref Gateway gateway, in LinearisedMcp linear, ref ReducedSystem system, Block<double> step, Block<double> image, double target)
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
        (_changes, _hasGuess) = (_hasGuess ? changes : int.MaxValue, true);
        return moved;
    }
}
