using System.Runtime.InteropServices;
using GnlcpFast.Ampl;

namespace GnlcpFast.Cli;

/// <summary>Solves a model that has been read, and reports in the ways that were asked for.</summary>
internal sealed class Job(NlModel model, string solPath, CommandOptions options, bool ampl, bool json)
{
    private readonly List<string> _warnings = [];

    /// <summary>True if the model was solved.</summary>
    public bool Run()
    {
        options.Warnings.ForEach(Warn);
        if (model.Contradiction is string contradiction)
            return Refuse(contradiction, SolFile.Infeasible);
        var problem = new PairedProblem(model);
        if (options.RefusesSideInequalities && problem.HasSideInequalities)
            return Refuse("The model has side inequalities, which the option sideineq forbids.", SolFile.SideInequalities);
        if (options.RefusesSurplus && problem.Surplus > 0)
            return Refuse("The model has surplus equations, which the option sqwarn forbids.", SolFile.NotSquare);
        if (problem.IsPairedByOrder)
            Warn("the file does not say which variable each condition complements, so they are paired in order. The answer may be that of another problem.");

        // The handlers stay until the result is out, so that a second Ctrl-C cannot lose it.
        using var interrupt = new CancellationTokenSource();
        void Interrupt(PosixSignalContext context)
        {
            context.Cancel = true;
            interrupt.Cancel();
        }
        using var onInterrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Interrupt);
        using var onTerminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Interrupt);
        Solution solution = Solve(problem, interrupt.Token);
        if (options.Diagnoses ?? !(solution.Success || options.OnlyEvaluates))
            solution.Diagnose();
        Deliver(new Report(problem, solution, options.Solver.Tolerance, options.OnlyEvaluates));
        return solution.Success;
    }

    private Solution Solve(PairedProblem problem, CancellationToken token)
    {
        using StreamWriter? file = OpenLogFile();
        TextWriter? log = file ?? (options.Logs ? Terminal.Error : null);
        log?.WriteLine($"{Program.Name} on {Solver.InstructionSet}: {problem.Size} pairs, {problem.Rows.Length} entries");
        using var progress = new ProgressLine(enabled: options.Output && !options.Logs);
        long? evaluations = options.OnlyEvaluates ? 1 : options.Solver.MaxEvaluations;
        var solution = new Solution(
            problem, options.Solver with { Progress = progress.Show, Log = log, MaxEvaluations = evaluations }, token);
        if (options.MaxSolutions > 0)
            solution.FindSolutions(options.MaxSolutions);
        return solution;
    }

    private StreamWriter? OpenLogFile()
    {
        try
        {
            return options.LogFile is null ? null : new StreamWriter(options.LogFile) { AutoFlush = true };
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException or ArgumentException)
        {
            Warn($"cannot write the log to {options.LogFile}.");
            return null;
        }
    }

    private void Deliver(Report report)
    {
        WriteSol([report.Summary, .. report.WorstLines, .. report.Solution.Findings.Select(finding => finding.Message)],
            report.Solution.Variables, SolFile.ResultCode(report.Solution));
        if (json)
            JsonReport.Print(report);
        else if (options.Output)
            report.Print(withValues: !ampl);
        foreach (string warning in new[] { model.RowNames.Warning, model.VariableNames.Warning }.OfType<string>())
            Warn(warning);
    }

    /// <summary>A modelling system gets a result, and anyone else an error.</summary>
    private bool Refuse(string reason, int code)
    {
        WriteSol([$"{Program.Name}: Not solved. {reason}"], model.Start, code);
        if (!ampl)
            throw new InputException(reason);
        Terminal.Warn(reason);
        if (json)
            JsonReport.PrintError(reason, code);
        return false;
    }

    /// <summary>The warnings go into the message too, since Pyomo shows nothing else.</summary>
    private void WriteSol(string[] lines, ReadOnlySpan<double> variables, int code)
    {
        if (ampl || options.WantsSolFile)
            SolFile.Write(solPath, string.Join('\n', lines.Concat(_warnings).Select(Terminal.Plain)), model.Header, variables, code);
    }

    private void Warn(string warning)
    {
        _warnings.Add($"warning: {warning}");
        Terminal.Warn(_warnings[^1]);
    }
}
