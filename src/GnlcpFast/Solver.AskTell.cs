using GnlcpFast.Driver;
using GnlcpFast.Evaluation;
using GnlcpFast.Stages;

namespace GnlcpFast;

// The solve as a dialogue, for a caller who cannot hand over f as a callback.
public sealed partial class Solver
{
    // A copy, so that no span in a caller's hands can outlive the workspace.
    private double[] _point = [];
    private int _pointLength;

    /// <summary>The point of the request that <see cref="Ask"/> returned last.</summary>
    public ReadOnlySpan<double> Point => _point.AsSpan(0, _pointLength);

    /// <summary>
    /// Begins a solve that the caller drives with <see cref="Ask"/> and <see cref="Tell"/>, and reads with <see cref="GetResult"/>.
    /// </summary>
    /// <param name="lower">The lower bounds.</param>
    /// <param name="upper">The upper bounds.</param>
    /// <param name="start">The start; if it is empty, one is chosen.</param>
    /// <param name="hasJacobian">Whether the caller can answer <see cref="SolveRequest.Jacobian"/>.</param>
    public void Start(ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, ReadOnlySpan<double> start, bool hasJacobian = false)
    {
        using Lease lease = EnterInOwnShape();
        Box.Validate(Size, lower, upper, start, nameof(start));
        _engine.Start(lower, upper, start, hasJacobian ? JacobianSource.Caller : JacobianSource.Differences);
    }

    /// <summary>Runs until something is needed at <see cref="Point"/>. Asking again before telling repeats the request.</summary>
    /// <param name="cancellationToken">Ends the solve with <see cref="SolveStatus.Cancelled"/>.</param>
    public SolveRequest Ask(CancellationToken cancellationToken = default)
    {
        using Lease lease = Enter();
        RequireStarted();
        var watcher = new Callbacks<Lambda, Lambda>(this, default, default, cancellationToken);
        Need need = _engine.Ask(ref watcher);
        (_point, _pointLength) = (_point.Length < Size ? new double[Size] : _point, Size);
        _engine.Gateway.Point.Span.CopyTo(_point);
        return Engine.ToRequest(need);
    }

    /// <summary>Answers the request: with the n values of f, or with the Jacobian laid out as for a <see cref="VectorFunction"/>.</summary>
    public void Tell(ReadOnlySpan<double> answer)
    {
        using Lease lease = Enter();
        if (_engine.Gateway.Need == Need.Nothing)
            throw new InvalidOperationException("Nothing has been asked for. Call Ask first.");
        Box.RequireLength(answer.Length, _engine.OutputLength, nameof(answer));
        _engine.Tell(answer);
    }
}
