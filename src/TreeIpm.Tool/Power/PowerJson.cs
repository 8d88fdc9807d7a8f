using System.Numerics;
using TreeIpm.Power;

namespace TreeIpm.Tool;

/// <summary>An optimal power flow's result in JSON.</summary>
internal static class PowerJson
{
    public static Json ToJson(this PowerOutcome outcome, PhaseTimer watch)
    {
        (PowerFlowResult? result, OperatingPoint? point, Shortfall? shortfall) =
            (outcome.Result, outcome.Point, outcome.Shortfall);
        Json json = Outcome
            .ToJson(outcome.Status.Name, outcome.Relaxation, watch)
            .Add("dispatch", outcome.Dispatch.Name)
            .Add("lower_bound", result?.LowerBound)
            .Add("gap", result?.Gap)
            .Add("clique_eigenvalue_ratios", result?.Cliques.Select(clique => clique.Ratio) ?? [])
            .Add("point", point is null ? null : PointJson(point, result))
            .Add("buses", point?.Buses.Select((_, k) => BusJson(outcome, point, k)))
            .Add("generators", point?.Generators.Select((_, g) => GeneratorJson(point, g)))
            .Add(
                "branches",
                point?.Branches.Select(line =>
                    LineJson(line.Row, line.From, line.To, line.AtFrom, line.AtTo)
                        .Add("rating", line.Rating)
                        .Add("loading", PowerFigures.Loading(line))
                )
            )
            .Add(
                "dc_lines",
                point?.DcLines.Select(line => LineJson(line.Row, line.From, line.To, line.AtFrom, line.AtTo))
            )
            .Add("binding_limits", point?.Limits.Select(LimitJson))
            .AddShortfall(outcome, shortfall, outcome.HasDispatch)
            .Add("contingencies", outcome.Outages?.Select(row => OutageJson(outcome, row)));
        if (point is not { Ties.Count: > 0 }) return json;
        return json.Add("own_cost", point.OwnCost).Add("ties", point.Ties.Select(TieJson));
    }

    /// <summary>With a dispatch nothing is short. With none, null says that no shortfall was found.</summary>
    private static Json AddShortfall(this Json json, PowerOutcome outcome, Shortfall? shortfall, bool hasDispatch)
    {
        Json[]? none = hasDispatch ? [] : null;
        return json.Add("shortfall_mw", hasDispatch ? 0 : shortfall?.Megawatts)
            .Add(
                "shortfalls",
                shortfall?.Buses.Select(at =>
                    new Json()
                        .Add("bus", at.Bus)
                        .Add("name", outcome.NameOf(at.Bus))
                        .Add("p_mw", at.Power.Real)
                        .Add("q_mvar", at.Power.Imaginary)
                ) ?? none
            )
            .Add("shortfall_limits", shortfall?.Limits.Select(LimitJson) ?? none)
            .Add(
                "islands_without_source",
                shortfall?.Islands.Select(buses => new Json().Add("buses", buses.Select(bus => (double)bus))) ?? none
            );
    }

    private static Json OutageJson(PowerOutcome outcome, OutageResult row) =>
        new Json()
            .Add("name", row.Outage.Name)
            .Add(
                "out",
                [
                    .. row.Outage.Branches.Select(at =>
                        Element("branch", at.Row).Add("from", at.From).Add("to", at.To)
                    ),
                    .. row.Outage.Generators.Select(at => Element("generator", at.Row).Add("bus", at.Bus)),
                ]
            )
            .Add("dispatch", PowerFigures.Dispatch(row))
            .Add("finished", row.IsFinished)
            .Add("splits_grid", row.SplitsGrid)
            .Add("cost", row.Cost)
            .Add("lower_bound", row.LowerBound)
            .AddShortfall(outcome, row.Shortfall, hasDispatch: row.Cost is not null);

    private static Json Element(string kind, int row) => new Json().Add("kind", kind).Add("row", row + 1);

    private static Json LimitJson(BindingLimit limit) =>
        new Json()
            .Add("name", PowerFigures.Name(limit))
            .Add("value", limit.Value)
            .Add("limit", limit.Limit)
            .Add("shadow_price", limit.ShadowPrice);

    private static Json LineJson(int row, int from, int to, Complex atFrom, Complex atTo) =>
        new Json()
            .Add("row", row + 1)
            .Add("from", from)
            .Add("to", to)
            .Add("pf", atFrom.Real)
            .Add("qf", atFrom.Imaginary)
            .Add("pt", atTo.Real)
            .Add("qt", atTo.Imaginary)
            .Add("loss_mw", atFrom.Real + atTo.Real);

    private static Json TieJson(TieFlow tie) =>
        LineJson(tie.Number, tie.Line.From.Bus, tie.Line.To.Bus, tie.AtFrom, tie.AtTo)
            .Add("from_owner", tie.Line.From.Owner)
            .Add("to_owner", tie.Line.To.Owner)
            .Add("from_price", tie.FromPrice?.Active)
            .Add("from_reactive_price", tie.FromPrice?.Reactive)
            .Add("to_price", tie.ToPrice?.Active)
            .Add("to_reactive_price", tie.ToPrice?.Reactive);

    private static Json PointJson(OperatingPoint point, PowerFlowResult? result) =>
        new Json()
            .Add("cost", point.Cost)
            .Add("violation", point.Violation)
            .Add("feasible", point.IsFeasible)
            .Add("penalty", result?.Penalty ?? 0)
            .Add("generation_mw", PowerFigures.Generation(point))
            .Add("load_mw", PowerFigures.Load(point))
            .Add("losses_mw", PowerFigures.Losses(point));

    private static Json GeneratorJson(OperatingPoint point, int g)
    {
        (int row, int bus, Complex power) = point.Generators[g];
        (Complex least, Complex greatest, double cost) = point.GeneratorRanges[g];
        return new Json()
            .Add("row", row + 1)
            .Add("bus", bus)
            .Add("pg", power.Real)
            .Add("qg", power.Imaginary)
            .Add("pmin", least.Real)
            .Add("pmax", greatest.Real)
            .Add("qmin", least.Imaginary)
            .Add("qmax", greatest.Imaginary)
            .Add("cost", cost);
    }

    private static Json BusJson(PowerOutcome outcome, OperatingPoint point, int k) =>
        new Json()
            .Add("bus", point.Buses[k].Number)
            .Add("name", outcome.NameOf(point.Buses[k].Number))
            .Add("vm", point.Buses[k].Voltage.Magnitude)
            .Add("va", double.RadiansToDegrees(point.Angles[k]))
            .Add("pd", point.Loads[k].Real)
            .Add("qd", point.Loads[k].Imaginary)
            .Add("point_price", point.Prices.Count > 0 ? point.Prices[k].Active : null)
            .Add("point_reactive_price", point.Prices.Count > 0 ? point.Prices[k].Reactive : null)
            .Add("price", outcome.Result?.Prices[k].Active)
            .Add("reactive_price", outcome.Result?.Prices[k].Reactive);
}
