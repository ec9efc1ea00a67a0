using GnlcpFast.Evaluation;
using GnlcpFast.Memory;

namespace GnlcpFast.Newton;

/// <summary>Solves one linearisation after another by a <see cref="LemkePath"/> from the basis at which the last one ended, and failing that from others.</summary>
internal struct Restarting
{
    private const int LeastPivots = 50, PivotsEach = 4;

    /// <summary>The path from a corner has this proximal term, with which a monotone problem has a solution even if its equations conflict by rounding.</summary>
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

    public void Start(ref Gateway gateway, in Linearisation model)
    {
        gateway.Memory.Reserve(ref _roles, model.Size);
        _origin = Origin.Likely;
        if (!HasBasis)
            ChooseRoles(model);
        Begin(ref gateway, model);
    }

    /// <summary>One pivot. False when it has ended; if it <see cref="HasBasis"/>, the step has then been written.</summary>
    public bool Pivot(ref Gateway gateway, in Linearisation model, Block<double> step)
    {
        _pivotsLeft--;
        if (_state == LemkeState.Running)
            _state = _pivotsLeft < 0 ? LemkeState.Failed : _path.Pivot(ref gateway);
        while (_state == LemkeState.Failed && _origin != Origin.Corner)
        {
            _origin++;
            if (ChooseRoles(model) || _origin == Origin.Corner)
                Begin(ref gateway, model);
        }
        if (_state != LemkeState.Solved)
            return _state == LemkeState.Running;
        HasBasis = true;
        _path.ReadStep(model, step);
        _path.ReadRoles(_roles);
        return false;
    }

    /// <summary>True if that changes any.</summary>
    private readonly bool ChooseRoles(in Linearisation model)
    {
        bool changes = false;
        for (int j = 0; j < model.Size; j++)
        {
            double aim = _origin == Origin.Likely ? -model.Values[j] * model.Compliance[j] : 0, below = model.Below[j], above = model.Above[j];
            Role role = _origin == Origin.Corner ? (-below <= above ? Role.AtLower : Role.AtUpper) : aim <= below ? Role.AtLower : aim >= above ? Role.AtUpper : Role.Wanted;
            changes |= role != _roles[j] && _roles[j] < Role.Free;
            _roles[j] = role;
        }
        return changes;
    }

    private void Begin(ref Gateway gateway, in Linearisation model)
    {
        HasBasis = false;
        gateway.Tally.Factorizations++;
        _pivotsLeft = LeastPivots + (PivotsEach * model.Size);
        _state = _path.StartFrom(ref gateway, model, _roles, _origin == Origin.Corner ? Damping : 0);
    }
}
