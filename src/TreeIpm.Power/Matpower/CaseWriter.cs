using System.Globalization;
using System.Numerics;
using System.Text;

namespace TreeIpm.Power.Matpower;

/// <summary>Writes a case with an operating point in its tables. The file's other fields are copied as they were.</summary>
internal static class CaseWriter
{
    public static void Write(PowerCase grid, PowerFlowResult result, OperatingPoint point, string function, Stream stream)
    {
        double[][] buses = Copy(grid.File["bus"]!, 15), generators = Copy(grid.File["gen"]!, 10), branches = Copy(grid.File["branch"]!, 17);
        for (int k = 0; k < branches.Length && grid.File["branch"]!.Columns < 13; k++) (branches[k][11], branches[k][12]) = (-360, 360);
        foreach ((int k, Bus bus) in grid.Buses.Index())
        {
            (buses[bus.Row][7], buses[bus.Row][8]) = (point.Buses[k].Voltage.Magnitude, double.RadiansToDegrees(point.Buses[k].Voltage.Phase));
            (buses[bus.Row][13], buses[bus.Row][14]) = (result.Prices[k].Active, result.Prices[k].Reactive);
        }

        foreach (double[] row in generators) (row[1], row[2]) = (0, 0);
        foreach ((int k, Generator generator) in grid.Generators.Index())
        {
            (generators[generator.Row][1], generators[generator.Row][2]) = (point.Generators[k].Power.Real, point.Generators[k].Power.Imaginary);
            generators[generator.Row][5] = point.Buses[generator.Bus].Voltage.Magnitude;
        }

        foreach (double[] row in branches) row.AsSpan(13, 4).Clear();
        foreach (Branch branch in grid.Branches)
        {
            (Complex from, Complex to) = (point.Buses[branch.From].Voltage, point.Buses[branch.To].Voltage);
            (Complex sent, Complex received) = (grid.BaseMva * branch.Ends[0].Flow(from, to), grid.BaseMva * branch.Ends[1].Flow(to, from));
            new[] { sent.Real, sent.Imaginary, received.Real, received.Imaginary }.CopyTo(branches[branch.Row], 13);
        }

        using var writer = new StreamWriter(stream, new UTF8Encoding(false), 1 << 16, leaveOpen: true);
        writer.Write(FormattableString.Invariant(
            $"function mpc = {function}\n% An operating point of cost {point.Cost:G10} an hour, with a largest violation of {point.Violation:0.0e+00} per unit.\nmpc.version = '2';\nmpc.baseMVA = {grid.BaseMva};\n"));
        foreach ((string field, double[][] rows) in new[] { ("bus", buses), ("gen", generators), ("branch", branches), ("gencost", grid.File["gencost"]!.Rows), ("dcline", grid.File["dcline"]?.Rows ?? []) })
        {
            if (rows.Length == 0 && field == "dcline") continue;
            writer.Write($"\nmpc.{field} = [\n");
            foreach (double[] row in rows) writer.Write($"\t{string.Join('\t', row.Select(Text))};\n");
            writer.Write("];\n");
        }

        foreach ((string field, _, string source) in grid.File.Others) writer.Write($"\nmpc.{field} = {source}\n;\n");
    }

    private static string Text(double value) => (value + 0.0).ToString(CultureInfo.InvariantCulture).Replace("Infinity", "Inf", StringComparison.Ordinal);

    private static double[][] Copy(Table table, int leastColumns) => Array.ConvertAll(table.Rows, row => (double[])[.. row, .. new double[Math.Max(0, leastColumns - row.Length)]]);
}
