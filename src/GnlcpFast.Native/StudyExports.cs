using System.Runtime.InteropServices;
using GnlcpFast.Driver;
using GnlcpFast.Memory;
using GnlcpFast.Sensitivities;
using static GnlcpFast.Native.Arguments;

namespace GnlcpFast.Native;

/// <summary>Functions that look at a problem instead of solving it.</summary>
internal static unsafe class StudyExports
{
    [UnmanagedCallersOnly(EntryPoint = "gnlcp_check_jacobian")]
    public static ErrorCode CheckJacobian(void* solver, Problem* problem, double* x, JacobianCheck* check)
    {
        try
        {
            Prepare(check, "check");
            using Handles.Lease lease = Handles.Enter(solver);
            ref Session session = ref lease.Session;
            Problem given = Read(problem, "problem");
            Require(given.Function, "problem.function");
            Require(given.Jacobian, "problem.jacobian");
            Span<double> point = Vector(x, session.Engine.Size, "x");
            session.Accept(given, point, out ReadOnlySpan<double> lower, out ReadOnlySpan<double> upper);
            session.Engine.UseOwnShape();
            var model = new Callbacks(lease);
            GnlcpFast.JacobianCheck worst = session.Engine.CheckJacobian(ref model, lower, upper, point)
                ?? throw ErrorBoundary.Refuse(ErrorCode.Callback, $"A callback returned non-zero while the Jacobian was being checked.");
            Write(check, new JacobianCheck
            {
                Row = worst.Row,
                Column = worst.Column,
                Given = worst.Given,
                Estimate = worst.Estimate,
                Error = worst.Error
            });
            return ErrorCode.Ok;
        }
        catch (Exception exception)
        {
            return ErrorBoundary.Report(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "gnlcp_sensitivity")]
    public static ErrorCode Sensitivity(
        void* solver, Problem* problem, void* model, int k, double* parameters, double* x, double* weights, double* output)
    {
        try
        {
            using Handles.Lease lease = Handles.Enter(solver);
            ref Session session = ref lease.Session;
            Problem posed = Read(problem, "problem");
            int n = session.Engine.Size;
            Span<double> point = Vector(x, n, "x"), given = Parameters(parameters, k);
            long length = weights == null ? (long)n * k : k;
            if (length > int.MaxValue)
                throw Errors.Memory($"dx/dp would have {length} entries, which is too many. Ask for its product with weights.");
            session.Accept(posed, point, out ReadOnlySpan<double> lower, out ReadOnlySpan<double> upper);
            var request = new SensitivityRequest(
                lower, upper, point, Optional(weights, n), length == 0 ? [] : Vector(output, (int)length, "out"));
            var calls = new Callbacks(lease);
            lease.ClearCancel();
            ref Sensitivity sensitivity = ref session.Sensitivity.In(session.Engine.Gateway.Memory);
            if (model != null)
            {
                using Handles.ModelLease use = Handles.UseModel(model);
                sensitivity.OfModel(ref session.Engine, calls, use.Shared->Model, given, request);
                return ErrorCode.Ok;
            }
            Require(posed.Function, "problem.function");
            sensitivity.OfCallbacks(ref session.Engine, calls, hasJacobian: posed.Jacobian != null, given, request);
            return ErrorCode.Ok;
        }
        catch (Exception exception)
        {
            return ErrorBoundary.Report(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "gnlcp_follow_path")]
    public static ErrorCode FollowPath(void* solver, Problem* problem, double* start, int grid, Path* path)
    {
        try
        {
            Prepare(path, "path");
            using Handles.Lease lease = Handles.Enter(solver);
            ref Engine engine = ref lease.Session.Engine;
            Problem given = Read(problem, "problem");
            Require(given.Function, "problem.function");
            Span<double> point = Optional(start, engine.Size);
            lease.Session.Accept(given, point, out ReadOnlySpan<double> lower, out ReadOnlySpan<double> upper);
            lease.ClearCancel();
            engine.StartPath(lower, upper, point, grid);
            var model = new Callbacks(lease);
            engine.Drive(ref model);
            Write(path, new Path
            {
                Status = engine.Gateway.Status,
                Count = engine.Run.Count,
                Evaluations = engine.Gateway.Counters.Evaluations,
                Points = engine.Run.Points.Pointer,
                Rho = engine.Run.Rho.Pointer,
                Signs = engine.Run.Signs.Pointer,
            });
            return ErrorCode.Ok;
        }
        catch (Exception exception)
        {
            return ErrorBoundary.Report(exception);
        }
    }
}
