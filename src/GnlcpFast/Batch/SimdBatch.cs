using System.Numerics;
using System.Runtime.CompilerServices;
using GnlcpFast.Autodiff;
using GnlcpFast.Driver;
using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;
using GnlcpFast.Stages;

namespace GnlcpFast.Batch;

/// <summary>
/// Quick Newton steps on a small model, with a problem in each SIMD lane. A lane that ends takes the next problem, and one that stalls
/// hands its problem to the whole method, from the start. No operation mixes lanes, so a result does not depend on its neighbours.
/// </summary>
internal static unsafe class SimdBatch
{
    /// <summary>Beyond this size the factors of all lanes no longer fit the cache.</summary>
    private const int MaxVariables = 24;

    /// <summary>Beyond this length, neither does the tape.</summary>
    private const int MaxSlots = 50_000;

    /// <summary>A problem that needs more evaluations is better served by the whole method.</summary>
    private const int MaxEvaluations = 50;

    /// <summary>Steps in a row that may fail to halve a problem's residual.</summary>
    private const int Patience = 2;

    private const int StepsPerPoll = 32;

    /// <summary>Lanes do not watch the limits, so those must be too wide for them to reach.</summary>
    private const double MinSeconds = 0.01;

    public static bool Suits(in BatchJob job) => job.Model != null && job.Size <= MaxVariables && job.Model->Tape.Slots <= MaxSlots
        && !job.Equations.Span.ContainsAnyExcept((byte)0)
        && job.Settings is { Method: SolveMethod.Auto, MaxEvaluations: 0 or > MaxEvaluations, TimeLimit: >= MinSeconds };

    public static void Run<TCallbacks>(scoped ref BatchJob job, scoped ref Worker<TCallbacks> worker, Workspace memory)
        where TCallbacks : struct, IBatchCallbacks
    {
        if (Lanes.Use512)
            Run<Twice<Lanes512>, TCallbacks>(ref job, ref worker, memory);
        else if (Lanes.Use256)
            Run<Twice<Lanes256>, TCallbacks>(ref job, ref worker, memory);
        else
            Run<Twice<Lanes128>, TCallbacks>(ref job, ref worker, memory);
    }

