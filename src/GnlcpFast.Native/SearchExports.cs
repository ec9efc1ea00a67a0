using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using GnlcpFast.Driver;
using GnlcpFast.Search;
using GnlcpFast.Stages;
using static GnlcpFast.Native.Arguments;

namespace GnlcpFast.Native;

/// <summary>Several solutions from one call.</summary>
internal static unsafe class SearchExports
{
    private const int MessageCharacters = 2 * Messages.MaxCharacters;

    [UnmanagedCallersOnly(EntryPoint = "gnlcp_find_solutions")]
    public static ErrorCode FindSolutions(
        void* solver, Problem* problem, void* model, int k, double* parameters, double* start, int maxSolutions, Solutions* solutions)
    {
        try
        {
            Prepare(solutions, "solutions");
            using Handles.Lease lease = Handles.Enter(solver);
            ref Session session = ref lease.Session;
            Span<double> point = Optional(start, session.Engine.Size);
            session.Accept(Read(problem, "problem"), point, out ReadOnlySpan<double> lower, out ReadOnlySpan<double> upper);
            lease.ClearCancel();
            Run(lease, model, Parameters(parameters, model == null ? 0 : k), new SearchRequest(lower, upper, point, maxSolutions));
            Write(solutions, Summarise(ref session));
            if (session.Problem.Log != null)
                session.Problem.Log(session.SearchMessage.Pointer, session.Problem.User);
            return ErrorCode.Ok;
        }
        catch (Exception exception)
        {
            return ErrorBoundary.Report(exception);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)] // It may have a stack buffer: see ErrorBoundary.
    private static void Run(Handles.Lease lease, void* model, ReadOnlySpan<double> parameters, SearchRequest request)
    {
        ref Session session = ref lease.Session;
        ref Engine engine = ref session.Engine;
        ref SolutionSearch search = ref session.Search.In(engine.Gateway.Memory);
        var calls = new Callbacks(lease);
        if (model == null)
        {
            Require(session.Problem.Function, "problem.function");
            engine.UseOwnShape();
            search.Run(ref engine, ref calls, session.Problem.Jacobian == null
                ? JacobianSource.Differences
                : JacobianSource.Caller, request);
            return;
        }
        using Handles.ModelLease use = Handles.UseModel(model);
        JacobianSource source = engine.Use(use.Shared->Model, parameters);
        var tape = new TapeCallbacks<Callbacks>(calls, use.Shared->Model, ref engine.Evaluator);
        search.Run(ref engine, ref tape, source, request);
    }

    [MethodImpl(MethodImplOptions.NoInlining)] // It has a stack buffer: see ErrorBoundary.
    private static Solutions Summarise(ref Session session)
    {
        ref SolutionSearch search = ref session.Search.Value;
        session.Engine.Gateway.Memory.Reserve(ref session.SearchMessage, MessageCharacters);
        ErrorBoundary.WriteText(search.Describe(stackalloc char[MessageCharacters]), session.SearchMessage);
        return new Solutions
        {
            Status = search.Status,
            Count = search.List.Count,
            Evaluations = search.Evaluations,
            Points = search.List.Points.Pointer,
            Indices = search.List.Indices.Pointer,
            Message = session.SearchMessage.Pointer,
        };
    }
}
