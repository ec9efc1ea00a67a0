namespace GnlcpFast.Cli;

/// <summary>One line on a terminal that shows how a long solve is going, and is erased at the end.</summary>
internal sealed class ProgressLine(bool enabled) : IDisposable
{
    private const int IntervalMilliseconds = 200;

    private long _next = Environment.TickCount64 + IntervalMilliseconds;
    private int _width;

    public void Show(SolveProgress progress)
    {
        if (!enabled || Environment.TickCount64 < _next || Console.IsErrorRedirected)
            return;
        string line = $"{progress.Stage}: residual {progress.Residual:0.0e+0} after {progress.Evaluations} evaluations";
        (_next, _width) = (Environment.TickCount64 + IntervalMilliseconds, Math.Max(_width, line.Length));
        Terminal.Error.Write($"\r{line.PadRight(_width)}");
    }

    public void Dispose()
    {
        // Two more columns, for the ^C that the terminal may have echoed.
        if (_width > 0)
            Terminal.Error.Write($"\r{new string(' ', _width + 2)}\r");
    }
}
