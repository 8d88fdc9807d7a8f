using System.Numerics;
using TreeIpm.Power;

namespace TreeIpm.Cli;

/// <summary>An optimal power flow's result, as text and as JSON.</summary>
/// <param name="Result">It is null without a bound.</param>
/// <param name="Point">The best point found.</param>
/// <param name="Interruption">What cut the run short, if anything.</param>
internal sealed record PowerOutcome(PowerFlowResult? Result, OperatingPoint? Point, SolveStatus? Interruption)
{
    private const double RankOne = 1e-5;

    public bool HasDispatch => Point is { IsFeasible: true };

    /// <summary>The verdict on the case itself.</summary>
    private (string Name, string Meaning) Dispatch =>
        HasDispatch ? ("feasible", "The point meets the AC equations and all limits.")
        : IsInfeasible ? ("infeasible", "The relaxation has no feasible point, which proves that the case has none.")
        : ("not_found", "No feasible point was found, which does not prove that there is none.");

    private bool IsInfeasible => Result?.Relaxation.Status == SolveStatus.PrimalInfeasible;

    /// <summary>The relaxation's status. The local solver alone can promise no more than a feasible point.</summary>
    private (string Name, int Code, string Meaning) Status =>
        Result is not null ? Exit.Of(Result.Relaxation.Status)
        : Interruption is { } cause ? Exit.Of(cause)
        : (Dispatch.Name, HasDispatch ? Exit.Success : Exit.Stalled, Dispatch.Meaning);

    private Outcome? Relaxation =>
        Result is null ? null : new Outcome(Result.Relaxation) { Notes = NotesOfOwners(Result.Relaxation) };

    /// <summary>The status's code, but a solved case that was asked for and has no dispatch is a failure.</summary>
    public int ExitCode(bool wantsSolvedCase) =>
        wantsSolvedCase && !HasDispatch && !IsInfeasible ? Exit.Stalled : Status.Code;

    public void WriteCase(Stream stream, string name)
    {
        if (Result is null) Point!.WriteCase(stream, name);
        else Result.WriteCase(stream, name);
    }

    public Json ToJson(PhaseTimer watch)
    {
        Json json = OfOwnPart(watch);
        if (Point is not { Ties.Count: > 0 }) return json;
        return json.Add("own_cost", Point.OwnCost).Add("ties", Point.Ties.Select(TieJson));
    }

    private Json OfOwnPart(PhaseTimer watch) =>
        Outcome
            .ToJson(Status.Name, Relaxation, watch)
            .Add("dispatch", Dispatch.Name)
            .Add("lower_bound", Result?.LowerBound)
            .Add("gap", Result?.Gap)
            .Add("clique_eigenvalue_ratios", Result?.Cliques.Select(clique => clique.Ratio) ?? [])
            .Add("point", Point is null ? null : PointJson(Point))
            .Add("buses", Point?.Buses.Select((_, k) => BusJson(Point, k)))
            .Add(
                "generators",
                Point?.Generators.Select(unit =>
                    new Json()
                        .Add("row", unit.Row + 1)
                        .Add("bus", unit.Bus)
                        .Add("pg", unit.Power.Real)
                        .Add("qg", unit.Power.Imaginary)
                )
            )
            .Add(
                "branches",
                Point?.Branches.Select(line => LineJson(line.Row, line.From, line.To, line.AtFrom, line.AtTo))
            )
            .Add(
                "dc_lines",
                Point?.DcLines.Select(line => LineJson(line.Row, line.From, line.To, line.AtFrom, line.AtTo))
            )
            .Add(
                "binding_limits",
                Point?.BindingLimits.Select(limit =>
                    new Json().Add("name", limit.Name).Add("value", limit.Value).Add("limit", limit.Limit)
                )
            );

    public List<(string, string)> Summary(PhaseTimer watch)
    {
        List<(string, string)> lines = [("dispatch", $"{Dispatch.Name}. {Dispatch.Meaning}")];
        if (Result is not { Relaxation.Errors: null }) lines.AddRange(Findings());
        if (Relaxation?.Summary(watch) is [(_, string status), .. var rest])
        {
            return [.. lines, ("relaxation's status", status), .. rest];
        }

        if (Interruption is not null) lines.Add(("status", $"{Status.Name}. {Status.Meaning}"));
        return [.. lines, ("seconds", $"{watch.Seconds:F2}")];
    }

    /// <summary>The first note says whose areas a certificate rests on. The others are about the SDP.</summary>
    private static string[] NotesOfOwners(Solution solution) =>
        solution.CertificateOwners.Count > 0 ? [solution.Notes[0]] : [];

