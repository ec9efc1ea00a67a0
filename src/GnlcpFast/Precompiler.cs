using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Runtime.CompilerServices;
using GnlcpFast.Kernels;
using GnlcpFast.Memory;

namespace GnlcpFast;

/// <summary>Has the runtime compile the methods that a single solve can reach, found by reflection.</summary>
[UnconditionalSuppressMessage("Trimming", "IL2026", Justification = Trimmed)]
[UnconditionalSuppressMessage("Trimming", "IL2060", Justification = Trimmed)]
[UnconditionalSuppressMessage("Trimming", "IL2070", Justification = Trimmed)]
[UnconditionalSuppressMessage("Trimming", "IL2075", Justification = Trimmed)]
[UnconditionalSuppressMessage("AOT", "IL3050", Justification = "It runs only where there is a just-in-time compiler.")]
internal static class Precompiler
{
    private const string Trimmed = "What has been trimmed cannot be called.";

    private const BindingFlags All =
        BindingFlags.DeclaredOnly | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance | BindingFlags.Static;

    public static void CompileEngine()
    {
        Type[] types = [.. typeof(Solver).Assembly.GetTypes().Where(IsInEngine)];
        Type widest = Lanes.Use512 ? typeof(Lanes512) : Lanes.Use256 ? typeof(Lanes256) : typeof(Lanes128);
        foreach (Type type in types)
            Compile(type, widest);

        // The fields tell which kinds of block there are.
        IEnumerable<Type> containers = types.SelectMany(type => type.GetFields(All)).Select(field => field.FieldType).Distinct()
            .Where(type => type.IsConstructedGenericType && type.Namespace == typeof(Workspace).Namespace);
        MethodInfo exercise = typeof(Precompiler).GetMethod(nameof(Exercise), All)!;
        foreach (Type container in containers)
        {
            if (container.GetGenericTypeDefinition() == typeof(Block<>))
                exercise.MakeGenericMethod(container.GenericTypeArguments).CreateDelegate<Action>()();
            foreach (MethodInfo method in container.GetMethods(All).Where(method => !method.IsSpecialName))
                Prepare(method);
        }
    }

    private static void Exercise<T>()
        where T : unmanaged
    {
        using var memory = Workspace.Create();
        Block<T> block = default;
        memory.Grow(ref block, 1);
        block.Fill(default);
    }

    private static bool IsInEngine(Type type) =>
        !type.ContainsGenericParameters && !type.IsInterface && !type.IsSubclassOf(typeof(Delegate))
        && type.Namespace is not ("GnlcpFast.Batch" or "GnlcpFast.Diagnostics" or "GnlcpFast.Search" or "GnlcpFast.Sensitivities");

    private static void Compile(Type type, Type lanes)
    {
        foreach (MethodBase method in type.GetMethods(All).Concat<MethodBase>(type.GetConstructors(All)))
        {
            if (!method.ContainsGenericParameters)
                Prepare(method);
            else if (method.GetGenericArguments() is [Type only] && only.GetInterface(typeof(ILanes<>).Name) is not null)
                Prepare(((MethodInfo)method).MakeGenericMethod(lanes));
        }
    }

    private static void Prepare(MethodBase method)
    {
        Type[] arguments = [.. method.DeclaringType!.GenericTypeArguments, .. method.IsGenericMethod ? method.GetGenericArguments() : []];
        if (!method.IsAbstract && !method.ContainsGenericParameters)
            RuntimeHelpers.PrepareMethod(method.MethodHandle, [.. arguments.Select(argument => argument.TypeHandle)]);
    }
}
