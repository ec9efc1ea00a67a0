using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using GnlcpFast.Autodiff;
using GnlcpFast.Driver;
using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;
using GnlcpFast.Stages;

namespace GnlcpFast.Batch;

/// <summary>The problems that a worker has claimed and not yet begun.</summary>
internal struct Claim
{
    public long Next, End;
}

/// <summary>A batch as all its workers see it: the caller's tables, and the queue.</summary>
internal unsafe struct BatchJob
{
    /// <summary>A sweep restarts every so many problems, so that its results do not depend on how the work is shared.</summary>
    public const int Chain = 64;

    public const int DefaultWidth = 256;

    public Settings Settings;
    public int Size, Workers, Width;
    public long Count;
    public bool HasJacobian, Sweep, Vectorized, IsSparse;

    /// <summary>Stands in for the callbacks and the pattern, unless it is null.</summary>
    public Model* Model;

    public Block<int> Rows, Columns;
    public Block<byte> Equations;
    public Table<double> Lower, Upper, Starts, X, Values, Residuals;
    public Table<byte> Parameters;
    public Table<SolveStatus> Statuses;
    public Table<long> Evaluations;

    private Queue _queue;
    private bool _isAllValid;

    public bool IsStopped => Volatile.Read(ref _queue.Stopped);

    public long Finished => Volatile.Read(ref _queue.Finished);

    /// <summary>Checks what holds for the whole batch, fills in the defaults, and marks every problem as not run.</summary>
    public void Open()
    {
        Engine.Validate(Size, Settings);
        if (Workers < 0 || Width < 0)
            throw Errors.Argument($"The number of workers is {Workers} and the width {Width}; neither may be negative.", "options");
        if (Model != null && Count > 0)
            Model->Require(Size, Parameters.Width % sizeof(double) == 0 ? Parameters.Width / sizeof(double) : -1, Settings.Convention);
        Box.RequireLength(Equations.Length == 0 ? Size : Equations.Length, Size, "equations", "problems");
        Vectorized &= Model == null;
        if (IsSparse)
            Pattern.Validate(Size, Rows, Columns);
        if (Lower.IsShared && Upper.IsShared && Count > 0)
            Box.Validate(Size, Lower[0], Upper[0], Starts.IsShared ? Starts[0] : default, "problems");
        _isAllValid = Lower.IsShared && Upper.IsShared && (Starts.IsShared || Starts.Width == 0);

        long units = Sweep ? (Count + Chain - 1) / Chain : Count, entries = IsSparse ? Rows.Length + (16L * Size) : (long)Size * Size;
        Workers = (int)Math.Clamp(units, 1, Math.Min(Workers > 0 ? Workers : Environment.ProcessorCount, 1024));
        Width = (int)Math.Clamp((units + Workers - 1) / Workers, 1, Width > 0 ? Width : Math.Clamp((1 << 23) / entries, 1, DefaultWidth));
        Statuses.Fill(Count, SolveStatus.NotRun);
        Residuals.Fill(Count, double.NaN);
        Evaluations.Fill(Count, 0);
    }

    public readonly ReadOnlySpan<double> NumbersOf(long index) => MemoryMarshal.Cast<byte, double>(Parameters[index].Span);

    public void Stop() => Volatile.Write(ref _queue.Stopped, true);

    public void AddFinished(long count) => Interlocked.Add(ref _queue.Finished, count);

    public readonly void Create(ref Engine engine, Workspace memory)
    {
        engine.CreateIn(memory, Size, Settings);
        if (IsSparse)
            engine.SetSparsity(Rows, Columns);
        engine.SetEquations(Equations);
    }

    /// <summary>The index of the next valid problem, or −1 if none is left.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long Next(ref Claim claim, ref long finished)
    {
        while (!IsStopped && (claim.Next < claim.End || TryClaim(ref claim)))
        {
            long index = claim.Next++;
            if (_isAllValid || Box.FindFault(Lower[index], Upper[index], Starts[index]) < 0)
                return index;
            Statuses[index][0] = SolveStatus.InvalidProblem;
            finished++;
        }
        return -1;
    }

    /// <summary>Whether a problem starts from the answer to the one before.</summary>
    public readonly bool Follows(long index) => Sweep && index % Chain > 0 && Statuses[index - 1][0] == SolveStatus.Solved;

    /// <summary>Empty if one is to be chosen.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly Block<double> StartOf(long index) => Follows(index) ? X[index - 1] : Starts[index];

    public readonly void Start(ref Engine engine, long index, bool mayBeWarm)
    {
        JacobianSource source = Model != null ? engine.Use(*Model, NumbersOf(index)) : HasJacobian ? JacobianSource.Caller
            : JacobianSource.Differences;
        engine.Start(Lower[index], Upper[index], StartOf(index), source, mayBeWarm);
    }

    /// <summary>Starts the engine on the next valid problem and returns its index, or −1 if none is left.</summary>
    public long StartNext(ref Engine engine, ref Claim claim, ref long finished)
    {
        long index = Next(ref claim, ref finished);
        if (index >= 0)
            Start(ref engine, index, mayBeWarm: Follows(index));
        return index;
    }

    /// <summary>Stores the result of an engine that has ended, unless the batch's stop ended it.</summary>
    public readonly void Store(ref Engine engine, long index, ref long finished)
    {
        ref Gateway gateway = ref engine.Gateway;
        if (gateway.Status == SolveStatus.Cancelled)
            return;
        engine.CopyBest(X[index], Values[index]);
        Residuals[index].Fill(gateway.Best.Residual);
        Evaluations[index].Fill(gateway.Counters.Evaluations);
        Statuses[index][0] = gateway.Status;
        finished++;
    }

    /// <summary>
    /// Claims are long while much is left, to spare the shared counter, and shrink to one problem so that workers end together.
    /// </summary>
    private bool TryClaim(ref Claim claim)
    {
        long length = Sweep ? Chain : Math.Clamp((Count - Volatile.Read(ref _queue.Claimed)) / (256L * Workers), 1, 64);
        long end = Interlocked.Add(ref _queue.Claimed, length);
        claim = new Claim { Next = end - length, End = Math.Min(end, Count) };
        return claim.Next < claim.End;
    }

    /// <summary>The counters that change have a cache line to themselves.</summary>
    [StructLayout(LayoutKind.Explicit, Size = 192)]
    private struct Queue
    {
        [FieldOffset(0)]
        public bool Stopped;

        [FieldOffset(96)]
        public long Claimed;

        [FieldOffset(104)]
        public long Finished;
    }
}
