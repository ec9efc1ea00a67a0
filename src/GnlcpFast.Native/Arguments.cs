using System.Runtime.CompilerServices;
using GnlcpFast.Evaluation;
using GnlcpFast.Memory;

namespace GnlcpFast.Native;

/// <summary>Checks and converts what C passes, including structs from an older or newer header.</summary>
internal static unsafe class Arguments
{
    /// <summary>No struct will ever be longer, so a greater size is one that was never set.</summary>
    private const int MaxBytes = 1024;

    public static Options DefaultOptions => new()
    {
        Tolerance = Settings.Default.Tolerance,
        TimeLimit = Settings.Default.TimeLimit,
        MemoryLimit = Settings.Default.MemoryLimit,
    };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Require(void* pointer, string name)
    {
        if (pointer == null)
            throw IsNull(name);
    }

    public static Span<double> Vector(double* pointer, int length, string name)
    {
        Require(pointer, name);
        return new Span<double>(pointer, length);
    }

    public static Span<double> Optional(double* pointer, int length) => new(pointer, pointer == null ? 0 : length);

    public static Span<double> Parameters(double* pointer, int k)
    {
        if (k < 0)
            throw Errors.Argument($"k is {k}; the number of parameters must be 0 or more.");
        return k == 0 ? [] : Vector(pointer, k, "parameters");
    }

    public static Block<int> Indices(int* pointer, long count, string name)
    {
        if (count is < 0 or > int.MaxValue)
            throw Errors.Argument($"The sparsity pattern has {count} entries; it must have from 0 to {int.MaxValue}.");
        if (count > 0)
            Require(pointer, name);
        return new Block<int>(pointer, (int)count, 0);
    }

    /// <summary>Checks the size of a struct, which may end after any whole field from <paramref name="least"/> bytes on.</summary>
    public static int CheckSize(nuint size, int least, int multiple, string name) =>
        size >= (nuint)least && size <= MaxBytes && size % (nuint)multiple == 0 ? (int)size : throw BadSize(size, name);

    /// <summary>Lays the caller's struct over the defaults. Fields that this release does not know must be zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Read<T>(T* source, string name, T defaults = default, int multiple = 8)
        where T : unmanaged
    {
        Require(source, name);
        if (*(nuint*)source == (nuint)sizeof(T))
            return *source;
        var given = new ReadOnlySpan<byte>(source, CheckSize(*(nuint*)source, sizeof(nuint), multiple, name));
        int known = Math.Min(given.Length, sizeof(T));
        if (given[known..].ContainsAnyExcept((byte)0))
            throw Errors.Argument($"{name} has size {given.Length} and sets fields beyond the {known} bytes that this release knows.");
        given[..known].CopyTo(new Span<byte>(&defaults, known));
        return defaults;
    }

    /// <summary>Checks a struct that is to be written, and zeroes it, so that after an error it cannot read as a success.</summary>
    public static void Prepare<T>(T* target, string name)
        where T : unmanaged
    {
        Require(target, name);
        int size = CheckSize(*(nuint*)target, sizeof(nuint) + sizeof(int), sizeof(int), name);
        new Span<byte>(target, Math.Min(size, sizeof(T)))[sizeof(nuint)..].Clear();
    }

    /// <summary>Writes as many fields as the caller's struct has.</summary>
    public static void Write<T>(T* target, T value)
        where T : unmanaged
    {
        nuint size = *(nuint*)&value = *(nuint*)target;
        if (size >= (nuint)sizeof(T))
            *target = value;
        else
            new Span<byte>(&value, (int)size).CopyTo(new Span<byte>(target, (int)size));
    }

    public static Settings ToSettings(Options* pointer)
    {
        Options options = pointer == null ? DefaultOptions : Read(pointer, "options", DefaultOptions, multiple: 4);
        return new Settings
        {
            Convention = options.Convention,
            Method = options.Method,
            Tolerance = options.Tolerance,
            MaxEvaluations = options.MaxEvaluations,
            TimeLimit = options.TimeLimit,
            MemoryLimit = options.MemoryLimit,
            WarmStart = options.WarmStart != 0,
        };
    }

    private static Exception IsNull(string name) => Errors.Argument($"{name} is NULL.");

    private static Exception BadSize(nuint size, string name) =>
        Errors.Argument($"The size of {name} is {size}; set it to the sizeof its struct.");
}
