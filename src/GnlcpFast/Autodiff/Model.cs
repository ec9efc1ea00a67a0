using GnlcpFast.Memory;

namespace GnlcpFast.Autodiff;

/// <summary>
/// An entry of the Jacobian that is not constant: its index in the pattern, its
/// place in a dense matrix, and the slot that multiplies it.
/// </summary>
internal readonly record struct Varying(int Entry, int DensePlace, int Slot);

/// <summary>The slope of a result in one operand that depends on the parameters.</summary>
internal readonly record struct Edge(int Result, int Operand, Scaled Slope);

/// <summary>Recorded nodes, compiled. It never changes, so any number of threads can each run it with an <see cref="Evaluator"/>.</summary>
internal struct Model
{
    public const long MaxEntries = 100_000_000;

    /// <summary>A problem up to this size is solved as a dense one, as is one that is a quarter full.</summary>
    private const int MaxDense = 24;

    private static long s_lastId;

    /// <summary>It has three parts, each of which needs only the first: the values, the Jacobian, and the slopes of the edges.</summary>
    public Tape Tape;
    public int EndOfValues, EndOfJacobian;

    public long Id;
    public int Variables, Parameters;

    /// <summary>The slot of each value.</summary>
    public Block<int> Outputs;

    /// <summary>The Jacobian by rows and rising columns. An entry is its factor, times a slot if it is listed as varying.</summary>
    public Block<int> Starts, Rows, Columns;
    public Block<double> Factors;
    public Block<Varying> Varying;

    public Block<Edge> Edges;
    public bool IsAffine;

    /// <summary>Whether each value is affine in the variables; empty if none is.</summary>
    public Block<bool> AffineRows;

    /// <summary>Whether the model is known to be in the sign of <see cref="Convention.Mcp"/>, as one from a file is.</summary>
    public bool IsMcp;

    public readonly int FirstParameter => Tape.FirstVariable + Variables;

    public readonly bool IsDense => SuitsDense(Variables, Columns.Length);

    public static bool SuitsDense(int size, int entries) => size <= MaxDense || 4L * entries >= (long)size * size;

    /// <summary>Compiles valid nodes into a workspace, which is the model's whole memory.</summary>
    public static Model Compile(Workspace memory, int variables, int parameters, ReadOnlySpan<Node> nodes, ReadOnlySpan<int> outputs,
        in LinearPart linear = default, long maxEntries = MaxEntries)
    {
        var model = new Model
        {
            Id = Interlocked.Increment(ref s_lastId),
            Variables = variables,
            Parameters = parameters,
            Tape = new Tape(
                memory, variables, parameters, nodes.Length + (long)linear.Ranges.Length, linear.Columns.Length + (long)nodes.Length),
        };
        using Workspace scratch = Workspace.Create();
        Block<int> roots = default;
        scratch.Reserve(ref roots, outputs.Length);
        memory.Reserve(ref model.Outputs, outputs.Length);
        roots.CopyFrom(outputs);
        int steps;
        using (Workspace brief = Workspace.Create())
            steps = Lowering.Run(ref model.Tape, brief, nodes, linear, roots, model.Outputs);
        model.EndOfValues = model.Tape.Instructions.Length;
        model.FindAffineRows(scratch);

        var differentiation = new Differentiation(
            ref model.Tape, scratch, variables, steps, roots, maxEntries + (2L * model.Tape.Slots) + model.Tape.TermSlots.Length);
        model.AddJacobian(ref differentiation, roots, linear);
        model.EndOfJacobian = model.Tape.Instructions.Length;
        if (parameters > 0)
            model.AddEdges();
        return model;
    }

    public readonly ReadOnlySpan<int> ColumnsOf(int row) => Columns.Span[Starts[row]..Starts[row + 1]];

    /// <summary>Refuses a model that does not fit the solve.</summary>
    public readonly void Require(int size, int parameters, Convention convention)
    {
        if (size != Variables || parameters != Parameters)
            throw Errors.Argument(
                $"The model has {Variables} variables and {Parameters} parameters, but is used with {size} and {parameters}.", size == Variables ? "parameters" : "model");
        if (IsMcp && convention != Convention.Mcp)
            throw Errors.Argument($"A model from a .nl file is in PATH's sign, so it needs the convention GNLCP_CONVENTION_MCP.");
    }

    private void FindAffineRows(Workspace scratch)
    {
        Block<bool> isCurved = default;
        scratch.Reserve(ref isCurved, Tape.Slots, false);
        IsAffine = true;
        foreach (ref Instruction step in Tape.Instructions.Span)
        {
            bool curved = !Slopes.KeepsAffine(Tape, step);
            IsAffine &= !curved;
            for (int k = 0, count = IsAffine ? 0 : Slopes.CountOperands(step); k < count && !curved; k++)
                curved = isCurved[Slopes.Operand(Tape, step, k)];
            isCurved[step.Result] = curved;
        }
        Tape.Memory.Reserve(ref AffineRows, Outputs.Length);
        for (int i = 0; i < Outputs.Length; i++)
            AffineRows[i] = !isCurved[Outputs[i]];
        AffineRows = AffineRows.Span.Contains(true) ? AffineRows : AffineRows.Shortened(0);
    }

    private void AddJacobian(ref Differentiation differentiation, Block<int> roots, in LinearPart linear)
    {
        Workspace memory = Tape.Memory;
        memory.Expect(ref Rows, linear.Columns.Length);
        memory.Expect(ref Columns, linear.Columns.Length);
        memory.Expect(ref Factors, linear.Columns.Length);
        memory.Reserve(ref Starts, Outputs.Length + 1L, 0);
        for (int i = 0; i < Outputs.Length; i++)
        {
            ReadOnlySpan<Partial> gradient = differentiation.GradientOf(roots[i], linear.RowOf(i));
            int entry = Starts[i];
            memory.Grow(ref Rows, (long)entry + gradient.Length);
            memory.Grow(ref Columns, Rows.Length);
            memory.Grow(ref Factors, Rows.Length);
            foreach (ref readonly Partial partial in gradient)
            {
                (Rows[entry], Columns[entry], Factors[entry]) = (i, partial.Column, partial.Factor);
                if (partial.Slot != Tape.One)
                    memory.Append(ref Varying, new Varying(entry, unchecked((i * Variables) + partial.Column), partial.Slot));
                entry++;
            }
            Starts[i + 1] = entry;
        }
    }

    private void AddEdges()
    {
        for (int k = 0; k < EndOfValues; k++)
        {
            Instruction step = Tape.Instructions[k];
            for (int index = 0; index < Slopes.CountOperands(step); index++)
            {
                int operand = Slopes.Operand(Tape, step, index);
                if (Tape.Dependence[operand].HasFlag(Inputs.Parameters) && Slopes.Of(ref Tape, step, index) is { Factor: not 0 } slope)
                    Tape.Memory.Append(ref Edges, new Edge(step.Result, operand, slope));
            }
        }
    }
}
