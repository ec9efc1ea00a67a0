using GnlcpFast.Ampl.Reading;
using GnlcpFast.Autodiff;
using GnlcpFast.Memory;

namespace GnlcpFast.Ampl;

internal enum RowKind
{
    AtLeast,
    AtMost,
    Range,
    Unconstrained,
    Equation,
    Complementarity,
}

/// <summary>A constraint. Its body is the node Expression plus the linear terms from First to End.</summary>
internal struct Row
{
    public int Expression, First, End;
    public RowKind Kind;

    /// <summary>The variable that a complementarity row complements.</summary>
    public int Partner;

    /// <summary>The right-hand side: the finite bound of the body, or 0.</summary>
    public double Constant;

    /// <summary>For an inequality: how far the body may lie below the right-hand side, and above it.</summary>
    public double Below, Above;

    public readonly bool IsInequality => Kind is RowKind.AtLeast or RowKind.AtMost or RowKind.Range;
}

/// <summary>What a .nl file says. The arrays are native, so their size is not bound by the small managed heap.</summary>
internal sealed class NlModel
{
    /// <summary>A short file can make many rows use long chains of defined variables, which it does not list.</summary>
    public const int MaxImpliedEntries = 30_000_000;

    public Block<double> Lower, Upper, Start, Coefficients;
    public Block<int> Columns;
    public Block<Row> Rows;

    /// <summary>The node of each defined variable, or −1.</summary>
    public Block<int> Definitions;

    /// <summary>Whether each variable occurs in an expression.</summary>
    public Block<bool> IsNonlinear;

    /// <param name="stub">The path without ".nl", beside which the names are; or null.</param>
    public NlModel(Workspace memory, Header header, string? stub)
    {
        (Memory, Header) = (memory, header);
        memory.Reserve(ref Lower, header.Variables);
        memory.Reserve(ref Upper, header.Variables);
        memory.Reserve(ref Start, header.Variables, 0);
        memory.Reserve(ref Coefficients, header.Nonzeros);
        memory.Reserve(ref Columns, header.Nonzeros);
        memory.Reserve(ref Rows, header.Rows, new Row { Expression = -1 });
        memory.Reserve(ref Definitions, header.Defined, -1);
        memory.Reserve(ref IsNonlinear, header.Variables, false);
        Recording = new Recording(memory, header.Variables);
        VariableNames = new Names(memory, stub is null ? null : stub + ".col", "_svar", header.Variables);
        RowNames = new Names(memory, stub is null ? null : stub + ".row", "_scon", header.Rows);
    }

    public Workspace Memory { get; }

    public Header Header { get; }

    public Recording Recording { get; }

    public Names VariableNames { get; }

    public Names RowNames { get; }

    /// <summary>The first bounds that no value meets, in a sentence; or null. They prove the model infeasible.</summary>
    public string? Contradiction { get; set; }

    /// <summary>The node of a variable or of a defined variable; −1 before its definition.</summary>
    public int NodeOf(int leaf) => leaf < Header.Variables ? leaf : Definitions[leaf - Header.Variables];

    /// <summary>The variables of a row's linear terms.</summary>
    public ReadOnlySpan<int> Listed(int row) => Columns.Span[Rows[row].First..Rows[row].End];

    /// <summary>Records the body of a row, less any term in one variable, and returns its node.</summary>
    public int RecordBody(int row, int without)
    {
        int sum = Rows[row].Expression;
        foreach ((int column, double coefficient) in new LinearRow(Columns, Coefficients, Rows[row].First, Rows[row].End))
            sum = column == without ? sum : Recording.Append(Operation.AddScaled, sum, column, coefficient);
        return sum;
    }

    /// <summary>The bodies of all rows, as functions of all variables.</summary>
    public Model Compile()
    {
        Block<int> bodies = default;
        Block<(int First, int End)> ranges = default;
        Memory.Reserve(ref bodies, Rows.Length);
        Memory.Reserve(ref ranges, Rows.Length);
        for (int i = 0; i < Rows.Length; i++)
            (bodies[i], ranges[i]) = (Rows[i].Expression, (Rows[i].First, Rows[i].End));
        try
        {
            return Model.Compile(
                Memory, Header.Variables, 0, Recording.Nodes, bodies, new LinearPart(ranges, Columns, Coefficients), MaxImpliedEntries);
        }
        catch (InsufficientMemoryException exception)
        {
            throw new InputException(exception.Message);
        }
    }
}
