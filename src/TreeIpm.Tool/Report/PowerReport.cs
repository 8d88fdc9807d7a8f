using System.Numerics;
using TreeIpm.Power;

namespace TreeIpm.Tool.Report;

/// <summary>An optimal power flow's report, for an operator: what is wrong first, then what to run.</summary>
internal static class PowerReport
{
    private const string PriceCaption = "The rate at which the cost grows with each bus's load, per MWh.";

    public static Page WithPowerFlow(this Page page, PowerOutcome outcome)
    {
        if (outcome.Shortfall is { } shortfall) AddShortfall(page, outcome, shortfall);
        if (outcome.Outages is { } outages)
        {
            page.AddTable(
                "Outages",
                "Worst first. Each has a new dispatch, whose cost is compared with the intact grid's.",
                PowerFigures.OutageColumns,
                outages.Select(row => PowerFigures.OutageRow(outcome, row))
            );
        }

        if (outcome.Point is not { } point || outcome.Shortfall is not null) return page;
        AddDispatch(page, outcome, point);
        AddNetwork(page, point, marked: [], point.Prices.Count > 0 ? "Buses have their marginal prices." : "");
        AddLimits(page, "Binding limits", "cost an hour", point.Limits);
        AddBranches(page, outcome, point);
        if (point.Ties.Count > 0) AddTies(page, point.Ties);
        if (point.Prices.Count > 0) AddChartByBus(page, "Marginal prices", PriceCaption, Prices("price", point.Prices));
        AddChartByBus(
            page,
            "Voltages",
            "The magnitude at each bus, in per unit.",
            new Series("voltage", Numbered(point.Buses.Select(bus => bus.Voltage.Magnitude))),
            new Series("limits", Numbered(point.Buses.Select(bus => bus.Low)), Dashed: true),
            new Series("", Numbered(point.Buses.Select(bus => bus.High)), Dashed: true)
        );
        AddBuses(page, outcome, point);
        return page;
    }

    public static Page WithBoundPrices(this Page page, PowerOutcome outcome)
    {
        if (outcome.Result is not { Prices.Count: > 0 } result) return page;
        Series[] lines = [Prices("the point's", outcome.Point?.Prices ?? []), Prices("the bound's", result.Prices)];
        AddChartByBus(
            page,
            "The bound's prices",
            "The rate at which the bound grows with each bus's load, per MWh. Unless the relaxation is exact, that can "
                + "be far from the marginal price.",
            [.. lines.Where(line => line.Points.Any())]
        );
        return page;
    }

    private static void AddShortfall(Page page, PowerOutcome outcome, Shortfall shortfall)
    {
        HashSet<int> dark = [.. shortfall.Islands.SelectMany(buses => buses)];
        page.AddTable(
            "Load to shed",
            "With these changes the case has a dispatch. A negative figure is power that the bus must take.",
            ["bus", "MW", "MVAr", "remarks"],
            shortfall.Buses.Select(at =>
                new[]
                {
                    outcome.Label(at.Bus),
                    Figure(at.Power.Real),
                    Figure(at.Power.Imaginary),
                    dark.Contains(at.Bus) ? "its island has no source" : "",
                }
            )
        );
        AddLimits(page, "Limits that cause it", "MW shed", shortfall.Limits);
        if (shortfall.Point is not { } point) return;
        string caption = "Buses whose loads change are ringed. Islands with no source are not drawn.";
        AddNetwork(page, point, shortfall.Buses.Select(at => at.Bus), caption);
    }

    private static void AddNetwork(Page page, OperatingPoint point, IEnumerable<int> marked, string ofBuses) =>
        page.AddFigure(
            "Network",
            $"Congested branches are red, and DC lines dashed. The layout is not a map. {ofBuses}",
            NetworkPicture.Draw(point, [.. point.Prices.Select(price => price.Active)], marked),
            NetworkPicture.Height
        );

