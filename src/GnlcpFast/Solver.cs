using System.Runtime.InteropServices;
using GnlcpFast.Driver;
using GnlcpFast.Evaluation;
using GnlcpFast.Memory;
using GnlcpFast.Stages;

namespace GnlcpFast;

/// <summary>
/// Solves complementarity problems, one after another: finds x with lower ≤ x ≤ upper where each fᵢ(x) is 0, or has the sign that
/// <see cref="SolverOptions.Convention"/> asks for at the bound that xᵢ is on. Bounds may be infinite or equal.
/// </summary>
/// <remarks>
/// A solver keeps its workspace, so a repeated solve allocates nothing. It belongs to one thread at a time; any number may run
/// side by side, and f may itself use another. An exception from f passes through and leaves the solver usable.
/// </remarks>
public sealed partial class Solver : IDisposable
{
    private readonly SolverOptions _options;
    private Engine _engine;
    private LogPace _pace;
    private int _state;

    /// <summary>Creates a solver for problems with this many variables.</summary>
    /// <exception cref="ArgumentException">The size or an option is out of range.</exception>
    /// <exception cref="InsufficientMemoryException">The size is too large for this machine.</exception>
    public Solver(int size, SolverOptions? options = null)
    {
        _options = options ?? new SolverOptions();
        Size = size;
        _engine.Create(size, _options.ToSettings());
    }

    /// <summary>Frees the workspace of a solver that was not disposed.</summary>
    ~Solver() => _engine.Dispose();

    /// <summary>The SIMD instructions in use: "AVX-512", "AVX2", "SSE2" or "NEON".</summary>
    public static string InstructionSet => System.Text.Encoding.UTF8.GetString(Kernels.Lanes.Name);

    /// <summary>The number of variables.</summary>
    public int Size { get; private set; }

    internal Memory.Workspace Workspace => _engine.Gateway.Memory;

    /// <summary>
    /// Writes a start for a caller who has none: the middle of each bounded interval,
    /// and else the point nearest 0 that is one unit inside.
    /// </summary>
    public static void ChooseStart(ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, Span<double> x)
    {
        Box.Validate(x.Length, lower, upper, []);
        for (int i = 0; i < x.Length; i++)
            x[i] = Box.ChooseStart(lower[i], upper[i]);
    }

    /// <summary>
    /// Compiles the solver now, in a second or two, so that no later solve waits for the just-in-time compiler.
    /// Call it once in a process, before a loop with deadlines. With NativeAOT it does nothing.
    /// </summary>
    public static void WarmUp() => Rehearsal.Run();

    /// <summary>
    /// Changes the number of variables. The workspace is kept, so going back to a size that has been solved allocates nothing.
    /// Another size ends a solve in progress, and drops the last result, the sparsity pattern and the equations.
    /// The same size changes nothing.
    /// </summary>
    /// <exception cref="ArgumentException">The size is less than 1.</exception>
    /// <exception cref="InsufficientMemoryException">The size is too large for this machine.</exception>
    public void Resize(int size)
    {
        using Lease lease = Enter();
        _engine.Resize(size);
        Size = size;
    }

    /// <summary>
    /// Declares the Jacobian, or M, sparse from now on, with entry k at (rows[k], columns[k]). Entries may come in any order,
    /// and duplicates add up. Without a Jacobian callback, the pattern makes finite differences cheap.
    /// It may also be called when <see cref="Ask"/> wants a Jacobian; at any other time it ends a solve in progress.
    /// </summary>
    public void SetSparsity(ReadOnlySpan<int> rows, ReadOnlySpan<int> columns)
    {
        using Lease lease = Enter();
        _engine.SetSparsity(rows, columns);
    }

    /// <summary>
    /// Declares from now on which fᵢ must be 0 wherever xᵢ is, so that the bounds of xᵢ only limit the search.
    /// With all true, a solve finds a root within the box. An empty span declares none. It ends a solve in progress.
    /// </summary>
    public void SetEquations(ReadOnlySpan<bool> equations)
    {
        using Lease lease = Enter();
        _engine.SetEquations(MemoryMarshal.AsBytes(equations));
    }

