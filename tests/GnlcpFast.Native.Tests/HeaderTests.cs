using System.Reflection;
using System.Runtime.InteropServices;
using ClangSharp;
using ClangSharp.Interop;
using GnlcpFast.Tests;
using ClangType = ClangSharp.Type;
using Type = System.Type;

namespace GnlcpFast.Native.Tests;

/// <summary>Holds gnlcp.h, as clang reads it, against the C# side and the built libraries.</summary>
public sealed class HeaderTests
{
    // The unit is kept, since its finaliser would free what the declarations point into.
    private static readonly TranslationUnit Unit = Parse();
    private static readonly Decl[] Declarations = [.. Unit.TranslationUnitDecl.Decls.Where(declaration => declaration.Location.IsFromMainFile)];

    private static readonly Dictionary<string, MethodInfo> Exports = typeof(Options).Assembly.GetTypes().SelectMany(type => type.GetMethods())
        .Where(method => method.GetCustomAttribute<UnmanagedCallersOnlyAttribute>()?.EntryPoint is not null)
        .ToDictionary(method => method.GetCustomAttribute<UnmanagedCallersOnlyAttribute>()!.EntryPoint!);

    [Fact]
    public void Every_struct_has_the_same_layout()
    {
        RecordDecl[] records = [.. Declarations.OfType<RecordDecl>().Where(record => record.IsThisDeclarationADefinition)];
        Assert.Equal(12, records.Length);
        foreach (RecordDecl record in records)
        {
            bool isNode = record.Name == "gnlcp_node";
            Type type = isNode ? typeof(Autodiff.Node) : typeof(Options).Assembly.GetType($"GnlcpFast.Native.{record.Name["gnlcp_".Length..].Replace("_", "")}", throwOnError: true, ignoreCase: true)!;
            Assert.Equal((isNode ? "operation" : "size", Marshal.SizeOf(type)), (record.Fields[0].Name, record.TypeForDecl.Handle.SizeOf));
            Assert.Equal(
                record.Fields.Select(field => (Plain(field.Name), field.Handle.OffsetOfField / 8, Describe(field.Type))),
                type.GetFields(BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic).Select(field => (Plain(field.Name.TrimStart('<').Split('>')[0]), (long)Marshal.OffsetOf(type, field.Name), Describe(field.FieldType))));
        }
    }

    [Fact]
    public void Every_constant_has_the_same_value()
    {
        Dictionary<string, (Type Type, string Prefix)> enums = new()
        {
            ["gnlcp_error"] = (typeof(ErrorCode), "ERROR_"),
            ["gnlcp_convention"] = (typeof(Convention), "CONVENTION_"),
            ["gnlcp_method"] = (typeof(SolveMethod), "METHOD_"),
            ["gnlcp_status"] = (typeof(SolveStatus), "STATUS_"),
            ["gnlcp_stage"] = (typeof(SolveStage), "STAGE_"),
            ["gnlcp_request"] = (typeof(SolveRequest), "REQUEST_"),
            ["gnlcp_operation"] = (typeof(Autodiff.Operation), "OP_"),
            ["gnlcp_finding_kind"] = (typeof(FindingKind), "FINDING_"),
            ["gnlcp_batch_flags"] = (typeof(BatchFlags), "BATCH_"),
        };
        Assert.Equal(enums.Keys, Declarations.OfType<EnumDecl>().Select(declaration => declaration.Name));
        foreach (EnumDecl declaration in Declarations.OfType<EnumDecl>())
        {
            (Type type, string prefix) = enums[declaration.Name];
            Assert.Equal(
                declaration.Enumerators.Select(constant => (Plain(constant.Name["GNLCP_".Length..].Replace(prefix, "")), constant.InitVal)),
                Enum.GetValues(type).Cast<object>().Where(value => (int)value < (int)Autodiff.Operation.Precision).Select(value => (Plain(value.ToString()!), (long)(int)value)));
        }
    }

    [Fact]
    public void Every_function_has_the_same_signature() => Assert.Equal(
        Declarations.OfType<FunctionDecl>().Select(function => $"{function.Name} {Describe(function.Type)}").Order(),
        Exports.Select(export => $"{export.Key} {Signature(Describe(export.Value.ReturnType), export.Value.GetParameters().Select(parameter => Describe(parameter.ParameterType)))}").Order());

    [Fact]
    public void Every_build_exports_exactly_the_header()
    {
        string folder = System.IO.Path.Combine(Files.Root, "build", "lib");
        Assert.SkipUnless(Directory.Exists(folder), "The shared library has not been built into build/.");
        string[] builds = Directory.GetFiles(folder, "libgnlcp.so.1", SearchOption.AllDirectories);
        Assert.NotEmpty(builds);
        Assert.All(builds, library => Assert.Equal(
            Declarations.OfType<FunctionDecl>().Select(function => function.Name).Order(),
            Tools.Run("nm", "-D", "--defined-only", library).Split('\n').Where(line => line.Contains(" T ")).Select(line => line.Split(' ', '@')[2]).Order()));
    }

    private static TranslationUnit Parse()
    {
        // Without the compiler's own headers, clang would guess at size_t and report wrong layouts.
        string[] arguments = ["-std=c99", "-isystem", Tools.Run("cc", "-print-file-name=include").Trim()];
        string header = System.IO.Path.Combine(Files.Root, "native", "include", "gnlcp.h");
        var unit = CXTranslationUnit.Parse(CXIndex.Create(), header, arguments, [], CXTranslationUnit_Flags.CXTranslationUnit_None);
        Assert.Equal(0u, unit.NumDiagnostics);
        return TranslationUnit.GetOrCreate(unit);
    }

    private static string Plain(string name) => name.Replace("_", "").ToUpperInvariant();

    private static string Signature(string returned, IEnumerable<string> parameters) => $"{returned}({string.Join(", ", parameters)})";

    private static string Describe(ClangType type) => type.CanonicalType switch
    {
        PointerType { PointeeType: FunctionProtoType function } => Describe(function),
        PointerType pointer => Describe(pointer.PointeeType) + "*",
        FunctionProtoType function => Signature(Describe(function.ReturnType), function.ParamTypes.Select(Describe)),
        RecordType record => record.Decl.Name is "gnlcp_solver" or "gnlcp_model" ? "VOID" : Plain(record.Decl.Name["gnlcp_".Length..]),
        ClangType other => other.Kind switch
        {
            CXTypeKind.CXType_Void => "VOID",
            CXTypeKind.CXType_Double => "DOUBLE",
            CXTypeKind.CXType_Int => "INT32",
            CXTypeKind.CXType_Long => "INT64",
            CXTypeKind.CXType_ULong => "UINTPTR",
            CXTypeKind.CXType_SChar => "SBYTE",
            CXTypeKind.CXType_Char_S or CXTypeKind.CXType_Char_U or CXTypeKind.CXType_UChar => "BYTE",
            _ => throw new NotSupportedException(other.AsString),
        },
    };

    private static string Describe(Type type) =>
        type.IsFunctionPointer ? Signature(Describe(type.GetFunctionPointerReturnType()), type.GetFunctionPointerParameterTypes().Select(Describe))
        : type.IsPointer ? Describe(type.GetElementType()!) + "*"
        : Plain((type.IsEnum ? type.GetEnumUnderlyingType() : type).Name);
}