    private static void AddDispatch(Page page, PowerOutcome outcome, OperatingPoint point)
    {
        Dictionary<int, double> prices = point.Prices.ToDictionary(at => at.Bus, at => at.Active);
        page.AddTable(
            point.IsFeasible ? "Dispatch" : "The nearest point, which is not feasible",
            "Largest first, with the marginal price at each generator's bus.",
            ["generator", "bus", "MW", "limits, MW", "MVAr", "limits, MVAr", "cost an hour", "price per MWh"],
            from unit in point.Generators.Zip(point.GeneratorRanges)
            let range = unit.Second
            orderby unit.First.Power.Real descending
            select new[]
            {
                $"{unit.First.Row + 1}",
                outcome.Label(unit.First.Bus),
                Figure(unit.First.Power.Real),
                $"{range.Least.Real:G6} to {range.Greatest.Real:G6}",
                Figure(unit.First.Power.Imaginary),
                $"{range.Least.Imaginary:G6} to {range.Greatest.Imaginary:G6}",
                Figure(range.Cost),
                prices.TryGetValue(unit.First.Bus, out double price) ? Figure(price) : "",
            }
        );
    }

    private static void AddLimits(Page page, string heading, string saved, IReadOnlyList<BindingLimit> limits)
    {
        if (limits.Count == 0) return;
        page.AddTable(
            heading,
            $"By kind, dearest first. A shadow price is the fall in the {saved} for each unit of further room.",
            ["where", "quantity", "value", "limit", "shadow price"],
            from at in PowerFigures.Ranked(limits)
            select new[]
            {
                at.Equipment,
                at.Quantity,
                $"{at.Value:0.####}",
                $"{at.Limit:0.####}",
                $"{at.ShadowPrice:F3}",
            }
        );
    }

    private static void AddBranches(Page page, PowerOutcome outcome, OperatingPoint point)
    {
        page.AddTable(
            "Branches",
            "Most loaded first, with the power that enters at the from end.",
            ["branch", "from", "to", "MW", "MVAr", "rating, MVA", "loading", "losses, MW"],
            from line in point.Branches
            let loading = PowerFigures.Loading(line)
            orderby loading descending, line.AtFrom.Magnitude descending
            select (string[])
            [
                .. Flow(line.Row, line.From, line.To, line.AtFrom),
                loading is null ? "none" : $"{line.Rating:G6}",
                loading is null ? "" : $"{Units.Percent * loading:F1}%",
                Figure(line.AtFrom.Real + line.AtTo.Real),
            ]
        );
        if (point.DcLines.Count == 0) return;
        page.AddTable(
            "DC lines",
            "With the power that enters at the from end.",
            ["line", "from", "to", "MW", "MVAr", "losses, MW"],
            from line in point.DcLines
            select (string[])
            [
                .. Flow(line.Row, line.From, line.To, line.AtFrom),
                Figure(line.AtFrom.Real + line.AtTo.Real),
            ]
        );

        string[] Flow(int row, int from, int to, Complex power) =>
            [$"{row + 1}", outcome.Label(from), outcome.Label(to), Figure(power.Real), Figure(power.Imaginary)];
    }

    private static void AddBuses(Page page, PowerOutcome outcome, OperatingPoint point) =>
        page.AddTable(
            "Buses",
            "In the case's order, with their loads and marginal prices.",
            ["bus", "voltage, per unit", "angle, degrees", "MW", "MVAr", "price per MWh", "price per MVArh"],
            point.Buses.Select((bus, k) =>
                new[]
                {
                    outcome.Label(bus.Number),
                    $"{bus.Voltage.Magnitude:F4}",
                    Figure(double.RadiansToDegrees(point.Angles[k])),
                    Figure(point.Loads[k].Real),
                    Figure(point.Loads[k].Imaginary),
                    point.Prices.Count > 0 ? Figure(point.Prices[k].Active) : "",
                    point.Prices.Count > 0 ? Figure(point.Prices[k].Reactive) : "",
                }
            )
        );

    /// <summary>Two decimals, and no sign on a zero.</summary>
    private static string Figure(double value) => $"{Math.Round(value, 2) + 0.0:F2}";

    private static Series Prices(string name, IEnumerable<(int Bus, double Active, double Reactive)> prices) =>
        new(name, Numbered(prices.Select(price => price.Active)));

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
