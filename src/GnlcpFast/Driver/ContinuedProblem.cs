using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;
using GnlcpFast.Stages;

namespace GnlcpFast.Driver;

/// <summary>
/// Runs an inner solve on the caller's f, with some equations negated, and with F continued linearly beyond the box:
/// <code>
///   F(x) = F(p) + J(p)·(x − p),    for the nearest point p of the box.
/// </code>
/// The outer gateway sees only points p, and ends the solve as soon as one is a root. Without the caller's Jacobian, the second term
/// is a difference towards the inside.
/// </summary>
internal struct ContinuedProblem
{
    /// <summary>The length of that difference, in the variables' units. The inner solve takes differences of it, so it is long.</summary>
    private const double InwardStep = 1e-3;

    /// <summary>Each row is multiplied by its sign.</summary>
    public Block<double> Signs;

    // Bytes, because the runtime cannot load a struct that holds a block of itself.
    private Block<byte> _runner;
    private Block<double> _inside, _beyond;
    private Block<int> _rows;
    private Counters _booked;
    private Awaited _awaited;
    private double _inwardShare, _bookedWork;
    private int _shape;
    private bool _hasJacobian;

    private enum Awaited
    {
        Nothing,
        Values,
        Slope,
        Jacobian,
    }

    /// <summary>The gateway of the inner solve.</summary>
    public readonly ref Gateway Inner => ref Runner.Gateway;

    private readonly ref StageRunner Runner => ref MemoryMarshal.Cast<byte, StageRunner>(_runner.Span)[0];

    /// <summary>Begins an inner solve. The signs must have been set.</summary>
    public void Start(
        in Gateway gateway, in Iterate iterate, Block<double> lower, Block<double> upper, Block<double> start, RunnerRole role)
    {
        Workspace memory = gateway.Memory;
        if (_runner.Length == 0)
            memory.Reserve<byte>(ref _runner, Unsafe.SizeOf<StageRunner>(), 0);
        memory.Reserve(ref _inside, gateway.Size);
        memory.Reserve(ref _beyond, gateway.Size);
        (Inner.Memory, Runner.Role) = (memory, role);
        Inner.Settings = gateway.Settings with { Convention = Convention.Mcp, TimeLimit = double.PositiveInfinity, WarmStart = false };
        Inner.Resize(gateway.Size);
        CopyShape(memory, iterate.Linear.Jacobian);
        Runner.Iterate.AffineRows = iterate.AffineRows;
        Runner.Start(lower, upper, start, iterate.Source, warm: false);
        (_booked, _bookedWork, _awaited, _hasJacobian) = (default, 0, Awaited.Nothing, false);
    }

    /// <summary>True when the inner solve has ended.</summary>
    public bool Advance(ref Gateway gateway, ref Iterate iterate)
    {
        while (!gateway.IsWaiting && !gateway.Budget.PauseDue)
        {
            Awaited awaited = _awaited;
            _awaited = Awaited.Nothing;
            if (awaited == Awaited.Values)
                TakeValues(ref gateway, iterate);
            else if (awaited == Awaited.Slope)
                TakeSlope(gateway, iterate);
            else if (awaited == Awaited.Jacobian)
                GiveJacobian(gateway, iterate);
            else if (Inner.Ended)
                return true;
            else
                RunInner(ref gateway, iterate);
        }
        return false;
    }

    private void RunInner(ref Gateway gateway, in Iterate iterate)
    {
        Runner.Advance();
        Book(ref gateway);
        if (Inner.Need == Need.Nothing || gateway.Ended)
            return;
        bool hasMoved = false;
        for (int j = 0; j < gateway.Size; j++)
        {
            double inside = gateway.Point[j] = Box.Clamp(Inner.Point[j], gateway.Lower[j], gateway.Upper[j]);
            hasMoved |= inside != _inside[j];
            (_inside[j], _beyond[j]) = (inside, Inner.Point[j] - inside);
        }
        _hasJacobian &= !hasMoved || iterate.Source == JacobianSource.Constant;
        _awaited = Inner.Need == Need.Values ? Awaited.Values : Awaited.Jacobian;
        if (_awaited == Awaited.Values)
            gateway.RequestValues();
        else
            FetchJacobian(ref gateway);
    }

