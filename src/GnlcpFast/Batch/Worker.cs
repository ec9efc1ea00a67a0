using GnlcpFast.Autodiff;
using GnlcpFast.Driver;
using GnlcpFast.Evaluation;
using GnlcpFast.Memory;

namespace GnlcpFast.Batch;

/// <summary>One thread's share of a batch, in one workspace. The leader is the caller's own thread, and reports progress.</summary>
internal unsafe ref struct Worker<TCallbacks>(ref BatchJob job, TCallbacks calls, bool leads) : ICallbacks
    where TCallbacks : struct, IBatchCallbacks
{
    public const int ReportMilliseconds = 50;

    private readonly ref BatchJob _job = ref job;
    private TCallbacks _calls = calls;
    private Block<byte> _parameters;
    private Evaluator* _evaluator;
    private long _nextReport = Environment.TickCount64 + ReportMilliseconds;

    /// <summary>Problems finished and not yet added to the shared count.</summary>
    public long Finished;

    public readonly bool IsCancelled => _job.IsStopped || _calls.IsCancelled;

    public void Run()
    {
        using Workspace memory = Workspace.Create();
        bool completed = false;
        try
        {
            if (_job.Vectorized)
                VectorisedBatch.Run(ref _job, ref this, memory);
            else if (SimdBatch.Suits(_job))
                SimdBatch.Run(ref _job, ref this, memory);
            else
                RunOneByOne(memory);
            completed = true;
        }
        finally
        {
            _job.AddFinished(Finished);
            Finished = 0;
            if (!completed)
                _job.Stop();
        }
    }

    /// <summary>Shares this worker's count, passes on a cancellation, and reports if that is due or forced.</summary>
    public void Poll(bool force = false)
    {
        if (_calls.IsCancelled)
            _job.Stop();
        if (!force && Environment.TickCount64 < _nextReport)
            return;
        _job.AddFinished(Finished);
        (Finished, _nextReport) = (0, Environment.TickCount64 + ReportMilliseconds);
        if (leads && !_calls.Report(_job.Finished, _job.Count))
            _job.Stop();
    }

    public bool EvaluateRows(bool jacobian, int count, Block<double> x, Block<byte> parameters, Block<double> output) =>
        _calls.Evaluate(jacobian, count, x, parameters, output);

    public bool Evaluate(Block<double> x, Block<double> values) =>
        _job.Model == null ? _calls.Evaluate(false, 1, x, _parameters, values) : _evaluator->Evaluate(*_job.Model, x, values);

    public bool Differentiate(Block<double> x, Block<double> entries) =>
        _job.Model == null
            ? _calls.Evaluate(true, 1, x, _parameters, entries)
            : _evaluator->DifferentiateForSolver(*_job.Model, x, entries);

    public bool Report(in Gateway gateway)
    {
        Poll();
        return true;
    }

    /// <summary>Runs an engine that has been started to its end, and stores the result.</summary>
    public void Finish(Engine* engine, long index)
    {
        _parameters = _job.Parameters[index];
        _evaluator = &engine->Evaluator;
        engine->Drive(ref this);
        _job.Store(ref *engine, index, ref Finished);
    }

    private void RunOneByOne(Workspace memory)
    {
        Engine engine = default;
        Claim claim = default;
        _job.Create(ref engine, memory);
        for (long index; (index = _job.StartNext(ref engine, ref claim, ref Finished)) >= 0; Poll())
            Finish(&engine, index);
    }
}
