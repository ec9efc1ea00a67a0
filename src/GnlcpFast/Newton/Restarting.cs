using GnlcpFast.Evaluation;
using GnlcpFast.Memory;

namespace GnlcpFast.Newton;

/// <summary>Solves one linearisation after another by a <see cref="LemkePath"/> from the basis at which the last one ended; failing that, from a corner.</summary>
internal struct Restarting
{
    private const int LeastPivots = 20, PivotsEach = 3;

    /// <summary>The second path has this proximal term, with which a monotone problem has a solution even if its equations conflict by rounding.</summary>
    private const double Damping = 1e-7;

    private LemkePath _path;
    private Block<Role> _roles;
    private LemkeState _state;
    private int _pivotsLeft;
    private bool _isFromCorner;

    /// <summary>Whether the last path ended at a solution, whose basis is kept.</summary>
    public bool HasBasis { readonly get; set; }

    public void Start(ref Gateway gateway, in Linearisation model)
    {
        gateway.Memory.Reserve(ref _roles, model.Size);
        _isFromCorner = false;
        for (int j = 0; j < model.Size && !HasBasis; j++)
            _roles[j] = Guess(model, j);
        Begin(ref gateway, model);
    }

    /// <summary>One pivot. False when it has ended; if it <see cref="HasBasis"/>, the step has then been written.</summary>
    public bool Pivot(ref Gateway gateway, in Linearisation model, Block<double> step)
    {
        _pivotsLeft--;
        if (_state == LemkeState.Running)
            _state = _pivotsLeft < 0 ? LemkeState.Failed : _path.Pivot(ref gateway);
        if (_state == LemkeState.Failed && !_isFromCorner)
        {
            for (int j = 0; j < model.Size; j++)
                _roles[j] = -model.Below[j] <= model.Above[j] ? Role.AtLower : Role.AtUpper;
            _isFromCorner = true;
            Begin(ref gateway, model);
        }
        if (_state != LemkeState.Solved)
            return _state == LemkeState.Running;
        HasBasis = true;
        _path.ReadStep(model, step);
        _path.ReadRoles(_roles);
        return false;
    }

    /// <summary>A variable is bound if its own equation would carry it to a bound.</summary>
    private static Role Guess(in Linearisation model, int j)
    {
        double aim = -model.Values[j] * model.Compliance[j];
        return aim <= model.Below[j] ? Role.AtLower : aim >= model.Above[j] ? Role.AtUpper : Role.Wanted;
    }

    private void Begin(ref Gateway gateway, in Linearisation model)
    {
        HasBasis = false;
        gateway.Tally.Factorizations++;
        _pivotsLeft = LeastPivots + (PivotsEach * model.Size);
        _state = _path.StartFrom(ref gateway, model, _roles, _isFromCorner ? Damping : 0);
    }
}