    private static Json LineJson(int row, int from, int to, Complex atFrom, Complex atTo) =>
        new Json()
            .Add("row", row + 1)
            .Add("from", from)
            .Add("to", to)
            .Add("pf", atFrom.Real)
            .Add("qf", atFrom.Imaginary)
            .Add("pt", atTo.Real)
            .Add("qt", atTo.Imaginary);

    private static Json TieJson(TieFlow tie) =>
        LineJson(tie.Number, tie.Line.From.Bus, tie.Line.To.Bus, tie.AtFrom, tie.AtTo)
            .Add("from_owner", tie.Line.From.Owner)
            .Add("to_owner", tie.Line.To.Owner)
            .Add("from_price", tie.FromPrice?.Active)
            .Add("from_reactive_price", tie.FromPrice?.Reactive)
            .Add("to_price", tie.ToPrice?.Active)
            .Add("to_reactive_price", tie.ToPrice?.Reactive);

    private static string Describe(TieFlow tie) =>
        $"{tie.Line.From.Owner} {tie.Line.From.Bus} to {tie.Line.To.Owner} {tie.Line.To.Bus}: "
        + $"{tie.AtFrom.Real:F2} MW, {tie.AtFrom.Imaginary:F2} MVAr"
        + (tie.FromPrice is null ? "" : $"; prices {tie.FromPrice?.Active:G5} and {tie.ToPrice?.Active:G5} per MWh");

    private static string Range(IReadOnlyList<(int Bus, double Active, double Reactive)> prices) =>
        $"{prices.Min(price => price.Active):G5} to {prices.Max(price => price.Active):G5} per MWh";

    private Json PointJson(OperatingPoint point) =>
        new Json()
            .Add("cost", point.Cost)
            .Add("violation", point.Violation)
            .Add("feasible", point.IsFeasible)
            .Add("penalty", Result?.Penalty ?? 0);

    private Json BusJson(OperatingPoint point, int k) =>
        new Json()
            .Add("bus", point.Buses[k].Number)
            .Add("vm", point.Buses[k].Voltage.Magnitude)
            .Add("va", double.RadiansToDegrees(point.Angles[k]))
            .Add("price", Result?.Prices[k].Active)
            .Add("reactive_price", Result?.Prices[k].Reactive)
            .Add("point_price", point.Prices.Count > 0 ? point.Prices[k].Active : null)
            .Add("point_reactive_price", point.Prices.Count > 0 ? point.Prices[k].Reactive : null);

    private IEnumerable<(string, string)> Findings()
    {
        if (Result is not null)
        {
            yield return (
                "lower bound",
                Result.LowerBound is { } bound ? $"{bound:G10} an hour, proved" : "none proved"
            );
        }

        yield return ("operating point", DescribePoint());
        if (Result is not null)
        {
            yield return (
                "optimality gap",
                Result.Gap is { } gap
                    ? $"{Units.Percent * Math.Max(0, gap):0.0000}%"
                    : "none, since it takes a bound and a feasible point"
            );
            yield return (
                "rank one",
                $"{Result.Cliques.Count(clique => clique.Ratio <= RankOne)} of {Result.Cliques.Count} cliques; the "
                    + $"largest second eigenvalue is {Result.Cliques.Max(clique => clique.Ratio):0.0e+00} of the first"
            );
        }

        if (Point is not null)
        {
            double[] magnitudes = [.. Point.Buses.Select(bus => bus.Voltage.Magnitude)];
            yield return ("voltages", $"{magnitudes.Min():F4} to {magnitudes.Max():F4} per unit");
        }

        if (Point?.Prices.Count > 0) yield return ("point's prices", Range(Point.Prices));
        if (Result is not null) yield return ("bound's prices", Range(Result.Prices));
        if (Point is not { Ties.Count: > 0 }) yield break;
        yield return ("own cost", $"{Point.OwnCost:G10} an hour");
        foreach (TieFlow tie in Point.Ties) yield return ($"tie {tie.Number + 1}", Describe(tie));
    }

    private string DescribePoint()
    {
        string cutShort = Interruption is null ? "" : " before the run was cut short";
        if (Point is null) return $"none found{cutShort}";
        string figures =
            $"cost {Point.Cost:G10}, largest violation {Point.Violation:0.0e+00} per unit"
            + (Result?.Penalty > 0 ? $", with a penalty of {Result.Penalty:G3} per MVArh" : "");
        return Point.IsFeasible ? figures : $"no feasible one found{cutShort}. The nearest has {figures}";
    }
}
