using System.Runtime.CompilerServices;

namespace GnlcpFast.Globalisation;

/// <summary>
/// Backtracking by halves, against the worst of the last few merits (Grippo, Lampariello and Lucidi, 1986). The merit may thus rise
/// for a while, which lets the iterates follow a curved valley. The method that owns it supplies the test for a trial.
/// </summary>
/// <param name="memory">The number of merits remembered.</param>
/// <param name="patience">The steps allowed for one halving of the merit.</param>
internal struct NonmonotoneLineSearch(int memory, int patience)
{
    private const int MaxMemory = 10;

    /// <summary>A whole attempt may take this many times the steps allowed for one halving.</summary>
    private const int MaxHalvings = 8;

    /// <summary>This many trials use up the patience of one more step.</summary>
    private const int TrialsPerStep = 4;

    /// <summary>
    /// An attempt that stalls with this share of its first merit left is near a solution, which Newton's method may finish.
    /// </summary>
    private const double NearSolution = 1e-3;

    private StallDetector _stall = new(patience, MaxHalvings * patience);
    private Merits _merits;
    private int _count;
    private double _firstMerit = double.NaN;

    public double StepLength { readonly get; private set; }

    /// <summary>The trials of this step, the present one included.</summary>
    public int Trials { readonly get; private set; }

    /// <summary>The worst of the remembered merits.</summary>
    public readonly double Reference
    {
        get
        {
            double worst = 0;
            foreach (double merit in _merits)
                worst = Math.Max(worst, merit);
            return worst;
        }
    }

    public readonly bool HasStalled => _stall.HasStalled;

    public readonly bool IsNearSolution => _stall.Milestone / _firstMerit < NearSolution;

    /// <summary>Takes in the merit of a new iterate, whose step uses up this much patience.</summary>
    public void Record(double merit, int cost = 1)
    {
        _merits[_count++ % memory] = merit;
        _firstMerit = double.IsNaN(_firstMerit) ? merit : _firstMerit;
        _stall.Count(cost + (Trials / TrialsPerStep));
        _stall.Observe(merit);
    }

    public void Begin(double stepLength)
    {
        StepLength = stepLength;
        Trials = 1;
    }

    public void Backtrack()
    {
        StepLength /= 2;
        Trials++;
    }

    [InlineArray(MaxMemory)]
    private struct Merits
    {
        private double _first;
    }
}
