using GnlcpFast.Evaluation;
using GnlcpFast.Memory;

namespace GnlcpFast.Newton;

/// <summary>
/// Puts variables exactly on the bounds that they press against. Methods that only approach a bound need this, since a variable
/// next to its bound does not count as on it.
/// </summary>
internal struct Landing
{
    private Block<double> _step, _image;

    /// <summary>Puts that point in the gateway, and returns the residual that the linear model expects there.</summary>
    public double Aim(ref Gateway gateway, in Linearisation model)
    {
        gateway.Memory.Reserve(ref _step, model.Size);
        gateway.Memory.Reserve(ref _image, model.Size);
        for (int i = 0; i < model.Size; i++)
        {
            double wish = -model.Values[i] * model.Weight[i] * model.Scale[i];
            gateway.Point[i] = wish <= model.Below[i] ? gateway.Lower[i] : wish >= model.Above[i] ? gateway.Upper[i] : model.Point[i];
            gateway.Point[i] = double.IsFinite(gateway.Point[i]) ? gateway.Point[i] : model.Point[i];
            _step[i] = gateway.Point[i] - model.Point[i];
        }
        model.Jacobian.Multiply(_step, _image);
        gateway.Spend(ReducedSystem.ProductWork(model.Jacobian));
        double residual = 0;
        for (int i = 0; i < model.Size; i++)
            residual = Math.Max(residual, Gateway.Violation(model.Values[i] + _image[i], gateway.Point[i], gateway.Lower[i], gateway.Upper[i]));
        return residual;
    }
}
