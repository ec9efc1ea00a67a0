using GnlcpFast.Evaluation;

namespace GnlcpFast.Strategy;

/// <summary>The stages of a solve.</summary>
internal enum Stage
{
    Search,
    Quick,
    Calibrate,
    Arrange,
    Newton,
    Blocks,
    Launch,
    Interior,
    Smoothing,
    Burmeister,
    Lemke,
    LeastSquares,
    Relaunch,
    Proximal,
    Levels,
    Probe,
    Nudge,

    /// <summary>Not in the order: it interrupts whichever stage has found a point that rounding may have made a solution.</summary>
    Check,
    End,
}

/// <summary>All that the order of the stages depends on, besides the last stage and its outcome.</summary>
/// <param name="IsAuto">Whether derivatives may be used.</param>
/// <param name="IsQuick">Whether the problem is small and dense enough for quick steps.</param>
/// <param name="IsClose">Whether the tolerance is so near that luck with rounding may meet it.</param>
/// <param name="Leader">The stage that chose the point from which Newton's method last set out.</param>
/// <param name="Turn">Who is owed work: <see cref="Stage.Levels"/>, a round's <see cref="Stage.Launch"/>, or nobody, <see cref="Stage.End"/>.</param>
internal readonly record struct Facts(bool IsAuto, bool IsQuick, bool IsClose, Stage Leader, Stage Turn);

/// <summary>The order of the stages. An attempt that fails changes nothing in the levels, so their guarantee stands.</summary>
internal static class Order
{
    public static bool Leads(Stage stage) => stage is not (Stage.Newton or Stage.Proximal or Stage.Nudge);

    public static Stage Next(Stage last, Outcome outcome, in Facts facts) => (last, outcome) switch
    {
        (Stage.Search, not Outcome.Ready) => Stage.End,
        (Stage.Search, _) => !facts.IsAuto ? Stage.Levels : facts.IsQuick ? Stage.Quick : Stage.Calibrate,
        (Stage.Quick, _) => Stage.Calibrate,
        (Stage.Calibrate, _) => Stage.Arrange,
        (Stage.Arrange, _) => Stage.Newton,
        (Stage.Blocks, Outcome.Skipped) => facts.Turn,
        (Stage.Blocks, _) => Stage.End,

        (Stage.Levels, _) when !facts.IsAuto => outcome is Outcome.LevelEnded or Outcome.Interlude ? Stage.Levels : Stage.End,
        (Stage.Levels, Outcome.LevelEnded) => Stage.Newton,
        (Stage.Levels, Outcome.Interlude) => Stage.Probe,

        (Stage.Newton or Stage.LeastSquares, _) when facts.IsClose => Stage.Nudge,
        (Stage.Nudge, Outcome.Ready) => Stage.LeastSquares,
        _ when facts.Turn == Stage.End => Stage.End,
        (Stage.Launch, Outcome.Ready) => Stage.Interior,
        (_, Outcome.Ready) => Stage.Newton,
        (Stage.Newton or Stage.Nudge, _) => facts.Leader is Stage.Probe or Stage.Relaunch ? Stage.Proximal : After(facts.Leader, facts),
        _ => After(last, facts),
    };

    /// <summary>What follows a stage, and Newton's method if it took over that stage's point.</summary>
    private static Stage After(Stage stage, in Facts facts) => stage switch
    {
        Stage.Arrange => Stage.Blocks,
        Stage.Interior => Stage.Smoothing,
        Stage.Smoothing => Stage.Burmeister,
        Stage.Burmeister => Stage.Lemke,
        Stage.Lemke => Stage.LeastSquares,
        Stage.LeastSquares => Stage.Relaunch,
        _ => facts.Turn,
    };
}
