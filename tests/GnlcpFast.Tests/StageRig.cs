using GnlcpFast.Evaluation;
using GnlcpFast.Memory;
using GnlcpFast.Stages;

namespace GnlcpFast.Tests;

/// <summary>Runs one stage by itself on a problem, from the problem's start.</summary>
internal sealed class StageRig : IDisposable
{
    public Gateway Gateway;
    public Iterate Iterate;

    private readonly Problem _problem;

    public StageRig(Problem problem)
    {
        _problem = problem;
        Gateway.Settings = Settings.Default with { Convention = Convention.Mcp };
        Gateway.Memory = Workspace.Create();
        Gateway.Resize(problem.Size);
        Iterate.Given.MakeDense(problem.Size);
        if (problem.Pattern is var (rows, columns))
            Iterate.Given.MakeSparse(Gateway.Memory, problem.Size, rows, columns);
        Gateway.Open(problem.Lower, problem.Upper, problem.Start);
        Iterate.Reset(ref Gateway, problem.Jacobian is null ? JacobianSource.Differences : JacobianSource.Caller, warm: false);
        Gateway.RequestValues();
        Answer();
        Gateway.Origin.Save(Gateway.Point, Gateway.Values, Gateway.Residual);
        Gateway.SetRoundStart();
        Iterate.MoveTo(Gateway);
    }

    /// <summary>The residual of the best point, by the problem's own code.</summary>
    public double Residual => _problem.Residual(Gateway.Best.Point);

    /// <summary>Asserts that the stage solves the problem, with no more help than Newton's method at the point that it hands over.</summary>
    public static Counters Solves<TStage>(Problem problem, TStage stage)
        where TStage : struct, IStage
    {
        using var rig = new StageRig(problem);
        if (rig.Run(stage) == Outcome.Ready)
            rig.Run(default(JosephyNewton));
        Assert.True(rig.Residual <= 1.05e-8, $"{problem.Name}: the residual is {rig.Residual}");
        return rig.Gateway.Counters;
    }

    public Outcome Run<TStage>(TStage stage, int visit = 0)
        where TStage : struct, IStage
    {
        stage.Start(ref Gateway, ref Iterate, visit);
        Outcome outcome = Outcome.Waiting;
        while (!Gateway.Ended && outcome == Outcome.Waiting)
        {
            Gateway.Budget.TakePause();
            outcome = stage.Advance(ref Gateway, ref Iterate);
            Answer();
        }
        return outcome;
    }

    public void Dispose() => Gateway.Memory.Dispose();

    private void Answer()
    {
        for (int i = 0; i < _problem.Size && Gateway.Need != Need.Nothing; i++)
            Assert.InRange(Gateway.Point[i], _problem.Lower[i], _problem.Upper[i]);
        if (Gateway.Need == Need.Values)
        {
            _problem.F(Gateway.Point, Gateway.Values);
            if (Gateway.Receive())
                Gateway.Accept();
        }
        else if (Gateway.Need == Need.Jacobian)
        {
            _problem.Jacobian!(Gateway.Point, Iterate.Given.OpenList(Gateway.Memory));
            Iterate.ReceiveJacobian(ref Gateway);
        }
    }
}
