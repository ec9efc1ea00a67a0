using System.Diagnostics.CodeAnalysis;
using GnlcpFast.Driver;
using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;
using GnlcpFast.Stages;

namespace GnlcpFast.Search;

/// <summary>What a search is asked for. The start may be empty.</summary>
internal readonly ref struct SearchRequest(
    ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, ReadOnlySpan<double> start, int maxSolutions)
{
    public readonly ReadOnlySpan<double> Lower = lower, Upper = upper, Start = start;
    public readonly int MaxSolutions = maxSolutions;
}

/// <summary>
/// Finds several solutions. After the ordinary solve it follows a few <see cref="SolutionPath"/>s through each solution that it
/// knows, and between them tries Newton's method from other starts. It ends when neither has found a new one for a while, which is
/// longer if the indices prove that one is missing. Work is counted and not timed, so the list does not depend on the clock.
/// </summary>
internal struct SolutionSearch
{
    /// <summary>The curves to follow through each solution.</summary>
    private const int PathsEach = 8;

    /// <summary>The starts in a row that may find nothing new, and so many more for each solution.</summary>
    private const int IdleStarts = 150;

    private const int IdleStartsEach = 10;

    /// <summary>The starts that follow each curve.</summary>
    private const int StartsPerPath = 4;

    /// <summary>A tiny problem goes on with both until this many multiply-adds have found nothing new, some milliseconds.</summary>
    private const double MinIdleWork = 1e7;

    /// <summary>The search also ends after this many multiply-adds with nothing new, a second or two …</summary>
    private const double IdleWork = 6e9;

    /// <summary>… or after this many times the work of the first solve, if it succeeded and that is more.</summary>
    private const double IdleSolves = 100;

    /// <summary>All of those are this many times as much while a solution is known to be missing.</summary>
    private const int Persistence = 8;

    /// <summary>The solutions that one half of a curve may meet again before it is left.</summary>
    private const int MaxRepeats = 40;

    private Sampler _sampler;
    private NormalMap _map;
    private SolutionPath _path;
    private Catalogue _catalogue;
    private Block<double> _units, _weights;
    private SolveResult _first;
    private double _idleWork, _workAtLastFind;
    private long _draws;
    private int _maxSolutions, _idleStarts;

    [UnscopedRef]
    public readonly ref readonly SolutionList List => ref _catalogue.List;

    public readonly long Evaluations => _sampler.Gateway.Counters.Evaluations;

    /// <summary>What cut the search short; or else whether it found anything, as the first solve says if not.</summary>
    public readonly SolveStatus Status =>
        _sampler.IsStopped ? _sampler.Gateway.Status : List.Count > 0 ? SolveStatus.Solved : _first.Status;

    /// <summary>The sum of the indices, where it must be 1 if no solution is missing; or else null.</summary>
    private readonly int? IndexSum =>
        _sampler.Gateway.IsBounded() && !_sampler.Gateway.HasBoundedEquations && !List.Indices.Span.Contains(0)
        ? List.Indices.Span.Count(1) - List.Indices.Span.Count(-1)
        : null;

    private readonly int Effort => IndexSum is not (null or 1) ? Persistence : 1;

    private readonly bool MustEnd => _sampler.IsStopped || List.Count >= _maxSolutions
        || _sampler.Gateway.Budget.Work - _workAtLastFind > Effort * _idleWork;

    /// <summary>The engine must have the shape of these callbacks. It keeps no result.</summary>
    public void Run<TCallbacks>(
        scoped ref Engine engine, scoped ref TCallbacks calls, JacobianSource source, scoped in SearchRequest request)
        where TCallbacks : ICallbacks, allows ref struct
    {
        if (request.MaxSolutions < 1)
            throw Errors.Argument($"The most solutions to find is {request.MaxSolutions}; it must be at least 1.", "maxSolutions");
        Box.Validate(engine.Size, request.Lower, request.Upper, request.Start, "start");
        (_maxSolutions, _draws, _idleStarts) = (request.MaxSolutions, 0, 0);
        _sampler.Open(ref engine, AnyCallbacks.Of(ref calls), source, request);
        _catalogue.Open(_sampler);
        try
        {
            Search(ref engine);
        }
        finally
        {
            engine.Forget();
        }
    }

    /// <summary>The outcome in a few sentences. <see cref="Messages.MaxCharacters"/> twice over hold any.</summary>
    public readonly ReadOnlySpan<char> Describe(Span<char> buffer)
    {
        if (List.Count == 0 && Status == _first.Status)
            return Messages.Describe(_first, buffer);
        var text = new TextBuffer(buffer);
        text.Add("Found ").Add(List.Count).Add(List.Count == 1 ? " solution in " : " solutions in ").Add(Evaluations).Add(" evaluations");
        text.Add(Status switch
        {
            SolveStatus.TimeLimit => ", until the time limit.",
            SolveStatus.EvaluationLimit => ", until the evaluation limit.",
            SolveStatus.Cancelled => ", until it was cancelled.",
            SolveStatus.CallbackFailed => ", until a callback failed.",
            _ => List.Count == _maxSolutions ? ", which is as many as were asked for." : ".",
        });
        if (List.Continuum >= 0)
        {
            text.Add(" Solution ").Add(List.Continuum).Add(
                ", counted from 0, is not isolated: it lies on a continuum, as prices do with no numeraire.");
            text.Add(" No other point of a continuum is listed.");
        }
        if (IndexSum is int sum and not 1)
            text.Add(" The indices add up to ").Add(sum).Add(" and not to 1, so if f is continuous at least one solution is missing.");
        else
            text.Add(" There may be more.");
        return buffer[..text.Length];
    }

