using GnlcpFast.Autodiff;
using GnlcpFast.Evaluation;
using GnlcpFast.Kernels;
using GnlcpFast.LinearAlgebra;
using GnlcpFast.Memory;

namespace GnlcpFast.Sensitivities;

/// <summary>A function of variables and parameters, with its derivatives by both at a solution.</summary>
internal interface IParametric
{
    /// <summary>Whether the derivatives by the variables are estimates, and whether they are the same everywhere.</summary>
    bool IsEstimated { get; }

    bool IsAffine { get; }

    void Evaluate(Block<double> x, Block<double> values);

    /// <summary>Fills the columns of the variables that are not pressed on a bound. Differences stretch their steps by a factor.</summary>
    void ByVariables(Workspace memory, in SolutionPoint at, double stretch, ref SquareMatrix jacobian);

    void ByParameter(Workspace memory, in SolutionPoint at, int parameter, Block<double> column);

    /// <summary>The derivatives of a weighted sum of the values by all parameters.</summary>
    void ByParameters(Workspace memory, in SolutionPoint at, Block<double> weights, Span<double> gradient);
}

/// <summary>A compiled model, whose derivatives are exact.</summary>
internal readonly ref struct ParametricModel(
    in Model model, ref Evaluator evaluator, ref OneSidedLimit limit, ReadOnlySpan<double> parameters)
    : IParametric
{
    private readonly ref readonly Model _model = ref model;
    private readonly ref Evaluator _evaluator = ref evaluator;
    private readonly ref OneSidedLimit _limit = ref limit;
    private readonly ReadOnlySpan<double> _parameters = parameters;

    public bool IsEstimated => false;

    public bool IsAffine => _model.IsAffine;

    public void Evaluate(Block<double> x, Block<double> values) => _evaluator.Evaluate(_model, x, values);

    public void ByVariables(Workspace memory, in SolutionPoint at, double stretch, ref SquareMatrix jacobian)
    {
        Write(memory, at, new JacobianEntries(isForSolver: true), jacobian.OpenList(memory));
        jacobian.CloseList(1);
    }

    public void ByParameter(Workspace memory, in SolutionPoint at, int parameter, Block<double> column) =>
        Write(memory, at, new ParameterColumn(parameter), column);

    public void ByParameters(Workspace memory, in SolutionPoint at, Block<double> weights, Span<double> gradient) =>
        Write(memory, at, new ParameterGradient(weights), gradient);

    private void Write<T>(Workspace memory, in SolutionPoint at, T derivatives, Span<double> output)
        where T : struct, IDerivatives => _limit.Write(memory, _model, ref _evaluator, at.X, _parameters, at.Pressed, derivatives, output);
}

/// <summary>Callbacks that read the parameters, which are moved and put back.</summary>
internal ref struct ParametricCallbacks<TCallbacks>(
    TCallbacks calls, bool hasJacobian, ref CentralDifferences byVariables, ref ParameterDifferences byParameter, Span<double> parameters)
    : IParametric
    where TCallbacks : ICallbacks, allows ref struct
{
    private readonly ref CentralDifferences _byVariables = ref byVariables;
    private readonly ref ParameterDifferences _byParameter = ref byParameter;
    private readonly Span<double> _parameters = parameters;
    private TCallbacks _calls = calls;

    public readonly bool IsEstimated => !hasJacobian;

    public readonly bool IsAffine => false;

    public void Evaluate(Block<double> x, Block<double> values) => CentralDifferences.Evaluate(ref _calls, x, values);

    public void ByVariables(Workspace memory, in SolutionPoint at, double stretch, ref SquareMatrix jacobian)
    {
        if (!hasJacobian)
        {
            _byVariables.Fill(memory, ref _calls, at, stretch, ref jacobian);
            return;
        }
        Block<double> list = jacobian.OpenList(memory);
        list.Clear();
        if (!_calls.Differentiate(at.X, list))
            throw CentralDifferences.Failure();
        jacobian.CloseList(1);
    }

    public void ByParameter(Workspace memory, in SolutionPoint at, int parameter, Block<double> column) =>
        column.CopyFrom(_byParameter.Find(memory, ref _calls, at, _parameters, parameter));

    public void ByParameters(Workspace memory, in SolutionPoint at, Block<double> weights, Span<double> gradient)
    {
        for (int k = 0; k < gradient.Length; k++)
            gradient[k] = Vectors.Dot(weights, _byParameter.Find(memory, ref _calls, at, _parameters, k));
    }
}
