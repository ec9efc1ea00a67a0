using System.Text.Encodings.Web;
using System.Text.Json;
using GnlcpFast.Ampl;
using GnlcpFast.Diagnostics;
using GnlcpFast.Driver;

namespace GnlcpFast.Cli;

/// <summary>The output of --json: one object.</summary>
internal static class JsonReport
{
    public static void Print(Report report) => PrintObject(json =>
    {
        Solution solution = report.Solution;
        json.WriteString("status", Messages.Name(solution.Status));
        json.WriteBoolean("success", solution.Success);
        json.WriteString("message", report.Summary);
        json.WriteNumber("result_code", SolFile.ResultCode(solution));
        WriteNumber(json, "residual", solution.Residual);
        json.WriteNumber("evaluations", solution.Evaluations);
        json.WriteBoolean("paired_by_order", report.IsPairedByOrder);
        json.WriteStartArray("worst_rows");
        foreach ((string row, string? variable, double violation) in report.WorstRows)
        {
            json.WriteStartObject();
            json.WriteString("name", row);
            json.WriteString("variable", variable ?? "");
            WriteNumber(json, "residual", violation);
            json.WriteEndObject();
        }
        json.WriteEndArray();
        json.WriteStartArray("findings");
        foreach (Finding finding in solution.Findings)
        {
            json.WriteStartObject();
            json.WriteString("kind", FindingText.Name(finding.Kind));
            json.WriteStartArray("names");
            foreach (string name in report.NamesOf(finding))
                json.WriteStringValue(name);
            json.WriteEndArray();
            json.WriteString("message", finding.Message);
            json.WriteEndObject();
        }
        json.WriteEndArray();
        json.WriteStartArray("variables");
        for (int j = 0; j < solution.Variables.Length; j++)
        {
            json.WriteStartObject();
            json.WriteString("name", report.Model.VariableNames[j]);
            WriteNumber(json, "value", solution.Variables[j]);
            json.WriteEndObject();
            if (json.BytesPending > 1 << 16)
                json.Flush();
        }
        json.WriteEndArray();
    });

    public static void PrintError(string message, int? code = null) => PrintObject(json =>
    {
        json.WriteString("status", "bad_input");
        json.WriteBoolean("success", false);
        json.WriteString("message", message);
        if (code is not null)
            json.WriteNumber("result_code", code.Value);
    });

    /// <summary>The relaxed encoder leaves x['a'] readable, and still escapes control characters.</summary>
    private static void PrintObject(Action<Utf8JsonWriter> write) => Terminal.PrintBytes(stream =>
    {
        using var json = new Utf8JsonWriter(stream, new JsonWriterOptions { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping });
        json.WriteStartObject();
        write(json);
        json.WriteEndObject();
        json.Flush();
        stream.Write("\n"u8);
    });

    private static void WriteNumber(Utf8JsonWriter json, string name, double value)
    {
        if (double.IsFinite(value))
            json.WriteNumber(name, value + 0.0);
        else
            json.WriteNull(name);
    }
}
