using System.Runtime.CompilerServices;
using GnlcpFast.Evaluation;

namespace GnlcpFast.Driver;

/// <summary>Lets the clock and the caller stop long work, through the workspace's interrupt check, by ending a gateway.</summary>
internal unsafe ref struct InterruptScope<TCallbacks>
    where TCallbacks : ICallbacks, allows ref struct
{
    private ref Gateway _gateway;

    // An address, because a field cannot refer to a ref struct. A model is a local of its caller, or lies in native memory.
    private void* _calls;

    public InterruptScope(ref Gateway gateway, scoped ref TCallbacks calls)
    {
        _gateway = ref gateway;
        _calls = Unsafe.AsPointer(ref calls);
    }

    /// <summary>One <see cref="Engine.Ask()"/> that can be stopped.</summary>
    public static Need Ask(ref Engine engine, scoped ref TCallbacks calls)
    {
        var scope = new InterruptScope<TCallbacks>(ref engine.Gateway, ref calls);
        scope.Begin();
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
            scope.End();
        }
    }

    /// <summary>This struct must stay where it is until <see cref="End"/>.</summary>
    public void Begin() => _gateway.Memory.InterruptCheck.Listen(&MustStop, Unsafe.AsPointer(ref this));

    public readonly void End() => _gateway.Memory.InterruptCheck.Leave();

    private static bool MustStop(void* context)
    {
        ref InterruptScope<TCallbacks> scope = ref Unsafe.AsRef<InterruptScope<TCallbacks>>(context);
        ref TCallbacks calls = ref Unsafe.AsRef<TCallbacks>(scope._calls);
        ref Gateway gateway = ref scope._gateway;
        if (gateway.Budget.IsOutOfTime)
            gateway.End(SolveStatus.TimeLimit);
        else if (calls.IsCancelled || !calls.Report(gateway))
            gateway.End(SolveStatus.Cancelled);
        return gateway.Ended;
    }
}
