using System.Numerics;
using System.Text;

namespace TreeIpm.Power.Matpower;

/// <summary>
/// Writes a case with an operating point in its tables. The file's other fields are copied as they were.
/// </summary>
internal static class CaseWriter
{
    private const int BufferLength = 1 << 16;

    /// <summary>The fields in which MATPOWER keeps an earlier solve.</summary>
    private static readonly string[] EarlierResults =
    [
        "order",
        "om",
        "x",
        "mu",
        "f",
        "var",
        "lin",
        "nle",
        "nli",
        "nln",
        "qdc",
        "nlc",
        "cost",
        "raw",
        "et",
        "success",
        "iterations",
    ];

    public static void Write(
        PowerCase grid,
        PowerFlowResult result,
        OperatingPoint point,
        string function,
        Stream stream
    )
    {
        double[][] buses = Copy(
            grid.File["bus"]!,
            least: BusColumn.LamQ + 1,
            results: BusColumn.LamP..(BusColumn.MuVmin + 1)
        );
        double[][] generators = Copy(
            grid.File["gen"]!,
            least: GenColumn.Pmin + 1,
            results: GenColumn.MuPmax..(GenColumn.MuQmin + 1)
        );
        double[][] branches = Copy(
            grid.File["branch"]!,
            least: BranchColumn.Qt + 1,
            results: BranchColumn.Pf..(BranchColumn.MuAngMax + 1)
        );
        double[][] lines = grid.File["dcline"] is { } dc
            ? Copy(dc, least: 0, results: DcLineColumn.MuPmin..(DcLineColumn.MuQmaxT + 1))
            : [];
        if (grid.File["branch"]!.Columns <= BranchColumn.AngMax)
        {
            foreach (double[] row in branches)
            {
                row[BranchColumn.AngMin] = -CaseTables.FullTurn;
                row[BranchColumn.AngMax] = CaseTables.FullTurn;
            }
        }

        foreach ((int k, Bus bus) in grid.Buses.Index())
        {
            buses[bus.Row][BusColumn.Vm] = point.Buses[k].Voltage.Magnitude;
            buses[bus.Row][BusColumn.Va] = double.RadiansToDegrees(point.Angles[k]);
            buses[bus.Row][BusColumn.LamP] = result.Prices[k].Active;
            buses[bus.Row][BusColumn.LamQ] = result.Prices[k].Reactive;
        }

        foreach (double[] row in generators)
        {
            row[GenColumn.Pg] = 0;
            row[GenColumn.Qg] = 0;
        }

        foreach ((int k, Generator generator) in grid.Generators.Index())
        {
            generators[generator.Row][GenColumn.Pg] = point.Generators[k].Power.Real;
            generators[generator.Row][GenColumn.Qg] = point.Generators[k].Power.Imaginary;
            generators[generator.Row][GenColumn.Vg] = point.Buses[generator.Bus].Voltage.Magnitude;
        }

        foreach (Branch branch in grid.Branches)
        {
            Complex from = point.Buses[branch.From].Voltage;
            Complex to = point.Buses[branch.To].Voltage;
            Complex sent = grid.BaseMva * branch.Ends[0].Flow(from, to);
            Complex received = grid.BaseMva * branch.Ends[1].Flow(to, from);
            new[] { sent.Real, sent.Imaginary, received.Real, received.Imaginary }.CopyTo(
                branches[branch.Row],
                BranchColumn.Pf
            );
        }

        using var writer = new StreamWriter(stream, new UTF8Encoding(false), BufferLength, leaveOpen: true);
        writer.Write($"function mpc = {function}\n");
        writer.Write(FormattableString.Invariant($"% An operating point of cost {point.Cost:G10} an hour, "));
        writer.Write(FormattableString.Invariant($"with a largest violation of {point.Violation:0.0e+00} per unit.\n"));
        writer.Write(FormattableString.Invariant($"mpc.version = '2';\nmpc.baseMVA = {grid.BaseMva};\n"));
        foreach (
            (string field, double[][] rows) in new[]
            {
                ("bus", buses),
                ("gen", generators),
                ("branch", branches),
                ("gencost", grid.File["gencost"]!.Rows),
                ("dcline", lines),
            }
        )
        {
            if (rows.Length == 0 && field == "dcline") continue;
            writer.Write($"\nmpc.{field} = {new Table(rows, []).ToSource()};\n");
        }

        foreach (
            OtherField other in grid.File.Others.Where(other => !EarlierResults.Contains(other.Field.Split('.')[0]))
        )
        {
            foreach ((string variable, string value) in other.Variables)
            {
                writer.Write($"\n{variable} = {value};");
            }

            writer.Write($"\nmpc.{other.Field} = {other.Source}\n;\n");
        }
    }

    /// <summary>
    /// A table without an earlier solve's results. Their columns are dropped, or zeroed if the user's own follow.
    /// </summary>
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
