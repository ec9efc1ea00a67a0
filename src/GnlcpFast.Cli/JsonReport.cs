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
        WriteVariables(json, report.Model, solution.Variables);
        if (solution.Listing is not null)
            WriteSolutions(json, report.Model, solution.Listing);
    });

    public static void PrintError(string message, int? code = null) => PrintObject(json =>
    {
        json.WriteString("status", "bad_input");
        json.WriteBoolean("success", false);
        json.WriteString("message", message);
        if (code is not null)
            json.WriteNumber("result_code", code.Value);
    });

    private static void WriteSolutions(Utf8JsonWriter json, NlModel model, SolutionListing listing)
    {
        json.WriteString("solutions_message", listing.Message);
        json.WriteStartArray("solutions");
        foreach ((double[] variables, int index) in listing.Solutions)
        {
            json.WriteStartObject();
            json.WriteNumber("index", index);
            WriteVariables(json, model, variables);
            json.WriteEndObject();
        }
        json.WriteEndArray();
    }

    private static void WriteVariables(Utf8JsonWriter json, NlModel model, ReadOnlySpan<double> variables)
    {
        json.WriteStartArray("variables");
        for (int j = 0; j < variables.Length; j++)
        {
            json.WriteStartObject();
            json.WriteString("name", model.VariableNames[j]);
            WriteNumber(json, "value", variables[j]);
            json.WriteEndObject();
            if (json.BytesPending > 1 << 16)
                json.Flush();
        }
        json.WriteEndArray();
    }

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
