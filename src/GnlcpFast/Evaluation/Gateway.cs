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
/// The one way to f. A stage writes <see cref="Point"/>, calls <see cref="RequestValues"/>, and finds <see cref="Values"/>
/// filled when it is next advanced. The gateway shows each answer to <see cref="Best"/> and <see cref="Budget"/>, and points out
/// any that meets the tolerance. Behind it, values are F in the sign of <see cref="Convention.Mcp"/>.
/// </summary>
internal struct Gateway
{
    /// <summary>A NaN that no arithmetic produces. It marks output that f has not written.</summary>
    private const long UnwrittenBits = 0x7FF8_0000_DEAD_F00D;

    /// <summary>A start under this share of the largest stands for 0, and says nothing of its variable's unit.</summary>
    private const double NegligibleShare = 1e-12;

    /// <summary>So does one under this size, whose square would underflow.</summary>
    private const double NegligibleSize = 1e-100;

    public Workspace Memory;
    public Settings Settings;
    public Block<double> Lower, Upper, Point, Values;

    /// <summary>
    /// The bounds on which F may keep a sign. They are the box, but infinite for a row that must be 0 wherever its variable is.
    /// </summary>
    public Block<double> SignLower, SignUpper;

    /// <summary>The magnitude of each start, or 1 where it is negligible: all that is known of an unbounded variable's unit.</summary>
    public Block<double> Typical;

    /// <summary>The point with the least residual so far. Its values are as f gave them, not arranged.</summary>
    public SavedPoint Best;

    /// <summary>The first point at which f was finite, and the one from which the present round of attempts sets out.</summary>
    public SavedPoint Origin, RoundStart;

    /// <summary>A point that meets the tolerance, while <see cref="HasCandidate"/>. Its values are not arranged.</summary>
    public SavedPoint Candidate;

    /// <summary>Valid if the solve has ended as <see cref="Reason.Infeasible"/>.</summary>
    public Conflict Conflict;

    public Arrangement Arrangement;
    public Budget Budget;
    public Counters Counters;
    public SolveStage Stage;

    /// <summary>False while a single path is followed, which must not stop short.</summary>
    public bool StopsWhenSolved;

    private Block<double> _signBounds;

    public readonly int Size => Point.Length;

    /// <summary>Whether some row must be 0 although its variable has a bound.</summary>
    public bool HasBoundedEquations { readonly get; private set; }

