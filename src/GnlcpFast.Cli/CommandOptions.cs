using System.Globalization;
using GnlcpFast.Ampl;

namespace GnlcpFast.Cli;

/// <summary>The key=value options, from pathampl_options, then gnlcp_options, then the command line; the last word wins.</summary>
internal sealed class CommandOptions
{
    public const string Listing = """
        log                    yes: print a line for each step and level to standard error (no)
        max_evaluations        the most evaluations of the model (ten million, fewer if pivots are dear)
        memory_limit           MiB for the simplicial basis (128)
        method                 auto or simplicial (auto)
        output                 no: print nothing but warnings and errors (yes)
        time_limit             seconds (none)
        tolerance              the largest residual that counts as solved (1e-8)
        convergence_tolerance  PATH's name for tolerance
        wantsol                1: write the .sol file even without -AMPL (0)
        """;

    /// <summary>How the options of PATH and pathampl begin. They tune methods that gnlcp does not have.</summary>
    private static readonly string[] PathPrefixes =
    [
        "crash_", "nms", "lemke_", "output_", "major_iteration_limit", "minor_iteration_limit", "cumulative_iteration_limit", "restart_limit",
        "proximal_", "merit_function", "preprocess", "return_best_point", "gradient_", "factorization_", "interrupt_limit", "chen_lambda",
        "logfile", "optfile", "statusfile", "sideineq", "sqwarn", "debug", "functimes",
    ];

    private readonly HashSet<string> _warned = [];

    public SolverOptions Solver { get; private set; } = new();

    public bool Output { get; private set; } = true;

    public bool WantsSolFile { get; private set; }

    public static CommandOptions Read(string[] arguments)
    {
        var options = new CommandOptions();
        options.Apply(Split(Environment.GetEnvironmentVariable("pathampl_options")), meantForPath: true);
        options.Apply(Split(Environment.GetEnvironmentVariable("gnlcp_options")), meantForPath: false);
        options.Apply(arguments, meantForPath: false);
        return options;
    }

    /// <summary>Splits at white space outside quotes.</summary>
    private static List<string> Split(string? text)
    {
        var words = new List<string>();
        var word = new System.Text.StringBuilder();
        char quote = '\0';
        foreach (char c in text + " ")
        {
            if (quote == '\0' ? c is '"' or '\'' : c == quote)
                quote = quote == '\0' ? c : '\0';
            else if (quote != '\0' || !char.IsWhiteSpace(c))
                word.Append(c);
            else if (word.Length > 0)
            {
                words.Add(word.ToString());
                word.Clear();
            }
        }
        return quote == '\0' ? words : throw new InputException($"A quote is not closed in the options: {text}");
    }

    private static double Number(string key, string value, double least) =>
        double.TryParse(value.Replace('d', 'e').Replace('D', 'e'), NumberStyles.Float, CultureInfo.InvariantCulture, out double number) && number >= least && double.IsFinite(number)
            ? number : throw new InputException($"Option {key} is '{value}'; it must be a number that is at least {least}.");

    private static bool Switch(string key, string value) => value.ToLowerInvariant() switch
    {
        "yes" or "true" or "on" or "1" => true,
        "no" or "false" or "off" or "0" => false,
        _ => throw new InputException($"Option {key} is '{value}'; it must be yes or no."),
    };

    /// <summary>AMPL allows "key=value", "key = value" and "key value".</summary>
    private void Apply(IReadOnlyList<string> words, bool meantForPath)
    {
        for (int k = 0; k < words.Count; k++)
        {
            string[] parts = words[k].Split('=', 2);
            string key = parts[0].ToLowerInvariant(), value = parts.Length > 1 ? parts[1] : "";
            while (value.Length == 0 && k + 1 < words.Count && words[k + 1].IndexOf('=', StringComparison.Ordinal) <= 0)
                value = words[++k].TrimStart('=');
            if (TrySet(key, value))
                continue;

            // Pyomo passes each option twice: in pathampl_options, and on the command line.
            if (!meantForPath && !_warned.Contains(key) && !Array.Exists(PathPrefixes, prefix => key.StartsWith(prefix, StringComparison.Ordinal)))
                throw new InputException($"'{parts[0]}' is not a known option; gnlcp -= lists them.");
            if (_warned.Add(key))
                Terminal.Warn($"warning: PATH's option {key} has no meaning here, and is ignored.");
        }
    }

    private bool TrySet(string key, string value)
    {
        switch (key)
        {
            case "tolerance" or "convergence_tolerance":
                Solver = Solver with { Tolerance = Number(key, value, 0) };
                break;
            case "time_limit":
                Solver = Solver with { TimeLimit = TimeSpan.FromSeconds(Math.Min(Number(key, value, 0), 1e11)) };
                break;
            case "max_evaluations":
                Solver = Solver with { MaxEvaluations = (long)Number(key, value, 1) };
                break;
            case "memory_limit":
                Solver = Solver with { MemoryLimit = (long)(Number(key, value, 1) * (1 << 20)) };
                break;
            case "method":
                Solver = Solver with
                {
                    Method = value == "auto" ? SolveMethod.Auto : value == "simplicial" ? SolveMethod.Simplicial
                        : throw new InputException($"Option method is '{value}'; it must be auto or simplicial."),
                };
                break;
            case "log":
                Solver = Solver with { Log = Switch(key, value) ? Terminal.Error : null };
                break;
            case "output":
                Output = Switch(key, value);
                break;
            case "wantsol":
                WantsSolFile = (long)Number(key, value, 0) % 2 == 1;
                break;
            default:
                return false;
        }
        return true;
    }
}
