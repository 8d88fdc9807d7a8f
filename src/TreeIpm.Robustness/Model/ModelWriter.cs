using System.Globalization;
using System.Text;
using System.Text.Json;

namespace TreeIpm.Robustness;

/// <summary>Writes a model with one subsystem or link on each line.</summary>
internal static class ModelWriter
{
    private const int BufferLength = 1 << 16;

    public static void Write(Network network, Stream stream)
    {
        using var writer = new StreamWriter(stream, new UTF8Encoding(false), BufferLength, leaveOpen: true);
        writer.Write(network.SampleTime is { } period ? $"{{ \"sample_time\": {Text(period)},\n  " : "{ ");
        writer.Write("\"subsystems\": [");
        WriteLines(network.Subsystems.Select(Text), writer);
        writer.Write(" ],\n  \"links\": [");
        WriteLines(network.Links.Select(Text), writer);
        WritePorts("to", "input", network.Inputs, writer);
        WritePorts("from", "output", network.Outputs, writer);
        writer.Write(" ] }\n");
    }

    private static void WritePorts(string end, string kind, IReadOnlyList<(string, int)> ports, StreamWriter writer)
    {
        if (ports.Count == 0) return;
        writer.Write($" ],\n  \"{kind}s\": [");
        WriteLines(ports.Select(port => Object((end, Quoted(port.Item1)), (kind, Text(port.Item2)))), writer);
    }

    private static void WriteLines(IEnumerable<string> items, StreamWriter writer)
    {
        foreach ((int k, string item) in items.Index())
        {
            writer.Write($"{(k > 0 ? "," : "")}\n    {item}");
        }
    }

    private static string Text(Subsystem subsystem)
    {
        List<(string, string)> fields = [("name", Quoted(subsystem.Name))];
        if (subsystem.States > 0)
        {
            fields.AddRange(
                ("A", Text(subsystem.StateMatrix)),
                ("B", Text(subsystem.InputMatrix)),
                ("C", Text(subsystem.OutputMatrix))
            );
        }

        if (subsystem.States == 0 || subsystem.Feedthrough.Entries.ContainsAnyExcept(0))
        {
            fields.Add(("D", Text(subsystem.Feedthrough)));
        }

        return Object([.. fields, ("uncertainty", List(subsystem.Blocks.Select(Text)))]);
    }

    private static string Text(Uncertainty block) =>
        Object(
            ("kind", Quoted(block.Kind.ToString().ToLowerInvariant())),
            ("size", Text(block.Size)),
            ("bound", Text(block.Bound))
        );

    private static string Text(Link link) =>
        Object(
            ("from", Quoted(link.From)),
            ("output", Text(link.Output)),
            ("to", Quoted(link.To)),
            ("input", Text(link.Input))
        );

    private static string Text(RealMatrix matrix)
    {
        string Row(int i) => List(Enumerable.Range(0, matrix.Columns).Select(j => Text(matrix[i, j])));
        return List(Enumerable.Range(0, matrix.Rows).Select(Row));
    }

    private static string Text(double number) => number.ToString(CultureInfo.InvariantCulture);

    private static string Quoted(string text) => $"\"{JsonEncodedText.Encode(text)}\"";

    private static string List(IEnumerable<string> items) => $"[{string.Join(", ", items)}]";

    private static string Object(params (string Key, string Value)[] fields) =>
        $"{{ {string.Join(", ", fields.Select(field => $"\"{field.Key}\": {field.Value}"))} }}";
}
