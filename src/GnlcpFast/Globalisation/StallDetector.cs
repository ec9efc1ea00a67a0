namespace GnlcpFast.Globalisation;

/// <summary>Ends an attempt whose merit has stopped halving. Later rounds wait longer.</summary>
internal struct StallDetector(int steps)
{
    /// <summary>A whole attempt may take this many times the steps allowed for one halving.</summary>
    private const int Whole = 8;

    private const int TrialsPerStep = 4;

    private double _first, _milestone = double.PositiveInfinity;
    private int _idle, _taken;

    public readonly bool IsOver => _idle > steps || _taken > Whole * steps;

    /// <summary>The share of the first merit that was left at the last halving.</summary>
    public readonly double Fall => _milestone / _first;

    /// <summary>Notes a step that took this many trials. A much shortened one uses up more patience.</summary>
    public void Note(double merit, int trials)
    {
        _first = _taken == 0 ? merit : _first;
        _taken++;
        _idle += 1 + (trials / TrialsPerStep);
        if (!(merit < _milestone / 2))
            return;
        _milestone = merit;
        _idle = 0;
    }
}
