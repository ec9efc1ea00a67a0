using System.Runtime.CompilerServices;

namespace GnlcpFast.Tests;

/// <summary>Where the tests find their files.</summary>
internal static class Files
{
    public static string Root => Path.GetFullPath(Path.Combine(Path.GetDirectoryName(ThisFile())!, ".."));

    public static string Data(params string[] parts) => Path.Combine([Root, "tests", "data", .. parts]);

    /// <summary>A folder of other people's problems, which are not in the repository and may be absent.</summary>
    public static string ThirdParty(string name) =>
        Path.Combine(Environment.GetEnvironmentVariable("GNLCP_DATA") ?? Path.Combine(Root, "..", "shared", "corpus"), name);

    private static string ThisFile([CallerFilePath] string path = "") => path;
}
