using GnlcpFast.Evaluation;

namespace GnlcpFast.Strategy;

/// <summary>The stages of a solve.</summary>
internal enum Stage
{
    Search,
    Quick,
    Newton,
    Blocks,
    Proximal,
    Levels,
    Probe,
    Scatter,
    End,
}

/// <summary>All that the order of the stages depends on, besides the last stage and its outcome.</summary>
/// <param name="IsAuto">Whether derivatives may be used.</param>
/// <param name="IsQuick">Whether the problem is small and dense enough for quick steps.</param>
/// <param name="IsSmall">Whether a level costs less than a long regularised attempt.</param>
/// <param name="IsBounded">Whether the levels have their guarantee.</param>
/// <param name="Leader">The stage that chose the point from which the present attempts set out.</param>
internal readonly record struct Facts(bool IsAuto, bool IsQuick, bool IsSmall, bool IsBounded, Stage Leader);

/// <summary>The order of the stages. An attempt that fails changes nothing in the levels, so their guarantee stands.</summary>
internal static class Order
{
    public static bool Leads(Stage stage) => stage is Stage.Search or Stage.Levels or Stage.Probe or Stage.Scatter;

    public static Stage Next(Stage last, Outcome outcome, in Facts facts) => (last, outcome) switch
    {
        (Stage.Search, not Outcome.Ready) => Stage.End,
        (Stage.Search, _) => !facts.IsAuto ? Stage.Levels : facts.IsQuick ? Stage.Quick : Stage.Newton,
        (Stage.Quick, _) => Stage.Newton,

        (Stage.Newton, Outcome.AtPrecision) when !facts.IsSmall => Stage.End,
        (Stage.Newton, _) => facts.Leader switch { Stage.Search => Stage.Blocks, Stage.Levels => Stage.Levels, _ => Stage.Proximal },
        (Stage.Blocks, Outcome.Skipped) => facts.IsSmall && facts.IsBounded ? Stage.Levels : Stage.Proximal,
        (Stage.Proximal, _) => facts.Leader == Stage.Scatter ? Stage.Scatter : Stage.Levels,

        (Stage.Levels, Outcome.LevelEnded) => facts.IsAuto ? Stage.Newton : Stage.Levels,
        (Stage.Levels, Outcome.Interlude) => facts.IsAuto ? Stage.Probe : Stage.Levels,
        (Stage.Levels, Outcome.Diverged) when facts.IsAuto && facts.IsSmall => Stage.Scatter,
        (Stage.Probe or Stage.Scatter, Outcome.Ready) => Stage.Newton,
        (Stage.Probe, _) => Stage.Levels,
        (Stage.Scatter, Outcome.NotFinite) => Stage.Scatter,
        _ => Stage.End,
    };
}
