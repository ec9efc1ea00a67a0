using System.Globalization;
using GnlcpFast.Ampl;

namespace GnlcpFast.Cli;

/// <summary>The key=value options, from path_options, pathampl_options, gnlcp_options and the command line; the last word wins.</summary>
internal sealed class CommandOptions
{
    public const string Listing = """
        diagnose               yes: look for mistakes in a solved model too; no: not even in an unsolved one
        log                    yes: print a line for each step and level to standard error (no)
        logfile                write those lines to this file
        major_iteration_limit  0: only evaluate the start, and list the worst rows; also majiterlim
        max_evaluations        the most evaluations of the model (ten million, fewer if pivots are expensive)
        memory_limit           MiB for the simplicial basis (128)
        method                 auto or simplicial (auto)
        optfile                read more options from this file, one a line
        output                 no: print nothing but warnings and errors (yes); also outlev
        sideineq               2 or 3: refuse a model with side inequalities (1)
        solutions              list up to this many distinct solutions, each with its index
        sqwarn                 2 or 3: refuse a model with surplus equations (1)
        time_limit             seconds (none); also timelim
        tolerance              the largest residual that counts as solved (1e-8); also convtol
        convergence_tolerance  PATH's name for tolerance
        version                print the version
        wantsol                1: write the .sol file even without -AMPL (0)
        """;

    private readonly HashSet<string> _ignored = [], _openFiles = [], _zeroLimits = [];

    public SolverOptions Solver { get; private set; } = new();

    public List<string> Warnings { get; } = [];

    public bool Output { get; private set; } = true;

    /// <summary>Null to diagnose only a model that is not solved.</summary>
    public bool? Diagnoses { get; private set; }

    /// <summary>0 if none are to be listed.</summary>
    public int MaxSolutions { get; private set; }

    public bool Logs { get; private set; }

    public string? LogFile { get; private set; }

    public bool WantsSolFile { get; private set; }

    public bool WantsVersion { get; private set; }

    public bool OnlyEvaluates => _zeroLimits.Count > 0;

    public bool RefusesSideInequalities { get; private set; }

    public bool RefusesSurplus { get; private set; }

    public static CommandOptions Read(string[] arguments)
    {
        var options = new CommandOptions();
        foreach (string solver in (string[])["path", "pathampl", "gnlcp"])
            options.Apply(OptionWords.Pair(OptionWords.Split(Environment.GetEnvironmentVariable(solver + "_options"))), meantForPath: solver != "gnlcp");
        options.Apply(OptionWords.Pair(arguments), meantForPath: false);
        return options;
    }

    private static bool TryNumber(string value, out double number) =>
        double.TryParse(value.Replace('d', 'e').Replace('D', 'e'), NumberStyles.Float, CultureInfo.InvariantCulture, out number) && double.IsFinite(number);

    private static double Number(string key, string value, double least) => TryNumber(value, out double number) && number >= least
        ? number
        : throw new InputException($"Option {key} is '{value}'; it must be a number that is at least {least}.");

    private static bool Switch(string key, string value) => value.ToLowerInvariant() switch
    {
        "yes" or "true" or "on" or "1" => true,
        "no" or "false" or "off" or "0" => false,
        _ => throw new InputException($"Option {key} is '{value}'; it must be yes or no."),
    };

    private void Apply(IEnumerable<(string Key, string Value)> options, bool meantForPath)
    {
        foreach ((string given, string value) in options)
        {
            string key = given.ToLowerInvariant();
            if (TrySetSolver(key, value) || TrySet(key, value))
                continue;

            // Pyomo passes each option twice: in pathampl_options, and on the command line.
            if (!meantForPath && !_ignored.Contains(key) && !PathNames.IsKnown(key))
                throw new InputException($"'{given}' is not a known option; gnlcp -= lists them.");
            if (_ignored.Add(key))
                Warnings.Add($"PATH's option {key} has no meaning here, and is ignored.");
        }
    }

    private bool TrySetSolver(string key, string value)
    {
        SolverOptions? changed = PathNames.Translate(key) switch
        {
            "tolerance" => Solver with { Tolerance = Number(key, value, 0) },
            "time_limit" => Solver with { TimeLimit = TimeSpan.FromSeconds(Math.Min(Number(key, value, 0), 1e11)) },
            "max_evaluations" => Solver with { MaxEvaluations = (long)Number(key, value, 1) },
            "memory_limit" => Solver with { MemoryLimit = (long)(Number(key, value, 1) * (1 << 20)) },
            "method" when value.Equals("auto", StringComparison.OrdinalIgnoreCase) => Solver with { Method = SolveMethod.Auto },
            "method" when value.Equals("simplicial", StringComparison.OrdinalIgnoreCase) => Solver with { Method = SolveMethod.Simplicial },
            "method" => throw new InputException($"Option method is '{value}'; it must be auto or simplicial."),
            _ => null,
        };
        Solver = changed ?? Solver;
        return changed is not null;
    }

    private bool TrySet(string key, string value)
    {
        switch (PathNames.Translate(key))
        {
            // PATH's iterations are not ours, so no other limit can be translated.
            case PathNames.IterationLimit:
                bool isZero = TryNumber(value, out double limit) && limit == 0;
                _ = isZero ? _zeroLimits.Add(key[..3]) : _zeroLimits.Remove(key[..3]);
                return isZero;
            case "diagnose":
                Diagnoses = Switch(key, value);
                break;
            case "log":
                Logs = Switch(key, value);
                break;
            case "logfile":
                LogFile = value;
                break;
            case "optfile":
                ReadFile(value);
                break;
            case "output" or "outlev":
                Output = key == "outlev" && TryNumber(value, out double level) ? level > 0 : Switch(key, value);
                break;
            case "sideineq":
                RefusesSideInequalities = Number(key, value, 0) is 2 or 3;
                break;
            case "solutions":
                MaxSolutions = (int)Math.Min(Number(key, value, 1), int.MaxValue);
                break;
            case "sqwarn":
                RefusesSurplus = Number(key, value, 0) is 2 or 3;
                break;
            case "version":
                WantsVersion = true;
                break;
            case "wantsol":
                WantsSolFile = (long)Number(key, value, 0) % 2 == 1;
                break;
            default:
                return false;
        }
        return true;
    }

    private void ReadFile(string path)
    {
        if (!File.Exists(path) && _ignored.Add(path))
            Warnings.Add($"there is no file of options {path}.");
        if (!File.Exists(path) || !_openFiles.Add(path))
            return;
        Apply(OptionWords.ReadFile(path), meantForPath: true);
        _openFiles.Remove(path);
    }
}
