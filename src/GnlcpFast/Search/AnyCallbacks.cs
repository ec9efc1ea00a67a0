using System.Runtime.CompilerServices;
using GnlcpFast.Evaluation;
using GnlcpFast.Memory;

namespace GnlcpFast.Search;

/// <summary>Callbacks of any type behind function pointers, so that the search is compiled once. They must stay where they are.</summary>
internal readonly unsafe struct AnyCallbacks : ICallbacks
{
    private readonly void* _target;
    private readonly delegate*<void*, bool> _isCancelled;
    private readonly delegate*<void*, Block<double>, Block<double>, bool> _evaluate, _differentiate;
    private readonly delegate*<void*, in Gateway, bool> _report;

    private AnyCallbacks(
        void* target, delegate*<void*, bool> isCancelled, delegate*<void*, Block<double>, Block<double>, bool> evaluate,
        delegate*<void*, Block<double>, Block<double>, bool> differentiate, delegate*<void*, in Gateway, bool> report)
    {
        _target = target;
        _isCancelled = isCancelled;
        _evaluate = evaluate;
        _differentiate = differentiate;
        _report = report;
    }

    public bool IsCancelled => _isCancelled(_target);

    public static AnyCallbacks Of<T>(scoped ref T calls)
        where T : ICallbacks, allows ref struct =>
        new(Unsafe.AsPointer(ref calls), &Typed<T>.IsCancelled, &Typed<T>.Evaluate, &Typed<T>.Differentiate, &Typed<T>.Report);

    public bool Evaluate(Block<double> x, Block<double> values) => _evaluate(_target, x, values);

    public bool Differentiate(Block<double> x, Block<double> entries) => _differentiate(_target, x, entries);

    public bool Report(in Gateway gateway) => _report(_target, gateway);

    private static class Typed<T>
        where T : ICallbacks, allows ref struct
    {
        public static bool IsCancelled(void* target) => Unsafe.AsRef<T>(target).IsCancelled;

        public static bool Evaluate(void* target, Block<double> x, Block<double> values) => Unsafe.AsRef<T>(target).Evaluate(x, values);

        public static bool Differentiate(void* target, Block<double> x, Block<double> entries) =>
            Unsafe.AsRef<T>(target).Differentiate(x, entries);

        public static bool Report(void* target, in Gateway gateway) => Unsafe.AsRef<T>(target).Report(gateway);
    }
}
