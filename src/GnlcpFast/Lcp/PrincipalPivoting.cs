using System.Runtime.CompilerServices;
using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast.Lcp;

/// <summary>Why <see cref="PrincipalPivoting"/> has stopped.</summary>
internal enum PivotingEnd
{
    Solved,

    /// <summary>The tableau must be restarted from the present point.</summary>
    Full,

    /// <summary>M is not positive semidefinite, or the problem has no solution, or rounding makes it seem so.</summary>
    Failed,
}

/// <summary>
/// Dantzig's principal pivoting (Cottle and Dantzig, 1968) with bounds, for F(x) = M·x + q with a symmetric positive semidefinite M.
/// A free variable has F = 0, and the others are held where they are. First, free variables that are out of bounds are held on them.
/// Then each held variable whose F has the wrong sign is driven until F is 0, and any free one that meets a bound on the way is held.
/// That lowers ½xᵀMx + qᵀx at each move. A dependent variable always drives another out first, so M may be singular.
/// </summary>
internal struct PrincipalPivoting
{
    /// <summary>A first guess frees a variable only if its pivot keeps this share of its diagonal entry.</summary>
    private const double SafePivot = 1e-3;

    /// <summary>The same for a variable that is freed later without a ratio test.</summary>
    private const double ReleasePivot = 1e-7;

    /// <summary>A pivot under this share is what rounding leaves of 0.</summary>
    private const double ZeroPivot = 1e-12;

    /// <summary>One under minus this share shows that M is not positive semidefinite.</summary>
    private const double NegativePivot = 1e-6;

    /// <summary>A free variable blocks only if the square of its rate, in the units of the diagonal, is over this.</summary>
    private const double MinSquaredRate = 1e-16;

    /// <summary>The share of the tolerance by which F may have the wrong sign.</summary>
    private const double SignShare = 0.25;

    /// <summary>The share by which moving a free variable back onto its bound may change F.</summary>
    private const double BoundShare = 1e-3;

    /// <summary>Moves for each variable, after which it is taken to cycle.</summary>
    private const int MaxMoves = 20;

    public SweptTableau Tableau;

    private PivotingState _state;
    private Block<double> _origin, _change, _product;
    private double _largestDiagonal, _signSlack, _boundSlack;
    private int _movesLeft;

    public int FreeCount { readonly get; private set; }

    public void Resize(Workspace memory, int size, bool mayInvert)
    {
        Tableau.Resize(memory, size, mayInvert);
        _state.Resize(memory, size, Tableau.Width);
        memory.Reserve(ref _origin, size, 0);
        memory.Reserve(ref _change, Tableau.Width, 0);
        memory.Reserve(ref _product, Tableau.Width, 0);
    }

    /// <summary>Reads the diagonal of a new M. False if an entry is negative, or all are 0.</summary>
    public bool TryAdopt(in DenseAffineMap map, double sign)
    {
        const double Tiny = 1e-100;
        double least = 0, largest = 0;
        for (int i = 0; i < map.Size; i++)
        {
            double entry = sign * map.Entries[i * (map.Size + 1)];
            _state.InverseDiagonal[i] = 1 / (_state.Diagonal[i] = entry + Tiny);
            least = double.MinNative(least, entry);
            largest = double.MaxNative(largest, entry);
        }
        _largestDiagonal = largest;
        return least == 0 && largest > 0;
    }

    /// <summary>Takes the box and the tolerance of a solve.</summary>
    public void Open(in Gateway gateway, in DenseAffineMap map)
    {
        const double Rounding = 1e-15;
        (_state.Lower, _state.Upper) = (gateway.Lower, gateway.Upper);
        double tolerance = Math.Max(gateway.Settings.Tolerance, Rounding * Vectors.LargestMagnitude(map.Offset));
        _signSlack = SignShare * tolerance;
        _boundSlack = Math.Max(BoundShare * tolerance / _largestDiagonal, double.Epsilon);
        _movesLeft = MaxMoves * map.Size;
    }

    /// <summary>Begins with every variable held at x, and frees those inside their bounds, as far as they are independent.</summary>
    public void StartFromMatrix(in DenseAffineMap map, double sign, Block<double> x)
    {
        Tableau.Restart(map, sign, fromInverse: false);
        FreeCount = 0;
        Vectors.Fill(_state.FreeWeights, 0);
        Begin(map, sign, x);
        for (int i = 0; i < x.Length; i++)
        {
            if (_state.MinOutputs[i] != _state.MaxOutputs[i])
                continue;
            Block<double> column = Tableau.Column(i);
            if (column[i] > SafePivot * _state.Diagonal[i])
                Free(i, column);
        }
    }

    /// <summary>Begins with every variable free.</summary>
    public void StartFromInverse(in DenseAffineMap map, double sign)
    {
        Tableau.Restart(map, sign, fromInverse: true);
        FreeCount = map.Size;
        Vectors.Fill(_state.FreeWeights.Slice(0, map.Size), 1);
        Begin(map, sign, _origin);
    }

    /// <summary>Begins with the free set of the last solve, whose M was the same. The others are held at x.</summary>
    public void Resume(in DenseAffineMap map, double sign, Block<double> x)
    {
        Tableau.Resume(map, sign);
        Begin(map, sign, x);
    }

