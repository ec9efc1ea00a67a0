using GnlcpFast.Driver;
using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;
using GnlcpFast.Stages;

namespace GnlcpFast.Search;

/// <summary>The search's way to f, to its Jacobian and to the solver. Its gateway holds the limits of the whole search.</summary>
internal struct Sampler
{
    /// <summary>A solve from beside a solution gets this many evaluations, and the next so many for each variable.</summary>
    private const int MinEvaluations = 60;

    private const int EvaluationsPerVariable = 6;

    public Gateway Gateway;
    public Iterate Iterate;

    private AnyCallbacks _calls;
    private JacobianSource _source;

    public readonly int Size => Gateway.Size;

    public readonly bool IsStopped => Gateway.Ended;

    /// <summary>Starts the clock, on a box and start that have been validated.</summary>
    public void Open(ref Engine engine, AnyCallbacks calls, JacobianSource source, scoped in SearchRequest request)
    {
        (_calls, _source) = (calls, source);
        (Gateway.Memory, Gateway.Settings) = (engine.Gateway.Memory, engine.Gateway.Settings);
        Gateway.Resize(engine.Size);
        Gateway.Open(request.Lower, request.Upper, request.Start);
        if (engine.Equations.Length > 0)
            Gateway.RequireZeros(engine.Equations);
        (Gateway.StopsWhenSolved, Gateway.Stage) = (false, SolveStage.Newton);
        if (engine.Jacobian.IsSparse)
            engine.Jacobian.Pattern.IndexColumns(Gateway.Memory);
        Iterate.Given.Mirror(engine.Jacobian);
        Iterate.Reset(ref Gateway, source, warm: false);
    }

    /// <summary>
    /// The length against which two values of a variable count as the same.
    /// Unlike its scale, a wide box does not swell it.
    /// </summary>
    public readonly double FineUnit(int j, double x) =>
        Math.Abs(x) + Math.Min(Math.Min(1, Gateway.Typical[j]), Gateway.IsFixed(j) ? 1 : Gateway.Upper[j] - Gateway.Lower[j]);

    /// <summary>The largest difference of two points, in those lengths.</summary>
    public readonly double Distance(Block<double> a, Block<double> b, double enough = double.PositiveInfinity)
    {
        double distance = 0;
        for (int j = 0; j < Size && distance <= enough; j++)
            distance = Math.Max(distance, Math.Abs(a[j] - b[j]) / FineUnit(j, a[j]));
        return distance;
    }

    /// <summary>Evaluates f at the gateway's point. False if it is not finite, or the search has been stopped.</summary>
    public bool TryEvaluate()
    {
        Gateway.RequestValues();
        return Serve() && Gateway.Finite;
    }

    /// <summary>Finds J at the point that was evaluated last, which the iterate then holds.</summary>
    public bool TryDifferentiate()
    {
        Iterate.MoveTo(Gateway);
        while (!Iterate.Refresh(ref Gateway))
        {
            if (!Serve())
                return false;
        }
        Gateway.Recall(Iterate.Linear.Point, Iterate.Linear.Values);
        return Vectors.FindNotFinite(Iterate.Linear.Jacobian.Values) < 0;
    }

    /// <summary>The solve that the caller would have made. Its best point becomes the gateway's.</summary>
    public void SolveFirst(ref Engine engine)
    {
        engine.Start(Gateway.Lower, Gateway.Upper, Gateway.Point, _source);
        Finish(ref engine, ref _calls);
        Gateway.Budget.Price(engine.Gateway.Budget.EvaluationWork, default);
        if (engine.Gateway.Status == SolveStatus.EvaluationLimit)
            Gateway.End(SolveStatus.EvaluationLimit);
    }

    /// <summary>
    /// A short solve from the gateway's point, which checks it as any answer
    /// is checked. Its best point replaces that one.
    /// </summary>
    public bool TrySolve(ref Engine engine)
    {
        long limit = Gateway.Settings.MaxEvaluations, left = limit > 0 ? limit - Gateway.Counters.Evaluations : long.MaxValue;
        if (left <= 0)
            return Gateway.End(SolveStatus.EvaluationLimit);
        var calls = new Inner(ref this);
        engine.Gateway.Settings.MaxEvaluations = Math.Min(left, MinEvaluations + ((long)EvaluationsPerVariable * Size));
        try
        {
            engine.Start(Gateway.Lower, Gateway.Upper, Gateway.Point, _source, mayBeWarm: false);
            Finish(ref engine, ref calls);
        }
        finally
        {
            engine.Gateway.Settings.MaxEvaluations = limit;
        }
        return engine.Gateway.Status == SolveStatus.Solved;
    }

    private void Finish<TCallbacks>(ref Engine engine, scoped ref TCallbacks calls)
        where TCallbacks : ICallbacks, allows ref struct
    {
        engine.Drive(ref calls);
        ref Gateway solved = ref engine.Gateway;
        Gateway.Counters.Evaluations += solved.Counters.Evaluations;
        Gateway.Spend(solved.Budget.Work);
        Gateway.Recall(solved.Best);
        if (!(Gateway.Best.Residual <= solved.Best.Residual))
            Gateway.Best.Save(solved.Best.Point, solved.Best.Values, solved.Best.Residual);
        if (solved.Status is SolveStatus.TimeLimit or SolveStatus.Cancelled or SolveStatus.CallbackFailed)
            Gateway.End(solved.Ending);
    }

    /// <summary>Answers the gateway's request, and its pause. False if the search has been stopped.</summary>
    private bool Serve()
    {
        if (!IsStopped && (_calls.IsCancelled || (Gateway.Budget.TakePause() && !_calls.Report(Gateway))))
            Gateway.End(SolveStatus.Cancelled);
        if (Gateway.Need == Need.Values)
        {
            if (!_calls.Evaluate(Gateway.Point, Gateway.Values))
                return Gateway.End(SolveStatus.CallbackFailed);
            Gateway.Receive();
        }
        else if (Gateway.Need == Need.Jacobian)
        {
            Block<double> list = Iterate.Given.OpenList(Gateway.Memory);
            list.Clear();
            if (!_calls.Differentiate(Gateway.Point, list))
                return Gateway.End(SolveStatus.CallbackFailed);
            Iterate.ReceiveJacobian(ref Gateway);
        }
        return !IsStopped;
    }

    /// <summary>The callbacks of a short solve, whose progress is reported as that of the search.</summary>
    private readonly ref struct Inner(ref Sampler sampler) : ICallbacks
    {
        private readonly ref Sampler _sampler = ref sampler;

        public bool IsCancelled => _sampler._calls.IsCancelled;

        public bool Evaluate(Block<double> x, Block<double> values) => _sampler._calls.Evaluate(x, values);

        public bool Differentiate(Block<double> x, Block<double> entries) => _sampler._calls.Differentiate(x, entries);

        public bool Report(in Gateway gateway) => _sampler._calls.Report(_sampler.Gateway);
    }
}
