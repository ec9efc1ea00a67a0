using GnlcpFast.Kernels;
using GnlcpFast.Memory;
using static GnlcpFast.Autodiff.Operation;

namespace GnlcpFast.Autodiff;

/// <summary>
/// The derivatives that a user sees. The chain rule fails at a tie, where each kink picks its side alone, and at an edge, where it
/// meets 0·∞. There they are replaced by their limit along one direction, which is the derivative of one adjoining smooth piece,
/// or by NaN if there is no limit. The solver does without this: to it a Jacobian is only a guide.
/// </summary>
internal struct OneSidedLimit
{
    /// <summary>The two relative distances from which the limit is judged.</summary>
    private const double FarStep = 1e-7, NearStep = 1e-10;

    /// <summary>A derivative tends to the chain rule's value if the near step leaves at most this share of the far one's gap.</summary>
    private const double Shrinking = 0.8;

    /// <summary>It has a limit of its own if the two steps agree to this share of that gap.</summary>
    private const double Agreement = 1e-2;

    /// <summary>A gap under this share of the largest derivative, or of 1, is rounding.</summary>
    private const double Rounding = 1e-12;

    private Block<double> _point, _far, _near, _values, _farValues;
    private Block<bool> _isOpen, _jumps;

    /// <summary>
    /// Leaves the evaluator at x. If held is empty only the variables move, and
    /// otherwise the parameters and the variables not held.
    /// </summary>
    public void Write<T>(
        Workspace memory, in Model model, ref Evaluator evaluator, ReadOnlySpan<double> x, ReadOnlySpan<double> parameters,
        ReadOnlySpan<bool> held, T derivatives, Span<double> output)
        where T : IDerivatives, allows ref struct
    {
        derivatives.Write(memory, model, ref evaluator, x, output);
        if (!IsTieOrEdge(model, evaluator))
            return;
        memory.Reserve(ref _far, output.Length);
        memory.Reserve(ref _near, output.Length);
        memory.Reserve(ref _isOpen, output.Length, true);
        memory.Reserve(ref _values, x.Length);
        memory.Reserve(ref _farValues, x.Length);
        evaluator.Evaluate(model, x, _values);
        double largest = 1;
        foreach (double value in output)
            largest = double.IsFinite(value) ? Math.Max(largest, Math.Abs(value)) : largest;

        // The second direction serves the entries for which the first leaves the domain, or makes the value jump.
        for (int side = 1; side >= -1 && _isOpen.Span.Contains(true); side -= 2)
        {
            Displace(memory, model, ref evaluator, x, parameters, held, side * FarStep);
            derivatives.Write(memory, model, ref evaluator, _point.Span[..x.Length], _far);
            evaluator.Evaluate(model, _point.Span[..x.Length], _farValues);
            Displace(memory, model, ref evaluator, x, parameters, held, side * NearStep);
            derivatives.Write(memory, model, ref evaluator, _point.Span[..x.Length], _near);
            bool anyJumps = FindJumps(memory, model, evaluator);
            for (int k = 0; k < output.Length; k++)
            {
                int row = derivatives.RowOf(model, k);
                if (!_isOpen[k] || (row < 0 ? anyJumps : _jumps[row]) || (side > 0 && double.IsNaN(_near[k] + _far[k])))
                    continue;
                output[k] = Limit(output[k], _near[k], _far[k], Rounding * largest);
                _isOpen[k] = false;
            }
        }
        evaluator.Open(memory, model, parameters);
        evaluator.MoveTo(model, x);
    }

    private static double Limit(double plain, double near, double far, double rounding)
    {
        if (!double.IsFinite(plain))
            return Math.Abs(near - far) <= Agreement * Agreement * Math.Abs(near) ? near : plain;
        double gap = Math.Abs(near - plain);
        if (gap <= Shrinking * Math.Abs(far - plain) || gap <= Rounding * Math.Abs(plain))
            return plain;
        if (Math.Abs(near - far) <= Agreement * gap)
            return near - ((far - near) * NearStep / (FarStep - NearStep));
        return gap <= rounding ? plain : double.NaN;
    }

    /// <summary>The evaluator is at the near point. True if any value does not tend to that at x.</summary>
    private bool FindJumps(Workspace memory, in Model model, in Evaluator evaluator)
    {
        memory.Reserve(ref _jumps, _values.Length);
        for (int i = 0; i < _values.Length; i++)
        {
            double gap = Math.Abs(evaluator.Value(model, i) - _values[i]);
            _jumps[i] = gap > Shrinking * Math.Abs(_farValues[i] - _values[i]) && gap > Rounding * Math.Max(1, Math.Abs(_values[i]));
        }
        return _jumps.Span.Contains(true);
    }

    private static bool IsTieOrEdge(in Model model, in Evaluator evaluator)
    {
        foreach (ref Instruction step in model.Tape.Instructions.Span[..model.EndOfValues])
        {
            bool isSpecial = step.Operation switch
            {
                Min or Max or Less or LessOrEqual or Equal => step.Left != step.Right && evaluator[step.Left] == evaluator[step.Right],
                Abs or Sqrt or Power => evaluator[step.Left] == 0,
                Asin or Acos or Acosh => Math.Abs(evaluator[step.Left]) == 1,
                Interpolate => Interpolation.IsKnot(model.Tape.Tables, step.Right, evaluator[step.Left]),
                _ => false,
            };
            if (isSpecial || double.IsInfinity(evaluator[step.Result]))
                return true;
        }
        return false;
    }

    /// <summary>
    /// Each number moves by its own share of its magnitude, or of the largest if it is 0, so that ties between them break.
    /// </summary>
    private void Displace(
        Workspace memory, in Model model, ref Evaluator evaluator, ReadOnlySpan<double> x, ReadOnlySpan<double> parameters,
        ReadOnlySpan<bool> held, double step)
    {
        memory.Reserve(ref _point, x.Length + parameters.Length);
        x.CopyTo(_point);
        parameters.CopyTo(_point.Span[x.Length..]);
        double largest = Vectors.LargestMagnitude(_point), unit = largest is > 0 and < 1 ? largest : 1;
        for (int j = 0; j < _point.Length; j++)
        {
            if (j < x.Length ? held.IsEmpty || !held[j] : !held.IsEmpty)
                _point[j] += step * (1 + PseudoRandom.At(j)) * (_point[j] == 0 ? unit : Math.Abs(_point[j]));
        }
        evaluator.Open(memory, model, _point.Span[x.Length..]);
    }
}
