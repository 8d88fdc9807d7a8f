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
        writer.Write("{ \"subsystems\": [");
        foreach ((int k, Subsystem s) in network.Subsystems.Index())
        {
            string states = s.States == 0 ? "" : $"\"A\": {Text(s.StateMatrix)}, \"B\": {Text(s.InputMatrix)}, \"C\": {Text(s.OutputMatrix)}, ";
            string feedthrough = s.States > 0 && s.Feedthrough.Cast<double>().All(value => value == 0) ? "" : $"\"D\": {Text(s.Feedthrough)}, ";
            IEnumerable<string> blocks = s.Blocks.Select(block => FormattableString.Invariant($"{{ \"kind\": \"{block.Kind.ToString().ToLowerInvariant()}\", \"size\": {block.Size}, \"bound\": {block.Bound} }}"));
            writer.Write($"{(k > 0 ? "," : "")}\n    {{ \"name\": \"{JsonEncodedText.Encode(s.Name)}\", {states}{feedthrough}\"uncertainty\": [{string.Join(", ", blocks)}] }}");
        }

        writer.Write(" ],\n  \"links\": [");
        foreach ((int k, Link link) in network.Links.Index())
        {
            writer.Write(FormattableString.Invariant(
                $"{(k > 0 ? "," : "")}\n    {{ \"from\": \"{JsonEncodedText.Encode(link.From)}\", \"output\": {link.Output}, \"to\": \"{JsonEncodedText.Encode(link.To)}\", \"input\": {link.Input} }}"));
        }

        writer.Write(" ] }\n");
    }

    private static string Text(double[,] matrix) => "[" + string.Join(", ", Enumerable.Range(0, matrix.GetLength(0)).Select(i =>
        "[" + string.Join(", ", Enumerable.Range(0, matrix.GetLength(1)).Select(j => matrix[i, j].ToString(CultureInfo.InvariantCulture))) + "]")) + "]";
}