    private void Search(ref Engine engine)
    {
        ref Gateway gateway = ref _sampler.Gateway;
        gateway.Origin.Point.CopyFrom(gateway.Point);
        _sampler.SolveFirst(ref engine);
        _first = new SolveResult(engine.Gateway);
        _map.Open(_sampler);
        _idleWork = Math.Max(IdleWork, _first.Success ? IdleSolves * gateway.Budget.Work : 0);
        if (_first.Success)
            _catalogue.AddFirst(ref engine, ref _sampler, ref _map);
        _workAtLastFind = gateway.Budget.Work;
        while (!MustEnd && _first.Ending.Reason != Reason.Infeasible)
        {
            int next = LeastExplored();
            bool isEarly = gateway.Budget.Work - _workAtLastFind < MinIdleWork;
            if (next >= 0 && (isEarly || List.Paths[next] < Effort * PathsEach))
                FollowPath(ref engine, next);
            else if (!isEarly && _idleStarts >= Effort * (IdleStarts + (IdleStartsEach * List.Count)))
                break;
            for (int start = 0; start < StartsPerPath && !MustEnd; start++)
                TryStart(ref engine);
        }
    }

    /// <summary>The solution through which the fewest curves have gone, or −1 if there is none.</summary>
    private readonly int LeastExplored()
    {
        int least = -1, fewest = int.MaxValue;
        for (int k = 0; k < List.Count; k++)
        {
            if (List.Paths[k] < fewest)
                (least, fewest) = (k, List.Paths[k]);
        }
        return least;
    }

    private double Draw() => PseudoRandom.At(_draws++);

    private Block<double> DrawPoint() => List.Count == 0 ? _sampler.Gateway.Origin.Point : List.Centre((int)(Draw() * List.Count));

    private void FollowPath(ref Engine engine, int from)
    {
        ref Gateway gateway = ref _sampler.Gateway;
        _map.ChooseUnits(gateway, List.Centre(from), areLocal: List.Paths[from]++ % 4 == 3);
        gateway.Point.CopyFrom(List.Centre(from));
        if (!_sampler.TryEvaluate() || !_sampler.TryDifferentiate())
            return;
        _map.Lift(_sampler);
        gateway.Memory.Reserve(ref _units, _sampler.Size);
        gateway.Memory.Reserve(ref _weights, _sampler.Size);
        _units.CopyFrom(_map.Units);
        _weights.CopyFrom(_map.Weights);
        if (_path.TryOpen(ref _sampler, ref _map, seed: _draws++) && !FollowHalf(ref engine, from, 1))
            FollowHalf(ref engine, from, -1);
    }

    /// <summary>True if the curve has closed, so that its other half is this one.</summary>
    private bool FollowHalf(ref Engine engine, int from, double sign)
    {
        if (MustEnd || !_path.TrySetOut(ref _sampler, ref _map, sign))
            return false;
        bool hasLeft = false;
        for (int repeats = 0; repeats < MaxRepeats && !MustEnd && _path.TryReachSolution(ref _sampler, ref _map);)
        {
            int count = List.Count, reached = Converge(ref engine, hasWeights: true);
            _map.Units.CopyFrom(_units);
            _map.Weights.CopyFrom(_weights);
            if (reached == from && hasLeft)
                return true;
            hasLeft |= reached != from;
            if (reached >= 0 && reached != from)
                List.Paths[reached]++;
            if (List.Count > count)
                _path.Renew();
            else
                repeats++;
        }
        return false;
    }

    /// <summary>A start is scattered round a known solution, over the faces of the box too, or is made from three of them.</summary>
    private void TryStart(ref Engine engine)
    {
        const double Overhang = 0.5;
        ref Gateway gateway = ref _sampler.Gateway;
        Block<double> centre = DrawPoint(), from = DrawPoint(), to = DrawPoint();
        bool combines = List.Count > 1 && Draw() < 0.5;
        double radius = Math.Pow(10, (3 * Draw() * Draw()) - 0.5), share = Draw() < 0.5 ? 1 : (3 * Draw()) - 1.5;
        _map.ChooseUnits(gateway, centre, areLocal: Draw() < 0.25);
        for (int j = 0; j < centre.Length; j++)
        {
            double unit = _map.Units[j];
            double lower = Math.Max(gateway.Lower[j] - (Overhang * unit), centre[j] - (radius * unit));
            double upper = Math.Min(gateway.Upper[j] + (Overhang * unit), centre[j] + (radius * unit));
            _map.Z[j] = combines ? centre[j] + (share * (to[j] - from[j])) : lower + ((upper - lower) * Draw());
        }
        _idleStarts++;
        gateway.Spend(gateway.Budget.EvaluationWork);
        Converge(ref engine, hasWeights: false);
    }

    /// <summary>Newton's method from the map's z. Returns the number of the solution that it reaches, or −1.</summary>
    private int Converge(ref Engine engine, bool hasWeights)
    {
        int count = List.Count;
        if (!_catalogue.Newton.TryConverge(ref _sampler, ref _map, List, hasWeights))
            return -1;
        int reached = _catalogue.Admit(ref engine, ref _sampler, ref _map);
        if (List.Count > count)
        {
            (_idleStarts, _workAtLastFind) = (0, _sampler.Gateway.Budget.Work);
            _sampler.Gateway.Budget.CallPause();
        }
        return reached;
    }
}
