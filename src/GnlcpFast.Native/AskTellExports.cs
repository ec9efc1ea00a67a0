using System.Runtime.InteropServices;
using GnlcpFast.Driver;
using GnlcpFast.Evaluation;
using GnlcpFast.Stages;
using static GnlcpFast.Native.Arguments;

namespace GnlcpFast.Native;

/// <summary>The solve as a dialogue.</summary>
internal static unsafe class AskTellExports
{
    [UnmanagedCallersOnly(EntryPoint = "gnlcp_start")]
    public static ErrorCode Start(void* solver, Problem* problem, double* start, int hasJacobian)
    {
        try
        {
            using Handles.Lease lease = Handles.Enter(solver);
            ref Session session = ref lease.Session;
            Span<double> point = Optional(start, session.Engine.Size);
            session.Accept(Read(problem, "problem"), point, out ReadOnlySpan<double> lower, out ReadOnlySpan<double> upper);
            lease.ClearCancel();
            session.Engine.UseOwnShape();
            session.Engine.Start(lower, upper, point, hasJacobian != 0 ? JacobianSource.Caller : JacobianSource.Differences);
            return ErrorCode.Ok;
        }
        catch (Exception exception)
        {
            return ErrorBoundary.Report(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "gnlcp_ask")]
    public static ErrorCode Ask(void* solver, SolveRequest* request, double* x)
    {
        try
        {
            Require(request, "request");
            *request = SolveRequest.Done;
            using Handles.Lease lease = Handles.Enter(solver);
            ref Engine engine = ref lease.Session.Engine;
            Span<double> point = Vector(x, engine.Size, "x");
            lease.Session.RequireStarted();
            var watcher = new Callbacks(lease);
            *request = Engine.ToRequest(engine.Ask(ref watcher));
            engine.Gateway.Point.Span.CopyTo(point);
            return ErrorCode.Ok;
        }
        catch (Exception exception)
        {
            return ErrorBoundary.Report(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "gnlcp_tell")]
    public static ErrorCode Tell(void* solver, double* answer, long count)
    {
        try
        {
            using Handles.Lease lease = Handles.Enter(solver);
            ref Engine engine = ref lease.Session.Engine;
            if (engine.Gateway.Need == Need.Nothing)
                throw ErrorBoundary.Refuse(ErrorCode.State, $"Nothing has been asked for. Ask first.");
            Box.RequireLength(count, engine.OutputLength, "The answer");
            engine.Tell(count == 0 ? [] : Vector(answer, (int)Math.Min(count, int.MaxValue), "answer"));
            return ErrorCode.Ok;
        }
        catch (Exception exception)
        {
            return ErrorBoundary.Report(exception);
        }
    }
}