    /// <summary>Solves a problem.</summary>
    /// <param name="f">The function.</param>
    /// <param name="lower">The lower bounds.</param>
    /// <param name="upper">The upper bounds.</param>
    /// <param name="x">In: the start, which is clamped to the bounds. Out: the answer, or the best point found.</param>
    /// <param name="jacobian">The Jacobian of f, if there is one.</param>
    /// <param name="cancellationToken">Ends the solve with <see cref="SolveStatus.Cancelled"/>; nothing is thrown.</param>
    /// <exception cref="ArgumentException">A length, a bound or the start is not valid.</exception>
    /// <exception cref="InsufficientMemoryException">The Jacobian or its factors are too large for this machine.</exception>
    public SolveResult Solve(
        VectorFunction f, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, Span<double> x, VectorFunction? jacobian = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(f);
        JacobianSource source = jacobian is null ? JacobianSource.Differences : JacobianSource.Caller;
        using Lease lease = EnterInOwnShape();
        var model = new Callbacks<Lambda, Lambda>(this, new Lambda(f), new Lambda(jacobian!), cancellationToken);
        return Run(ref model, source, lower, upper, x);
    }

    /// <inheritdoc cref="Solve(VectorFunction, ReadOnlySpan{double}, ReadOnlySpan{double}, Span{double}, VectorFunction?, CancellationToken)"/>
    public SolveResult Solve<TFunction>(
        TFunction f, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, Span<double> x, CancellationToken cancellationToken = default)
        where TFunction : struct, IVectorFunction, allows ref struct
    {
        using Lease lease = EnterInOwnShape();
        var model = new Callbacks<TFunction, Lambda>(this, f, default, cancellationToken);
        return Run(ref model, JacobianSource.Differences, lower, upper, x);
    }

    /// <inheritdoc cref="Solve(VectorFunction, ReadOnlySpan{double}, ReadOnlySpan{double}, Span{double}, VectorFunction?, CancellationToken)"/>
    public SolveResult Solve<TFunction, TJacobian>(
        TFunction f, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, Span<double> x, TJacobian jacobian, CancellationToken cancellationToken = default)
        where TFunction : struct, IVectorFunction, allows ref struct
        where TJacobian : struct, IVectorFunction, allows ref struct
    {
        using Lease lease = EnterInOwnShape();
        var model = new Callbacks<TFunction, TJacobian>(this, f, jacobian, cancellationToken);
        return Run(ref model, JacobianSource.Caller, lower, upper, x);
    }

    /// <summary>Solves the problem with f(x) = M·x + q.</summary>
    /// <param name="matrix">M by rows, or its entries in the order of the sparsity pattern if there is one.</param>
    /// <param name="q">The constant term.</param>
    /// <param name="lower">The lower bounds.</param>
    /// <param name="upper">The upper bounds.</param>
    /// <param name="x">In: the start. Out: the answer, or the best point found.</param>
    /// <param name="cancellationToken">Ends the solve with <see cref="SolveStatus.Cancelled"/>.</param>
    public SolveResult SolveLinear(
        ReadOnlySpan<double> matrix, ReadOnlySpan<double> q, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, Span<double> x, CancellationToken cancellationToken = default)
    {
        using Lease lease = EnterInOwnShape();
        return RunLinear(matrix, q, lower, upper, x, cancellationToken);
    }

    /// <summary>Follows one path of Kremers and Talman on a bounded box, with no restart, and records it.</summary>
    /// <param name="f">The function.</param>
    /// <param name="lower">The lower bounds, all finite.</param>
    /// <param name="upper">The upper bounds, all finite.</param>
    /// <param name="start">The start.</param>
    /// <param name="grid">The number of steps m from the start to the boundary.</param>
    /// <param name="cancellationToken">Cuts the path short.</param>
    public PathResult FollowPath(
        VectorFunction f, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, ReadOnlySpan<double> start, int grid, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(f);
        using Lease lease = Enter();
        Box.Validate(Size, lower, upper, start, nameof(start));
        _engine.StartPath(lower, upper, start, grid);
        var model = new Callbacks<Lambda, Lambda>(this, new Lambda(f), default, cancellationToken);
        Drive(ref model, []);
        return new PathResult(ref _engine);
    }

    /// <summary>Compares a Jacobian at x with finite differences, at a cost of 2n + 1 evaluations, and names the worst entry.</summary>
    public JacobianCheck CheckJacobian(
        VectorFunction f, VectorFunction jacobian, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, ReadOnlySpan<double> x)
    {
        ArgumentNullException.ThrowIfNull(jacobian);
        using Lease lease = EnterInOwnShape();
        return Check(f, new Lambda(jacobian), lower, upper, x);
    }

