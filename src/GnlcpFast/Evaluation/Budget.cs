using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace GnlcpFast.Evaluation;

/// <summary>The limits on evaluations, work and time, and the pauses in which the caller gets a turn.</summary>
internal struct Budget
{
    public const long DefaultEvaluations = 10_000_000;

    /// <summary>
    /// The default budget also ends this much work after the first path begins, a minute or
    /// so: at a large n, pivots cost far more than evaluations.
    /// </summary>
    private const double DefaultPathWork = 1e11;

    /// <summary>
    /// Towards that, an evaluation counts at most this much for each variable:
    /// a dense Jacobian does not make f expensive.
    /// </summary>
    private const double MaxVariableWork = 200;

    /// <summary>Multiply-adds between pauses: some milliseconds.</summary>
    private const double PauseWork = 2e7;

    /// <summary>A slow f spends time that the count of work does not see, so the clock is read after this many evaluations.</summary>
    private const int EvaluationsPerLook = 8;
    private const int PauseMilliseconds = 50;

    /// <summary>A Jacobian from the caller is taken to cost as much as this many evaluations.</summary>
    private const int EvaluationsPerJacobian = 2;

    /// <summary>What an evaluation is taken to cost. The clock would know better, but results must not depend on it.</summary>
    public double EvaluationWork;

    /// <summary>The <see cref="Work"/> at which the running stage is to give way to the others.</summary>
    public double ShareEnd;

    private long _deadline, _nextPause;
    private double _sincePause, _pathWork;

    /// <summary>Whether the caller is due a turn. Pauses never change a result.</summary>
    public bool PauseDue { readonly get; private set; }

    /// <summary>The multiply-adds so far, with an allowance for f and its Jacobian.</summary>
    public double Work { readonly get; private set; }

    public readonly bool IsShareSpent => Work > ShareEnd;

    public readonly bool IsOutOfTime
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => _deadline != 0 && IsPast(_deadline);
    }

    public void Open(double seconds)
    {
        this = default;
        ShareEnd = double.PositiveInfinity;
        if (double.IsFinite(seconds))
            _deadline = (long)Math.Min(Stopwatch.GetTimestamp() + (seconds * Stopwatch.Frequency), long.MaxValue / 2);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool IsOutOfEvaluations(long evaluations, long limit) => evaluations >= (limit > 0 ? limit : DefaultEvaluations);

    /// <summary>Whether this many evaluations use up the caller's limit, or the default budget if that limit is 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly bool IsSpent(long evaluations, long limit) =>
        IsOutOfEvaluations(evaluations, limit) || (limit == 0 && _pathWork > DefaultPathWork);

    /// <summary>Counts multiply-adds. True if they have made a pause due.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Spend(double work, bool afterFirstPath)
    {
        _pathWork += afterFirstPath ? work : 0;
        Work += work;
        _sincePause += work;
        if (_sincePause < PauseWork)
            return false;
        _sincePause = 0;
        CallPause();
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void NoteEvaluation(long evaluations, int size)
    {
        Work += EvaluationWork;
        _pathWork += _pathWork > 0 ? double.MinNative(EvaluationWork, MaxVariableWork * size) : 0;
        if (evaluations % EvaluationsPerLook != 0 || Environment.TickCount64 < _nextPause)
            return;
        PauseDue |= _nextPause > 0;
        _nextPause = Environment.TickCount64 + PauseMilliseconds;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void NoteJacobian() => Work += EvaluationsPerJacobian * EvaluationWork;

    /// <summary>Sets what an evaluation is taken to cost, for those already made too.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Price(double work, in Counters counters)
    {
        Work += (work - EvaluationWork) * (counters.Evaluations + (EvaluationsPerJacobian * counters.JacobianEvaluations));
        EvaluationWork = work;
    }

    public void CallPause() => PauseDue = true;

    /// <summary>True if a pause was due, which it then is no longer.</summary>
    public bool TakePause()
    {
        bool due = PauseDue;
        PauseDue = false;
        return due;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool IsPast(long deadline) => Stopwatch.GetTimestamp() >= deadline;
}
