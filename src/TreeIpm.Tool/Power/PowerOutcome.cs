using System.Numerics;
using TreeIpm.Power;

namespace TreeIpm.Tool;

/// <summary>An optimal power flow's result, and its summary in text.</summary>
/// <param name="Result">It is null without a bound.</param>
/// <param name="Point">The best point found.</param>
/// <param name="Interruption">What cut the run short, if anything.</param>
internal sealed record PowerOutcome(PowerFlowResult? Result, OperatingPoint? Point, SolveStatus? Interruption)
{
    private const double RankOne = 1e-5;
    private const int MostListed = 5;

    public IReadOnlyDictionary<int, string>? BusNames { get; init; }

    /// <summary>Worst first, if they were asked for.</summary>
    public IReadOnlyList<OutageResult>? Outages { get; init; }

    public Shortfall? Shortfall => Result?.Shortfall ?? Point?.Shortfall;

    public bool HasDispatch => Point is { IsFeasible: true };

    /// <summary>The verdict on the case itself.</summary>
    public (string Name, string Meaning) Dispatch =>
        HasDispatch ? ("feasible", "The point meets the AC equations and all limits.")
        : IsInfeasible ? ("infeasible", "The relaxation has no feasible point, which proves that the case has none.")
        : ("not_found", "No feasible point was found, which does not prove that there is none.");

    private bool IsInfeasible => Result?.Relaxation.Status == SolveStatus.PrimalInfeasible;

    /// <summary>The relaxation's status. The local solver alone can promise no more than a feasible point.</summary>
    public (string Name, int Code, string Meaning) Status =>
        Result is not null ? Exit.Of(Result.Relaxation.Status)
        : Interruption is { } cause ? Exit.Of(cause)
        : (Dispatch.Name, HasDispatch ? Exit.Success : Exit.Stalled, Dispatch.Meaning);

    public Outcome? Relaxation =>
        Result is null ? null : new Outcome(Result.Relaxation) { Notes = NotesOfOwners(Result.Relaxation) };

    /// <summary>
    /// The status's code. But a solved case that was asked for and has no dispatch is a failure, and so are outages
    /// that were not finished.
    /// </summary>
    public int ExitCode(bool wantsSolvedCase) =>
        wantsSolvedCase && !HasDispatch && !IsInfeasible ? Exit.Stalled
        : Interruption is { } cause && Outages?.All(row => row.IsFinished) == false ? Exit.Of(cause).Code
        : Status.Code;

    public string? NameOf(int bus) => BusNames?.GetValueOrDefault(bus);

    /// <summary>A bus's number, with its name if it has one.</summary>
    public string Label(int bus) => NameOf(bus) is { Length: > 0 } name ? $"{bus} ({name})" : $"{bus}";

    public void WriteCase(Stream stream, string name)
    {
        if (Result is null) Point!.WriteCase(stream, name);
        else Result.WriteCase(stream, name);
    }

    /// <summary>The answer, with the verdict first.</summary>
    public List<(string, string)> Summary() =>
        [
            ("dispatch", $"{Dispatch.Name}. {Dispatch.Meaning}"),
            .. Shortfall is null ? [] : Causes(Shortfall),
            .. Result is { Relaxation.Errors: null } && Point is null ? [] : Findings(),
            .. Outages is null ? [] : new[] { ("outages", CountOutages(Outages)) },
        ];

    /// <summary>How it was found.</summary>
    public List<(string, string)> SolverSummary(PhaseTimer watch)
    {
        if (Relaxation?.Summary(watch) is [(_, string status), .. var rest])
        {
            return [("relaxation's status", status), .. OfRelaxation(Result!), .. rest];
        }

        (string, string) seconds = ("seconds", $"{watch.Seconds:F2}");
        return Interruption is null ? [seconds] : [("status", $"{Status.Name}. {Status.Meaning}"), seconds];
    }

    /// <summary>The first note says whose areas a certificate rests on. The others are about the SDP.</summary>
    private static string[] NotesOfOwners(Solution solution) =>
        solution.CertificateOwners.Count > 0 ? [solution.Notes[0]] : [];

