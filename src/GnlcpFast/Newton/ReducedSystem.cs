using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;

namespace GnlcpFast.Newton;

/// <summary>
/// Solves the Newton equations of the free variables. Factors of an earlier Jacobian or active set serve as a
/// preconditioner for as long as that is cheaper than new ones.
/// </summary>
internal struct ReducedSystem
{
    /// <summary>A singular matrix is factored with this proximal term; repeating the solve removes its effect where it can.</summary>
    private const double SingularDamping = 1e-9;

    /// <summary>An entry read from memory for one multiply-add takes as long as this many in a tile.</summary>
    private const double DenseEntryWork = 4, SparseEntryWork = 16;

    private SubmatrixLu _lu;
    private Gmres _gmres;
    private Block<double> _shift, _work, _product;
    private int _version, _shape;
    private bool _factored;

    // What has been spent on the present factors as a preconditioner in this solve. In time, new ones are cheaper.
    private double _reuseWork;

    /// <summary>Whether the factors in use are those of a singular matrix with a proximal term.</summary>
    public bool Regularised { readonly get; private set; }

    public void Reset(bool keepFactors) => (_factored, _reuseWork) = (_factored && keepFactors, 0);

    /// <summary>The time of one product with J, in the multiply-adds of a tile.</summary>
    public static double ProductWork(in SquareMatrix jacobian) => jacobian.Values.Length * (jacobian.IsSparse ? SparseEntryWork : DenseEntryWork);

    public double WholeWork(Workspace memory, in SquareMatrix jacobian) => _lu.WholeWork(memory, jacobian);

    /// <summary>
    /// Replaces a right-hand side, 0 outside the free variables, with a solution whose weighted residual is within the tolerance,
    /// or, if the set of free variables is still a guess, well under that of the right-hand side.
    /// </summary>
    public bool Solve(ref Gateway gateway, in Linearisation model, Block<bool> free, Block<double> x, double tolerance)
    {
        bool usable = _factored && _shape == model.Jacobian.Shape;
        if (usable && _version == model.Version && free.Span.SequenceEqual(_lu.Included))
        {
            _lu.Solve(x);
            return true;
        }
        if (usable && !Regularised && model.Size >= Linearisation.Large && TryOldFactors(ref gateway, model, free, x, tolerance))
            return true;
        if (!Factor(ref gateway, model, free, model.Shift))
            return false;
        _version = model.Version;
        _lu.Solve(x);
        return true;
    }

    /// <summary>Factors J + diag(shift) on these variables, for <see cref="SolveFactored"/>.</summary>
    public bool Factor(ref Gateway gateway, in Linearisation model, Block<bool> included, Block<double> shift)
    {
        (_factored, _version, _shape, _reuseWork) = (false, model.Version - 1, model.Jacobian.Shape, 0);
        gateway.Tally.Factorizations++;
        Regularised = !_lu.Factor(gateway.Memory, model.Jacobian, included, shift, model.Scale);
        gateway.Spend(_lu.FactorWork);
        if (!Regularised)
            return _factored = true;
        gateway.Memory.Reserve(ref _shift, model.Size);
        for (int i = 0; i < model.Size; i++)
            _shift[i] = shift[i] + (SingularDamping / (model.Scale[i] * model.Weight[i]));
        gateway.Tally.Factorizations++;
        return _factored = _lu.Factor(gateway.Memory, model.Jacobian, included, _shift, model.Scale);
    }

    public readonly void SolveFactored(ref Gateway gateway, Block<double> x)
    {
        _lu.Solve(x);
        gateway.Spend(DenseEntryWork * _lu.Entries);
    }

    private bool TryOldFactors(ref Gateway gateway, in Linearisation model, Block<bool> free, Block<double> x, double tolerance)
    {
        // Each variable that has come or gone costs about one more step.
        double stepWork = ProductWork(model.Jacobian) + (_lu.Entries * (model.Jacobian.IsSparse ? SparseEntryWork : DenseEntryWork));
        int budget = (int)Math.Min(Gmres.MostSteps, _lu.FactorWork / stepWork), changes = 0, n = model.Size;
        for (int i = 0; i < n; i++)
            changes += free[i] != _lu.Included[i] ? 1 : 0;
        bool rough = changes > budget && !model.Jacobian.IsSparse;
        if (budget < 3 || _reuseWork > 1.5 * _lu.FactorWork || (changes > 2 * budget && !rough))
            return false;

        gateway.Memory.Reserve(ref _work, n);
        gateway.Memory.Reserve(ref _product, n);
        for (int i = 0; i < n; i++)
            _work[i] = x[i] * model.Weight[i];
        _gmres.Start(gateway.Memory, _work, budget);
        double first = _gmres.Residual;
        tolerance = rough ? Math.Max(tolerance, 0.1 * first) : tolerance;
        while (!(_gmres.Residual <= tolerance))
        {
            bool onCourse = _gmres.Steps < 3 || _gmres.Residual <= first * Math.Pow(tolerance / first, 0.7 * _gmres.Steps / budget);
            if (_gmres.Steps == budget || !onCourse)
                return false;
            Precondition(model, free, _gmres.Newest, _work);
            model.Jacobian.MultiplyRows(free, _work, _product);
            for (int i = 0; i < n; i++)
                _product[i] = free[i] ? (_product[i] + (model.Shift[i] * _work[i])) * model.Weight[i] : 0;
            _gmres.Extend(_product);
            gateway.Spend(stepWork);
            _reuseWork += stepWork;
        }
        _gmres.Finish(_product);
        Precondition(model, free, _product, x);
        return true;
    }

    private readonly void Precondition(in Linearisation model, Block<bool> free, Block<double> weighted, Block<double> result)
    {
        for (int i = 0; i < result.Length; i++)
            result[i] = weighted[i] / model.Weight[i];
        _lu.Solve(result);
        for (int i = 0; i < result.Length; i++)
        {
            if (free[i] != _lu.Included[i])
                result[i] = free[i] ? weighted[i] / model.Weight[i] * model.Compliance[i] : 0;
        }
    }
}
