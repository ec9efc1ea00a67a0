using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Feasibility;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;
using GnlcpFast.Stages;

namespace GnlcpFast.Driver;

/// <summary>
/// Minimises the squared violation of large <see cref="LinearConditions"/>. Its optimality conditions are a monotone affine problem
/// of twice the size, which always has a solution, and which the solver itself solves:
/// <code>
///   d in the box  ⊥  −Jᵀy,        y with the sign of its row  ⊥  F + J·d + y.
/// </code>
/// There y is minus the violation, and a Farkas certificate unless it is 0.
/// </summary>
internal struct LeastViolation
{
    /// <summary>The scaled residual to which the conditions are solved. The certificate is polished afterwards.</summary>
    private const double Tolerance = 1e-10;

    /// <summary>Scaled violations under this are the error of that solve.</summary>
    private const double MinViolation = 1e-8;

    /// <summary>Enough for Newton's method and a few rounds, after which more seldom help.</summary>
    private const int MaxEvaluations = 400;

    // Bytes, because the runtime cannot load a struct that holds a block of itself.
    private Block<byte> _runner;
    private Block<int> _rows, _columns;
    private Block<double> _entries, _offsets, _lower, _upper, _start;

    private readonly ref StageRunner Runner => ref MemoryMarshal.Cast<byte, StageRunner>(_runner.Span)[0];

    public void Start(Workspace memory, in LinearConditions conditions)
    {
        int n = conditions.Size;
        if (_runner.Length == 0)
            memory.Reserve(ref _runner, Unsafe.SizeOf<StageRunner>(), (byte)0);
        Pose(memory, conditions);
        ref StageRunner runner = ref Runner;
        runner.Role = RunnerRole.Auxiliary;
        runner.Gateway.Memory = memory;
        runner.Gateway.Settings = Settings.Default with
        {
            Convention = Convention.Mcp,
            Tolerance = Tolerance,
            MaxEvaluations = MaxEvaluations
        };
        runner.Gateway.Resize(2 * n);
        runner.Iterate.Given.MakeSparse(memory, 2 * n, _rows, _columns);
        runner.Start(_lower, _upper, _start, JacobianSource.Constant, warm: false);
    }

    /// <summary>Runs to the next request or pause of the inner solve. The multipliers are written when that has ended.</summary>
    public readonly FeasibilityState Advance(ref Gateway gateway, Block<double> multipliers)
    {
        ref StageRunner runner = ref Runner;
        ref Gateway inner = ref runner.Gateway;
        double before = inner.Budget.Work;
        inner.Budget.TakePause();
        runner.Advance();
        if (inner.Need == Need.Values)
        {
            inner.Values.CopyFrom(_offsets);
            Indexed.AddListed(_rows, _columns, _entries, inner.Point, inner.Values);
            runner.ReceiveValues();
        }
        else if (inner.Need == Need.Jacobian)
        {
            runner.Iterate.Given.OpenList(gateway.Memory).CopyFrom(_entries);
            runner.Iterate.ReceiveJacobian(ref inner);
        }
        gateway.Spend(inner.Budget.Work - before);
        if (!inner.Ended)
            return FeasibilityState.Running;
        multipliers.CopyFrom(inner.Best.Point.Slice(multipliers.Length, multipliers.Length));
        return Vectors.LargestMagnitude(multipliers) > MinViolation ? FeasibilityState.Blocked : FeasibilityState.Feasible;
    }

    private void Pose(Workspace memory, in LinearConditions conditions)
    {
        ref readonly LinearisedMcp linear = ref conditions.Linear;
        int n = conditions.Size;
        memory.Reserve(ref _lower, 2 * n, 0);
        memory.Reserve(ref _upper, 2 * n, 0);
        memory.Reserve(ref _start, 2 * n, 0);
        memory.Reserve(ref _offsets, 2 * n, 0);
        memory.Reserve(ref _rows, 0);
        memory.Reserve(ref _columns, 0);
        memory.Reserve(ref _entries, 0);
        for (int i = 0; i < n; i++)
        {
            if (conditions.Senses[i] == Sense.None)
                continue;
            (_lower[n + i], _upper[n + i]) = conditions.Senses[i] == Sense.Zero
                ? (double.NegativeInfinity, double.PositiveInfinity)
                : conditions.RangeOf(i);
            _offsets[n + i] = linear.Values[i] * linear.Weight[i];
            Add(memory, n + i, n + i, 1);
            ReadOnlySpan<double> row = linear.Jacobian.Row(i);
            ReadOnlySpan<int> columns = linear.Jacobian.ColumnsOf(i);
            for (int k = 0; k < row.Length; k++)
            {
                // A variable that no condition holds stays fixed at 0.
                int j = columns[k];
                if (row[k] == 0 || linear.Below[j] == linear.Above[j])
                    continue;
                (_lower[j], _upper[j]) = (linear.Below[j] / linear.Scale[j], linear.Above[j] / linear.Scale[j]);
                Add(memory, n + i, j, row[k] * linear.Weight[i] * linear.Scale[j]);
                Add(memory, j, n + i, -_entries[_entries.Length - 1]);
            }
        }
    }

    private void Add(Workspace memory, int row, int column, double entry)
    {
        memory.Append(ref _rows, row);
        memory.Append(ref _columns, column);
        memory.Append(ref _entries, entry);
    }
}
