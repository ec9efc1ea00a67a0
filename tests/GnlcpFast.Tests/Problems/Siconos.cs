using System.Text.Json;

namespace GnlcpFast.Tests.Problems;

/// <summary>Linear problems converted from the test data of Siconos.</summary>
internal static class Siconos
{
    public const string Unsolvable = "lcp-pang-isolated-sol-perturbed";

    private static readonly string Folder = Files.ThirdParty("linear");

    public static bool IsPresent => Directory.Exists(Folder);

    public static IEnumerable<Problem> All() => Directory.GetFiles(Folder, "*.json").Order(StringComparer.Ordinal).Select(Read);

    private static Problem Read(string path)
    {
        JsonElement data = JsonElement.Parse(File.ReadAllText(path));
        double[] List(string name, double missing) => [.. data.GetProperty(name).Deserialize<double?[]>()!.Select(value => value ?? missing)];
        int n = data.GetProperty("n").GetInt32();
        double[] m = new double[n * n];
        foreach (double[] entry in data.GetProperty("M").Deserialize<double[][]>()!)
            m[((int)entry[0] * n) + (int)entry[1]] += entry[2];
        return Problem.Linear(Path.GetFileNameWithoutExtension(path), m, List("q", 0), List("lower", -Problem.Infinity), List("upper", Problem.Infinity));
    }
}