    /// <summary>F = Sign · f.</summary>
    public readonly double Sign
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Settings.Convention == Convention.Mcp ? 1 : -1;
    }

    public Need Need { readonly get; private set; }

    /// <summary>The ε of (3.7) at the last point.</summary>
    public double Residual { readonly get; private set; }

    /// <summary>Whether all the last values were finite, those of constants aside.</summary>
    public bool Finite { readonly get; private set; }

    /// <summary>Whether a point is being checked for rounding, and whether any has failed that check.</summary>
    public bool HasCandidate { readonly get; private set; }

    public bool HasRejected { readonly get; private set; }

    public Ending Ending { readonly get; private set; }

    public readonly SolveStatus Status => Ending.Status;

    public readonly bool Ended => Status != SolveStatus.NotRun;

    /// <summary>Whether the stages must unwind, for a request or for good.</summary>
    public readonly bool IsWaiting
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Need != Need.Nothing || Ending.Status != SolveStatus.NotRun;
    }

    /// <summary>The part of one value that violates (3.7).</summary>
    public static double Violation(double value, double x, double lower, double upper) =>
        double.IsNaN(value) && lower < upper ? value : Math.Max(x > lower ? value : 0, x < upper ? -value : 0);

    public static void MarkUnwritten(Block<double> values) => Vectors.Fill(values, BitConverter.Int64BitsToDouble(UnwrittenBits));

    /// <summary>If memory runs out, the size stays as it was.</summary>
    public void Resize(int size)
    {
        int old = Size;
        try
        {
            Reserve(size);
        }
        catch (OutOfMemoryException)
        {
            Reserve(old);
            throw;
        }
    }

    /// <summary>Begins a solve on a valid box, with the start clamped, or chosen if it is empty, in <see cref="Point"/>.</summary>
    public void Open(ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, ReadOnlySpan<double> start)
    {
        for (int i = 0; start.IsEmpty && i < Size; i++)
            Point[i] = Box.ChooseStart(lower[i], upper[i]);
        BoxLoops.Load(lower, upper, start.IsEmpty ? Point : start, Lower, Upper, Point, Best.Point);
        BoxLoops.WriteMagnitudes(Point, double.MaxNative(NegligibleSize, NegligibleShare * Vectors.LargestMagnitude(Point)), Typical);
        (SignLower, SignUpper, HasBoundedEquations) = (Lower, Upper, false);
        Best.Clear();
        Budget.Open(Settings.TimeLimit);
        Counters = default;
        Ending = default;
        Arrangement.IsActive = false;
        Stage = SolveStage.Start;
        Need = Need.Nothing;
        StopsWhenSolved = true;
        HasCandidate = HasRejected = false;
    }

    /// <summary>After <see cref="Open"/>: these rows must be 0, and their variables' bounds only limit the search.</summary>
    public void RequireZeros(Block<bool> rows)
    {
        Memory.Reserve(ref _signBounds, 2L * Size);
        SignLower = _signBounds.Slice(0, Size);
        SignUpper = _signBounds.Slice(Size, Size);
        for (int i = 0; i < Size; i++)
        {
            SignLower[i] = rows[i] ? double.NegativeInfinity : Lower[i];
            SignUpper[i] = rows[i] ? double.PositiveInfinity : Upper[i];
            HasBoundedEquations |= IsBoundedEquation(i);
        }
    }

    public readonly bool IsBoundedEquation(int i) => SignLower[i] != Lower[i] || SignUpper[i] != Upper[i];

    /// <summary>The length against which a change of this variable is judged, near x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly double ScaleOf(int i, double x)
    {
        double a = Lower[i], b = Upper[i];
        return Box.IsNarrow(a, b, x) && a < b ? b - a : double.MaxNative(Math.Abs(x), Typical[i]);
    }

    /// <summary>Whether each variable is within a thousandth of its scale of the centre.</summary>
    public readonly bool IsNear(Block<double> point, Block<double> centre)
    {
        for (int j = 0; j < Size; j++)
        {
            if (!(Math.Abs(point[j] - centre[j]) <= 1e-3 * ScaleOf(j, centre[j])))
                return false;
        }
        return true;
    }

    /// <summary>The nearest finite value within a variable's bounds.</summary>
    public readonly double ClampFinite(int i, double x) =>
        Box.Clamp(x, Math.Max(Lower[i], double.MinValue), Math.Min(Upper[i], double.MaxValue));

    public readonly bool IsFree(int i) => Lower[i] == double.NegativeInfinity && Upper[i] == double.PositiveInfinity;

    public readonly bool IsFixed(int i) => Lower[i] == Upper[i];

    public readonly bool IsBounded() => !Lower.Span.Contains(double.NegativeInfinity) && !Upper.Span.Contains(double.PositiveInfinity);

    /// <summary>Asks for f at <see cref="Point"/>. Always false, for its caller to return as "not finished".</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool RequestValues()
    {
        if (Budget.IsSpent(Counters.Evaluations, Settings.MaxEvaluations))
            return EndSpent();
        if (Counters.Evaluations > 0 && Budget.IsOutOfTime)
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

    /// <summary>Ends the solve, unless it has ended. Always false, so that the stages above unwind as they do for a request.</summary>
    public bool End(SolveStatus status, Reason reason = Reason.None, int index = 0) => End(new Ending(status, reason, index));

    public bool End(in Ending ending)
    {
        if (Ended)
            return false;
        Ending = ending;
        Need = Need.Nothing;
        return false;
    }

    /// <summary>Takes note that the caller has supplied the Jacobian, which may have been slow.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void ReceiveJacobian()
    {
        Counters.JacobianEvaluations++;
        Budget.NoteJacobian();
        Need = Need.Nothing;
        if (Budget.IsOutOfTime)
            End(SolveStatus.TimeLimit);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void CountStep()
    {
        Counters.NewtonSteps++;
        if (Settings.IsWatched)
            Budget.CallPause();
    }

    /// <summary>Counts multiply-adds, which may call a pause or run out the time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Spend(double work)
    {
        if (Budget.Spend(work, afterFirstPath: Counters.SimplicialEvaluations > 0 || Stage == SolveStage.Blocks) && Budget.IsOutOfTime)
            End(SolveStatus.TimeLimit);
    }

    /// <summary>
    /// Takes in what the caller wrote to <see cref="Values"/>. True if the point meets the tolerance: it must then be given
    /// to <see cref="Accept"/> or <see cref="HoldCandidate"/>.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Receive()
    {
        Need = Need.Nothing;
        Counters.Evaluations++;
        Residual = Vectors.SignAndMeasure(Values, Sign, Point, SignLower, SignUpper);
        Finite = !double.IsNaN(Residual);
        if (!Finite)
            MeasureWithCare();
        Budget.NoteEvaluation(Counters.Evaluations, Size);
        if (Residual <= Settings.Tolerance && StopsWhenSolved && !HasCandidate)
            return true;
        if (!HasCandidate && (Residual < Best.Residual || ReplacesEqual()))
            Best.Save(Point, Values, Residual);
        if (!Finite || Arrangement.IsActive)
            Tidy();
        return false;
    }

    /// <summary>Ends the solve with the last point as its answer.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Accept()
    {
        Best.Save(Point, Values, Residual);
        End(SolveStatus.Solved);
    }

    /// <summary>Puts the last point aside to be checked. Until that is over, no point becomes the best.</summary>
    public void HoldCandidate()
    {
        Candidate.Resize(Memory, Size);
        Candidate.Save(Point, Values, Residual);
        HasCandidate = true;
        Tidy();
    }

    public void AcceptCandidate()
    {
        Best.Save(Candidate.Point, Candidate.Values, Candidate.Residual);
        End(SolveStatus.Solved);
    }

    /// <summary>Goes back to the start; or, if the candidate was the start, treats f as undefined there.</summary>
    public void RejectCandidate()
    {
        HasCandidate = false;
        HasRejected = true;
        if (Stage != SolveStage.Start)
        {
            Recall(Origin);
            return;
        }
        Point.CopyFrom(Candidate.Point);
        Finite = false;
    }

    /// <summary>Makes the last point the one that attempts set out from.</summary>
    public void SetRoundStart()
    {
        RoundStart.Resize(Memory, Size);
        RoundStart.Save(Point, Values, Residual);
    }

    /// <summary>Makes an earlier point the last one again.</summary>
    public void Recall(Block<double> point, Block<double> values)
    {
        Point.CopyFrom(point);
        Values.CopyFrom(values);
        Residual = Vectors.SignAndMeasure(Values, 1, Point, SignLower, SignUpper);
        Finite = !double.IsNaN(Residual);
    }

    public void Recall(in SavedPoint saved) => Recall(saved.Point, saved.Values);

    public void RecallBest()
    {
        Recall(Best);
        Residual = Best.Residual;
        Tidy();
    }

    private void Reserve(int size)
    {
        Memory.Reserve(ref Lower, size);
        Memory.Reserve(ref Upper, size);
        Memory.Reserve(ref Point, size);
        Memory.Reserve(ref Values, size);
        Memory.Reserve(ref Typical, size);
        Best.Resize(Memory, size);
        Origin.Resize(Memory, size);
    }

    /// <summary>Arranges the values, and puts 0 for those of constants if they are not finite.</summary>
    private void Tidy()
    {
        if (Arrangement.IsActive)
            Arrangement.Apply(Values);
        if (Finite)
            return;
        for (int i = 0; i < Size; i++)
            Values[i] = SignLower[i] == SignUpper[i] && !double.IsFinite(Values[i]) ? 0 : Values[i];
        Finite = Vectors.FindNotFinite(Values) < 0;
    }

    private bool EndSpent() => Budget.IsOutOfEvaluations(Counters.Evaluations, Settings.MaxEvaluations)
        ? End(SolveStatus.EvaluationLimit)
        : End(SolveStatus.Stalled, Reason.NoProgress);

    /// <summary>
    /// Whether the last point is the new best without a smaller residual. Any number beats NaN. On a tie a later point of a path
    /// wins: at a jump all are equally bad, and the finest grid is nearest to it.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly bool ReplacesEqual() => double.IsNaN(Best.Residual)
        ? Counters.Evaluations == 1 || !double.IsNaN(Residual)
        : Residual == Best.Residual && Stage is SolveStage.Simplicial or SolveStage.Blocks;

    private void MeasureWithCare()
    {
        Residual = 0;
        for (int i = 0; i < Size; i++)
        {
            Residual = Math.Max(Residual, Violation(Values[i], Point[i], SignLower[i], SignUpper[i]));

            // Later on, an f that returns early where it is undefined has in effect answered NaN.
            if (Counters.Evaluations == 1 && (BitConverter.DoubleToInt64Bits(Values[i]) & long.MaxValue) == UnwrittenBits)
                End(SolveStatus.CallbackFailed, Reason.Unwritten, i);
        }
    }
}
