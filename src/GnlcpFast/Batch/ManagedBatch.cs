using System.Runtime.ExceptionServices;
using System.Runtime.InteropServices;
using GnlcpFast.Evaluation;
using GnlcpFast.Memory;

namespace GnlcpFast.Batch;

/// <summary>Pins a batch's arrays and runs its workers on managed threads.</summary>
internal sealed unsafe class ManagedBatch(BatchFunction? function, BatchFunction? jacobian, BatchOptions options, CancellationToken token)
{
    private readonly BatchFunction? _function = function, _jacobian = jacobian;
    private readonly BatchOptions _options = options;
    private readonly CancellationToken _token = token;
    private BatchJob _job;
    private ExceptionDispatchInfo? _failure;

    public void Run(BatchProblems problems, BatchResults results, TracedModel? model = null)
    {
        using TracedModel.Lease use = model?.Use() ?? default;
        int n = results.Size, count = results.Count, parameterCount = count == 0 ? 0 : problems.Parameters.Length / count;
        if ((long)parameterCount * count != problems.Parameters.Length)
            throw new ArgumentException(
                $"Parameters has {problems.Parameters.Length} entries, which is no whole number for each of {count} problems.", nameof(
                    problems));
        if ((problems.RowLength > 0 && problems.RowLength != n)
            || (problems.ParameterLength > 0 && count > 0 && problems.ParameterLength != parameterCount))
            throw new ArgumentException(
                $"The rows of the problems do not fit results for {count} problems of {n} variables.", nameof(problems));
        fixed (double* lower = problems.Lower.Span, upper = problems.Upper.Span, starts = problems.Starts.Span,
            parameters = problems.Parameters.Span)
        fixed (double* x = results.X, values = results.Values, residuals = results.Residuals)
        fixed (int* rows = problems.SparsityRows.Span, columns = problems.SparsityColumns.Span)
        fixed (bool* equations = problems.Equations.Span)
        fixed (SolveStatus* statuses = results.Statuses)
        fixed (long* evaluations = results.Evaluations)
        {
            _job = new BatchJob
            {
                Settings = _options.Solver.ToSettings(),
                Size = n,
                Count = count,
                Workers = _options.Workers,
                Width = _options.Width,
                Sweep = _options.Sweep,
                Vectorized = _options.Vectorized,
                Model = model is null ? null : &use.Shared->Model,
                HasJacobian = _jacobian is not null,
                IsSparse = rows != null || columns != null,
                Rows = new(rows, problems.SparsityRows.Length, 0),
                Columns = new(columns, problems.SparsityColumns.Length, 0),
                Equations = new((byte*)equations, problems.Equations.Length, 0),
                Lower = Rows(lower, problems.Lower.Length, results, "Lower"),
                Upper = Rows(upper, problems.Upper.Length, results, "Upper"),
                Starts = starts == null ? default : Rows(starts, problems.Starts.Length, results, "Starts"),
                Parameters = new((byte*)parameters, checked(parameterCount * sizeof(double))),
                X = new(x, n),
                Values = new(values, n),
                Statuses = new(statuses, 1),
                Residuals = new(residuals, 1),
                Evaluations = new(evaluations, 1),
            };
            _job.Open();
            RunWorkers();
        }
        _failure?.Throw();
    }

    private static Table<double> Rows(double* first, int length, BatchResults results, string name)
    {
        if (length != results.Size)
            Box.RequireLength(length, results.X.Length, $"{name}, unless it is one shared row of {results.Size},", "problems");
        return new Table<double>(first, results.Size, shared: length == results.Size);
    }

    private void RunWorkers()
    {
        var threads = new List<Thread>();
        Guard(() =>
        {
            while (threads.Count < _job.Workers - 1)
            {
                var thread = new Thread(() => Guard(() => NewWorker(leads: false).Run())) { IsBackground = true };
                thread.Start();
                threads.Add(thread);
            }
            NewWorker(leads: true).Run();
        });
        foreach (Thread thread in threads)
        {
            while (!thread.Join(Worker<Callbacks>.ReportMilliseconds))
                Report();
        }
        Report();
    }

    private void Report()
    {
        if (_failure is null)
            Guard(() => NewWorker(leads: true).Poll(force: true));
    }

    private Worker<Callbacks> NewWorker(bool leads) => new(ref _job, new Callbacks(this), leads);

    /// <summary>No exception may escape while other workers still use the pinned arrays.</summary>
    private void Guard(Action action)
    {
        try
        {
            action();
        }
        catch (Exception exception)
        {
            Interlocked.CompareExchange(ref _failure, ExceptionDispatchInfo.Capture(exception), null);
            _job.Stop();
        }
    }

    private readonly struct Callbacks(ManagedBatch batch) : IBatchCallbacks
    {
        public bool IsCancelled => batch._token.IsCancellationRequested;

        public bool Evaluate(bool jacobian, int count, Block<double> x, Block<byte> parameters, Block<double> output)
        {
            (jacobian ? batch._jacobian : batch._function)!(x, MemoryMarshal.Cast<byte, double>(parameters.Span), output);
            return true;
        }

        public bool Report(long finished, long count)
        {
            batch._options.Progress?.Invoke((int)finished);
            return true;
        }
    }
}
