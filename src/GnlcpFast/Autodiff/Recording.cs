using GnlcpFast.Memory;

namespace GnlcpFast.Autodiff;

/// <summary>A list of nodes as it is written. Each method returns the number of its result.</summary>
internal sealed class Recording(Workspace memory, int leaves)
{
    private Block<Node> _nodes;

    public ReadOnlySpan<Node> Nodes => _nodes;

    /// <summary>The number that the next node will get.</summary>
    public int End => leaves + _nodes.Length;

    public int Append(Operation operation, int left, int right = 0, double value = 0)
    {
        memory.Append(ref _nodes, new Node(operation, left, right, value));
        return End - 1;
    }

    public int Constant(double value) => Append(Operation.Constant, 0, 0, value);

    /// <summary>Null unless the number is that of a constant.</summary>
    public double? ValueOf(int number) =>
        number >= leaves && _nodes[number - leaves] is { Operation: Operation.Constant } node ? node.Value : null;

    public int Choose(int condition, int ifTrue, int ifFalse) =>
        Append(Operation.Add, Append(Operation.When, condition, ifTrue), Append(Operation.Unless, condition, ifFalse));
}
