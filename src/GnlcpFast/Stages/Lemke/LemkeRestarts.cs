using GnlcpFast.Evaluation;
using GnlcpFast.Lcp;
using GnlcpFast.Memory;

namespace GnlcpFast.Stages;

/// <summary>
/// Solves the linearisation at the round's start by <see cref="LemkePath"/>s, and evaluates the answer for Newton's method to go on from.
/// The lengths of such paths vary widely with their start, so several short tries beat one long one (Codenotti, De Rossi and Pagan).
/// </summary>
internal struct LemkeRestarts : IStage
{
    /// <summary>The tableau is dense. Above this size one path would take many seconds.</summary>
    public const int MaxVariables = 1500;

    /// <summary>A path of the first round is cut off after this many. Those that end at all mostly do so sooner.</summary>
    private const int PivotsPerVariable = 4;

    /// <summary>
    /// The paths of one round if f is not affine. An affine f gets four times as many, and twice that in each further round.
    /// </summary>
    private const int FirstPaths = 2;

    private const int MaxPaths = 64;

    /// <summary>The halvings of a step at whose end f is not finite.</summary>
    private const int MaxTrials = 8;

    private LemkePath _path;
    private Block<double> _step;
    private Round _round;
    private State _state;
    private long _seed, _pivotsLeft;
    private int _pathsLeft, _trials;

    private enum State
    {
        Linearise,
        Follow,
        Judge,
    }

    public void Start(ref Gateway gateway, ref Iterate iterate, int visit)
    {
        _round = new Round(visit);
        _seed = (long)visit * MaxPaths;

        // The answer to a linearisation is worth less than the answer itself.
        _pathsLeft = iterate.IsAffine ? (int)Math.Min(MaxPaths, 4 * FirstPaths * Math.Pow(2, visit)) : FirstPaths;
        _trials = 0;
        _state = State.Linearise;
        gateway.Recall(gateway.RoundStart);
        iterate.MoveTo(gateway);
    }

    public Outcome Advance(ref Gateway gateway, ref Iterate iterate)
    {
        if (gateway.Size > MaxVariables)
            return Outcome.Skipped;
        if (_state == State.Linearise)
        {
            if (!iterate.Refresh(ref gateway))
                return Outcome.Waiting;
            iterate.Equilibration.Apply(ref gateway, iterate.Linear, _round.InitialScaling);
            StartPath(ref gateway, iterate);
        }
        while (_state == State.Follow)
        {
            if (gateway.Budget.PauseDue || gateway.Ended)
                return Outcome.Waiting;
            _pivotsLeft--;
            LemkeState reached = _pivotsLeft < 0 ? LemkeState.Failed : _path.Pivot(ref gateway);
            if (reached == LemkeState.Failed && _pathsLeft == 0)
                return Outcome.Stalled;
            if (reached == LemkeState.Failed)
                StartPath(ref gateway, iterate);
            _state = reached == LemkeState.Solved ? State.Judge : State.Follow;
        }
        return _trials > 0 && gateway.Finite ? Outcome.Ready : Try(ref gateway, ref iterate);
    }

    private void StartPath(ref Gateway gateway, in Iterate iterate)
    {
        _path.Start(ref gateway, iterate.Linear, _seed, dropsLabel: _seed % 2 == 1);
        _pivotsLeft = 50 + ((long)PivotsPerVariable * gateway.Size * (iterate.IsAffine ? 1 + _round.Number : 1));
        _seed++;
        _pathsLeft--;
        _state = State.Follow;
    }

    /// <summary>The answer has variables on their bounds, where f may not be finite. It is then approached by halves.</summary>
    private Outcome Try(ref Gateway gateway, ref Iterate iterate)
    {
        gateway.Memory.Reserve(ref _step, gateway.Size);
        gateway.Memory.Reserve(ref iterate.Taken, gateway.Size);
        _path.ReadStep(iterate.Linear, _step);
        if (_trials == MaxTrials || !iterate.Linear.Aim(gateway, _step, Math.ScaleB(1, -_trials), iterate.Taken))
            return Outcome.Stalled;
        _trials++;
        gateway.RequestValues();
        return Outcome.Waiting;
    }
}
