using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using GnlcpFast.Autodiff;
using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.Lcp;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;
using GnlcpFast.Stages;

namespace GnlcpFast.Driver;

/// <summary>
/// The resumable solver. It never calls f: <see cref="Ask()"/> says what it needs, the caller writes <see cref="Output"/>
/// and calls <see cref="Tell()"/>. Every interface is a short loop around that. It must not be copied once created.
/// </summary>
internal struct Engine : IDisposable
{
    /// <summary>A solve keeps at least this many vectors.</summary>
    private const int MinVectors = 24;

    /// <summary>Below this size no factorisation takes long enough to need interrupting.</summary>
    private const int MinInterruptibleSize = 256;

    public Evaluator Evaluator;

    private StageRunner _runner;
    private Block<bool> _equations;
    private Deferred<SingleRun> _run;
    private Mode _mode;

    // While the Jacobian has the shape of a compiled model: that model, and the matrix in the caller's shape.
    private long _shapedBy;
    private Deferred<SquareMatrix> _aside;

    private enum Mode
    {
        Idle,

        /// <summary>Idle, at another size than that of the last solve, which succeeded.</summary>
        Resized,
        StageRunner,
        SingleRun,
    }

    [UnscopedRef]
    public ref Gateway Gateway => ref _runner.Gateway;

    [UnscopedRef]
    public ref SquareMatrix Jacobian => ref _runner.Iterate.Given;

    /// <summary>The rows of the next solve that are known to be affine. The block is borrowed.</summary>
    [UnscopedRef]
    public ref Block<bool> AffineRows => ref _runner.Iterate.AffineRows;

    /// <summary>The rows that must be 0 even where their variable is on a bound; empty if none must.</summary>
    public readonly Block<bool> Equations => _equations;

    public readonly ref readonly SingleRun Run => ref _run.Value;

    public readonly int Size => _runner.Gateway.Size;

    public readonly bool HasStarted => _mode is Mode.StageRunner or Mode.SingleRun;

    private readonly bool FollowsSuccess =>
        _mode == Mode.Resized || (_mode == Mode.StageRunner && _runner.Gateway.Status == SolveStatus.Solved);

    /// <summary>The length of <see cref="Output"/> for the request in hand.</summary>
    public long OutputLength => Gateway.Need == Need.Jacobian ? Jacobian.Listed : Size;

    public static SolveRequest ToRequest(Need need) =>
        need == Need.Values ? SolveRequest.Function : need == Need.Jacobian ? SolveRequest.Jacobian : SolveRequest.Done;

    public static void Validate(int size, in Settings settings)
    {
        if (size < 1)
            throw Errors.Argument($"The number of variables is {size}; it must be at least 1.", nameof(size));
        settings.Validate();
        Workspace.RequireRoomFor(8L * MinVectors * size);
    }

    /// <summary>Sets up an engine that is all zeros. If this throws, <see cref="Dispose"/> is still safe.</summary>
    public void Create(int size, in Settings settings)
    {
        Validate(size, settings);
        CreateIn(Workspace.Create(), size, settings);
    }

    /// <summary>Sets up an engine that is all zeros in a workspace that it may share with others.</summary>
    public void CreateIn(Workspace memory, int size, in Settings settings)
    {
        (Gateway.Settings, Gateway.Memory) = (settings, memory);
        Gateway.Resize(size);
        Jacobian.MakeDense(size);
    }

    public void Dispose()
    {
        Gateway.Memory.Dispose();
        this = default;
    }

    /// <summary>Another size ends any solve, and drops its result, the sparsity pattern and the equations. All memory is kept.</summary>
    public void Resize(int size)
    {
        if (size == Size)
            return;
        Validate(size, Gateway.Settings);
        Stop(SolveStatus.Cancelled);
        _mode = FollowsSuccess ? Mode.Resized : Mode.Idle;
        UseOwnShape();
        Gateway.Resize(size);
        Jacobian.MakeDense(size);
        _equations = _equations.Shortened(0);
    }

