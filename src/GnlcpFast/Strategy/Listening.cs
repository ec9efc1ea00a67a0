using System.Runtime.CompilerServices;
using GnlcpFast.Evaluation;

namespace GnlcpFast.Strategy;

/// <summary>Puts the clock and a model on the workspace's lookout for the length of one <see cref="Engine.Ask()"/>.</summary>
internal unsafe ref struct Listening<TModel>
    where TModel : IModel, allows ref struct
{
    private ref Engine _engine;

    // An address, because a field cannot refer to a ref struct. A model is a local of its caller, or lies in native memory.
    private void* _model;

    public static Need Ask(ref Engine engine, scoped ref TModel model)
    {
        scoped Listening<TModel> listening;
        listening._engine = ref engine;
        listening._model = Unsafe.AsPointer(ref model);
        engine.Gateway.Memory.Lookout.Listen(&MustStop, Unsafe.AsPointer(ref listening));
        try
        {
            return engine.Ask();
        }
        catch (Exception exception) when (exception is not OutOfMemoryException)
        {
            // A progress callback has thrown, and cut a stage off halfway.
            engine.Stop(SolveStatus.CallbackFailed);
            throw;
        }
        finally
        {
            engine.Gateway.Memory.Lookout.Leave();
        }
    }

    private static bool MustStop(void* context)
    {
        ref Listening<TModel> listening = ref Unsafe.AsRef<Listening<TModel>>(context);
        ref TModel model = ref Unsafe.AsRef<TModel>(listening._model);
        ref Gateway gateway = ref listening._engine.Gateway;
        if (gateway.Budget.IsOutOfTime)
            gateway.End(SolveStatus.TimeLimit);
        else if (model.IsCancelled || !model.Report(gateway))
            gateway.End(SolveStatus.Cancelled);
        return gateway.Ended;
    }
}
