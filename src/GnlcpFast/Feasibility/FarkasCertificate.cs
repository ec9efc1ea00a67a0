using GnlcpFast.Derivatives;
using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;

namespace GnlcpFast.Feasibility;

/// <summary>
/// Checks a proof that <see cref="LinearConditions"/> cannot hold (Farkas, 1902): multipliers y, each with the sign of its row, for which
/// <code>
///   yᵀF + max { (Jᵀy)ᵀd : d in the box } &lt; −tolerance·|y|₁.
/// </code>
/// An entry of Jᵀy counts as 0 only if it is within the rounding of its own terms. The check does not depend on how y was found.
/// </summary>
internal struct FarkasCertificate
{
    /// <summary>An entry of Jᵀy under this share of its terms is 0. Any solution would be 1e14 times as large as the data.</summary>
    private const double Cancellation = 1e-14;

    /// <summary>The gap must exceed this share of its own terms, or it could be their rounding.</summary>
    private const double MinGap = 1e-11;

    /// <summary>A multiplier under this share of the largest is noise from the method that found it.</summary>
    private const double Negligible = 1e-8;

    /// <summary>An entry of Jᵀy under this share of its terms is meant to be 0, and polishing makes it so.</summary>
    private const double NearlyCancelled = 1e-5;

    /// <summary>In polishing, singular values under this count as 0.</summary>
    private const double RankTolerance = 1e-11;

    /// <summary>Each polish may drop rows whose multipliers vanish or change sign, which needs another.</summary>
    private const int MaxPolishes = 3;

    /// <summary>The multipliers of the scaled rows, for a method to fill in.</summary>
    public Block<double> Multipliers;

    /// <summary>The rows of the proof, rising.</summary>
    public Block<int> Rows;

    private Block<double> _sums, _terms, _entries, _ones, _packed;
    private Block<int> _places, _entryRows, _entryColumns;
    private SquareMatrix _tight;
    private Deferred<DampedLeastSquares> _projector;

    /// <summary>True if the multipliers, polished if need be, are a proof.</summary>
    public bool TryProve(ref Gateway gateway, in LinearConditions conditions)
    {
        for (int polishes = 0; ; polishes++)
        {
            FindRows(gateway.Memory, conditions);
            Combine(gateway.Memory, conditions.Linear);
            if (HasGap(conditions.Linear, gateway.Settings.Tolerance, Cancellation))
                return true;
            if (polishes == MaxPolishes || !HasGap(conditions.Linear, gateway.Settings.Tolerance, NearlyCancelled))
                return false;
            if (!TryPolish(ref gateway, conditions.Linear))
                return false;
        }
    }

    private void FindRows(Workspace memory, in LinearConditions conditions)
    {
        memory.Expect(ref Rows, conditions.Size);
        double least = Negligible * Vectors.LargestMagnitude(Multipliers);
        for (int i = 0; i < conditions.Size; i++)
        {
            double y = Multipliers[i];
            Sense wrong = y > 0 ? Sense.AtMostZero : Sense.AtLeastZero;
            if (Math.Abs(y) > least && conditions.Senses[i] != Sense.None && conditions.Senses[i] != wrong)
                memory.Append(ref Rows, i);
        }
    }

    /// <summary>Finds Jᵀy and |J|ᵀ|y|.</summary>
    private void Combine(Workspace memory, in LinearisedMcp linear)
    {
        memory.Reserve(ref _sums, linear.Size, 0);
        memory.Reserve(ref _terms, linear.Size, 0);
        foreach (int i in Rows.Span)
        {
            ReadOnlySpan<double> row = linear.Jacobian.Row(i);
            ReadOnlySpan<int> columns = linear.Jacobian.ColumnsOf(i);
            double y = Multipliers[i] * linear.Weight[i];
            for (int k = 0; k < row.Length; k++)
            {
                _sums[columns[k]] += y * row[k];
                _terms[columns[k]] += Math.Abs(y * row[k]);
            }
        }
    }

    private readonly bool HasGap(in LinearisedMcp linear, double tolerance, double cancellation)
    {
        double most = 0, margin = 0;
        foreach (int i in Rows.Span)
        {
            double y = Multipliers[i] * linear.Weight[i];
            most += y * linear.Values[i];
            margin += Math.Abs(y) * (tolerance + (MinGap * Math.Abs(linear.Values[i])));
        }
        for (int j = 0; j < linear.Size; j++)
        {
            double room = _sums[j] > 0 ? linear.Above[j] : linear.Below[j];
            if (_terms[j] == 0 || (double.IsInfinity(room) && Math.Abs(_sums[j]) <= cancellation * _terms[j]))
                room = 0;
            most += _sums[j] * room;
            margin += (MinGap * Math.Abs(_sums[j] * room)) + (Cancellation * _terms[j] * Math.Abs(linear.Point[j]));
        }
        return most < -margin;
    }

    /// <summary>Projects y so that the entries of Jᵀy that nearly cancel do so exactly. Only the rows of the proof are factored.</summary>
    private bool TryPolish(ref Gateway gateway, in LinearisedMcp linear)
    {
        Workspace memory = gateway.Memory;
        int size = ListTightColumns(memory, linear);
        _tight.MakeSparse(memory, size, _entryRows, _entryColumns);
        _tight.OpenList(memory).CopyFrom(_entries);
        _tight.CloseList(1);
        memory.Reserve(ref _ones, size, 1);
        memory.Reserve(ref _packed, size, 0);

        ref DampedLeastSquares projector = ref _projector.In(memory);
        projector.Analyse(memory, _tight);
        bool isFactored = projector.Factor(memory, _tight, _ones, default, _ones, RankTolerance * RankTolerance, mustPivot: true);
        gateway.Spend(projector.Work);
        if (!isFactored)
            return false;
        Indexed.Gather(_packed.Slice(0, Rows.Length), Multipliers, Rows);
        projector.ProjectOnLeftNullSpace(memory, _packed);
        projector.ProjectOnLeftNullSpace(memory, _packed);
        Multipliers.Clear();
        Indexed.ScatterAdd(Multipliers, _packed.Slice(0, Rows.Length), Rows);
        return true;
    }

    /// <summary>Lists their scaled entries, and returns the order of a square matrix that holds them.</summary>
    private int ListTightColumns(Workspace memory, in LinearisedMcp linear)
    {
        int count = 0;
        memory.Reserve(ref _places, linear.Size);
        for (int j = 0; j < linear.Size; j++)
        {
            bool isTight = _terms[j] > 0 && Math.Abs(_sums[j]) <= NearlyCancelled * _terms[j];
            _places[j] = isTight && double.IsInfinity(linear.Above[j] - linear.Below[j]) ? count++ : -1;
        }
        memory.Reserve(ref _entries, 0);
        memory.Reserve(ref _entryRows, 0);
        memory.Reserve(ref _entryColumns, 0);
        for (int place = 0; place < Rows.Length; place++)
        {
            ReadOnlySpan<double> row = linear.Jacobian.Row(Rows[place]);
            ReadOnlySpan<int> columns = linear.Jacobian.ColumnsOf(Rows[place]);
            for (int k = 0; k < row.Length; k++)
            {
                if (row[k] == 0 || _places[columns[k]] < 0)
                    continue;
                memory.Append(ref _entries, row[k] * linear.Weight[Rows[place]] * linear.Scale[columns[k]]);
                memory.Append(ref _entryRows, place);
                memory.Append(ref _entryColumns, _places[columns[k]]);
            }
        }
        return Math.Max(count, Rows.Length);
    }
}
