using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using GnlcpFast.Ampl;
using GnlcpFast.Autodiff;
using GnlcpFast.Memory;
using static GnlcpFast.Native.Arguments;

namespace GnlcpFast.Native;

/// <summary>The life of a model, and its values.</summary>
internal static unsafe class ModelExports
{
    [UnmanagedCallersOnly(EntryPoint = "gnlcp_model_create")]
    public static ErrorCode Create(int n, int parameterCount, int count, Node* nodes, int* outputs, void** model)
    {
        try
        {
            Require(model, "model");
            *model = null;
            Require(outputs, "outputs");
            if (count > 0)
                Require(nodes, "nodes");
            if (n < 1 || count < 0)
                throw Errors.Argument($"A model has {n} variables and {count} nodes; one of them is out of range.");
            Node.Validate(n, parameterCount, new(nodes, count), new(outputs, n));
            *model = Handles.Add(SharedModel.Create(parameterCount, new(nodes, count), new(outputs, n)));
            return ErrorCode.Ok;
        }
        catch (Exception exception)
        {
            return ErrorBoundary.Report(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "gnlcp_model_read")]
    public static ErrorCode ReadFile(byte* path, void** model)
    {
        try
        {
            Require(model, "model");
            *model = null;
            Require(path, "path");
            *model = Handles.Add(Load(path));
            return ErrorCode.Ok;
        }
        catch (Exception exception)
        {
            return ErrorBoundary.Report(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "gnlcp_model_destroy")]
    public static ErrorCode Destroy(void* model)
    {
        try
        {
            SharedModel.Free(model == null ? null : Handles.RemoveModel(model));
            return ErrorCode.Ok;
        }
        catch (Exception exception)
        {
            return ErrorBoundary.Report(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "gnlcp_model_describe")]
    public static ErrorCode Describe(void* model, ModelInfo* info)
    {
        try
        {
            Prepare(info, "info");
            using Handles.ModelLease use = Handles.UseModel(model);
            SharedModel* shared = use.Shared;
            Write(info, new ModelInfo
            {
                N = shared->Model.Variables,
                ParameterCount = shared->Model.Parameters,
                SparsityCount = shared->Model.Rows.Length,
                SparsityRows = shared->Model.Rows.Pointer,
                SparsityColumns = shared->Model.Columns.Pointer,
                Lower = shared->Lower.Pointer,
                Upper = shared->Upper.Pointer,
                Start = shared->Start.Pointer,
            });
            return ErrorCode.Ok;
        }
        catch (Exception exception)
        {
            return ErrorBoundary.Report(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "gnlcp_model_evaluate")]
    public static ErrorCode Evaluate(void* model, double* x, double* parameters, double* values, double* entries)
    {
        try
        {
            using Handles.ModelLease use = Handles.UseModel(model);
            SharedModel* shared = use.Shared;
            (int n, int k) = (shared->Model.Variables, shared->Model.Parameters);
            shared->Evaluate(
                Vector(x, n, "x"), Parameters(parameters, k), Optional(values, n), Optional(entries, shared->Model.Rows.Length));
            return ErrorCode.Ok;
        }
        catch (Exception exception)
        {
            return ErrorBoundary.Report(exception);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)] // It may have a stack buffer: see ErrorBoundary.
    private static SharedModel* Load(byte* path)
    {
        try
        {
            return *path == 0 ? throw Errors.Argument($"path is empty.") : WholeModel.Read(Marshal.PtrToStringUTF8((nint)path)!);
        }
        catch (InputException exception)
        {
            throw Errors.Argument($"{exception.Message}");
        }
    }
}
