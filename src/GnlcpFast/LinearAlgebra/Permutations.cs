using GnlcpFast.Memory;

namespace GnlcpFast.LinearAlgebra;

internal static class Permutations
{
    /// <summary>The sign of the permutation that takes each i to targets[i], which is overwritten by the identity.</summary>
    public static int SortForSign(Block<int> targets)
    {
        int sign = 1;
        for (int i = 0; i < targets.Length; i++)
        {
            for (; targets[i] != i; sign = -sign)
                targets.Swap(i, targets[i]);
        }
        return sign;
    }
}
