using System.Runtime.InteropServices;
using GnlcpFast.Memory;

namespace GnlcpFast.Autodiff;

/// <summary>A compiled model as users hold it: in native memory, and with slots to lend to whichever thread evaluates it first.</summary>
internal unsafe struct SharedModel
{
    public Model Model;

    /// <summary>What a file gives besides; else empty.</summary>
    public Block<double> Lower, Upper, Start;

    private Workspace _memory;
    private Evaluator _spare;
    private OneSidedLimit _spareLimit;
    private int _isLent;

    public readonly Workspace Memory => _memory;

    /// <summary>Compiles valid nodes, with an output for each variable.</summary>
    public static SharedModel* Create(int parameters, ReadOnlySpan<Node> nodes, ReadOnlySpan<int> outputs)
    {
        var shared = (SharedModel*)NativeMemory.AllocZeroed((nuint)sizeof(SharedModel));
        try
        {
            shared->_memory = Workspace.Create();
            shared->Model = Model.Compile(shared->_memory, outputs.Length, parameters, nodes, outputs);
            return shared;
        }
        catch
        {
            Free(shared);
            throw;
        }
    }

    public static void Free(SharedModel* shared)
    {
        if (shared != null)
            shared->_memory.Dispose();
        NativeMemory.Free(shared);
    }

    /// <summary>Writes the values and the Jacobian's entries, unless their span is empty. The lengths have been checked.</summary>
    public void Evaluate(ReadOnlySpan<double> x, ReadOnlySpan<double> parameters, Span<double> values, Span<double> entries)
    {
        bool isFirst = Interlocked.Exchange(ref _isLent, 1) == 0;
        using Workspace passing = isFirst ? default : Workspace.Create();
        Evaluator own = default;
        ref Evaluator evaluator = ref isFirst ? ref _spare : ref own;
        OneSidedLimit ownLimit = default;
        ref OneSidedLimit limit = ref isFirst ? ref _spareLimit : ref ownLimit;
        Workspace memory = isFirst ? _memory : passing;
        try
        {
            evaluator.Open(memory, Model, parameters);
            evaluator.Evaluate(Model, x, values);
            if (!entries.IsEmpty)
                limit.Write(memory, Model, ref evaluator, x, parameters, held: [], new JacobianEntries(isForSolver: false), entries);
        }
        finally
        {
            if (isFirst)
                Volatile.Write(ref _isLent, 0);
        }
    }
}