    /// <summary>Reads the last solve's result, even if an exception from f ended it, or the state of one in progress.</summary>
    /// <param name="x">Receives the answer or best point, unless it is empty.</param>
    /// <param name="values">Receives f at that point, unless it is empty.</param>
    public SolveResult GetResult(Span<double> x = default, Span<double> values = default)
    {
        using Lease lease = Enter();
        RequireStarted();
        Box.RequireLength(x.IsEmpty ? Size : x.Length, Size, nameof(x));
        Box.RequireLength(values.IsEmpty ? Size : values.Length, Size, nameof(values));
        _engine.CopyBest(x, values);
        return new SolveResult(_engine.Gateway);
    }

    /// <summary>Frees the workspace.</summary>
    public void Dispose()
    {
        if (Volatile.Read(ref _state) == Lease.Disposed)
            return;
        _ = Enter();
        _engine.Dispose();
        Volatile.Write(ref _state, Lease.Disposed);
        GC.SuppressFinalize(this);
    }

    /// <summary>Solves a problem of which some rows, or all, are known to be affine.</summary>
    internal SolveResult Solve(
        VectorFunction f, VectorFunction jacobian, Block<bool> affineRows, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper,
        Span<double> x, CancellationToken token)
    {
        using Lease lease = EnterInOwnShape();
        _engine.AffineRows = affineRows.Span.Contains(true) ? affineRows : default;
        var calls = new Callbacks<Lambda, Lambda>(this, new Lambda(f), new Lambda(jacobian), token);
        return Run(ref calls, affineRows.Span.Contains(false) ? JacobianSource.Caller : JacobianSource.Constant, lower, upper, x);
    }

    private JacobianCheck Check<TJacobian>(
        VectorFunction f, TJacobian jacobian, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, ReadOnlySpan<double> x)
        where TJacobian : struct, IVectorFunction
    {
        ArgumentNullException.ThrowIfNull(f);
        Box.Validate(Size, lower, upper, x);
        var model = new Callbacks<Lambda, TJacobian>(this, new Lambda(f), jacobian, default);
        return _engine.CheckJacobian(ref model, lower, upper, x).GetValueOrDefault();
    }

    private unsafe SolveResult RunLinear(
        ReadOnlySpan<double> matrix, ReadOnlySpan<double> q, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, Span<double> x, CancellationToken token)
    {
        fixed (double* entries = matrix, offset = q)
        {
            var model = new AffineCallbacks<Callbacks<Lambda, Lambda>>(
                new(this, default, default, token), ref _engine, new(entries, matrix.Length, 0), new(offset, q.Length, 0));
            return Run(ref model, JacobianSource.Constant, lower, upper, x);
        }
    }

    private SolveResult Run<TCallbacks>(
        scoped ref TCallbacks model, JacobianSource source, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, Span<double> x)
        where TCallbacks : ICallbacks, allows ref struct
    {
        Box.RequireLength(x.Length, Size, nameof(x));
        Box.Validate(Size, lower, upper, x);
        _engine.Start(lower, upper, x, source);
        Drive(ref model, x);
        var result = new SolveResult(_engine.Gateway);
        _options.Log?.WriteLine(result.Message);
        return result;
    }

    private void Drive<TCallbacks>(scoped ref TCallbacks model, Span<double> x)
        where TCallbacks : ICallbacks, allows ref struct
    {
        try
        {
            _engine.Drive(ref model);
        }
        finally
        {
            // This has an effect only after an exception.
            _engine.Stop(SolveStatus.CallbackFailed);
            _engine.CopyBest(x, []);
        }
    }

    private void RequireStarted()
    {
        if (!_engine.HasStarted)
            throw new InvalidOperationException("No solve has been started.");
    }

    private Lease Enter()
    {
        int state = Interlocked.CompareExchange(ref _state, Lease.Busy, Lease.Idle);
        ObjectDisposedException.ThrowIf(state == Lease.Disposed, this);
        if (state == Lease.Busy)
            throw new InvalidOperationException(
                "The solver is in use, by another thread or by the solve that called this callback. Give each its own solver.");
        return new Lease(this);
    }

    private Lease EnterInOwnShape()
    {
        Lease lease = Enter();
        _engine.UseOwnShape();
        return lease;
    }

    /// <summary>The sole use of the solver. It also keeps the finaliser away from a workspace in use.</summary>
    private readonly struct Lease(Solver solver) : IDisposable
    {
        public const int Idle = 0, Busy = 1, Disposed = 2;

        public void Dispose() => Volatile.Write(ref solver._state, Idle);
    }
}
