using System.Numerics;
using TreeIpm.Power;

namespace TreeIpm.Tool;

/// <summary>What the text, the JSON and the report of a power flow derive from its result.</summary>
internal static class PowerFigures
{
    public static readonly string[] OutageColumns =
        ["outage", "dispatch", "cost", "change", "lower bound", "shed, MW", "remarks"];

    public static double Generation(OperatingPoint point) => point.Generators.Sum(unit => unit.Power.Real);

    public static double Load(OperatingPoint point) => point.Loads.Sum(load => load.Real);

    /// <summary>In the branches and the DC lines. What the buses' shunts take is not counted.</summary>
    public static double Losses(OperatingPoint point) =>
        point.Branches.Sum(line => line.AtFrom.Real + line.AtTo.Real)
        + point.DcLines.Sum(line => line.AtFrom.Real + line.AtTo.Real);

    /// <summary>The apparent power at the fuller end over the rating, or null if there is no rating.</summary>
    public static double? Loading((int Row, int From, int To, Complex AtFrom, Complex AtTo, double Rating) line) =>
        double.IsFinite(line.Rating) ? Math.Max(line.AtFrom.Magnitude, line.AtTo.Magnitude) / line.Rating : null;

    public static string Name(BindingLimit limit) => $"{limit.Equipment}: {limit.Quantity}";

    /// <summary>
    /// Prices compare only within one quantity. Those keep their order, in which the network's come first.
    /// </summary>
    public static IEnumerable<BindingLimit> Ranked(IEnumerable<BindingLimit> limits) =>
        limits.GroupBy(limit => limit.Quantity)
            .SelectMany(alike => alike.OrderByDescending(limit => limit.ShadowPrice));

    public static string Dispatch(OutageResult row) =>
        row.Cost is not null ? "feasible" : row.IsInfeasible ? "infeasible" : "not_found";

    /// <summary>What one bus must do.</summary>
    public static string Describe(Complex shortfall) =>
        string.Join(
            " and ",
            from part in new[] { (Value: shortfall.Real, Unit: "MW"), (Value: shortfall.Imaginary, Unit: "MVAr") }
            where part.Value != 0
            group $"{Math.Abs(part.Value):G5} {part.Unit}" by part.Value > 0 into alike
            select $"{(alike.Key ? "lacks" : "must take")} {string.Join(" and ", alike)}"
        );

    public static string[] OutageRow(PowerOutcome outcome, OutageResult row)
    {
        double? change = outcome.HasDispatch ? (row.Cost - outcome.Point!.Cost) / Math.Abs(outcome.Point.Cost) : null;
        string?[] remarks =
        [
            row.IsFinished ? null : "not finished",
            row.SplitsGrid ? "splits the grid" : null,
            row.Shortfall?.Buses is [var most, ..] ? $"bus {outcome.Label(most.Bus)} {Describe(most.Power)}" : null,
            row.Shortfall?.Buses.Count > 1 ? $"{row.Shortfall.Buses.Count} buses in all" : null,
        ];
        return
        [
            row.Outage.Name,
            Dispatch(row),
            $"{row.Cost:F2}",
            change is { } share && double.IsFinite(share) ? $"{Units.Percent * share:+0.00;-0.00;0.00}%" : "",
            $"{row.LowerBound:F2}",
            $"{row.Shortfall?.Megawatts:F2}",
            string.Join("; ", remarks.OfType<string>()),
        ];
    }
}
