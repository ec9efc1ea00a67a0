using GnlcpFast.Ampl.Expressions;
using GnlcpFast.Ampl.Reading;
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

/// <summary>A constraint. Its body is an expression plus the linear terms from First to End.</summary>
internal struct Row
{
    public Expression Expression;
    public int First, End;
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
    public Block<double> Lower, Upper, Start, Coefficients;
    public Block<int> Columns;
    public Block<Row> Rows;

    /// <summary>The defined variables by number, and their numbers in the order of definition.</summary>
    public Block<Expression> Definitions;
    public Block<int> DefinitionOrder;

    /// <param name="stub">The path without ".nl", beside which the names are; or null.</param>
    public NlModel(Workspace memory, Header header, string? stub)
    {
        (Memory, Header) = (memory, header);
        memory.Reserve(ref Lower, header.Variables);
        memory.Reserve(ref Upper, header.Variables);
        memory.Reserve(ref Start, header.Variables, 0);
        memory.Reserve(ref Coefficients, header.Nonzeros);
        memory.Reserve(ref Columns, header.Nonzeros);
        memory.Reserve(ref Rows, header.Rows, new Row { Expression = new Expression(0, 0, -1) });
        memory.Reserve(ref Definitions, header.Defined, new Expression(0, 0, -1));
        Tape = new Tape(memory, header.Variables + header.Defined);
        VariableNames = new Names(memory, stub is null ? null : stub + ".col", "_svar", header.Variables);
        RowNames = new Names(memory, stub is null ? null : stub + ".row", "_scon", header.Rows);
    }

    public Workspace Memory { get; }

    public Header Header { get; }

    public Tape Tape { get; }

    public Names VariableNames { get; }

    public Names RowNames { get; }

    /// <summary>The first bounds that no value meets, in a sentence; or null. They prove the model infeasible.</summary>
    public string? Contradiction { get; set; }

    public bool IsKnown(int leaf) => leaf < Header.Variables || Definitions[leaf - Header.Variables].Result >= 0;
}
