using GnlcpFast.Autodiff;
using GnlcpFast.Memory;

namespace GnlcpFast.Diagnostics;

/// <summary>The caller's names for variables and for the components of f.</summary>
internal interface INames
{
    void AddVariable(ref TextBuffer text, int index);

    void AddRow(ref TextBuffer text, int index);
}

/// <summary>The sentences of findings, and the names of their kinds.</summary>
internal static class FindingText
{
    /// <summary>Room for any message, since a name is cut to <see cref="MaxNameLength"/>.</summary>
    public const int MaxCharacters = 1536;

    public const int MaxNameLength = 100;

    /// <summary>A message names this many indices, and counts the rest.</summary>
    private const int MaxNamed = 8;

    private const string Digits = "G3";

    /// <summary>The name of a kind in C, Python and JSON.</summary>
    public static ReadOnlySpan<byte> Name(FindingKind kind) => kind switch
    {
        FindingKind.NotFinite => "not_finite"u8,
        FindingKind.Infeasible => "infeasible"u8,
        FindingKind.DependentEquations => "dependent_equations"u8,
        FindingKind.UnusedVariable => "unused_variable"u8,
        FindingKind.NotIsolated => "not_isolated"u8,
        FindingKind.FixedVariable => "fixed_variable"u8,
        FindingKind.Sign => "sign"u8,
        FindingKind.Inaccurate => "inaccurate"u8,
        _ => "unknown"u8,
    };

    /// <summary>Adds a name, cut short if need be, or else x[index]; for a row, f[name] or f[index].</summary>
    public static void AddName(ref TextBuffer text, scoped ReadOnlySpan<char> name, int index, bool isRow)
    {
        bool hasBrackets = isRow || name.IsEmpty;
        if (hasBrackets)
            text.Add(isRow ? "f[" : "x[");
        if (name.IsEmpty)
            text.Add(index);
        text.Add(name[..Math.Min(name.Length, MaxNameLength)]).Add(hasBrackets ? "]" : "");
    }

    public static Finding[] ToArray<TNames>(in Findings findings, TNames names)
        where TNames : INames
    {
        var all = new Finding[findings.Records.Length];
        Span<char> buffer = stackalloc char[MaxCharacters];
        for (int k = 0; k < all.Length; k++)
        {
            FindingRecord record = findings.Records[k];
            all[k] = new Finding(
                record.Kind, findings.IndicesOf(record).Span.ToArray(), new string(Write(findings, record, names, buffer)));
        }
        return all;
    }

    public static ReadOnlySpan<char> Write<TNames>(
        scoped in Findings findings, scoped in FindingRecord record, TNames names, Span<char> buffer)
        where TNames : INames
    {
        var text = new TextBuffer(buffer);
        Block<int> indices = findings.IndicesOf(record);
        bool isOne = indices.Length == 1;
        switch (record.Kind)
        {
            case FindingKind.NotFinite:
                List(ref text, names, indices, areRows: true);
                text.Add(isOne ? " is not finite" : " are not finite").Add(" at this point");
                AddCause(ref text, record.Cause, isOne);
                text.Add(". Check the data, or move the start or the bounds to where f is defined.");
                break;
            case FindingKind.Infeasible:
                text.Add("There is no solution: ");
                List(ref text, names, indices, areRows: true);
                text.Add(isOne ? " cannot hold" : " cannot hold together").Add(
                    " within the bounds. Check the constants, signs and bounds there.");
                break;
            case FindingKind.DependentEquations:
                text.Add(isOne ? "The gradient of " : "The gradients of ");
                List(ref text, names, indices, areRows: true);
                text.Add(isOne
                    ? " is 0 at this point, so that equation determines no variable."
                    : " are dependent at this point. One of these equations may repeat or contradict the others.");
                break;
            case FindingKind.UnusedVariable:
                text.Add("Nothing depends on ");
                List(ref text, names, indices, areRows: false);
                text.Add(". Look for a wrong index, or for a term that is missing.");
                break;
            case FindingKind.NotIsolated:
                text.Add("The solution is not unique: ");
                List(ref text, names, indices, areRows: false);
                text.Add(isOne ? " can move" : " can move together").Add(" and stay a solution. ").Add(record.IsProportional
                    ? "They move in proportion, as prices do without a numeraire: fix one of them with equal bounds."
                    : "Another start may give other values. If they matter, add the condition that determines them.");
                break;
            case FindingKind.FixedVariable:
                List(ref text, names, indices, areRows: false);
                text.Add(isOne ? " is fixed, and " : " are fixed, and their conditions do not hold: ");
                names.AddRow(ref text, indices[0]);
                text.Add(" is ").Add(record.Number, Digits).Add(", not 0. That is allowed. But if it is a numeraire, its market does not ");
                text.Add("clear, so some income is lost or counted twice.");
                break;
            case FindingKind.Sign:
                text.Add("f looks as if it was written for the other sign convention: it pushes the variables away from its zeros, and not ");
                text.Add("towards them. Negate the conditions, or choose the other convention.");
                break;
            default:
                text.Add("The residual is within the tolerance, but a Newton step would still move ");
                List(ref text, names, indices, areRows: false);
                text.Add(isOne ? " by " : ", the first by ").Add(record.Number, Digits);
                text.Add(". Rescale the equations or tighten the tolerance. If the move stays, f may only approach 0.");
                break;
        }
        return buffer[..text.Length];
    }

    private static void List<TNames>(ref TextBuffer text, TNames names, Block<int> indices, bool areRows)
        where TNames : INames
    {
        for (int k = 0; k < Math.Min(indices.Length, MaxNamed); k++)
        {
            text.AddSeparator(k, indices.Length);
            if (areRows)
                names.AddRow(ref text, indices[k]);
            else
                names.AddVariable(ref text, indices[k]);
        }
        text.AddRest(indices.Length - MaxNamed);
    }

    private static void AddCause(ref TextBuffer text, in NotFiniteCause cause, bool isOne)
    {
        if (cause.Operation is not Operation operation)
            return;
        text.Add(isOne ? ", because of " : ", the first because of ");
        if (operation == Operation.Constant && cause.Parameter >= 0)
            text.Add("parameter ").Add(cause.Parameter).Add(", which is ").Add(cause.Left, Digits);
        else if (operation == Operation.Constant)
            text.Add("a constant that is ").Add(cause.Left, Digits);
        else if (operation == Operation.Linear)
            text.Add("a sum that overflows");
        else if (double.IsNaN(cause.Right))
            text.Add(NameOf(operation)).Add("(").Add(cause.Left, Digits).Add(")");
        else
            text.Add(NameOf(operation)).Add("(").Add(cause.Left, Digits).Add(", ").Add(cause.Right, Digits).Add(")");
    }

    /// <summary>The operations that can turn finite operands into a result that is not.</summary>
    private static string NameOf(Operation operation) => operation switch
    {
        Operation.Multiply => "multiply",
        Operation.Divide => "divide",
        Operation.Power => "power",
        Operation.Remainder => "remainder",
        Operation.Sqrt => "sqrt",
        Operation.Exp => "exp",
        Operation.Expm1 => "expm1",
        Operation.Log => "log",
        Operation.Log1p => "log1p",
        Operation.Asin => "asin",
        Operation.Acos => "acos",
        Operation.Sinh => "sinh",
        Operation.Cosh => "cosh",
        Operation.Acosh => "acosh",
        Operation.Atanh => "atanh",
        _ => "a function",
    };
}
