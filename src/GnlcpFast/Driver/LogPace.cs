using System.Diagnostics;
using GnlcpFast.Evaluation;

namespace GnlcpFast.Driver;

/// <summary>Decides which pauses get a line in the log: those after a step or a level, and otherwise one a second.</summary>
internal struct LogPace
{
    private long _milestones, _lastLine;

    public bool IsDue(in Gateway gateway)
    {
        long milestones = gateway.Counters.NewtonSteps + gateway.Counters.Levels, now = Stopwatch.GetTimestamp();
        if ((milestones == _milestones || gateway.Stage == SolveStage.Blocks) && now - _lastLine < Stopwatch.Frequency)
            return false;
        (_milestones, _lastLine) = (milestones, now);
        return true;
    }
}
