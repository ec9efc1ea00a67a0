using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using GnlcpFast.Autodiff;
using GnlcpFast.Batch;
using GnlcpFast.Memory;
using static GnlcpFast.Native.Arguments;

namespace GnlcpFast.Native;

/// <summary>Batches, on OS threads that are joined before the call returns.</summary>
internal static unsafe class BatchExports
{
    [UnmanagedCallersOnly(EntryPoint = "gnlcp_solve_batch")]
    public static ErrorCode SolveBatch(int n, Options* options, Batch* batch, BatchResults* results)
    {
        try
        {
            return Run(n, null, null, options, batch, results);
        }
        catch (Exception exception)
        {
            return ErrorBoundary.Report(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "gnlcp_solve_model_batch")]
    public static ErrorCode SolveModelBatch(void* model, Options* options, Batch* batch, BatchResults* results)
    {
        try
        {
            using Handles.ModelLease use = Handles.UseModel(model);
            Model* tape = &use.Shared->Model;
            return Run(tape->Variables, tape, null, options, batch, results);
        }
        catch (Exception exception)
        {
            return ErrorBoundary.Report(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "gnlcp_solve_equations_batch")]
    public static ErrorCode SolveEquationsBatch(int n, void* model, byte* equations, Options* options, Batch* batch, BatchResults* results)
    {
        try
        {
            Require(equations, "equations");
            if (model == null)
                return Run(n, null, equations, options, batch, results);
            using Handles.ModelLease use = Handles.UseModel(model);
            return Run(n, &use.Shared->Model, equations, options, batch, results);
        }
        catch (Exception exception)
        {
            return ErrorBoundary.Report(exception);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)] // It has a stack buffer: see ErrorBoundary.
    private static ErrorCode Run(int n, Model* tape, byte* equations, Options* options, Batch* batch, BatchResults* results)
    {
        Shared shared = default;
        shared.Batch = Read(batch, "batch");
        shared.Job = ToJob(n, tape, options, shared.Batch, Read(results, "results"));
        shared.Job.Equations = new(equations, equations == null ? 0 : n, 0);
        shared.Job.Open();
        RunWorkers(&shared);
        if (shared.Error != ErrorCode.Ok)
            new Span<byte>(shared.Message, Errors.MaxBytes).CopyTo(new Span<byte>(Guest.ErrorBuffer(), Errors.MaxBytes));
        return shared.Error;
    }

    private static BatchJob ToJob(int n, Model* tape, Options* options, in Batch batch, in BatchResults results)
    {
        bool vectorized = batch.VectorizedFunction != null;
        if (tape == null
            && (vectorized == (batch.Function != null) || (vectorized ? batch.Jacobian : (void*)batch.VectorizedJacobian) != null))
            throw Errors.Argument($"Set either batch.function or batch.vectorized_function, and only the Jacobian of the same kind.");
        if (batch.Count < 0 || batch.ParameterSize > int.MaxValue || (uint)batch.Flags >= 2 * (uint)BatchFlags.Sweep)
            throw Errors.Argument(
                $"batch has count {batch.Count}, parameter_size {batch.ParameterSize} and flags {(int)batch.Flags}; one of them is out of range.");
        if (batch.Count > 0)
        {
            Require(batch.Lower, "batch.lower");
            Require(batch.Upper, "batch.upper");
            Require(results.X, "results.x");
            Require(results.Status, "results.status");
            if (batch.ParameterSize > 0)
                Require(batch.Parameters, "batch.parameters");
        }
        return new BatchJob
        {
            Settings = ToSettings(options),
            Size = n,
            Count = batch.Count,
            Workers = batch.Workers,
            Width = batch.Width,
            Sweep = batch.Flags.HasFlag(BatchFlags.Sweep),
            Vectorized = vectorized,
            Model = tape,
            HasJacobian = batch.Jacobian != null || batch.VectorizedJacobian != null,
            IsSparse = batch.SparsityRows != null || batch.SparsityColumns != null,
            Rows = Indices(batch.SparsityRows, batch.SparsityCount, "batch.sparsity_rows"),
            Columns = Indices(batch.SparsityColumns, batch.SparsityCount, "batch.sparsity_columns"),
            Lower = new(batch.Lower, n, shared: !batch.Flags.HasFlag(BatchFlags.LowerEach)),
            Upper = new(batch.Upper, n, shared: !batch.Flags.HasFlag(BatchFlags.UpperEach)),
            Starts = new(batch.Start, n, shared: !batch.Flags.HasFlag(BatchFlags.StartEach)),
            Parameters = new((byte*)batch.Parameters, (int)batch.ParameterSize),
            X = new(results.X, n),
            Values = new(results.Values, n),
            Statuses = new(results.Status, 1),
            Residuals = new(results.Residual, 1),
            Evaluations = new(results.Evaluations, 1),
        };
    }

    /// <summary>If the system refuses a thread, the others do its share.</summary>
    private static void RunWorkers(Shared* shared)
    {
        Span<nint> threads = stackalloc nint[shared->Job.Workers - 1];
        foreach (ref nint thread in threads)
            thread = (nint)Guest.StartThread(&Follow, shared);
        Work(shared, leads: true);
        var leader = new Worker<BatchCallbacks>(ref shared->Job, new BatchCallbacks(shared), leads: true);
        foreach (nint thread in threads)
        {
            while (thread != 0 && Guest.JoinThread((void*)thread, Worker<BatchCallbacks>.ReportMilliseconds) == 0)
                leader.Poll(force: true);
        }
        leader.Poll(force: true);
    }

    [UnmanagedCallersOnly]
    private static void* Follow(void* shared)
    {
        Work((Shared*)shared, leads: false);
        return null;
    }

    private static void Work(Shared* shared, bool leads)
    {
        try
        {
            new Worker<BatchCallbacks>(ref shared->Job, new BatchCallbacks(shared), leads).Run();
        }
        catch (Exception exception)
        {
            if (Interlocked.CompareExchange(ref shared->Error, ErrorBoundary.Report(exception), ErrorCode.Ok) == ErrorCode.Ok)
                new Span<byte>(Guest.ErrorBuffer(), Errors.MaxBytes).CopyTo(new Span<byte>(shared->Message, Errors.MaxBytes));
        }
    }

    private struct Shared
    {
        public Batch Batch;
        public BatchJob Job;
        public ErrorCode Error;
        public fixed byte Message[Errors.MaxBytes];
    }

    private readonly struct BatchCallbacks(Shared* shared) : IBatchCallbacks
    {
        public bool IsCancelled => false;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public bool Evaluate(bool jacobian, int count, Block<double> x, Block<byte> parameters, Block<double> output)
        {
            ref Batch batch = ref shared->Batch;
            return 0 == (batch.Function != null
                ? (jacobian ? batch.Jacobian : batch.Function)(x.Length, x.Pointer, output.Pointer, parameters.Pointer)
                : (jacobian
                    ? batch.VectorizedJacobian
                    : batch.VectorizedFunction)(shared->Job.Size, count, x.Pointer, parameters.Pointer, output.Pointer, batch.User));
        }

        public bool Report(long finished, long count) =>
            shared->Batch.Progress == null || shared->Batch.Progress(finished, count, shared->Batch.User) == 0;
    }
}
