using GnlcpFast.Memory;

namespace GnlcpFast.Evaluation;

/// <summary>
/// The order and signs in which the stages see the equations. Only those of variables without bounds are moved or negated,
/// which changes neither the solutions nor the residual.
/// </summary>
internal struct Arrangement
{
    /// <summary>Equation i is Signs[i] times the caller's equation Sources[i].</summary>
    public Block<int> Sources;
    public Block<double> Signs;

    /// <summary>False while the stages see the equations as the caller wrote them.</summary>
    public bool IsActive;

    private Block<double> _copy;

    /// <summary>Sets the caller's own order and signs.</summary>
    public void Open(Workspace memory, int size)
    {
        memory.Reserve(ref Sources, size);
        memory.Reserve(ref Signs, size, 1);
        memory.Reserve(ref _copy, size);
        for (int i = 0; i < size; i++)
            Sources[i] = i;
    }

    public readonly int SourceOf(int i) => IsActive ? Sources[i] : i;

    public readonly bool Changes(int i) => Sources[i] != i || Signs[i] < 0;

    public readonly void Apply(Block<double> values)
    {
        _copy.CopyFrom(values);
        for (int i = 0; i < values.Length; i++)
            values[i] = Signs[i] * _copy[Sources[i]];
    }
}