    private static string Describe(TieFlow tie) =>
        $"{tie.Line.From.Owner} {tie.Line.From.Bus} to {tie.Line.To.Owner} {tie.Line.To.Bus}: "
        + $"{tie.AtFrom.Real:F2} MW, {tie.AtFrom.Imaginary:F2} MVAr"
        + (tie.FromPrice is null ? "" : $"; prices {tie.FromPrice?.Active:G5} and {tie.ToPrice?.Active:G5} per MWh");

    private static string Range(IReadOnlyList<(int Bus, double Active, double Reactive)> prices) =>
        $"{prices.Min(price => price.Active):G5} to {prices.Max(price => price.Active):G5} per MWh";

    private static string Listed(IEnumerable<string> items, string separator)
    {
        string[] all = [.. items];
        return string.Join(separator, all.Take(MostListed))
            + (all.Length > MostListed ? $"{separator}and {all.Length - MostListed} more" : "");
    }

    private static string CountOutages(IEnumerable<OutageResult> rows) =>
        string.Join(
            ", ",
            rows.CountBy(row => row.IsFinished ? PowerFigures.Dispatch(row) : "not finished")
                .Select(count => $"{count.Value} {count.Key}")
        );

    private static IEnumerable<(string, string)> OfRelaxation(PowerFlowResult result)
    {
        if (result.Cliques.Count == 0) yield break;
        yield return (
            "rank one",
            $"{result.Cliques.Count(clique => clique.Ratio <= RankOne)} of {result.Cliques.Count} cliques; the "
                + $"largest second eigenvalue is {result.Cliques.Max(clique => clique.Ratio):0.0e+00} of the first"
        );
        yield return ("bound's prices", $"{Range(result.Prices)}. They are the relaxation's, not marginal prices");
    }

    private IEnumerable<(string, string)> Causes(Shortfall shortfall)
    {
        yield return ("shortfall", $"{shortfall.Megawatts:G6} MW of load to shed, the least found");
        if (shortfall.Buses.Count > 0)
        {
            IEnumerable<string> buses =
                shortfall.Buses.Select(at => $"bus {Label(at.Bus)} {PowerFigures.Describe(at.Power)}");
            yield return ("where", Listed(buses, "; "));
        }

        if (shortfall.Islands.Count > 0)
        {
            IEnumerable<string> islands = shortfall.Islands.Select(buses =>
                $"the island of {(buses.Count > 1 ? "buses" : "bus")} {Listed(buses.Select(Label), ", ")}"
            );
            yield return ("no source", Listed(islands, "; "));
        }

        if (shortfall.Limits.Count == 0) yield break;
        IEnumerable<BindingLimit> limits = PowerFigures.Ranked(shortfall.Limits);
        yield return (
            "limits that bind",
            Listed(limits.Select(at => $"{PowerFigures.Name(at)} at {at.Limit:G5}"), "; ")
        );
    }

    private IEnumerable<(string, string)> Findings()
    {
        yield return ("operating point", DescribePoint());
        if (Result is not null)
        {
            yield return (
                "lower bound",
                Result.LowerBound is { } bound ? $"{bound:G10} an hour, proved" : "none proved"
            );
            yield return (
                "optimality gap",
                Result.Gap is { } gap
                    ? $"{Units.Percent * Math.Max(0, gap):0.0000}%"
                    : "none, since it takes a bound and a feasible point"
            );
        }

        if (Point is null) yield break;
        yield return (
            "power",
            $"{PowerFigures.Generation(Point):F2} MW generated, {PowerFigures.Load(Point):F2} MW of load, "
                + $"{PowerFigures.Losses(Point):F2} MW of losses"
        );
        if (Point.Prices.Count > 0) yield return ("point's prices", $"{Range(Point.Prices)}, the marginal prices");
        double[] magnitudes = [.. Point.Buses.Select(bus => bus.Voltage.Magnitude)];
        yield return ("voltages", $"{magnitudes.Min():F4} to {magnitudes.Max():F4} per unit");
        if (Point.Branches.Any(line => double.IsFinite(line.Rating)))
        {
            (int Row, int From, int To, Complex, Complex, double) line = Point.Branches.MaxBy(PowerFigures.Loading);
            yield return (
                "most loaded",
                $"branch {line.Row + 1} from {Label(line.From)} to {Label(line.To)}, "
                    + $"at {Units.Percent * PowerFigures.Loading(line):F1}% of its rating"
            );
        }

        if (Point.Ties.Count == 0) yield break;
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
