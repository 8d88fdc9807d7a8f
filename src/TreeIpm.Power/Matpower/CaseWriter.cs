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

    /// <summary>The prices are the point's. Where it has none, they are those given for the bound.</summary>
    public static void Write(
        PowerCase grid,
        OperatingPoint point,
        IReadOnlyList<(int, double, double)> boundPrices,
        string name,
        Stream stream
    )
    {
        ArgumentNullException.ThrowIfNull(name);
        string function = string.Concat(name.Select(c => char.IsAsciiLetterOrDigit(c) ? c : '_'));
        if (function is not [>= 'A' and not '_', ..]) function = "case" + function;
        var tables = new ResultTables(grid, point, point.IsLocalMinimum ? point.Prices : boundPrices);
        string whose =
            point.IsLocalMinimum ? "The prices and the limits' multipliers are this point's."
            : boundPrices.Count > 0 ? "It is no local minimum. The prices are the bound's, other multipliers zero."
            : "It is no local minimum, so the prices and multipliers are zero.";

        using var writer = new StreamWriter(stream, new UTF8Encoding(false), BufferLength, leaveOpen: true);
        writer.Write($"function mpc = {function}\n");
        writer.Write(FormattableString.Invariant($"% An operating point of cost {point.Cost:G10} an hour, "));
        writer.Write(FormattableString.Invariant($"with a largest violation of {point.Violation:0.0e+00} per unit.\n"));
        writer.Write($"% {whose}\n");
        writer.Write(FormattableString.Invariant($"mpc.version = '2';\nmpc.baseMVA = {grid.BaseMva};\n"));
        foreach (
            (string field, double[][] rows) in new[]
            {
                ("bus", tables.Buses),
                ("gen", tables.Generators),
                ("branch", tables.Branches),
                ("gencost", grid.File["gencost"]!.Rows),
                ("dcline", tables.DcLines),
                ("dclinecost", grid.File["dclinecost"]?.Rows ?? []),
            }
        )
        {
            if (rows.Length == 0 && field is "dcline" or "dclinecost") continue;
            writer.Write($"\nmpc.{field} = {new Table(rows, []).ToSource()};\n");
        }

        writer.Write($"\nmpc.success = {(point.IsFeasible ? 1 : 0)};\n");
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

        // Without this, MATPOWER would leave out lines whose flows the point needs.
        if (grid.DcLines.Length > 0 || grid.File.TogglesDcLines == false)
        {
            writer.Write($"\nmpc = toggle_dcline(mpc, '{(grid.DcLines.Length > 0 ? "on" : "off")}');\n");
        }
    }
}