    /// <summary>Computes the outputs anew from sign · values, which is F at x.</summary>
    public void Aim(Block<double> x, double sign, Block<double> values)
    {
        _state.Measure(x, sign, values, _change);
        Tableau.Multiply(_change, _product);
        Vectors.AddScaled(_state.Outputs, 1, _product);
    }

    public PivotingEnd Run()
    {
        for (int i, releasesLeft = _origin.Length; (i = PivotLoops.FindFurthestOutside(_state, _state.FreeWeights, _boundSlack)) >= 0;)
        {
            if (Tableau.IsFull)
                return PivotingEnd.Full;
            if (!TryBind(i, isAtLower: _state.Outputs[i] > _state.MaxOutputs[i]))
                return PivotingEnd.Failed;
            if (releasesLeft > 0 && TryRelease())
                releasesLeft--;
        }
        for (int i; (i = PivotLoops.FindFurthestOutside(_state, _state.HeldWeights, _signSlack)) >= 0;)
        {
            do
            {
                if (Tableau.IsFull)
                    return PivotingEnd.Full;
                if (_movesLeft-- == 0 || !TryDrive(i))
                    return PivotingEnd.Failed;
            }
            while (!_state.IsFree(i) && IsViolated(i));
        }
        return PivotingEnd.Solved;
    }

    /// <summary>Writes the present point, within the box, unless it is not finite.</summary>
    public bool TryRead(Block<double> x)
    {
        if (double.IsFinite(Vectors.Dot(_state.Outputs, _state.Outputs)))
        {
            _state.Read(x);
            return true;
        }

        // NaN would stay in the padding for good.
        _state.Outputs.Clear();
        _product.Clear();
        return false;
    }

    private void Begin(in DenseAffineMap map, double sign, Block<double> x)
    {
        _state.AssignAll(x);
        Aim(_origin, sign, map.Offset);
    }

    private readonly bool IsViolated(int i) =>
        double.MaxNative(_state.MinOutputs[i] - _state.Outputs[i], _state.Outputs[i] - _state.MaxOutputs[i]) > _signSlack;

    /// <summary>
    /// Frees the held variable whose sign is most wrong, with no ratio test. Done after each one that is bound, this keeps an
    /// ill-conditioned problem from binding nearly all. It could cycle, so it is rationed.
    /// </summary>
    private bool TryRelease()
    {
        int i = PivotLoops.FindFurthestOutside(_state, _state.HeldWeights, _signSlack);
        if (i < 0 || Tableau.IsFull)
            return false;
        Block<double> column = Tableau.Column(i);
        if (!(column[i] > ReleasePivot * _state.Diagonal[i]))
            return false;
        Free(i, column);
        return true;
    }

    /// <summary>Moves a held variable until its F is 0, or it or a free one meets a bound. False if nothing stops it.</summary>
    private bool TryDrive(int i)
    {
        Block<double> column = Tableau.Column(i);
        double value = _state.Outputs[i], pivot = column[i];
        double sign = value < 0 ? 1 : -1, bound = value < 0 ? _state.Upper[i] : _state.Lower[i];
        double toZero = pivot > ZeroPivot * _state.Diagonal[i] ? Math.Abs(value) / pivot : double.PositiveInfinity;
        double toBound = Math.Abs(bound - _state.Held[i]), toBlock = double.PositiveInfinity;
        int blocking = PivotLoops.FindBlocking(_state, sign, column, MinSquaredRate * _state.Diagonal[i], _boundSlack);
        bool fallsToLower = blocking >= 0 && sign * column[blocking] > 0;
        if (blocking >= 0)
        {
            double end = fallsToLower ? _state.MaxOutputs[blocking] : _state.MinOutputs[blocking];
            toBlock = double.MaxNative(0, (end - _state.Outputs[blocking]) / (sign * column[blocking]));
        }
        double length = double.MinNative(toZero, double.MinNative(toBound, toBlock));
        if (pivot < -NegativePivot * _state.Diagonal[i] || !double.IsFinite(length))
            return false;
        if (length == toZero)
        {
            Free(i, column);
            return true;
        }
        Vectors.AddScaled(_state.Outputs, sign * length, column);
        _state.Assign(
            i, isFree: false, length == toBound ? bound : Box.Clamp(_state.Held[i] + (sign * length), _state.Lower[i], _state.Upper[i]));
        return length == toBound || TryBind(blocking, fallsToLower);
    }

    /// <summary>Moves a held variable to where its F is 0, and frees it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Free(int i, Block<double> column)
    {
        double move = -_state.Outputs[i] / column[i];
        Vectors.AddScaled(_state.Outputs, move, column);
        _state.Outputs[i] = -(_state.Held[i] + move);
        Tableau.Pivot(i, sweeps: true);
        _state.Assign(i, isFree: true, 0);
        FreeCount++;
    }

    /// <summary>Moves a free variable to a bound, and holds it there. False if rounding has spoilt its pivot.</summary>
    private bool TryBind(int i, bool isAtLower)
    {
        Block<double> column = Tableau.Column(i);
        if (!(column[i] < 0))
            return false;
        double bound = isAtLower ? _state.Lower[i] : _state.Upper[i], value = (-bound - _state.Outputs[i]) / column[i];
        Vectors.AddScaled(_state.Outputs, value, column);
        _state.Outputs[i] = value;
        Tableau.Pivot(i, sweeps: false);
        _state.Assign(i, isFree: false, bound);
        FreeCount--;
        return true;
    }
}
