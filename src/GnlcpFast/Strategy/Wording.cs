using System.Globalization;
using GnlcpFast.Evaluation;

namespace GnlcpFast.Strategy;

/// <summary>The sentences that describe a solve. They are written into the caller's buffer, so that nothing is allocated.</summary>
internal static class Wording
{
    /// <summary>Room for the longest of them.</summary>
    public const int MostCharacters = 320;

    public static ReadOnlySpan<char> Describe(in SolveResult result, Span<char> buffer)
    {
        int length;
        string hint = result.Status == SolveStatus.Diverged ? " Check the sign convention." : "";
        if (result.Ending.Reason == Reason.Unwritten)
            buffer.TryWrite(CultureInfo.InvariantCulture, $"The callback did not write its output: component {result.Ending.Index} of f was left unwritten.", out length);
        else if (result.Evaluations == 0 || result.Status == SolveStatus.PathEnded)
            buffer.TryWrite(CultureInfo.InvariantCulture, $"{Cause(result.Status)}.", out length);
        else if (result.Success)
            buffer.TryWrite(CultureInfo.InvariantCulture, $"Solved: residual {result.Residual:0.0e+0} after {result.Evaluations} evaluations.", out length);
        else
            buffer.TryWrite(CultureInfo.InvariantCulture, $"{Cause(result.Status)}. The best point has residual {result.Residual:0.0e+0}, in component {result.WorstIndex}, after {result.Evaluations} evaluations.{hint}", out length);
        return buffer[..length];
    }

    public static ReadOnlySpan<char> LogLine(in Gateway gateway, Span<char> buffer)
    {
        Tally tally = gateway.Tally;
        buffer.TryWrite(
            CultureInfo.InvariantCulture,
            $"{Name(gateway.Stage),-11} residual {gateway.Best.Residual:0.00e+00}  evaluations {tally.Evaluations}  steps {tally.NewtonSteps}  factorizations {tally.Factorizations}  levels {tally.Levels}  pivots {tally.Pivots}",
            out int length);
        return buffer[..length];
    }

    /// <summary>The name of a status in C, Python and JSON.</summary>
    public static ReadOnlySpan<byte> Name(SolveStatus status) => status switch
    {
        SolveStatus.NotRun => "not_run"u8,
        SolveStatus.Solved => "solved"u8,
        SolveStatus.EvaluationLimit => "evaluation_limit"u8,
        SolveStatus.TimeLimit => "time_limit"u8,
        SolveStatus.Cancelled => "cancelled"u8,
        SolveStatus.Diverged => "diverged"u8,
        SolveStatus.Stalled => "stalled"u8,
        SolveStatus.NotFinite => "not_finite"u8,
        SolveStatus.CallbackFailed => "callback_failed"u8,
        SolveStatus.MemoryLimit => "memory_limit"u8,
        SolveStatus.InvalidProblem => "invalid_problem"u8,
        SolveStatus.PathEnded => "path_ended"u8,
        _ => "unknown"u8,
    };

    private static string Name(SolveStage stage) => stage switch
    {
        SolveStage.Newton => "newton",
        SolveStage.Regularized => "regularized",
        SolveStage.Simplicial => "simplicial",
        SolveStage.Blocks => "blocks",
        _ => "start",
    };

    public static string Cause(SolveStatus status) => status switch
    {
        SolveStatus.EvaluationLimit => "Not solved: the evaluation limit was reached",
        SolveStatus.TimeLimit => "Not solved: the time limit was reached",
        SolveStatus.Cancelled => "Not solved: cancelled by the caller",
        SolveStatus.Diverged => "Not solved: the path diverged on every grid tried, so there may be no solution",
        SolveStatus.Stalled => "Not solved: stalled at the limit of precision or on a jump of f",
        SolveStatus.NotFinite => "Not solved: f is not finite (NaN or infinite) where it is needed",
        SolveStatus.CallbackFailed => "Not solved: a callback failed",
        SolveStatus.MemoryLimit => "Not solved: the simplicial basis that this problem needs would exceed the memory limit",
        SolveStatus.PathEnded => "The path was followed to its end",
        _ => "Not run to an end",
    };
}
