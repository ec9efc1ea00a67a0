using GnlcpFast.Evaluation;
using GnlcpFast.Memory;

namespace GnlcpFast.Stages;

/// <summary>The simplicial method as a stage. Each turn goes on where the last one stopped.</summary>
internal struct SimplicialLevels : IStage
{
    private Restarts _restarts;
    private Block<double> _slope;
    private bool _fits;

    public void Start(ref Gateway gateway, ref Iterate iterate, int visit)
    {
        if (visit > 0)
            return;

        // The path must free about as many variables as the attempts so far have had free.
        bool attempted = gateway.Settings.Method == SolveMethod.Auto;
        int free = attempted ? Math.Max(CountFree(gateway, gateway.Best.Point), CountFree(gateway, iterate.Linear.Point)) : 0;
        _fits = Basis.BytesFor(gateway.Size, free) <= gateway.Settings.MemoryLimit;
        if (_fits)
            _restarts.Start(ref gateway, gateway.Origin.Point, gateway.Origin.Values);
    }

    public Outcome Advance(ref Gateway gateway, ref Iterate iterate)
    {
        Outcome outcome = _fits ? _restarts.Advance(ref gateway) : Outcome.OutOfMemory;
        if (outcome == Outcome.Waiting && gateway.Need == Need.Values)
            gateway.Counters.SimplicialEvaluations++;
        if (gateway.Settings.Method != SolveMethod.Auto)
            return outcome;
        if (outcome == Outcome.Interlude)
            _restarts.Position(gateway.Memory, gateway.Point);
        if (outcome is Outcome.LevelEnded or Outcome.Stalled or Outcome.NotFinite)
            gateway.Recall(_restarts.Centre, _restarts.Values);
        if (outcome == Outcome.LevelEnded)
            OfferSlopes(gateway.Memory, ref iterate);
        return outcome;
    }

    private static int CountFree(in Gateway gateway, Block<double> x)
    {
        int free = 0;
        for (int j = 0; j < x.Length; j++)
            free += x[j] > gateway.Lower[j] && x[j] < gateway.Upper[j] ? 1 : 0;
        return free;
    }

    /// <summary>The secant slopes in a level's last simplex stand in for new differences.</summary>
    private void OfferSlopes(Workspace memory, ref Iterate iterate)
    {
        if (!iterate.UsesSecants || !iterate.HasJacobian)
            return;
        memory.Reserve(ref _slope, _restarts.Centre.Length);
        for (int place = 0; place < _restarts.Edges; place++)
        {
            int j = _restarts.Slope(place, _slope);
            if (j >= 0)
                iterate.SetColumn(j, _slope);
        }
        iterate.JacobianQuality = JacobianQuality.Estimate;
    }
}
