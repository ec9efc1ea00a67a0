using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;

namespace GnlcpFast.Lcp;

/// <summary>
/// Guesses the step of a tridiagonal problem by eliminating from one end and substituting back within the bounds (Brennan and Schwartz,
/// 1977). For an M-matrix that is exact when the contact lies at the other end, however far it has moved; active sets would move it one
/// variable at a time. The two directions together also find a single stretch of contact in the middle.
/// </summary>
internal struct BrennanSchwartz
{
    private Block<double> _slopes;
    private int _shape;
    private bool _isTridiagonal;

    public bool Suits(in SquareMatrix jacobian)
    {
        if (_shape == jacobian.Shape)
            return _isTridiagonal;
        _shape = jacobian.Shape;
        _isTridiagonal = jacobian.IsSparse && jacobian.Size >= LinearisedMcp.Large;
        for (int i = 0; _isTridiagonal && i < jacobian.Size; i++)
            _isTridiagonal = jacobian.Pattern.Row(i)[0] >= i - 1 && jacobian.Pattern.Row(i)[^1] <= i + 1;
        return _isTridiagonal;
    }

    /// <summary>Takes from two guesses the value that lies further from its nearer bound.</summary>
    public static void Join(in LinearisedMcp linear, Block<double> step, Block<double> other)
    {
        for (int i = 0; i < step.Length; i++)
        {
            bool isLow = step[i] - linear.Below[i] <= linear.Above[i] - step[i];
            step[i] = isLow ? Math.Max(step[i], other[i]) : Math.Min(step[i], other[i]);
        }
    }

    /// <summary>The direction of elimination is 1 or −1.</summary>
    public void Guess(Workspace memory, in LinearisedMcp linear, int direction, Block<double> step)
    {
        ref readonly Pattern pattern = ref linear.Jacobian.Pattern;
        Block<double> values = linear.Jacobian.Values;
        int n = linear.Size, i = direction > 0 ? 0 : n - 1;
        memory.Reserve(ref _slopes, n);
        double slope = 0, offset = 0;
        for (int k = 0; k < n; k++, i += direction)
        {
            int diagonal = pattern.Diagonal[i];
            double left = diagonal > pattern.Starts[i] ? values[diagonal - 1] : 0;
            double right = diagonal + 1 < pattern.Starts[i + 1] ? values[diagonal + 1] : 0;
            (double behind, double ahead) = direction > 0 ? (left, right) : (right, left);
            double pivot = values[diagonal] + linear.Shift[i] + (behind * slope), inverse = pivot > 0 ? -1 / pivot : 0;

            // A variable with no positive pivot stays where it is.
            _slopes[i] = slope = ahead * inverse;
            step[i] = offset = (linear.Values[i] + (behind * offset)) * inverse;
        }
        double next = 0;
        for (i -= direction; (uint)i < (uint)n; i -= direction)
            step[i] = next = Box.Clamp(step[i] + (_slopes[i] * next), linear.Below[i], linear.Above[i]);
    }
}
