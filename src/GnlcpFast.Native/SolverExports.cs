using System.Runtime.InteropServices;
using GnlcpFast.Autodiff;
using GnlcpFast.Driver;
using GnlcpFast.Evaluation;
using GnlcpFast.Memory;
using GnlcpFast.Stages;
using static GnlcpFast.Native.Arguments;

namespace GnlcpFast.Native;

/// <summary>The life of a solver, and whole solves. gnlcp.h documents each function.</summary>
internal static unsafe class SolverExports
{
    [UnmanagedCallersOnly(EntryPoint = "gnlcp_create")]
    public static ErrorCode Create(int n, Options* options, void** solver)
    {
        Session* session = null;
        try
        {
            Require(solver, "solver");
            *solver = null;
            session = (Session*)NativeMemory.AllocZeroed((nuint)sizeof(Session));
            session->Engine.Create(n, ToSettings(options));
            *solver = Handles.Add(session);
            return ErrorCode.Ok;
        }
        catch (Exception exception)
        {
            Free(session);
            return ErrorBoundary.Report(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "gnlcp_destroy")]
    public static ErrorCode Destroy(void* solver)
    {
        try
        {
            Free(solver == null ? null : Handles.Remove(solver));
            return ErrorCode.Ok;
        }
        catch (Exception exception)
        {
            return ErrorBoundary.Report(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "gnlcp_resize")]
    public static ErrorCode Resize(void* solver, int n)
    {
        try
        {
            using Handles.Lease lease = Handles.Enter(solver);
            lease.Session.Engine.Resize(n);
            return ErrorCode.Ok;
        }
        catch (Exception exception)
        {
            return ErrorBoundary.Report(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "gnlcp_set_sparsity")]
    public static ErrorCode SetSparsity(void* solver, long count, int* rows, int* columns)
    {
        try
        {
            using Handles.Lease lease = Handles.Enter(solver);
            lease.Session.Engine.SetSparsity(Indices(rows, count, "rows"), Indices(columns, count, "columns"));
            return ErrorCode.Ok;
        }
        catch (Exception exception)
        {
            return ErrorBoundary.Report(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "gnlcp_set_equations")]
    public static ErrorCode SetEquations(void* solver, byte* equations)
    {
        try
        {
            using Handles.Lease lease = Handles.Enter(solver);
            lease.Session.Engine.SetEquations(new ReadOnlySpan<byte>(equations, equations == null ? 0 : lease.Session.Engine.Size));
            return ErrorCode.Ok;
        }
        catch (Exception exception)
        {
            return ErrorBoundary.Report(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "gnlcp_solve")]
    public static ErrorCode Solve(void* solver, Problem* problem, double* x, Result* result)
    {
        try
        {
            Prepare(result, "result");
            using Handles.Lease lease = Handles.Enter(solver);
            Problem given = Read(problem, "problem");
            Require(given.Function, "problem.function");
            lease.Session.Engine.UseOwnShape();
            var model = new Callbacks(lease);
            return Run(lease, ref model, given, given.Jacobian == null ? JacobianSource.Differences : JacobianSource.Caller, x, result);
        }
        catch (Exception exception)
        {
            return ErrorBoundary.Report(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "gnlcp_solve_linear")]
    public static ErrorCode SolveLinear(void* solver, Problem* problem, double* matrix, double* q, double* x, Result* result)
    {
        try
        {
            Prepare(result, "result");
            using Handles.Lease lease = Handles.Enter(solver);
            ref Engine engine = ref lease.Session.Engine;
            engine.UseOwnShape();
            long entries = engine.Jacobian.Listed;
            if (entries > int.MaxValue)
                throw Errors.Memory($"A dense M with {engine.Size} rows is too large for memory. Give its sparsity pattern.");
            if (entries > 0)
                Require(matrix, "matrix");
            Require(q, "q");
            var model = new AffineCallbacks<Callbacks>(
                new Callbacks(lease), ref engine, new(matrix, (int)entries, 0), new(q, engine.Size, 0));
            return Run(lease, ref model, Read(problem, "problem"), JacobianSource.Constant, x, result);
        }
        catch (Exception exception)
        {
            return ErrorBoundary.Report(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "gnlcp_solve_model")]
    public static ErrorCode SolveModel(void* solver, Problem* problem, void* model, int k, double* parameters, double* x, Result* result)
    {
        try
        {
            Prepare(result, "result");
            using Handles.Lease lease = Handles.Enter(solver);
            Problem given = Read(problem, "problem");
            ref Engine engine = ref lease.Session.Engine;
            using Handles.ModelLease use = Handles.UseModel(model);
            ref Model tape = ref use.Shared->Model;
            JacobianSource source = engine.Use(tape, Parameters(parameters, k));
            var calls = new TapeCallbacks<Callbacks>(new Callbacks(lease), tape, ref engine.Evaluator);
            return Run(lease, ref calls, given, source, x, result);
        }
        catch (Exception exception)
        {
            return ErrorBoundary.Report(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "gnlcp_cancel")]
    public static ErrorCode Cancel(void* solver)
    {
        try
        {
            Handles.Cancel(solver);
            return ErrorCode.Ok;
        }
        catch (Exception exception)
        {
            return ErrorBoundary.Report(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "gnlcp_get_result")]
    public static ErrorCode GetResult(void* solver, double* x, double* values, Result* result)
    {
        try
        {
            if (result != null)
                Prepare(result, "result");
            using Handles.Lease lease = Handles.Enter(solver);
            ref Session session = ref lease.Session;
            session.RequireStarted();
            session.Engine.CopyBest(Optional(x, session.Engine.Size), Optional(values, session.Engine.Size));
            if (result != null)
                Write(result, session.Summarise());
            return ErrorCode.Ok;
        }
        catch (Exception exception)
        {
            return ErrorBoundary.Report(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "gnlcp_get_message")]
    public static ErrorCode GetMessage(void* solver, byte* buffer, nuint capacity)
    {
        try
        {
            using Handles.Lease lease = Handles.Enter(solver);
            Require(buffer, "buffer");
            if (capacity == 0)
                throw Errors.Argument($"capacity is 0; it must be at least 1.");
            lease.Session.RequireStarted();
            lease.Session.WriteText(outcome: true, new Span<byte>(buffer, (int)Math.Min(capacity, Messages.MaxCharacters)));
            return ErrorCode.Ok;
        }
        catch (Exception exception)
        {
            return ErrorBoundary.Report(exception);
        }
    }

    private static ErrorCode Run<TCallbacks>(
        Handles.Lease lease, scoped ref TCallbacks model, in Problem problem, JacobianSource source, double* x, Result* result)
        where TCallbacks : ICallbacks, allows ref struct
    {
        ref Session session = ref lease.Session;
        Span<double> point = Vector(x, session.Engine.Size, "x");
        session.Accept(problem, point, out ReadOnlySpan<double> lower, out ReadOnlySpan<double> upper);
        lease.ClearCancel();
        session.Engine.Start(lower, upper, point, source);
        session.Engine.Drive(ref model);
        session.Engine.CopyBest(point, []);
        Write(result, session.Summarise());
        if (problem.Log != null)
            session.Log(outcome: true);
        return ErrorCode.Ok;
    }

    private static void Free(Session* session)
    {
        if (session != null)
            session->Engine.Dispose();
        NativeMemory.Free(session);
    }
}
