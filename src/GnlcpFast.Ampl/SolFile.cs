using System.Globalization;
using GnlcpFast.Ampl.Reading;

namespace GnlcpFast.Ampl;

/// <summary>The .sol file that a modelling system reads back. It is always text, which AMPL accepts for a binary model too.</summary>
internal static class SolFile
{
    /// <summary>
    /// The codes of a model that is not put to the solver: proved infeasible, or refused as the options ask. They are PATH's.
    /// </summary>
    public const int Infeasible = 200, NotSquare = 504, SideInequalities = 505;

    /// <summary>AMPL's ranges: 0 solved, 100 solved with a doubt, 200 proved infeasible, 400 a limit, 500 a failure.</summary>
    public static int ResultCode(Solution solution) => solution.Status switch
    {
        SolveStatus.Solved => solution.IsDoubtful ? 100 : 0,
        SolveStatus.Diverged when solution.IsInfeasible => solution.IsDoubtful ? 510 : Infeasible,
        SolveStatus.Diverged => 510,
        SolveStatus.Stalled when solution.Verdict == Verdict.Blocked => 511,
        SolveStatus.Stalled when solution.Verdict == Verdict.SideFails => 512,
        SolveStatus.EvaluationLimit => 400,
        SolveStatus.TimeLimit => 401,
        SolveStatus.Cancelled => 402,
        SolveStatus.MemoryLimit => 403,
        SolveStatus.Stalled => 500,
        _ => 501,
    };

    /// <summary>Writes beside the target and then renames, so that a reader sees the old file or the whole new one.</summary>
    public static void Write(string path, string message, Header header, ReadOnlySpan<double> variables, int code)
    {
        string draft = Path.Combine(
            Path.GetDirectoryName(path) ?? "", $".gnlcp-{Environment.ProcessId}-{Environment.CurrentManagedThreadId}.tmp");
        try
        {
            using (var writer = new StreamWriter(draft) { NewLine = "\n" })
                Write(writer, message, header, variables, code);
            File.Move(draft, path, overwrite: true);
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            if (File.Exists(draft))
                File.Delete(draft);
            throw new InputException(
                $"Cannot write {path}: {(exception is IOException ? "check that it is no directory and that the disk has room" : "permission is denied")}.");
        }
    }

    private static void Write(StreamWriter writer, string message, Header header, ReadOnlySpan<double> variables, int code)
    {
        int[] options = header.Options.Length > 0 ? header.Options : [1, 1, 0];
        bool hasTolerance = options is [_, 3, ..];
        writer.WriteLine($"{message}\n\nOptions");
        foreach (int number in (int[])[options.Length + (hasTolerance ? 2 : 0), .. options, header.Rows, 0, header.Variables,
            header.Variables])
            WriteNumber(writer, number);
        if (hasTolerance)
            WriteNumber(writer, header.BoundTolerance);

        // An auxiliary variable is NaN where its function is, and AMPL would refuse the whole file for that.
        foreach (double value in variables)
            WriteNumber(writer, double.IsNaN(value) ? 0 : Math.Clamp(value, double.MinValue, double.MaxValue));
        writer.WriteLine($"objno 0 {code}");
    }

    private static void WriteNumber(StreamWriter writer, double value)
    {
        Span<char> text = stackalloc char[32];
        (value + 0.0).TryFormat(text, out int length, provider: CultureInfo.InvariantCulture);
        writer.WriteLine(text[..length]);
    }
}
