using System.Globalization;
using GnlcpFast.Evaluation;
using GnlcpFast.Memory;

namespace GnlcpFast.Driver;

/// <summary>The sentences that describe a solve. They are written into the caller's buffer, so that nothing is allocated.</summary>
internal static class Messages
{
    /// <summary>Room for the longest of them.</summary>
    public const int MaxCharacters = 320;

    public static ReadOnlySpan<char> Describe(scoped in SolveResult result, Span<char> buffer)
    {
        var text = new TextBuffer(buffer);
        Ending ending = result.Ending;
        if (ending.Reason == Reason.Unwritten)
        {
            text.Add("The callback did not write its output: component ").Add(ending.Index).Add(" of f was left unwritten.");
        }
        else if (result.Evaluations == 0 || result.Status == SolveStatus.PathEnded)
        {
            text.Add(Cause(ending)).Add(".");
        }
        else if (result.Success)
        {
            text.Length = DescribeSuccess(result.Residual, result.Evaluations, buffer);
        }
        else
        {
            text.Add(Cause(ending));
            if (ending.Reason == Reason.Infeasible)
                NameConflict(ref text, result.Conflict);
            text.Add(". The best point has residual ").Add(result.Residual, "0.0e+0").Add(", in component ").Add(result.WorstIndex);
            text.Add(", after ").Add(result.Evaluations).Add(" evaluations.");
        }
        Advise(ending, result.Residual, ref text);
        if (result.Status == SolveStatus.Diverged && ending.MayHaveWrongSign)
            text.Add(" Check the sign convention.");
        if (result.Status is SolveStatus.Diverged or SolveStatus.Stalled or SolveStatus.NotFinite or SolveStatus.MemoryLimit)
            text.Add(" Call diagnose at this point for more.");
        return buffer[..text.Length];
    }

    /// <summary>Adds what the caller should know or do, after a space.</summary>
    public static void Advise(in Ending ending, double residual, ref TextBuffer text)
    {
        if (ending.Reason == Reason.Rounding)
            text.Add(" A tolerance of ").Add(Math.Pow(10, Math.Ceiling(Math.Log10(2 * residual))), "0e+0").Add(" holds.");
        if (ending.Reason is Reason.InfiniteOnBound or Reason.OnHugeBound)
        {
            text.Add(" Component ").Add(ending.Index).Add(ending.Reason == Reason.InfiniteOnBound
                ? " is on a bound where f is infinite, with the sign that the bound allows."
                : " is on a bound of magnitude 1e20 or more; if that stands for no bound, this is no solution.");
        }
    }

    private static void NameConflict(ref TextBuffer text, in Conflict conflict)
    {
        text.Add(conflict.Count == 1 ? ", since row " : ", since rows ");
        for (int k = 0; k < conflict.Named; k++)
            text.AddSeparator(k, conflict.Count).Add(conflict[k]);
        text.AddRest(conflict.Count - conflict.Named).Add(conflict.Count == 1 ? " cannot hold" : " cannot hold together");
        text.Add(" within the bounds");
    }

    public static ReadOnlySpan<char> LogLine(in Gateway gateway, Span<char> buffer)
    {
        Counters counters = gateway.Counters;
        buffer.TryWrite(
            CultureInfo.InvariantCulture,
            $"{Name(gateway.Stage),-11} residual {gateway.Best.Residual:0.00e+00}  evaluations {counters.Evaluations}  steps {counters.NewtonSteps}  factorizations {counters.Factorizations}  levels {counters.Levels}  pivots {counters.Pivots}",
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

    /// <summary>Python asks for this after every solve, and the format "0.0e+0" would take as long as a tiny one.</summary>
    private static int DescribeSuccess(double residual, long evaluations, Span<char> buffer)
    {
        double logarithm = residual == 0 ? 0 : Math.Log10(residual), power = Math.Floor(logarithm);
        int digits = residual == 0 ? 0 : (int)(0.5 + (10 * Math.Exp(Math.Log(10) * (logarithm - power))));
        if (digits == 100)
            (digits, power) = (10, power + 1);
        buffer.TryWrite(
            CultureInfo.InvariantCulture,
            $"Solved: residual {digits / 10}.{digits % 10}{(power < 0 ? "e-" : "e+")}{(int)Math.Abs(power)} after {evaluations} evaluations.",
            out int length);
        return length;
    }

    private static string Name(SolveStage stage) => stage switch
    {
        SolveStage.Newton => "newton",
        SolveStage.Regularized => "regularized",
        SolveStage.Simplicial => "simplicial",
        SolveStage.Blocks => "blocks",
        _ => "start",
    };

    public static string Cause(in Ending ending) => ending.Status switch
    {
        SolveStatus.Stalled when ending.Reason == Reason.Rounding =>
            "Not solved: stalled at the limit of precision, where the rounding of f exceeds the tolerance",
        SolveStatus.Stalled when ending.Reason == Reason.NoProgress =>
            "Not solved: Newton's method stalled, and no other method got further within the default budget of work",
        SolveStatus.Stalled when ending.Reason == Reason.Blocked => "Not solved: the bounds keep an equation from being met",
        SolveStatus.EvaluationLimit => "Not solved: the evaluation limit was reached",
        SolveStatus.TimeLimit => "Not solved: the time limit was reached",
        SolveStatus.Cancelled => "Not solved: cancelled by the caller",
        SolveStatus.Diverged when ending.Reason == Reason.Infeasible => "Not solved: there is no solution",
        SolveStatus.Diverged when ending.Reason == Reason.OnlyRounding =>
            "Not solved: f met the tolerance only far out, where rounding swallows its smaller terms",
        SolveStatus.Diverged => "Not solved: the search ran towards infinity on every grid tried",
        SolveStatus.Stalled => "Not solved: stalled at the limit of precision or on a jump of f",
        SolveStatus.NotFinite => "Not solved: f is not finite (NaN or infinite) where it is needed",
        SolveStatus.CallbackFailed => "Not solved: a callback failed",
        SolveStatus.MemoryLimit =>
            "Not solved: Newton's method stalled or was not used, and the simplicial basis would exceed the memory limit",
        SolveStatus.PathEnded => "The path was followed to its end",
        _ => "Not run to an end",
    };
}
