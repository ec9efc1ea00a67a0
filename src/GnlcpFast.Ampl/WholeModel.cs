using GnlcpFast.Ampl.Reading;
using GnlcpFast.Autodiff;
using GnlcpFast.Evaluation;
using GnlcpFast.Memory;

namespace GnlcpFast.Ampl;

/// <summary>A .nl file as a model for the library, with a function for every variable of the file, in the file's order.</summary>
internal static unsafe class WholeModel
{
    public static SharedModel* Read(string path)
    {
        using Workspace memory = Workspace.Create();
        NlModel file = NlReader.Read(memory, path);
        var problem = new PairedProblem(file);
        RequirePlain(problem);
        int[] outputs = [.. Enumerable.Repeat(-1, file.Header.Variables)];
        foreach (ref Pair pair in problem.Pairs.Span)
        {
            int body = file.RecordBody(pair.Source, without: pair.Auxiliary);
            outputs[pair.Variable] = file.Recording.Append(Operation.AddScaled, file.Recording.Constant(pair.Offset), body, pair.Factor);
            if (pair.Auxiliary >= 0)
            {
                int excess = file.Recording.Append(Operation.Subtract, body, file.Recording.Constant(file.Rows[pair.Source].Constant));
                outputs[pair.Auxiliary] = file.Recording.Append(Operation.AddScaled, pair.Auxiliary, excess, pair.AuxiliaryFactor);
            }
        }
        for (int j = 0; j < outputs.Length; j++)
        {
            file.Start[j] = Box.Clamp(file.Start[j], file.Lower[j], file.Upper[j]);
            if (outputs[j] >= 0)
                continue;
            outputs[j] = file.Recording.Constant(0);
            file.Lower[j] = file.Upper[j] = file.Start[j];
        }
        SharedModel* shared = SharedModel.Create(0, file.Recording.Nodes, outputs);
        shared->Model.IsMcp = true;
        Keep(shared->Memory, ref shared->Lower, file.Lower);
        Keep(shared->Memory, ref shared->Upper, file.Upper);
        Keep(shared->Memory, ref shared->Start, file.Start);
        return shared;
    }

    /// <summary>The command checks side conditions after its solves. Here nothing would, and a solve could succeed falsely.</summary>
    private static void RequirePlain(PairedProblem problem)
    {
        const string Advice = "Solve this model with the gnlcp command.";
        NlModel file = problem.Model;
        if (file.Header.Variables == 0)
            throw new InputException("The model has no variables.");
        if (problem.IsPairedByOrder)
            throw new InputException($"The file does not say which variable each condition complements. {Advice}");
        for (int i = 0; i < problem.Pairs.Length; i++)
        {
            if (i >= problem.Size || problem.IsBoundedEquation(i))
                throw new InputException(
                    $"{file.RowNames[problem.Pairs[i].Row]} is neither a complementarity condition nor the equation of a free variable. {Advice}");
        }
    }

    private static void Keep(Workspace memory, ref Block<double> target, Block<double> source)
    {
        memory.Reserve(ref target, source.Length);
        target.CopyFrom(source);
    }
}
