using System.Runtime.CompilerServices;
using GnlcpFast.Evaluation;

namespace GnlcpFast.Strategy;

/// <summary>Lets the clock and the caller stop long work, through the workspace's lookout, by ending a gateway.</summary>
internal unsafe ref struct Listening<TModel>
    where TModel : IModel, allows ref struct
{
    private ref Gateway _gateway;

    // An address, because a field cannot refer to a ref struct. A model is a local of its caller, or lies in native memory.
    private void* _model;

    public Listening(ref Gateway gateway, scoped ref TModel model)
    {
        _gateway = ref gateway;
        _model = Unsafe.AsPointer(ref model);
    }

    /// <summary>One <see cref="Engine.Ask()"/> that can be stopped.</summary>
    public static Need Ask(ref Engine engine, scoped ref TModel model)
    {
        var listening = new Listening<TModel>(ref engine.Gateway, ref model);
        listening.Begin();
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
            listening.End();
        }
    }

    /// <summary>This struct must stay where it is until <see cref="End"/>.</summary>
    public void Begin() => _gateway.Memory.Lookout.Listen(&MustStop, Unsafe.AsPointer(ref this));

    public readonly void End() => _gateway.Memory.Lookout.Leave();

    private static bool MustStop(void* context)
    {
        ref Listening<TModel> listening = ref Unsafe.AsRef<Listening<TModel>>(context);
        ref TModel model = ref Unsafe.AsRef<TModel>(listening._model);
        ref Gateway gateway = ref listening._gateway;
        if (gateway.Budget.IsOutOfTime)
            gateway.End(SolveStatus.TimeLimit);
        else if (model.IsCancelled || !model.Report(gateway))
            gateway.End(SolveStatus.Cancelled);
        return gateway.Ended;
    }
}
