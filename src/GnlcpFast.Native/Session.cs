using System.Runtime.CompilerServices;
using GnlcpFast.Diagnostics;
using GnlcpFast.Driver;
using GnlcpFast.Evaluation;
using GnlcpFast.Memory;
using GnlcpFast.Search;
using GnlcpFast.Sensitivities;

namespace GnlcpFast.Native;

/// <summary>What a gnlcp_solver holds, in native memory.</summary>
internal unsafe struct Session
{
    public Engine Engine;
    public Problem Problem;
    public Deferred<Sensitivity> Sensitivity;
    public Deferred<Diagnosis> Diagnosis;

    /// <summary>Those of the last diagnosis, each in a room of the same size.</summary>
    public Block<byte> FindingMessages;

    public Deferred<SolutionSearch> Search;
    public Block<byte> SearchMessage;

    private LogPace _pace;

    /// <summary>Checks the caller's box and start, and takes its callbacks.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Accept(in Problem problem, ReadOnlySpan<double> start, out ReadOnlySpan<double> lower, out ReadOnlySpan<double> upper)
    {
        lower = Arguments.Vector(problem.Lower, Engine.Size, "problem.lower");
        upper = Arguments.Vector(problem.Upper, Engine.Size, "problem.upper");
        Box.Validate(Engine.Size, lower, upper, start);
        Problem = problem;
        Engine.Gateway.Settings.IsWatched = problem.Progress != null || problem.Log != null;
    }

    public readonly void RequireStarted()
    {
        if (!Engine.HasStarted)
            throw ErrorBoundary.Refuse(ErrorCode.State, $"No solve has been started.");
    }

    public bool Report(in Gateway gateway)
    {
        if (Problem.Log != null && _pace.IsDue(gateway))
            Log(outcome: false);
        if (Problem.Progress == null)
            return true;
        var progress = new Progress
        {
            Size = (nuint)sizeof(Progress),
            Stage = gateway.Stage,
            N = gateway.Size,
            X = gateway.Best.Point.Pointer,
            Residual = gateway.Best.Residual,
            Evaluations = gateway.Counters.Evaluations,
        };
        return Problem.Progress(&progress, Problem.User) == 0;
    }

    [MethodImpl(MethodImplOptions.NoInlining)] // It has a stack buffer: see ErrorBoundary.
    public void Log(bool outcome)
    {
        byte* line = stackalloc byte[Messages.MaxCharacters];
        WriteText(outcome, new Span<byte>(line, Messages.MaxCharacters));
        Problem.Log(line, Problem.User);
    }

    /// <summary>Writes the outcome of the solve, or a line on its progress.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public void WriteText(bool outcome, Span<byte> buffer)
    {
        Span<char> text = stackalloc char[Messages.MaxCharacters];
        ErrorBoundary.WriteText(
            outcome ? Messages.Describe(new SolveResult(Engine.Gateway), text) : Messages.LogLine(Engine.Gateway, text), buffer);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Result Summarise()
    {
        ref Gateway gateway = ref Engine.Gateway;
        return new Result
        {
            Status = gateway.Status,
            Stage = gateway.Stage,
            Residual = gateway.Best.Residual,
            WorstIndex = gateway.Best.FindWorst(gateway.SignLower, gateway.SignUpper),
            Evaluations = gateway.Counters.Evaluations,
            DifferenceEvaluations = gateway.Counters.DifferenceEvaluations,
            SimplicialEvaluations = gateway.Counters.SimplicialEvaluations,
            JacobianEvaluations = gateway.Counters.JacobianEvaluations,
            NewtonSteps = gateway.Counters.NewtonSteps,
            Factorizations = gateway.Counters.Factorizations,
            Pivots = gateway.Counters.Pivots,
            Levels = gateway.Counters.Levels,
        };
    }
}

/// <summary>The callbacks of a gnlcp_problem, in the form that the engine drives.</summary>
internal readonly unsafe struct Callbacks(Handles.Lease lease) : ICallbacks
{
    private readonly Session* _session = lease.Slot->Session;

    public bool IsCancelled => lease.IsCancelled;

    public bool Evaluate(Block<double> x, Block<double> values) =>
        _session->Problem.Function(x.Length, x.Pointer, values.Pointer, _session->Problem.User) == 0;

    public bool Differentiate(Block<double> x, Block<double> entries) =>
        _session->Problem.Jacobian(x.Length, x.Pointer, entries.Pointer, _session->Problem.User) == 0;

    public bool Report(in Gateway gateway) => _session->Report(gateway);
}