    /// <summary>Passes on the inner counts, and its pauses. The outer gateway counts the calls of f itself.</summary>
    private void Book(ref Gateway gateway)
    {
        Counters now = Inner.Counters;
        gateway.Counters.DifferenceEvaluations += now.DifferenceEvaluations - _booked.DifferenceEvaluations;
        gateway.Counters.SimplicialEvaluations += now.SimplicialEvaluations - _booked.SimplicialEvaluations;
        gateway.Counters.NewtonSteps += now.NewtonSteps - _booked.NewtonSteps;
        gateway.Counters.Factorizations += now.Factorizations - _booked.Factorizations;
        gateway.Counters.Pivots += now.Pivots - _booked.Pivots;
        gateway.Counters.Levels += now.Levels - _booked.Levels;
        gateway.Stage = Inner.Stage == SolveStage.Start ? gateway.Stage : Inner.Stage;
        gateway.Spend(Inner.Budget.Work - _bookedWork);
        (_booked, _bookedWork) = (now, Inner.Budget.Work);
        if (Inner.Budget.TakePause())
            gateway.Budget.CallPause();
    }

    private void FetchJacobian(ref Gateway gateway)
    {
        if (!_hasJacobian)
            gateway.RequestJacobian();
        _hasJacobian = true;
    }

    private void TakeValues(ref Gateway gateway, in Iterate iterate)
    {
        Inner.Values.CopyFrom(gateway.Values);
        if (!gateway.Finite || Vectors.LargestMagnitude(_beyond) == 0)
        {
            GiveValues();
            return;
        }
        _awaited = Awaited.Slope;
        if (iterate.Source != JacobianSource.Differences)
        {
            FetchJacobian(ref gateway);
            return;
        }
        double length = 0;
        for (int j = 0; j < gateway.Size; j++)
            length = Math.Max(length, Math.Abs(_beyond[j]) / gateway.ScaleOf(j, _inside[j]));
        _inwardShare = InwardStep / length;
        for (int j = 0; j < gateway.Size; j++)
            gateway.Point[j] = gateway.ClampFinite(j, _beyond[j] == 0 ? _inside[j] : _inside[j] - (_inwardShare * _beyond[j]));
        gateway.RequestValues();
    }

    private readonly void TakeSlope(in Gateway gateway, in Iterate iterate)
    {
        ref readonly SquareMatrix jacobian = ref iterate.Linear.Jacobian;
        for (int i = 0; i < gateway.Size; i++)
        {
            if (iterate.Source == JacobianSource.Differences)
            {
                Inner.Values[i] += (Inner.Values[i] - gateway.Values[i]) / _inwardShare;
                continue;
            }

            // A column may be infinite where its variable is inside, so a plain product will not do.
            ReadOnlySpan<double> row = jacobian.Row(i);
            for (int k = 0; k < row.Length; k++)
            {
                double beyond = _beyond[jacobian.IsSparse ? jacobian.Pattern.Row(i)[k] : k];
                Inner.Values[i] += beyond == 0 ? 0 : row[k] * beyond;
            }
        }
        GiveValues();
    }

    private readonly void GiveValues()
    {
        Vectors.Multiply(Inner.Values, Signs);
        Runner.ReceiveValues();
    }

    private void GiveJacobian(in Gateway gateway, in Iterate iterate)
    {
        CopyShape(gateway.Memory, iterate.Linear.Jacobian);
        ref SquareMatrix given = ref Runner.Iterate.Given;
        given.OpenList(gateway.Memory).CopyFrom(iterate.Linear.Jacobian.Values);
        for (int i = 0; i < gateway.Size; i++)
        {
            foreach (ref double entry in Signs[i] < 0 ? given.Row(i) : [])
                entry = -entry;
        }
        Runner.Iterate.ReceiveJacobian(ref Inner);
    }

    /// <summary>A caller may change the pattern with any Jacobian.</summary>
    private void CopyShape(Workspace memory, in SquareMatrix jacobian)
    {
        if (_shape == jacobian.Shape)
            return;
        _shape = 0;
        if (jacobian.IsSparse)
        {
            memory.Reserve(ref _rows, jacobian.Pattern.Columns.Length);
            for (int i = 0; i < jacobian.Size; i++)
                _rows.Span[jacobian.Pattern.Starts[i]..jacobian.Pattern.Starts[i + 1]].Fill(i);
            Runner.Iterate.Given.MakeSparse(memory, jacobian.Size, _rows, jacobian.Pattern.Columns);
        }
        else
        {
            Runner.Iterate.Given.MakeDense(jacobian.Size);
        }
        Runner.PriceEvaluations();
        (_shape, _bookedWork) = (jacobian.Shape, Inner.Budget.Work);
    }
}
