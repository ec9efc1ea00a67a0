using System.Diagnostics;
using System.Runtime.CompilerServices;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.Evaluation;

/// <summary>What the engine needs before it can go on.</summary>
internal enum Need
{
    Nothing,
    Values,
    Jacobian,

    /// <summary>A moment to report progress or to cancel.</summary>
    Pause,
}

/// <summary>
/// The one way to f. A stage writes <see cref="Point"/>, returns <see cref="RequestValues"/>, and finds <see cref="Values"/>
/// filled when it is next advanced. The gateway counts, applies the sign, keeps the best point, and ends the solve as soon as
/// any point is good enough or a budget is spent. Behind it, values are F in the sign of <see cref="Convention.Mcp"/>.
/// </summary>
internal struct Gateway
{
    public const long DefaultEvaluations = 10_000_000;

    /// <summary>The default budget also ends this much work after the first path begins, a minute or so, for large n makes a pivot dear.</summary>
    private const double DefaultPathWork = 2e11;

    /// <summary>Multiply-adds between pauses: some milliseconds.</summary>
    private const double PauseWork = 2e7;
    private const int PauseMilliseconds = 50;

    /// <summary>A NaN that no arithmetic produces. It marks output that f has not written.</summary>
    private const long UnwrittenBits = 0x7FF8_0000_DEAD_F00D;

    public Workspace Memory;
    public Settings Settings;
    public Block<double> Lower, Upper, Point, Values, Best, BestValues;

    /// <summary>The magnitude of each start, or 1 where it is negligible: all that is known of an unbounded variable's unit.</summary>
    public Block<double> Typical;

    public Tally Tally;
    public SolveStage Stage;
    public Need Need;
    public bool PauseDue;

    /// <summary>False while a single path is followed, which must not stop short.</summary>
    public bool StopsWhenSolved;

    private long _started, _nextPause;
    private double _work, _pathWork;

    public readonly int Size => Point.Length;

    /// <summary>F = Sign · f.</summary>
    public readonly double Sign => Settings.Convention == Convention.Mcp ? 1 : -1;

    /// <summary>The ε of (3.7) at the last point.</summary>
    public double Residual { readonly get; private set; }

    /// <summary>Whether all the last values were finite.</summary>
    public bool Finite { readonly get; private set; }

    public double BestResidual { readonly get; private set; }

    public SolveStatus Status { readonly get; private set; }

    /// <summary>The first entry that f left unwritten, or −1.</summary>
    public int Unwritten { readonly get; private set; }

    public readonly bool Ended => Status != SolveStatus.NotRun;

    /// <summary>The part of one value that violates (3.7).</summary>
    public static double Violation(double value, double x, double lower, double upper) =>
        double.IsNaN(value) ? value : Math.Max(x > lower ? value : 0, x < upper ? -value : 0);

    public static void MarkUnwritten(Block<double> values) => Vectors.Fill(values, BitConverter.Int64BitsToDouble(UnwrittenBits));

    public void Resize(int size)
    {
        Memory.Reserve(ref Lower, size);
        Memory.Reserve(ref Upper, size);
        Memory.Reserve(ref Point, size);
        Memory.Reserve(ref Values, size);
        Memory.Reserve(ref Best, size);
        Memory.Reserve(ref BestValues, size);
        Memory.Reserve(ref Typical, size);
    }

    /// <summary>Begins a solve on a valid box, with the start clamped, or chosen if it is empty, in <see cref="Point"/>.</summary>
    public void Open(ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, ReadOnlySpan<double> start)
    {
        Span<double> point = Point, ownLower = Lower.Span[..point.Length], ownUpper = Upper.Span[..point.Length];
        Span<double> best = Best.Span[..point.Length], typical = Typical.Span[..point.Length];
        double largest = 0;
        for (int i = 0; i < point.Length; i++)
        {
            double a = ownLower[i] = lower[i], b = ownUpper[i] = upper[i];
            double x = best[i] = point[i] = start.IsEmpty ? Box.ChooseStart(a, b) : Box.Clamp(start[i], a, b);
            largest = double.MaxNative(largest, typical[i] = Math.Abs(x));
        }
        double negligible = double.MaxNative(1e-100, 1e-12 * largest);
        foreach (ref double size in typical)
            size = size > negligible ? size : 1;
        Vectors.Fill(BestValues, double.NaN);
        (Tally, Stage, Need, Status, BestResidual, Unwritten) = (default, SolveStage.Start, Need.Nothing, SolveStatus.NotRun, double.NaN, -1);
        (PauseDue, StopsWhenSolved, _work, _pathWork, _nextPause) = (false, true, 0, 0, 0);
        _started = double.IsFinite(Settings.TimeLimit) ? Stopwatch.GetTimestamp() : 0;
    }

    /// <summary>The length against which a change of this variable is judged, near x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly double ScaleOf(int i, double x)
    {
        double a = Lower[i], b = Upper[i];
        return Box.IsNarrow(a, b, x) && a < b ? b - a : double.MaxNative(Math.Abs(x), Typical[i]);
    }