    /// <summary>Ends any solve, and takes a flag for each row, or none. Any byte but 0 is true.</summary>
    public void SetEquations(ReadOnlySpan<byte> flags)
    {
        Box.RequireLength(flags.IsEmpty ? Size : flags.Length, Size, "equations");
        Stop(SolveStatus.Cancelled);
        Gateway.Memory.Reserve(ref _equations, flags.ContainsAnyExcept((byte)0) ? Size : 0);
        for (int i = 0; i < _equations.Length; i++)
            _equations[i] = flags[i] != 0;
    }

    /// <summary>Allowed between solves, and while a Jacobian is being asked for, since every factor is then out of date anyway.</summary>
    public void SetSparsity(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns)
    {
        Pattern.Validate(Size, rows, columns);
        if (Gateway.Need != Need.Jacobian)
            Stop(SolveStatus.Cancelled);
        UseOwnShape();
        try
        {
            Jacobian.MakeSparse(Gateway.Memory, Size, rows, columns);
            _runner.PriceEvaluations();
        }
        catch (OutOfMemoryException)
        {
            Stop(SolveStatus.MemoryLimit);
            throw;
        }
    }

    /// <summary>
    /// Ends any solve, and gets ready for a compiled model. Its shape stays, with all
    /// that is derived from it, until another is needed.
    /// </summary>
    public JacobianSource Use(in Model model, ReadOnlySpan<double> parameters)
    {
        model.Require(Size, parameters.Length, Gateway.Settings.Convention);
        Stop(SolveStatus.Cancelled);
        if (_shapedBy != model.Id)
        {
            if (_shapedBy == 0)
                Jacobian.Exchange(ref _aside.In(Gateway.Memory));
            _shapedBy = -1;
            if (model.IsDense)
                Jacobian.MakeDense(Size);
            else
                Jacobian.MakeSparse(Gateway.Memory, Size, model.Rows, model.Columns);
            _shapedBy = model.Id;
        }
        Evaluator.Open(Gateway.Memory, model, parameters);
        AffineRows = model.AffineRows;
        _runner.Iterate.Affine = default;
        return model.IsAffine ? JacobianSource.Constant : JacobianSource.Caller;
    }

    /// <summary>To be called before anything that takes the caller's own Jacobian or M, or estimates one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void UseOwnShape()
    {
        if (_shapedBy != 0)
            Jacobian.Exchange(ref _aside.Value);
        _shapedBy = 0;
        AffineRows = default;
        _runner.Iterate.Affine = default;
    }

    /// <summary>Lets the next solve read a dense M and q in place. They must stay there until it has ended.</summary>
    public void Lend(Block<double> matrix, Block<double> offset, double sumOfSquares) =>
        _runner.Iterate.Affine = Jacobian.IsSparse ? default : new DenseAffineMap(matrix, offset, sumOfSquares);

    /// <summary>Begins a solve on a box and start that have been validated.</summary>
    public void Start(
        ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, ReadOnlySpan<double> start, JacobianSource source, bool mayBeWarm = true)
    {
        _runner.Start(lower, upper, start, source, warm: mayBeWarm && Gateway.Settings.WarmStart && FollowsSuccess, _equations);
        _mode = Mode.StageRunner;
    }

    /// <summary>Begins a single path on a box and start that have been validated.</summary>
    public void StartPath(ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, ReadOnlySpan<double> start, int grid)
    {
        SingleRun.Validate(lower, upper, grid);
        Gateway.Open(lower, upper, start);
        _run.In(Gateway.Memory).Start(ref Gateway, grid);
        _mode = Mode.SingleRun;
    }

    /// <summary>Runs until something is needed. <see cref="Need.Nothing"/> means that the solve has ended.</summary>
    public Need Ask()
    {
        ref Gateway gateway = ref Gateway;
        while (!gateway.Ended)
        {
            if (gateway.Budget.TakePause())
                return Need.Pause;
            if (gateway.Need != Need.Nothing)
                return gateway.Need;
            try
            {
                Advance(ref gateway);
            }
            catch (OutOfMemoryException)
            {
                // A stage that was cut off halfway cannot be resumed.
                Stop(SolveStatus.MemoryLimit);
                throw;
            }
        }
        return Need.Nothing;
    }