    private static void Run<T, TCallbacks>(scoped ref BatchJob job, scoped ref Worker<TCallbacks> worker, Workspace memory)
        where T : unmanaged, ILanes<T>
        where TCallbacks : struct, IBatchCallbacks
    {
        Engine engine = default;
        job.Create(ref engine, memory);
        var group = new LaneGroup<T>(ref job, memory, engine.Gateway.Sign);
        uint busy = group.Refill((1u << T.Count) - 1, ref worker.Finished);
        for (int steps = 1; busy != 0; steps++)
        {
            (uint solved, uint stalled) = group.Judge();
            solved &= busy;
            group.Store(solved, ref worker.Finished);
            stalled = (stalled | ~group.Step()) & busy & ~solved;
            for (uint rest = stalled; rest != 0 && !job.IsStopped; rest &= rest - 1)
                HandOver(ref job, ref worker, &engine, group.ProblemIn(BitOperations.TrailingZeroCount(rest)));
            busy ^= solved ^ stalled ^ group.Refill(solved | stalled, ref worker.Finished);
            if (steps % StepsPerPoll == 0)
                worker.Poll();
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void HandOver<TCallbacks>(
        scoped ref BatchJob job, scoped ref Worker<TCallbacks> worker, Engine* engine, (long Index, int Evaluations) problem)
        where TCallbacks : struct, IBatchCallbacks
    {
        engine->Gateway.Settings.MaxEvaluations = Math.Max(0, job.Settings.MaxEvaluations - problem.Evaluations);
        job.Start(ref *engine, problem.Index, mayBeWarm: false);
        worker.Finish(engine, problem.Index);
        if (job.Statuses[problem.Index][0] != SolveStatus.NotRun)
            job.Evaluations[problem.Index].Fill(problem.Evaluations + engine->Gateway.Counters.Evaluations);
        worker.Poll();
    }

    /// <summary>The problems in the lanes, and how each is getting on. A set of lanes is a bit for each.</summary>
    private readonly ref struct LaneGroup<T>
        where T : unmanaged, ILanes<T>
    {
        private readonly ref BatchJob _job;
        private readonly LaneProblems<T> _problems;
        private readonly Progress* _progress;
        private readonly Block<long> _indices;
        private readonly Block<Claim> _claims;
        private readonly double _sign;

        public LaneGroup(ref BatchJob job, Workspace memory, double sign)
        {
            _job = ref job;
            _sign = sign;
            _problems = new LaneProblems<T>(memory, job.Model, sign);
            Block<Progress> progress = default;
            memory.Reserve(ref progress, 1, default);
            memory.Reserve(ref _indices, T.Count);
            memory.Reserve(ref _claims, T.Count, default);
            _progress = progress.Pointer;
            for (int lane = 0; lane < T.Count && job.Count > 0; lane++)
            {
                Put(_problems.Lower, lane, job.Lower[0]);
                Put(_problems.Upper, lane, job.Upper[0]);
            }
        }

        public (long Index, int Evaluations) ProblemIn(int lane) => (_indices[lane], (int)At(&_progress->Evaluations, lane));

        public uint Step() => _problems.Step();

        /// <summary>
        /// Evaluates every lane's point. One that rounding may have made a solution
        /// counts as stalled, to be checked by the whole method.
        /// </summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public (uint Solved, uint Stalled) Judge()
        {
            T residual = _progress->Residual = _problems.Evaluate(), one = T.All(1);
            T halved = T.AtLeast(_progress->Milestone, residual + residual);
            T evaluations = _progress->Evaluations += one, idle = _progress->Idle = T.Select(halved, default, _progress->Idle + one);
            _progress->Milestone = T.Select(halved, residual, _progress->Milestone);
            T goesOn = T.Equal(residual, residual) & T.AtLeast(T.All(Patience), idle) & T.Greater(T.All(MaxEvaluations), evaluations);
            uint meets = T.Bits(T.AtLeast(T.All(_job.Settings.Tolerance), residual));
            uint isSafe = T.Bits(T.AtLeast(T.All(RoundingCheck.SafeTerm(_job.Settings.Tolerance)), _problems.Differentiate()));
            return (meets & isSafe, meets | ~T.Bits(goesOn));
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Store(uint lanes, ref long finished)
        {
            for (; lanes != 0; lanes &= lanes - 1)
            {
                int lane = BitOperations.TrailingZeroCount(lanes);
                long index = _indices[lane];
                Take(_problems.X, lane, 1, _job.X[index]);
                Take(_problems.Values, lane, _sign, _job.Values[index]);
                Take(&_progress->Residual, lane, 1, _job.Residuals[index]);
                if (_job.Evaluations.Width > 0)
                    _job.Evaluations[index][0] = double.ConvertToIntegerNative<long>(At(&_progress->Evaluations, lane));
                _job.Statuses[index][0] = SolveStatus.Solved;
                finished++;
            }
        }

        /// <summary>Returns those of the lanes that got a problem. In a sweep each lane follows a chain of its own.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public uint Refill(uint lanes, ref long finished)
        {
            uint filled = 0;
            for (; lanes != 0; lanes &= lanes - 1)
            {
                int lane = BitOperations.TrailingZeroCount(lanes);
                long index = _indices[lane] = _job.Next(ref _claims[_job.Sweep ? lane : 0], ref finished);
                if (index < 0)
                    continue;
                Load(lane, index);
                filled |= 1u << lane;
            }
            return filled;
        }

        private static ref double At(T* vector, int lane) => ref ((double*)vector)[lane];

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static void Put(T* vectors, int lane, ReadOnlySpan<double> row)
        {
            for (int i = 0; i < row.Length; i++)
                At(vectors + i, lane) = row[i];
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static void Take(T* vectors, int lane, double factor, Span<double> row)
        {
            for (int i = 0; i < row.Length; i++)
                row[i] = factor * At(vectors + i, lane);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private void Load(int lane, long index)
        {
            Block<double> lower = _job.Lower[index], upper = _job.Upper[index], start = _job.StartOf(index);
            if (!_job.Lower.IsShared)
                Put(_problems.Lower, lane, lower);
            if (!_job.Upper.IsShared)
                Put(_problems.Upper, lane, upper);
            Put(_problems.Parameters, lane, _job.NumbersOf(index));
            for (int i = 0; i < lower.Length; i++)
                At(_problems.X + i, lane) = start.Length == 0
                    ? Box.ChooseStart(lower[i], upper[i])
                    : Box.Clamp(start[i], lower[i], upper[i]);
            At(&_progress->Milestone, lane) = double.PositiveInfinity;
            At(&_progress->Evaluations, lane) = 0;
        }

        private struct Progress
        {
            public T Residual, Milestone, Evaluations, Idle;
        }
    }
}
