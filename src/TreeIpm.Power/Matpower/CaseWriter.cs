using System.Numerics;
using System.Text;

namespace TreeIpm.Power.Matpower;

/// <summary>Writes a case with an operating point in its tables. The file's other fields are copied as they were.</summary>
internal static class CaseWriter
{
    /// <summary>The fields in which MATPOWER keeps an earlier solve.</summary>
    private static readonly string[] EarlierResults =
        ["order", "om", "x", "mu", "f", "var", "lin", "nle", "nli", "nln", "qdc", "nlc", "cost", "raw", "et", "success", "iterations"];

    public static void Write(PowerCase grid, PowerFlowResult result, OperatingPoint point, string function, Stream stream)
    {
        double[][] buses = Copy(grid.File["bus"]!, least: 15, results: 13..17);
        double[][] generators = Copy(grid.File["gen"]!, least: 10, results: 21..25);
        double[][] branches = Copy(grid.File["branch"]!, least: 17, results: 13..21);
        double[][] lines = grid.File["dcline"] is { } dc ? Copy(dc, least: 0, results: 17..23) : [];
        for (int k = 0; k < branches.Length && grid.File["branch"]!.Columns < 13; k++) (branches[k][11], branches[k][12]) = (-360, 360);
        foreach ((int k, Bus bus) in grid.Buses.Index())
        {
            (buses[bus.Row][7], buses[bus.Row][8]) = (point.Buses[k].Voltage.Magnitude, double.RadiansToDegrees(point.Angles[k]));
            (buses[bus.Row][13], buses[bus.Row][14]) = (result.Prices[k].Active, result.Prices[k].Reactive);
        }

        foreach (double[] row in generators) (row[1], row[2]) = (0, 0);
        foreach ((int k, Generator generator) in grid.Generators.Index())
        {
            (generators[generator.Row][1], generators[generator.Row][2]) = (point.Generators[k].Power.Real, point.Generators[k].Power.Imaginary);
            generators[generator.Row][5] = point.Buses[generator.Bus].Voltage.Magnitude;
        }

        foreach (Branch branch in grid.Branches)
        {
            (Complex from, Complex to) = (point.Buses[branch.From].Voltage, point.Buses[branch.To].Voltage);
            (Complex sent, Complex received) = (grid.BaseMva * branch.Ends[0].Flow(from, to), grid.BaseMva * branch.Ends[1].Flow(to, from));
            new[] { sent.Real, sent.Imaginary, received.Real, received.Imaginary }.CopyTo(branches[branch.Row], 13);
        }

        using var writer = new StreamWriter(stream, new UTF8Encoding(false), 1 << 16, leaveOpen: true);
        writer.Write(FormattableString.Invariant(
            $"function mpc = {function}\n% An operating point of cost {point.Cost:G10} an hour, with a largest violation of {point.Violation:0.0e+00} per unit.\nmpc.version = '2';\nmpc.baseMVA = {grid.BaseMva};\n"));
        foreach ((string field, double[][] rows) in new[] { ("bus", buses), ("gen", generators), ("branch", branches), ("gencost", grid.File["gencost"]!.Rows), ("dcline", lines) })
        {
            if (rows.Length == 0 && field == "dcline") continue;
            writer.Write($"\nmpc.{field} = {new Table(rows, []).ToSource()};\n");
        }

        foreach (OtherField other in grid.File.Others.Where(other => !EarlierResults.Contains(other.Field.Split('.')[0])))
        {
            foreach ((string variable, string value) in other.Variables) writer.Write($"\n{variable} = {value};");
            writer.Write($"\nmpc.{other.Field} = {other.Source}\n;\n");
        }
    }

    /// <summary>A table without an earlier solve's results. Their columns are dropped, or zeroed if the user's own follow.</summary>
    private static double[][] Copy(Table table, int least, Range results)
    {
        int kept = table.Columns > results.End.Value ? table.Columns : Math.Min(table.Columns, results.Start.Value);
        return Array.ConvertAll(table.Rows, row =>
        {
            double[] copy = new double[Math.Max(least, kept)];
            row.AsSpan(0, kept).CopyTo(copy);
            if (kept > results.End.Value) copy.AsSpan(results).Clear();
            return copy;
        });
    }
}
