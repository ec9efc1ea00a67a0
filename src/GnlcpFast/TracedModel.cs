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
public sealed unsafe class TracedModel
{
    private readonly SharedModel* _shared;
    private readonly long _bytes;

    private TracedModel(SharedModel* shared)
    {
        _shared = shared;
        _bytes = shared->Memory.Bytes;
        Size = shared->Model.Variables;
        ParameterCount = shared->Model.Parameters;
        GC.AddMemoryPressure(_bytes);
    }

    /// <summary>Frees the native memory.</summary>
    ~TracedModel()
    {
        SharedModel.Free(_shared);
        GC.RemoveMemoryPressure(_bytes);
    }

    /// <summary>The number of variables.</summary>
    public int Size { get; }

    /// <summary>The number of parameters.</summary>
    public int ParameterCount { get; }

    /// <summary>Valid while this object is kept alive.</summary>
    internal Model* Model => &_shared->Model;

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
            (value, i) => value.IsWritten ? value.NumberIn(tracer) : throw new ArgumentException($"f did not write output[{i}]."))];
        return new TracedModel(SharedModel.Create(parameterCount, tracer.Recording.Nodes, outputs));
    }

    /// <summary>The row and the column of each entry of the Jacobian, by rows and rising columns.</summary>
    public (int[] Rows, int[] Columns) GetSparsity()
    {
        (int[], int[]) pattern = (Model->Rows.Span.ToArray(), Model->Columns.Span.ToArray());
        GC.KeepAlive(this);
        return pattern;
    }

    /// <summary>
    /// Writes the values of f, and the Jacobian's entries in the order of <see cref="GetSparsity"/>. Either span may be empty.
    /// </summary>
    public void Evaluate(ReadOnlySpan<double> x, ReadOnlySpan<double> parameters, Span<double> values, Span<double> entries = default)
    {
        Model->Require(x.Length, parameters.Length, Convention.Mcp);
        Box.RequireLength(values.IsEmpty ? Size : values.Length, Size, nameof(values));
        Box.RequireLength(entries.IsEmpty ? Model->Rows.Length : entries.Length, Model->Rows.Length, nameof(entries));
        _shared->Evaluate(x, parameters, values, entries);
        GC.KeepAlive(this);
    }
}
