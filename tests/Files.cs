using System.Runtime.CompilerServices;

namespace GnlcpFast.Tests;

/// <summary>Where the tests find their files.</summary>
internal static class Files
{
    public static string Root => Path.GetFullPath(Path.Combine(Path.GetDirectoryName(ThisFile())!, ".."));

    public static string Data(params string[] parts) => Path.Combine([Root, "tests", "data", .. parts]);

    private static string ThisFile([CallerFilePath] string path = "") => path;
}
