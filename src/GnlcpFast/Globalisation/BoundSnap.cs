using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Memory;

namespace GnlcpFast.Globalisation;

/// <summary>
/// Puts variables exactly on the bounds that they press against: xᵢ goes to a bound if xᵢ − Fᵢ, in the scaled units, lies beyond it.
/// Methods that only approach a bound need this, since a variable next to its bound does not count as on it.
/// </summary>
internal struct BoundSnap
{
    private Block<double> _step, _image;

    /// <summary>Requests f at the snapped point, if the linearisation expects it to meet the tolerance.</summary>
    public void RequestIfSolved(ref Gateway gateway, in LinearisedMcp linear)
    {
        if (Snap(ref gateway, linear))
            gateway.RequestValues();
    }

    /// <summary>
    /// Ends an attempt. True if it has come near a solution; f is then requested at the snapped point, for Newton's method.
    /// </summary>
    public bool TryHandOver(ref Gateway gateway, in LinearisedMcp linear, in NonmonotoneLineSearch search)
    {
        if (!search.IsNearSolution)
            return false;
        Snap(ref gateway, linear);
        gateway.RequestValues();
        return true;
    }

    /// <summary>Puts the snapped point in the gateway, and returns whether the linearisation expects a solution there.</summary>
    private bool Snap(ref Gateway gateway, in LinearisedMcp linear)
    {
        gateway.Memory.Reserve(ref _step, linear.Size);
        gateway.Memory.Reserve(ref _image, linear.Size);
        for (int i = 0; i < linear.Size; i++)
        {
            double move = -linear.Values[i] * linear.Weight[i] * linear.Scale[i];
            double bound = move <= linear.Below[i] ? gateway.Lower[i] : gateway.Upper[i];
            bool snaps = (move <= linear.Below[i] || move >= linear.Above[i]) && double.IsFinite(bound);
            gateway.Point[i] = snaps ? bound : linear.Point[i];
            _step[i] = gateway.Point[i] - linear.Point[i];
        }
        linear.Jacobian.Multiply(_step, _image);
        gateway.Spend(linear.Jacobian.ProductWork);
        double tolerance = gateway.Settings.Tolerance;
        for (int i = 0; i < linear.Size; i++)
        {
            if (!(Gateway.Violation(linear.Values[i] + _image[i], gateway.Point[i], gateway.Lower[i], gateway.Upper[i]) <= tolerance))
                return false;
        }
        return true;
    }
}
