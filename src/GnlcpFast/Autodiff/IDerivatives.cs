using GnlcpFast.Memory;

namespace GnlcpFast.Autodiff;

/// <summary>Some derivatives of a model, from an evaluator that has been given the parameters.</summary>
internal interface IDerivatives
{
    void Write(Workspace memory, in Model model, ref Evaluator evaluator, ReadOnlySpan<double> x, Span<double> output);

    /// <summary>The value that an entry of the output belongs to, or −1 if it mixes them all.</summary>
    int RowOf(in Model model, int entry);
}

/// <summary>The entries of the Jacobian, in the order of the model's pattern, or in the solver's layout.</summary>
internal readonly struct JacobianEntries(bool isForSolver) : IDerivatives
{
    public int RowOf(in Model model, int entry) => isForSolver && model.IsDense ? entry / model.Variables : model.Rows[entry];

    public void Write(Workspace memory, in Model model, ref Evaluator evaluator, ReadOnlySpan<double> x, Span<double> output)
    {
        output.Clear();
        if (isForSolver)
            evaluator.DifferentiateForSolver(model, x, output);
        else
            evaluator.Differentiate(model, x, output);
    }
}

/// <summary>The derivatives of the values by one parameter.</summary>
internal readonly struct ParameterColumn(int parameter) : IDerivatives
{
    public int RowOf(in Model model, int entry) => entry;

    public void Write(Workspace memory, in Model model, ref Evaluator evaluator, ReadOnlySpan<double> x, Span<double> output)
    {
        evaluator.PrepareParameters(memory, model, x);
        evaluator.ByParameter(model, parameter, output);
    }
}

/// <summary>The derivatives of a weighted sum of the values by all parameters.</summary>
internal readonly struct ParameterGradient(Block<double> weights) : IDerivatives
{
    public int RowOf(in Model model, int entry) => -1;

    public void Write(Workspace memory, in Model model, ref Evaluator evaluator, ReadOnlySpan<double> x, Span<double> output)
    {
        evaluator.PrepareParameters(memory, model, x);
        evaluator.ByParameters(model, weights, output);
    }
}
