using System.Text;
using static System.FormattableString;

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
        var tables = new ResultTables(grid, point, point.IsLocalMinimum ? point.Prices : boundPrices);
        string whose =
            point.IsLocalMinimum ? "The prices and the limits' multipliers are this point's."
            : boundPrices.Count > 0 ? "It is no local minimum. The prices are the bound's, other multipliers zero."
            : "It is no local minimum, so the prices and multipliers are zero.";

        using var writer = new StreamWriter(stream, new UTF8Encoding(false), BufferLength, leaveOpen: true);
        List<string> comments =
        [
            Invariant($"An operating point of cost {point.Cost:G10} an hour, ")
                + Invariant($"with a largest violation of {point.Violation:0.0e+00} per unit."),
            whose,
        ];
        if (grid.Area is { } area)
        {
            comments.Add(Invariant($"This is the area of '{area.Name}', whose own cost is {point.OwnCost:G10}."));
            comments.Add("mpc.tie has each tie line's number, the bus here, and the MW and MVAr that leave there.");
        }

        WriteTables(
            writer,
            name,
            comments,
            grid.BaseMva,
            [
                ("bus", tables.Buses),
                ("gen", tables.Generators),
                ("branch", tables.Branches),
                ("gencost", grid.File["gencost"]?.Rows ?? []),
                ("dcline", tables.DcLines),
                ("dclinecost", grid.File["dclinecost"]?.Rows ?? []),
                (BranchConductances.Field, grid.File[BranchConductances.Field]?.Rows ?? []),
                (BranchConductances.MaskField, grid.File[BranchConductances.MaskField]?.Rows ?? []),
                ("tie", [.. point.Ties.Select(tie => TieRow(tie, grid.Area!.Name))]),
            ]
        );
        writer.Write($"\nmpc.success = {(point.IsFeasible ? 1 : 0)};\n");
        string[] replaced = grid.Area is null ? EarlierResults : [.. EarlierResults, "tie"];
        foreach (OtherField other in grid.File.Others.Where(other => !replaced.Contains(other.Field.Split('.')[0])))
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

    /// <summary>The start of a case. A table that a case need not have is left out if it is empty.</summary>
    public static void WriteTables(
        TextWriter writer,
        string name,
        IEnumerable<string> comments,
        double baseMva,
        (string Field, double[][] Rows)[] tables
    )
    {
        string function = string.Concat(name.Select(c => char.IsAsciiLetterOrDigit(c) ? c : '_'));
        if (function is not [>= 'A' and not '_', ..]) function = "case" + function;
        writer.Write($"function mpc = {function}\n");
        foreach (string comment in comments) writer.Write($"% {comment}\n");
        writer.Write(Invariant($"mpc.version = '2';\nmpc.baseMVA = {baseMva};\n"));
        foreach ((string field, double[][] rows) in tables)
        {
            if (rows.Length == 0 && field is not ("bus" or "gen" or "branch" or "gencost")) continue;
            writer.Write($"\nmpc.{field} = {new Table(rows, []).ToSource()};\n");
        }
    }

    private static double[] TieRow(TieFlow tie, string owner)
    {
        (int bus, Complex power) =
            tie.Line.From.Owner == owner ? (tie.Line.From.Bus, tie.AtFrom) : (tie.Line.To.Bus, tie.AtTo);
        return [tie.Number + 1, bus, power.Real, power.Imaginary];
    }
}