    public readonly bool IsBounded() => !Lower.Span.Contains(double.NegativeInfinity) && !Upper.Span.Contains(double.PositiveInfinity);

    /// <summary>Asks for f at <see cref="Point"/>. Always false, for a stage to return as "not finished".</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool RequestValues()
    {
        long limit = Settings.MaxEvaluations;
        if (limit > 0 ? Tally.Evaluations >= limit : Tally.Evaluations >= DefaultEvaluations || _pathWork > DefaultPathWork)
            return End(SolveStatus.EvaluationLimit);
        if (Tally.Evaluations > 0 && IsOutOfTime())
            return End(SolveStatus.TimeLimit);
        MarkUnwritten(Values);
        Need = Need.Values;
        return false;
    }

    /// <summary>Asks for the caller's Jacobian at <see cref="Point"/>. Always false.</summary>
    public bool RequestJacobian()
    {
        Need = Need.Jacobian;
        return false;
    }

    /// <summary>Ends the solve. Always false, so that the stages above unwind as they do for a request.</summary>
    public bool End(SolveStatus status)
    {
        if (!Ended)
            (Status, Need) = (status, Need.Nothing);
        return false;
    }

    /// <summary>Takes note that the caller has supplied the Jacobian, which may have been slow.</summary>
    public void ReceiveJacobian()
    {
        Tally.JacobianEvaluations++;
        Need = Need.Nothing;
        if (IsOutOfTime())
            End(SolveStatus.TimeLimit);
    }

    public void CountStep()
    {
        Tally.NewtonSteps++;
        PauseDue |= Settings.IsWatched;
    }

    /// <summary>Counts multiply-adds, and calls a pause when the caller is due a turn.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Spend(double work)
    {
        _pathWork += Tally.SimplicialEvaluations > 0 || Stage == SolveStage.Blocks ? work : 0;
        if ((_work += work) < PauseWork)
            return;
        (_work, PauseDue) = (0, true);
        if (IsOutOfTime())
            End(SolveStatus.TimeLimit);
    }

    /// <summary>Takes in what the caller wrote to <see cref="Values"/>.</summary>
    public void Receive()
    {
        Need = Need.Nothing;
        Tally.Evaluations++;
        Residual = Vectors.SignAndMeasure(Values, Sign, Point, Lower, Upper);
        Finite = !double.IsNaN(Residual);
        if (!Finite)
            MeasureWithCare();

        // On a tie a later point of a path wins: at a jump all are equally bad, and the finest grid is nearest to it.
        if (Residual < BestResidual || (Residual == BestResidual && Stage is SolveStage.Simplicial or SolveStage.Blocks) || (double.IsNaN(BestResidual) && (Tally.Evaluations == 1 || !double.IsNaN(Residual))))
        {
            BestResidual = Residual;
            Vectors.Copy(Best, Point);
            Vectors.Copy(BestValues, Values);
        }
        if (Residual <= Settings.Tolerance && StopsWhenSolved)
            End(SolveStatus.Solved);

        // A slow f spends time that the count of work does not see. Pauses never change a result.
        if (Tally.Evaluations % 8 == 0 && Environment.TickCount64 >= _nextPause)
            (PauseDue, _nextPause) = (PauseDue || _nextPause > 0, Environment.TickCount64 + PauseMilliseconds);
    }

    /// <summary>Makes an earlier point the last one again.</summary>
    public void Recall(Block<double> point, Block<double> values)
    {
        Point.CopyFrom(point);
        Values.CopyFrom(values);
        Finite = !double.IsNaN(Residual = Vectors.SignAndMeasure(Values, 1, Point, Lower, Upper));
    }

    /// <summary>The component of the best point that is furthest from (3.7), or the first that is NaN.</summary>
    public readonly int FindWorst()
    {
        int worst = 0;
        double most = 0;
        for (int i = 0; i < Size; i++)
        {
            double value = BestValues[i];
            if (double.IsNaN(value))
                return i;
            if (Math.Abs(value) > most && (value > 0 ? Best[i] > Lower[i] : Best[i] < Upper[i]))
                (worst, most) = (i, Math.Abs(value));
        }
        return worst;
    }

    private void MeasureWithCare()
    {
        Residual = 0;
        for (int i = Size - 1; i >= 0; i--)
        {
            Residual = Math.Max(Residual, Violation(Values[i], Point[i], Lower[i], Upper[i]));
            if ((BitConverter.DoubleToInt64Bits(Values[i]) & long.MaxValue) == UnwrittenBits)
                Unwritten = i;
        }

        // Later on, an f that returns early where it is undefined has in effect answered NaN.
        if (Unwritten >= 0 && Tally.Evaluations == 1)
            End(SolveStatus.CallbackFailed);
    }

    private readonly bool IsOutOfTime() =>
        _started != 0 && Stopwatch.GetTimestamp() - _started >= Settings.TimeLimit * Stopwatch.Frequency;
}
