using GnlcpFast.Memory;

namespace GnlcpFast.Autodiff;

/// <summary>
/// One recorded operation, laid out as gnlcp_node. The variables are numbered first, then the parameters, and then the nodes.
/// </summary>
internal readonly record struct Node(Operation Operation, int Left, int Right, double Value = 0)
{
    public bool HasLeft => Operation != Operation.Constant;

    public bool HasRight => Operation is (> Operation.Constant and < Operation.Interpolate) or >= Operation.Precision;

    /// <summary>Checks nodes and outputs that come from outside.</summary>
    public static void Validate(int variables, int parameters, ReadOnlySpan<Node> nodes, ReadOnlySpan<int> outputs)
    {
        if (variables < 1 || parameters < 0 || (long)variables + parameters + nodes.Length > int.MaxValue)
            throw Errors.Argument(
                $"A model has {variables} variables, {parameters} parameters and {nodes.Length} nodes; one of them is out of range.", variables < 1 ? "size" : "parameterCount");
        int leaves = variables + parameters;
        for (int k = 0, lastTable = -1; k < nodes.Length; k++)
        {
            Node node = nodes[k];
            if ((uint)node.Operation > (uint)Operation.Erfc)
                throw Errors.Argument($"nodes[{k}] has the operation {(int)node.Operation}, which is not known.");
            if ((node.HasLeft && (uint)node.Left >= (uint)(leaves + k)) || (node.HasRight && (uint)node.Right >= (uint)(leaves + k)))
                throw Errors.Argument(
                    $"nodes[{k}] has the operands {node.Left} and {node.Right}; they must be from 0 to {leaves + k - 1}.");
            if (node.Operation != Operation.Interpolate || (lastTable >= 0 && nodes[lastTable] with { Left = node.Left } == node))
                continue;
            if (!IsTable(nodes[..k], (long)node.Right - leaves, node.Value))
                throw Errors.Argument(
                    $"nodes[{k}] needs a table of earlier constants: at least two points, finite and rising, and then as many values.");
            lastTable = k;
        }
        for (int i = 0; i < outputs.Length; i++)
        {
            if ((uint)outputs[i] >= (uint)(leaves + nodes.Length))
                throw Errors.Argument($"outputs[{i}] is {outputs[i]}; it must be from 0 to {leaves + nodes.Length - 1}.");
        }
    }

    private static bool IsTable(ReadOnlySpan<Node> earlier, long first, double count)
    {
        if (first < 0 || !(count >= 2 && count == Math.Floor(count) && first + (2 * count) <= earlier.Length))
            return false;
        ReadOnlySpan<Node> table = earlier.Slice((int)first, 2 * (int)count);
        for (int k = 0; k < table.Length; k++)
        {
            bool isOutOfOrder = k < count && !(double.IsFinite(table[k].Value) && (k == 0 || table[k - 1].Value <= table[k].Value));
            if (table[k].Operation != Operation.Constant || isOutOfOrder)
                return false;
        }
        return true;
    }
}
