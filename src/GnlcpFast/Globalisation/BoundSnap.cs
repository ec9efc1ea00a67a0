using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Memory;

namespace GnlcpFast.Globalisation;

/// <summary>
/// Puts variables exactly on the bounds that they press against. Methods that only approach a bound need this, since a variable
/// next to its bound does not count as on it.
/// </summary>
internal struct BoundSnap
{
    private Block<double> _step, _image;

    /// <summary>Puts that point in the gateway, and returns the residual that the linear model expects there.</summary>
    public double Aim(ref Gateway gateway, in LinearisedMcp linear)
    {
        gateway.Memory.Reserve(ref _step, linear.Size);
        gateway.Memory.Reserve(ref _image, linear.Size);
        for (int i = 0; i < linear.Size; i++)
        {
            double wish = -linear.Values[i] * linear.Weight[i] * linear.Scale[i];
            gateway.Point[i] = wish <= linear.Below[i] ? gateway.Lower[i] : wish >= linear.Above[i] ? gateway.Upper[i] : linear.Point[i];
            gateway.Point[i] = double.IsFinite(gateway.Point[i]) ? gateway.Point[i] : linear.Point[i];
            _step[i] = gateway.Point[i] - linear.Point[i];
        }
        linear.Jacobian.Multiply(_step, _image);
        gateway.Spend(linear.Jacobian.ProductWork);
        double residual = 0;
        for (int i = 0; i < linear.Size; i++)
            residual = Math.Max(residual, Gateway.Violation(linear.Values[i] + _image[i], gateway.Point[i], gateway.Lower[i], gateway.Upper[i]));
        return residual;
    }
}
