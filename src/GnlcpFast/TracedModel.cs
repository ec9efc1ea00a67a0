using System.Runtime.InteropServices;
using GnlcpFast.Autodiff;
using GnlcpFast.Evaluation;

namespace GnlcpFast;

/// <summary>
/// The function f of the variables and the parameters, to be recorded. It must
/// write all n values, on the thread that it is called on.
/// </summary>
public delegate void TracedFunction(ReadOnlySpan<Traced> x, ReadOnlySpan<Traced> parameters, Span<Traced> output);

/// <summary>
/// A function that has been recorded, with its exact Jacobian and that Jacobian's
/// pattern. Any number of threads may use it at once.
/// </summary>
public sealed unsafe class TracedModel : IDisposable
{
    private readonly Handle _handle;
    private volatile bool _isDisposed;

    private TracedModel(SharedModel* shared)
    {
        _handle = new Handle(shared);
        Size = shared->Model.Variables;
        ParameterCount = shared->Model.Parameters;
    }

    /// <summary>The number of variables.</summary>
    public int Size { get; }

    /// <summary>The number of parameters.</summary>
    public int ParameterCount { get; }

    /// <summary>Calls f once, and records what it does. Numbers that it reads from elsewhere become constants.</summary>
    /// <exception cref="ArgumentException">A count is out of range, or f left a value unwritten.</exception>
    /// <exception cref="InsufficientMemoryException">The Jacobian has too many entries.</exception>
    public static TracedModel Trace(TracedFunction f, int size, int parameterCount = 0)
    {
        ArgumentNullException.ThrowIfNull(f);
        Node.Validate(size, parameterCount, [], []);
        using var tracer = new Tracer(size + parameterCount);
        Traced[] leaves = [.. Enumerable.Range(0, size + parameterCount).Select(
            number => new Traced(tracer, number))], values = new Traced[size];
        f(leaves.AsSpan(0, size), leaves.AsSpan(size), values);
        int[] outputs = [.. values.Select(
            (value, i) =>
                value.IsWritten ? value.NumberIn(tracer) : throw new ArgumentException($"f did not write output[{i}].", nameof(f)))];
        return new TracedModel(SharedModel.Create(parameterCount, tracer.Recording.Nodes, outputs));
    }

    /// <summary>The row and the column of each entry of the Jacobian, by rows and rising columns.</summary>
    public (int[] Rows, int[] Columns) GetSparsity()
    {
        using Lease use = Use();
        return (use.Model.Rows.Span.ToArray(), use.Model.Columns.Span.ToArray());
    }

    /// <summary>
    /// Writes the values of f, and the Jacobian's entries in the order of <see cref="GetSparsity"/>. Either span may be empty.
    /// </summary>
    public void Evaluate(ReadOnlySpan<double> x, ReadOnlySpan<double> parameters, Span<double> values, Span<double> entries = default)
    {
        using Lease use = Use();
        Box.RequireLength(x.Length, Size, nameof(x));
        use.Model.Require(x.Length, parameters.Length, Convention.Mcp);
        Box.RequireLength(values.IsEmpty ? Size : values.Length, Size, nameof(values));
        Box.RequireLength(entries.IsEmpty ? use.Model.Rows.Length : entries.Length, use.Model.Rows.Length, nameof(entries));
        use.Shared->Evaluate(x, parameters, values, entries);
    }

    /// <summary>
    /// Frees the native memory now, or when the calls that are using the model have returned. Otherwise the garbage collector does.
    /// </summary>
    public void Dispose()
    {
        _isDisposed = true;
        _handle.Dispose();
    }

    internal Lease Use()
    {
        ObjectDisposedException.ThrowIf(_isDisposed, this);
        bool isAdded = false;
        _handle.DangerousAddRef(ref isAdded);
        return new Lease(_handle);
    }

    /// <summary>Keeps the native memory until it is disposed. The default keeps none.</summary>
    internal readonly struct Lease(SafeHandle? handle) : IDisposable
    {
        public SharedModel* Shared => (SharedModel*)(handle?.DangerousGetHandle() ?? 0);

        public ref Model Model => ref Shared->Model;

        public void Dispose() => handle?.DangerousRelease();
    }

    private sealed class Handle : SafeHandle
    {
        private readonly long _bytes;

        public Handle(SharedModel* shared)
            : base(0, ownsHandle: true)
        {
            SetHandle((nint)shared);
            GC.AddMemoryPressure(_bytes = shared->Memory.Bytes);
        }

        public override bool IsInvalid => handle == 0;

        protected override bool ReleaseHandle()
        {
            SharedModel.Free((SharedModel*)handle);
            GC.RemoveMemoryPressure(_bytes);
            return true;
        }
    }
}
