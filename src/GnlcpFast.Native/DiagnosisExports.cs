using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text.Unicode;
using GnlcpFast.Diagnostics;
using GnlcpFast.Memory;
using static GnlcpFast.Native.Arguments;

namespace GnlcpFast.Native;

/// <summary>Naming the mistake in a problem.</summary>
internal static unsafe class DiagnosisExports
{
    /// <summary>The room for one message, in UTF-8.</summary>
    private const int MessageBytes = 3 * FindingText.MaxCharacters;

    [UnmanagedCallersOnly(EntryPoint = "gnlcp_diagnose")]
    public static ErrorCode Diagnose(
        void* solver, Problem* problem, void* model, int k, double* parameters, double* x, byte** names, int* count)
    {
        try
        {
            Require(count, "count");
            *count = 0;
            using Handles.Lease lease = Handles.Enter(solver);
            ref Session session = ref lease.Session;
            session.FindingMessages = session.FindingMessages.Shortened(0);
            Problem posed = Read(problem, "problem");
            Span<double> point = Vector(x, session.Engine.Size, "x");
            session.Accept(posed, point, out ReadOnlySpan<double> lower, out ReadOnlySpan<double> upper);
            lease.ClearCancel();
            if (!Run(lease, model, Parameters(parameters, model == null ? 0 : k), new DiagnosisRequest(lower, upper, point)))
                throw ErrorBoundary.Refuse(ErrorCode.Callback, $"The diagnosis was cancelled, or reached the time limit.");
            *count = WriteMessages(ref session, new Names(names));
            return ErrorCode.Ok;
        }
        catch (Exception exception)
        {
            return ErrorBoundary.Report(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "gnlcp_get_finding")]
    public static ErrorCode GetFinding(void* solver, int index, Finding* finding)
    {
        try
        {
            Prepare(finding, "finding");
            using Handles.Lease lease = Handles.Enter(solver);
            ref Session session = ref lease.Session;
            int count = session.FindingMessages.Length / MessageBytes;
            if ((uint)index >= (uint)count)
                throw Errors.Argument($"index is {index}, but the last diagnosis has {count} findings.");
            ref Findings findings = ref session.Diagnosis.Value.Findings;
            FindingRecord record = findings.Records[index];
            Write(finding, new Finding
            {
                Kind = record.Kind,
                Count = record.Count,
                Indices = findings.IndicesOf(record).Pointer,
                Name = LibraryExports.Literal(FindingText.Name(record.Kind)),
                Message = session.FindingMessages.Pointer + (index * MessageBytes),
            });
            return ErrorCode.Ok;
        }
        catch (Exception exception)
        {
            return ErrorBoundary.Report(exception);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)] // It may have a stack buffer: see ErrorBoundary.
    private static bool Run(Handles.Lease lease, void* model, ReadOnlySpan<double> parameters, DiagnosisRequest request)
    {
        ref Session session = ref lease.Session;
        ref Diagnosis diagnosis = ref session.Diagnosis.In(session.Engine.Gateway.Memory);
        if (model == null)
        {
            Require(session.Problem.Function, "problem.function");
            return diagnosis.OfCallbacks(ref session.Engine, new Callbacks(lease), hasJacobian: session.Problem.Jacobian != null, request);
        }
        using Handles.ModelLease use = Handles.UseModel(model);
        return diagnosis.OfModel(ref session.Engine, new Callbacks(lease), use.Shared->Model, parameters, request);
    }

    [MethodImpl(MethodImplOptions.NoInlining)] // It has a stack buffer: see ErrorBoundary.
    private static int WriteMessages(ref Session session, Names names)
    {
        ref Findings findings = ref session.Diagnosis.Value.Findings;
        Span<char> buffer = stackalloc char[FindingText.MaxCharacters];
        session.Engine.Gateway.Memory.Reserve(ref session.FindingMessages, findings.Records.Length * MessageBytes);
        for (int k = 0; k < findings.Records.Length; k++)
        {
            ReadOnlySpan<char> message = FindingText.Write(findings, findings.Records[k], names, buffer);
            ErrorBoundary.WriteText(message, session.FindingMessages.Slice(k * MessageBytes, MessageBytes));
        }
        return findings.Records.Length;
    }

    private readonly struct Names(byte** names) : INames
    {
        public void AddVariable(ref TextBuffer text, int index) => Add(ref text, index, isRow: false);

        public void AddRow(ref TextBuffer text, int index) => Add(ref text, index, isRow: true);

        private void Add(ref TextBuffer text, int index, bool isRow)
        {
            Span<char> name = stackalloc char[FindingText.MaxNameLength];
            Utf8.ToUtf16(
                MemoryMarshal.CreateReadOnlySpanFromNullTerminated(names == null ? null : names[index]), name, out _, out int length);
            FindingText.AddName(ref text, name[..length], index, isRow);
        }
    }
}
