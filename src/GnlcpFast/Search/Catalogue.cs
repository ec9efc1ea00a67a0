using GnlcpFast.Driver;
using GnlcpFast.Evaluation;
using GnlcpFast.Memory;

namespace GnlcpFast.Search;

/// <summary>
/// Decides what a point to which Newton's method has converged adds to the list: a new solution, one that is there, or one more
/// point of a continuum. Only the first such point is listed.
/// </summary>
internal struct Catalogue
{
    /// <summary>Converged points this near each other, in the fine units, are the same solution.</summary>
    private const double Same = 1e-6;

    /// <summary>A singular solution lies on a continuum if there is another about this far along its weakest direction.</summary>
    private const double ContinuumStep = 0.02;

    public SolutionList List;
    public NormalMapNewton Newton;

    private SolutionIndex _index;
    private Block<double> _point, _centre;

    public void Open(in Sampler sampler)
    {
        List.Clear(sampler.Size);
        sampler.Gateway.Memory.Reserve(ref _point, sampler.Size);
        sampler.Gateway.Memory.Reserve(ref _centre, sampler.Size);
    }

    /// <summary>Lists the answer of the first solve, which is the sampler's last point, just as it is.</summary>
    public void AddFirst(ref Engine engine, ref Sampler sampler, ref NormalMap map)
    {
        const double MaxDrift = 0.1;
        ref Gateway gateway = ref sampler.Gateway;
        Block<double> centre = List.Centre(List.Add(gateway.Memory, gateway.Point));
        if (TryPolish(ref sampler, ref map) && sampler.Distance(centre, gateway.Point) < MaxDrift)
            centre.CopyFrom(gateway.Point);
        _centre.CopyFrom(centre);
        gateway.Point.CopyFrom(centre);
        List.Indices[0] = sampler.TryEvaluate() ? _index.Find(ref sampler, ref map) : 0;
        if (List.Indices[0] == 0 && !sampler.IsStopped && IsOnContinuum(ref engine, ref sampler, ref map))
            List.Continuum = 0;
    }

    /// <summary>Returns the number of the solution at the sampler's last point, or −1. A new one overwrites the map's units.</summary>
    public int Admit(ref Engine engine, ref Sampler sampler, ref NormalMap map)
    {
        ref Gateway gateway = ref sampler.Gateway;
        int known = List.Find(sampler, gateway.Point, Same);
        if (known >= 0)
            return known;
        if (!sampler.TrySolve(ref engine))
            return -1;
        _centre.CopyFrom(gateway.Point);
        known = List.Find(sampler, _centre, Same);
        if (known >= 0)
            return known;
        int index = _index.Find(ref sampler, ref map);
        bool isContinuum = index == 0 && !sampler.IsStopped && IsOnContinuum(ref engine, ref sampler, ref map);
        known = isContinuum && List.Continuum >= 0 ? List.Continuum : FindJoined(ref sampler, index);

        // Without all the tests, it could be a repeat.
        if (sampler.IsStopped)
            return -1;
        if (known < 0)
        {
            known = List.Add(gateway.Memory, _centre);
            List.Indices[known] = index;
        }
        List.Continuum = isContinuum ? known : List.Continuum;
        return known;
    }

    /// <summary>Newton's method from the sampler's last point.</summary>
    private bool TryPolish(ref Sampler sampler, ref NormalMap map)
    {
        map.ChooseUnits(sampler.Gateway, sampler.Gateway.Point, areLocal: true);
        if (!sampler.TryDifferentiate())
            return false;
        map.Lift(sampler);
        return Newton.TryConverge(ref sampler, ref map, default, hasWeights: true);
    }

    /// <summary>Near a multiple root the tolerance is met too, but Newton's method leads back to it.</summary>
    private bool IsOnContinuum(ref Engine engine, ref Sampler sampler, ref NormalMap map)
    {
        ref Gateway gateway = ref sampler.Gateway;
        foreach (double step in (ReadOnlySpan<double>)[ContinuumStep, -ContinuumStep])
        {
            for (int j = 0; j < sampler.Size; j++)
                gateway.Point[j] = gateway.ClampFinite(j, _centre[j] + (step * _index.Direction[j]));
            if (sampler.IsStopped || !sampler.TrySolve(ref engine))
                continue;
            _point.CopyFrom(gateway.Point);
            double distance = sampler.Distance(_centre, _point);
            bool leadsBack = TryPolish(ref sampler, ref map) && sampler.Distance(_centre, gateway.Point) < ContinuumStep / 4;
            if (!leadsBack && distance is > ContinuumStep / 4 and < ContinuumStep * 4 && !sampler.IsStopped)
                return true;
        }
        return false;
    }

    /// <summary>A listed solution without an index, to which the segment from the centre meets the tolerance all along; or −1.</summary>
    private readonly int FindJoined(ref Sampler sampler, int index)
    {
        for (int k = 0; k < List.Count && index == 0; k++)
        {
            if (List.Indices[k] == 0 && MeetsTolerance(ref sampler, k, 0.41) && MeetsTolerance(ref sampler, k, 0.83))
                return k;
        }
        return -1;
    }

    private readonly bool MeetsTolerance(ref Sampler sampler, int k, double share)
    {
        ref Gateway gateway = ref sampler.Gateway;
        Block<double> other = List.Centre(k);
        for (int j = 0; j < sampler.Size; j++)
            gateway.Point[j] = gateway.ClampFinite(j, _centre[j] + (share * (other[j] - _centre[j])));
        return sampler.TryEvaluate() && gateway.Residual <= gateway.Settings.Tolerance;
    }
}
