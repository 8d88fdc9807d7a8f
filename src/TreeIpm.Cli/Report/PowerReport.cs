using TreeIpm.Power;

namespace TreeIpm.Cli.Report;

/// <summary>The figures of an optimal power flow's report.</summary>
internal static class PowerReport
{
    private const int MostRows = 25;

    public static Page WithPowerFlow(this Page page, OperatingPoint? point, PowerFlowResult? result)
    {
        if (point is null) return page;
        bool hasOwnPrices = point.Prices.Count > 0;
        double[] prices = [.. (hasOwnPrices ? point.Prices : result?.Prices ?? []).Select(price => price.Active)];
        string colouring = prices.Length == 0 ? "" : $" Buses have the {(hasOwnPrices ? "point" : "bound")}'s prices.";
        page.AddFigure(
            "Network",
            $"Congested branches are red, and DC lines dashed.{colouring} The layout is not a map.",
            NetworkPicture.Draw(point, prices),
            NetworkPicture.Height
        );
        AddChartByBus(
            page,
            "Voltages",
            "The magnitude at each bus of the point, in per unit.",
            new Series("voltage", Numbered(point.Buses.Select(bus => bus.Voltage.Magnitude))),
            new Series("limits", Numbered(point.Buses.Select(bus => bus.Low)), Dashed: true),
            new Series("", Numbered(point.Buses.Select(bus => bus.High)), Dashed: true)
        );
        Series[] priceLines =
        [
            new("the point's", Numbered(point.Prices.Select(price => price.Active))),
            new("the bound's", Numbered(result?.Prices.Select(price => price.Active) ?? [])),
        ];
        if (prices.Length > 0)
        {
            const string Caption = "The rate at which the cost grows with each bus's load, per MWh.";
            AddChartByBus(page, "Prices", Caption, [.. priceLines.Where(line => line.Points.Any())]);
        }

        if (point.Ties.Count > 0) AddTies(page, point.Ties);

        // Branches come first, so the congested ones are among those shown.
        page.AddTable(
            "Binding limits",
            $"{point.BindingLimits.Count} are reached or passed."
                + (point.BindingLimits.Count > MostRows ? $" These are the first {MostRows}; --json has all." : ""),
            ["quantity", "value", "limit"],
            point
                .BindingLimits.Take(MostRows)
                .Select(limit => new[] { limit.Name, $"{limit.Value:0.####}", $"{limit.Limit:0.####}" })
        );
        return page;
    }

    private static void AddTies(Page page, IEnumerable<TieFlow> ties) =>
        page.AddTable(
            "Tie lines",
            "The power that enters each at its from end, and the prices at its two ends, per MWh.",
            ["from", "to", "MW", "MVAr", "from price", "to price"],
            ties.Select(tie =>
                new[]
                {
                    $"{tie.Line.From.Owner} {tie.Line.From.Bus}",
                    $"{tie.Line.To.Owner} {tie.Line.To.Bus}",
                    $"{tie.AtFrom.Real:F2}",
                    $"{tie.AtFrom.Imaginary:F2}",
                    $"{tie.FromPrice?.Active:G5}",
                    $"{tie.ToPrice?.Active:G5}",
                }
            )
        );

    private static IEnumerable<(double, double)> Numbered(IEnumerable<double> values) =>
        values.Select((value, k) => (k + 1.0, value));

    private static void AddChartByBus(Page page, string heading, string caption, params Series[] lines) =>
        page.AddFigure(heading, caption, Chart.Lines("buses, in the case's order", false, false, lines));
}
