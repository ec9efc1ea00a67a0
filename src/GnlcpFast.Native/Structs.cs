namespace GnlcpFast.Native;

// The structs of gnlcp.h, which documents them. A test holds each layout against the header.
#pragma warning disable CS0649 // C writes these fields.

internal struct Options
{
    public nuint Size;
    public Convention Convention;
    public SolveMethod Method;
    public double Tolerance;
    public long MaxEvaluations;
    public double TimeLimit;
    public int WarmStart;
    public long MemoryLimit;
}

internal unsafe struct Progress
{
    public nuint Size;
    public SolveStage Stage;
    public int N;
    public double* X;
    public double Residual;
    public long Evaluations;
}

internal unsafe struct Problem
{
    public nuint Size;
    public double* Lower;
    public double* Upper;
    public delegate* unmanaged<int, double*, double*, void*, int> Function;
    public delegate* unmanaged<int, double*, double*, void*, int> Jacobian;
    public void* User;
    public delegate* unmanaged<Progress*, void*, int> Progress;
    public delegate* unmanaged<byte*, void*, void> Log;
}

internal struct Result
{
    public nuint Size;
    public SolveStatus Status;
    public SolveStage Stage;
    public double Residual;
    public int WorstIndex;
    public long Evaluations;
    public long DifferenceEvaluations;
    public long SimplicialEvaluations;
    public long JacobianEvaluations;
    public long NewtonSteps;
    public long Factorizations;
    public long Pivots;
    public long Levels;
}

internal struct JacobianCheck
{
    public nuint Size;
    public int Row;
    public int Column;
    public double Given;
    public double Estimate;
    public double Error;
}

internal unsafe struct Finding
{
    public nuint Size;
    public FindingKind Kind;
    public int Count;
    public int* Indices;
    public byte* Name;
    public byte* Message;
}

internal unsafe struct Solutions
{
    public nuint Size;
    public SolveStatus Status;
    public int Count;
    public long Evaluations;
    public double* Points;
    public int* Indices;
    public byte* Message;
}

internal unsafe struct Path
{
    public nuint Size;
    public SolveStatus Status;
    public int Count;
    public long Evaluations;
    public double* Points;
    public double* Rho;
    public sbyte* Signs;
}

[Flags]
internal enum BatchFlags
{
    LowerEach = 1,
    UpperEach = 2,
    StartEach = 4,
    Sweep = 8,
}

internal unsafe struct Batch
{
    public nuint Size;
    public long Count;
    public BatchFlags Flags;
    public int Workers;
    public double* Lower;
    public double* Upper;
    public double* Start;
    public void* Parameters;
    public nuint ParameterSize;
    public delegate* unmanaged<int, double*, double*, void*, int> Function;
    public delegate* unmanaged<int, double*, double*, void*, int> Jacobian;
    public delegate* unmanaged<int, int, double*, void*, double*, void*, int> VectorizedFunction;
    public delegate* unmanaged<int, int, double*, void*, double*, void*, int> VectorizedJacobian;
    public int Width;
    public delegate* unmanaged<long, long, void*, int> Progress;
    public void* User;
    public long SparsityCount;
    public int* SparsityRows;
    public int* SparsityColumns;
}

internal unsafe struct BatchResults
{
    public nuint Size;
    public double* X;
    public SolveStatus* Status;
    public double* Values;
    public double* Residual;
    public long* Evaluations;
}

internal unsafe struct ModelInfo
{
    public nuint Size;
    public int N;
    public int ParameterCount;
    public long SparsityCount;
    public int* SparsityRows;
    public int* SparsityColumns;
    public double* Lower;
    public double* Upper;
    public double* Start;
}
