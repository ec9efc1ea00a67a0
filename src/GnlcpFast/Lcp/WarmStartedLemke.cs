using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Memory;

namespace GnlcpFast.Lcp;

/// <summary>
/// Solves one linearisation after another by a <see cref="LemkePath"/> from the basis
/// at which the last one ended, and failing that from others.
/// </summary>
internal struct WarmStartedLemke
{
    /// <summary>A path is cut off after this many pivots, and the next so many for each variable.</summary>
    private const int MinPivots = 50;

    private const int PivotsPerVariable = 4;

    /// <summary>
    /// The path from a corner has this proximal term, with which a monotone problem has
    /// a solution even if its equations conflict by rounding.
    /// </summary>
    private const double Damping = 1e-7;

    private LemkePath _path;
    private Block<Role> _roles;
    private LemkeState _state;
    private int _pivotsLeft;
    private Origin _origin;

    /// <summary>Where the paths set out, in turn.</summary>
    private enum Origin
    {
        /// <summary>The last basis; or else that in which a variable is bound if its own equation would carry it to a bound.</summary>
        Likely,

        /// <summary>Every variable that is off its bounds is basic.</summary>
        Point,
        Corner,
    }

    /// <summary>Whether the last path ended at a solution, whose basis is kept.</summary>
    public bool HasBasis { readonly get; set; }

    public readonly bool IsFromCorner => _origin == Origin.Corner;

    public void Start(ref Gateway gateway, in LinearisedMcp linear)
    {
        gateway.Memory.Reserve(ref _roles, linear.Size);
        _origin = Origin.Likely;
        if (!HasBasis)
            ChooseRoles(linear);
        Begin(ref gateway, linear);
    }

    /// <summary>One pivot. False when it has ended; if it <see cref="HasBasis"/>, the step has then been written.</summary>
    public bool Pivot(ref Gateway gateway, in LinearisedMcp linear, Block<double> step)
    {
        _pivotsLeft--;
        if (_state == LemkeState.Running)
            _state = _pivotsLeft < 0 ? LemkeState.Failed : _path.Pivot(ref gateway);
        while (_state == LemkeState.Failed && _origin != Origin.Corner)
        {
            _origin++;
            if (ChooseRoles(linear) || _origin == Origin.Corner)
                Begin(ref gateway, linear);
        }
        if (_state != LemkeState.Solved)
            return _state == LemkeState.Running;
        HasBasis = true;
        _path.ReadStep(linear, step);
        _path.ReadRoles(_roles);
        return false;
    }

    /// <summary>True if that changes any.</summary>
    private readonly bool ChooseRoles(in LinearisedMcp linear)
    {
        bool changes = false;
        for (int j = 0; j < linear.Size; j++)
        {
            double aim = _origin == Origin.Likely ? -linear.Values[j] * linear.InverseDiagonal[j] : 0;
            double below = linear.Below[j], above = linear.Above[j];
            Role role = (_origin == Origin.Corner, aim <= below, aim >= above) switch
            {
                (true, _, _) => -below <= above ? Role.AtLower : Role.AtUpper,
                (_, true, _) => Role.AtLower,
                (_, _, true) => Role.AtUpper,
                _ => Role.Wanted,
            };
            changes |= role != _roles[j] && _roles[j] < Role.Free;
            _roles[j] = role;
        }
        return changes;
    }

    private void Begin(ref Gateway gateway, in LinearisedMcp linear)
    {
        HasBasis = false;
        gateway.Counters.Factorizations++;
        _pivotsLeft = MinPivots + (PivotsPerVariable * linear.Size);
        _state = _path.StartFrom(ref gateway, linear, _roles, _origin == Origin.Corner ? Damping : 0);
    }
}
