using System.CommandLine;
using GnlcpFast.Ampl;
using GnlcpFast.Ampl.Reading;
using GnlcpFast.Memory;

namespace GnlcpFast.Cli;

/// <summary>The gnlcp command.</summary>
internal static class Program
{
    private const int Solved = 0, Unsolved = 1, BadInput = 2;

    public static string Name { get; } = $"gnlcp {typeof(Program).Assembly.GetName().Version!.ToString(3)}";

    private static int Main(string[] args)
    {
        Allocator.KeepFreedMemory();
        var model = new Argument<string?>("model")
        { Description = "The .nl file; its extension may be left out.", Arity = ArgumentArity.ZeroOrOne };
        var settings = new Argument<string[]>("key=value") { Description = "Solver options; -= lists them." };
        var ampl = new Option<bool>("-AMPL") { Description = "Write model.sol, for a modelling system.", Arity = ArgumentArity.Zero };
        var json = new Option<bool>("--json") { Description = "Print the result as JSON.", Arity = ArgumentArity.Zero };
        var version = new Option<bool>("--version", "-v") { Description = "Show the version.", Arity = ArgumentArity.Zero };
        var list = new Option<bool>(
            "--list-options")
        { Description = "List the solver options; -= does the same.", Arity = ArgumentArity.Zero };
        var command = new Command(
            "gnlcp", "Solves a complementarity model in an AMPL .nl file. Exits with 0 if solved, 1 if not, and 2 on bad input.")
        {
            model, settings, ampl, json, version, list, new System.CommandLine.Help.HelpOption("--help", "-h", "-?"),
        };

        // The parser would split "-=" at its equals sign, and take a file name that starts with @ for a list of arguments.
        string[] words = Array.ConvertAll(args, word => word == "-=" ? list.Name : word);
        ParseResult parsed = command.Parse(
            words, new ParserConfiguration { ResponseFileTokenReplacer = null, EnablePosixBundling = false });
        if (parsed.Action is System.CommandLine.Help.HelpAction)
            return parsed.Invoke();
        try
        {
            if (parsed.Errors.Count > 0)
                throw new InputException(parsed.Errors[0].Message);
            if (parsed.GetValue(version) || parsed.GetValue(list))
            {
                Terminal.Print(output => output.WriteLine(parsed.GetValue(list) ? CommandOptions.Listing : Name));
                return Solved;
            }
            return Run(parsed.GetValue(model), parsed.GetValue(settings) ?? [], parsed.GetValue(ampl), parsed.GetValue(json));
        }
        catch (Exception exception) when (exception is InputException or OutOfMemoryException)
        {
            string message = exception is InputException ? exception.Message : "The model is too large for this machine's memory.";
            Terminal.Warn(message);
            if (Array.IndexOf(args, json.Name) >= 0)
                JsonReport.PrintError(message);
            return BadInput;
        }
    }

    private static int Run(string? stub, string[] settings, bool ampl, bool json)
    {
        if (Array.Find([stub, .. settings], word => word is ['-', not (>= '0' and <= '9'), ..] && !File.Exists(word)) is string flag)
            throw new InputException($"{flag} is not a known flag; see gnlcp --help.");
        if (string.IsNullOrEmpty(stub))
            throw new InputException("No model was given. Usage: gnlcp model.nl [key=value ...]; see gnlcp --help.");
        var options = CommandOptions.Read(settings);
        if (options.WantsVersion)
            Terminal.Print(output => output.WriteLine(Name));
        string path = File.Exists(stub + ".nl") || (NlReader.StubOf(stub) == stub && !File.Exists(stub)) ? stub + ".nl" : stub;
        using Workspace memory = Workspace.Create();
        bool isSolved = new Job(NlReader.Read(memory, path), NlReader.StubOf(path) + ".sol", options, ampl, json).Run();

        // A modelling system takes any other code for a crash, and would not read the result in the .sol file.
        return isSolved || ampl ? Solved : Unsolved;
    }
}
