using GnlcpFast.Evaluation;

namespace GnlcpFast.Driver;

/// <summary>The stages of a solve.</summary>
internal enum Stage
{
    Pivoting,
    StartSearch,
    Roots,
    Undamped,
    NoiseEstimate,
    Orientation,
    Newton,
    Projected,
    Feasibility,
    Blocks,
    MultiStart,
    Interior,
    FischerBurmeister,
    Lemke,
    LevenbergMarquardt,
    Restart,
    Proximal,
    Levels,
    PathPoint,
    PerturbedRestart,

    /// <summary>Not in the order: it interrupts whichever stage has found a point that rounding may have made a solution.</summary>
    Check,
    End,
}

/// <summary>All that the order of the stages depends on, besides the last stage and its outcome.</summary>
/// <param name="IsAuto">Whether derivatives may be used.</param>
/// <param name="SeeksRoot">Whether some row must be 0 although its variable has a bound.</param>
/// <param name="IsLocal">Whether the solve ends when Newton's methods have.</param>
/// <param name="IsSmall">Whether the problem is small and dense enough for undamped steps.</param>
/// <param name="IsClose">Whether the tolerance is so near that other rounding errors may meet it.</param>
/// <param name="IsOpening">Whether the first round is still to come.</param>
/// <param name="IsAffine">Whether f is known or seen to be affine.</param>
/// <param name="SuitsInterior">Whether the structure says that active sets will lose to interior points.</param>
/// <param name="Leader">The stage that chose the point from which Newton's method last set out.</param>
/// <param name="Turn">Who is owed work: <see cref="Stage.Levels"/>, a round's <see cref="Stage.MultiStart"/>, or nobody, <see cref="Stage.End"/>.</param>
internal readonly record struct ScheduleState(
    bool IsAuto, bool SeeksRoot, bool IsLocal, bool IsSmall, bool IsClose, bool IsOpening, bool IsAffine, bool SuitsInterior,
    Stage Leader, Stage Turn);

/// <summary>The order of the stages. An attempt that fails changes nothing in the levels, so their guarantee stands.</summary>
internal static class Schedule
{
    public static bool Leads(Stage stage) => stage is not (Stage.Newton or Stage.Proximal or Stage.PerturbedRestart or Stage.Feasibility);

    public static Stage Next(Stage last, Outcome outcome, in ScheduleState state) => (last, outcome) switch
    {
        (Stage.Pivoting, _) => Stage.StartSearch,
        (Stage.StartSearch, not Outcome.Ready) => Stage.End,
        (Stage.Roots, Outcome.Exhausted) => Stage.End,
        (Stage.StartSearch or Stage.Roots, _) when state.SeeksRoot => Stage.Roots,
        (Stage.StartSearch, _) when !state.IsAuto => Stage.Levels,
        (Stage.StartSearch, _) => state.IsSmall ? Stage.Undamped : Stage.NoiseEstimate,
        (Stage.Undamped, _) => Stage.NoiseEstimate,
        (Stage.NoiseEstimate, _) => Stage.Orientation,
        (Stage.Orientation, _) => state.SuitsInterior ? Stage.Interior : Stage.Newton,
        (Stage.Feasibility, Outcome.Diverged) => Stage.End,
        (Stage.Feasibility, _) => state.IsOpening ? Stage.Blocks : Stage.FischerBurmeister,
        (Stage.Blocks, Outcome.Skipped) => state.Turn,
        (Stage.Blocks, _) => Stage.End,

        (Stage.Levels, _) when !state.IsAuto => outcome is Outcome.LevelEnded or Outcome.Interlude ? Stage.Levels : Stage.End,
        (Stage.Levels, Outcome.LevelEnded) => Stage.Newton,
        (Stage.Levels, Outcome.Interlude) => Stage.PathPoint,

        (Stage.Newton or Stage.LevenbergMarquardt, _) when state.IsClose => Stage.PerturbedRestart,
        (Stage.PerturbedRestart, Outcome.Ready) => Stage.LevenbergMarquardt,
        _ when state.Turn == Stage.End => Stage.End,
        (Stage.MultiStart, Outcome.Ready) => Stage.Interior,
        (_, Outcome.Ready) => Stage.Newton,
        (Stage.Newton or Stage.PerturbedRestart, _) when state.Leader is Stage.PathPoint or Stage.Restart => Stage.Proximal,
        (Stage.Newton or Stage.PerturbedRestart, _) => After(state.Leader, state),
        _ => After(last, state),
    };

    /// <summary>What follows a stage, and Newton's method if it took over that stage's point.</summary>
    private static Stage After(Stage stage, in ScheduleState state) => stage switch
    {
        Stage.Orientation when !state.IsAffine => Stage.Projected,
        Stage.Orientation or Stage.Projected or Stage.Interior => state.IsLocal ? Stage.End : Stage.Feasibility,
        Stage.FischerBurmeister => Stage.Lemke,
        Stage.Lemke => Stage.LevenbergMarquardt,
        Stage.LevenbergMarquardt => Stage.Restart,
        _ => state.Turn,
    };
}
