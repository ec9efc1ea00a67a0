namespace GnlcpFast.Cli;

/// <summary>The names of PATH's options: the long ones, which may be cut to three letters a word, and those of its AMPL driver.</summary>
internal static class PathNames
{
    /// <summary>What the three limits on iterations are translated to.</summary>
    public const string IterationLimit = "iteration_limit";

    /// <summary>How the rest begin. They tune methods that gnlcp does not have.</summary>
    private static readonly string[] Prefixes =
    [
        "crash", "nms", "lemke", "output_", "outcrash", "outerrors", "outlinear", "outmaj", "outmin", "outoptions", "outwarnings",
        "restart", "prox", "merit_function", "preprocess", "return_best_point", "gradient_", "factorization_",
        "interrupt_limit", "chen_lambda", "statusfile", "debug", "functimes", "license", "maxfwd",
    ];

    /// <summary>Our name for an option in lower case, or else the name as it is.</summary>
    public static string Translate(string key) => string.Join(
        '_', key.Split('_').Select(word => key.Contains('_', StringComparison.Ordinal) && word.Length > 3 ? word[..3] : word)) switch
    {
        "convtol" or "con_tol" => "tolerance",
        "timelim" or "tim_lim" => "time_limit",
        "majiterlim" or "miniterlim" or "cumuliterlim" or "maj_ite_lim" or "min_ite_lim" or "cum_ite_lim" => IterationLimit,
        _ => key,
    };

    public static bool IsKnown(string key) =>
        Translate(key) == IterationLimit || Array.Exists(Prefixes, prefix => key.StartsWith(prefix, StringComparison.Ordinal));
}