    /// <summary>Where the answer to the request goes. For a Jacobian it holds zeros.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Block<double> Output()
    {
        if (Gateway.Need == Need.Values)
            return Gateway.Values;
        Block<double> list = Jacobian.OpenList(Gateway.Memory);
        Vectors.Fill(list, 0);
        return list;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Tell()
    {
        ref Gateway gateway = ref Gateway;
        if (gateway.Need == Need.Values)
        {
            _runner.ReceiveValues();
            return;
        }
        _runner.Iterate.ReceiveJacobian(ref gateway);
    }

    /// <summary>Answers the request from the caller's own memory, which must be as long as <see cref="OutputLength"/>.</summary>
    public void Tell(ReadOnlySpan<double> answer)
    {
        (Gateway.Need == Need.Values ? Gateway.Values : Jacobian.OpenList(Gateway.Memory)).CopyFrom(answer);
        Tell();
    }

    public void Stop(SolveStatus status)
    {
        if (HasStarted)
            Gateway.End(status);
    }

    /// <summary>
    /// As <see cref="Ask()"/>, but hands the pauses to the callbacks, which may cancel. The loop round an undamped step is inlined into the caller's loop.
    /// That spends the compiler's budget, so even a getter on the way stays a call unless it is marked.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Need Ask<TCallbacks>(scoped ref TCallbacks calls)
        where TCallbacks : ICallbacks, allows ref struct
    {
        if (_mode == Mode.StageRunner && !Gateway.IsWaiting && !Gateway.Budget.PauseDue)
            _runner.AdvanceIfUndamped();
        if (Gateway.Need != Need.Nothing && !Gateway.Budget.PauseDue && !calls.IsCancelled)
            return Gateway.Need;
        return Gateway.Ended ? Need.Nothing : AskAnyStage(ref calls);
    }

    /// <summary>Answers requests from the callbacks until the solve ends.</summary>
    public void Drive<TCallbacks>(scoped ref TCallbacks calls)
        where TCallbacks : ICallbacks, allows ref struct
    {
        for (Need need; (need = Ask(ref calls)) != Need.Nothing;)
        {
            if (need == Need.Values ? calls.Evaluate(Gateway.Point, Gateway.Values) : calls.Differentiate(Gateway.Point, Output()))
                Tell();
            else
                Stop(SolveStatus.CallbackFailed);
        }
    }

    /// <summary>Checks a model's Jacobian at a point of a validated box. Null if a callback failed.</summary>
    public JacobianCheck? CheckJacobian<TCallbacks>(
        scoped ref TCallbacks calls, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, ReadOnlySpan<double> x)
        where TCallbacks : ICallbacks, allows ref struct
    {
        _mode = Mode.Idle;
        Gateway.Open(lower, upper, x);
        return JacobianComparison.Run(ref Gateway, ref Jacobian, ref calls);
    }

    /// <summary>Drops the last solve, so that it can be neither read nor followed.</summary>
    public void Forget()
    {
        Stop(SolveStatus.Cancelled);
        _mode = Mode.Idle;
    }

    /// <summary>Copies out the best point, and f there in the caller's sign. Either span may be empty.</summary>
    public void CopyBest(Span<double> x, Span<double> values)
    {
        if (!x.IsEmpty)
            Gateway.Best.Point.Span.CopyTo(x);
        for (int i = 0; i < values.Length; i++)
            values[i] = Gateway.Sign * Gateway.Best.Values[i];
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private Need AskAnyStage<TCallbacks>(scoped ref TCallbacks calls)
        where TCallbacks : ICallbacks, allows ref struct
    {
        while (true)
        {
            Need need = Size < MinInterruptibleSize ? Ask() : InterruptScope<TCallbacks>.Ask(ref this, ref calls);
            if (need != Need.Nothing && (calls.IsCancelled || (need == Need.Pause && !calls.Report(Gateway))))
                Stop(SolveStatus.Cancelled);
            else if (need != Need.Pause)
                return need;
        }
    }

    private void Advance(ref Gateway gateway)
    {
        if (_mode == Mode.SingleRun)
            _run.Value.Advance(ref gateway);
        else
            _runner.Advance();
    }
}
