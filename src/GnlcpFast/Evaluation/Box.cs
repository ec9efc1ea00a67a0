using System.Runtime.CompilerServices;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.Evaluation;

/// <summary>Rules about bounds and starts.</summary>
internal static class Box
{
    /// <summary>Bounds this many times wider than the variable only stand in for infinity, and say nothing of its unit.</summary>
    private const double Wide = 1e6;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Clamp(double x, double lower, double upper) => double.MinNative(double.MaxNative(x, lower), upper);

    /// <summary>Whether the width of the interval is a fair measure of a variable of this magnitude.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool IsNarrow(double lower, double upper, double x) => (upper - lower) * (1 / Wide) <= double.MaxNative(1, Math.Abs(x));

    /// <summary>The middle of a narrow interval, or else the point nearest to 0 that is one unit inside.</summary>
    public static double ChooseStart(double lower, double upper)
    {
        double near = Clamp(0, lower, upper);
        return IsNarrow(lower, upper, near) ? lower + ((upper - lower) / 2) : Clamp(0, lower + 1, upper - 1);
    }

    /// <summary>The first index with bounds or a start that cannot be used, or −1. The start may be empty.</summary>
    public static int FindFault(ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, ReadOnlySpan<double> start)
    {
        if (!start.IsEmpty && BoxLoops.AreValid(lower, upper, start))
            return -1;
        for (int i = 0; i < lower.Length; i++)
        {
            double a = lower[i], b = upper[i];
            if (!(a <= b && a < double.PositiveInfinity && b > double.NegativeInfinity))
                return i;
            if (!start.IsEmpty && (double.IsNaN(start[i]) || double.IsInfinity(Clamp(start[i], a, b))))
                return i;
        }
        return -1;
    }

    public static void Validate(
        int size, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, ReadOnlySpan<double> start, string startName = "x")
    {
        RequireLength(lower.Length, size, "lower");
        RequireLength(upper.Length, size, "upper");
        if (!start.IsEmpty)
            RequireLength(start.Length, size, "start", startName);
        int i = FindFault(lower, upper, start);
        if (i >= 0)
            throw Fault(i, lower[i], upper[i], start.IsEmpty ? 0 : start[i], startName);
    }

    public static void RequireLength(long length, long expected, string name, string? parameter = null)
    {
        if (length != expected)
            throw WrongLength(length, expected, name, parameter);
    }

    private static Exception WrongLength(long length, long expected, string name, string? parameter) =>
        Errors.Argument($"{name} has {length} entries; it must have {expected}.", parameter ?? name);

    private static Exception Fault(int i, double lower, double upper, double start, string startName) =>
        !(lower < double.PositiveInfinity)
            ? Errors.Argument($"lower[{i}] is {lower}; a lower bound must be a number or -Infinity.", "lower")
        : !(upper > double.NegativeInfinity)
            ? Errors.Argument($"upper[{i}] is {upper}; an upper bound must be a number or Infinity.", "upper")
        : lower > upper ? Errors.Argument($"lower[{i}] = {lower} is greater than upper[{i}] = {upper}.", "lower")
        : Errors.Argument($"start[{i}] is {start}; a start must be finite.", startName);
}
