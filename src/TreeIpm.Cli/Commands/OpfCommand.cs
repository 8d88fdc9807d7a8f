using System.CommandLine;
using TreeIpm.Cli.Report;
using TreeIpm.Power;

namespace TreeIpm.Cli.Commands;

internal sealed class OpfCommand : SolvingCommand
{
    private const double MostPenalty = 1e12;

    private const double RankOne = 1e-5;
    private readonly Argument file;
    private readonly Argument solvedFile;
    private readonly Option penalty;
    private readonly Option export;

    public OpfCommand(Terminal terminal)
        : base("opf", Descriptions.Opf, terminal)
    {
        file = Positional("CASE", "The MATPOWER case, or - for standard input.");
        solvedFile = Positional("SOLVED", "Where to write the solved case.", optional: true);
        penalty = Valued(
            "--penalty",
            "PRICE",
            "A price per MVArh on reactive power, to recover a point where the relaxation is not exact. "
                + "0 for none (automatic up to 300 buses)."
        );
        export = Valued(
            "--export",
            "FILE.dat-s",
            "Write the SDP, for other solvers. Its optimum is the negative of the bound."
        );
    }

    protected override int Run()
    {
        string path = Text(file)!;
        SolverOptions options = ReadOptions();
        double? price = Number(penalty, 0, MostPenalty);
        OutputFile? solved = OutputFile.Reserve(Text(solvedFile), path);
        OutputFile? exported = OutputFile.Reserve(Text(export), path, Text(solvedFile));
        OutputFile? report = ReserveReport(path, Text(solvedFile), Text(export));
        using ICoordinator? coordinator = StartWorkers(options);
        PowerCase grid = Terminal.Read(path, PowerCase.Read);
        Terminal.Warn(path, grid.Warnings);
        Watch.End("reading");
        options = Hosted(options, coordinator);
        exported?.Write(stream => ProblemFile.Write(OptimalPowerFlow.ToProblem(grid), ProblemFormat.Sdpa, stream));
        var progress = new IterationTable(Terminal, ShowsProgress, options.Tolerance);
        PowerFlowResult result = progress.Run(() =>
            OptimalPowerFlow.Solve(grid, Remaining(options) with { Progress = progress }, price, Terminal.Cancellation)
        );
        Watch.End("solving");

        var outcome = new Outcome(result.Relaxation);
        (string status, int code, _) = Exit.Of(outcome.Status);
        List<(string, string)> summary = Summary(outcome, result);
        if (WantsJson)
        {
            Terminal.Output.WriteLine(
                ToJson(Outcome.ToJson(status, outcome, Watch), result)
                    .Add("warnings", grid.Warnings)
                    .Add("cluster", coordinator?.ToJson())
            );
        }
        else
        {
            Print(summary);
        }

        if (result.Point is not null)
        {
            solved?.Write(stream => result.WriteCase(stream, Path.GetFileName(Text(solvedFile)!).Split('.')[0]));
        }
        else if (solved is not null)
        {
            Terminal.Warn(Text(solvedFile)!, ["not written, since there is no operating point"]);
        }

        report?.Write(
            Reports
                .Open(path, summary, code)
                .WithPowerFlow(result)
                .WithSolve(result.Relaxation, progress.History, Watch)
                .ToString()
        );
        return code;
    }

    private static Json ToJson(Json json, PowerFlowResult result) =>
        json.Add("lower_bound", result.LowerBound)
            .Add("gap", result.Gap)
            .Add("clique_eigenvalue_ratios", result.Cliques.Select(clique => clique.Ratio))
            .Add(
                "point",
                result.Point is not { } point
                    ? null
                    : new Json()
                        .Add("cost", point.Cost)
                        .Add("violation", point.Violation)
                        .Add("feasible", point.IsFeasible)
                        .Add("penalty", result.Penalty)
            )
            .Add(
                "buses",
                result.Point?.Buses.Select(
                    (bus, k) =>
                        new Json()
                            .Add("bus", bus.Number)
                            .Add("vm", bus.Voltage.Magnitude)
                            .Add("va", double.RadiansToDegrees(result.Point.Angles[k]))
                            .Add("price", result.Prices[k].Active)
                            .Add("reactive_price", result.Prices[k].Reactive)
                )
            )
            .Add(
                "generators",
                result.Point?.Generators.Select(unit =>
                    new Json()
                        .Add("row", unit.Row + 1)
                        .Add("bus", unit.Bus)
                        .Add("pg", unit.Power.Real)
                        .Add("qg", unit.Power.Imaginary)
                )
            )
            .Add(
                "binding_limits",
                result.Point?.BindingLimits.Select(limit =>
                    new Json().Add("name", limit.Name).Add("value", limit.Value).Add("limit", limit.Limit)
                )
            );

    private List<(string, string)> Summary(Outcome outcome, PowerFlowResult result)
    {
        List<(string, string)> lines = outcome.Summary(Watch);
        if (outcome.Status == SolveStatus.PrimalInfeasible)
        {
            lines[0] = (
                "status",
                "primal_infeasible. The relaxation has no feasible point, which proves that the case has no solution."
            );
        }

        if (result.Point is not { } point) return lines;
        lines.InsertRange(
            1,
            [
                ("lower bound", $"{result.LowerBound:G10} an hour"),
                (
                    "operating point",
                    $"cost {point.Cost:G10}, largest violation {point.Violation:0.0e+00} per unit"
                        + (result.Penalty > 0 ? $", with a penalty of {result.Penalty:G3} per MVArh" : "")
                ),
                (
                    "optimality gap",
                    result.Gap is { } gap
                        ? $"{Units.Percent * Math.Max(0, gap):0.0000}%"
                        : "none, since the point is not feasible. A --penalty may give one that is"
                ),
                (
                    "rank one",
                    $"{result.Cliques.Count(clique => clique.Ratio <= RankOne)} of {result.Cliques.Count} cliques; the "
                        + $"largest second eigenvalue is {result.Cliques.Max(clique => clique.Ratio):0.0e+00} of the "
                        + "first"
                ),
                (
                    "voltages",
                    $"{point.Buses.Min(bus => bus.Voltage.Magnitude):F4} to "
                        + $"{point.Buses.Max(bus => bus.Voltage.Magnitude):F4} per unit"
                ),
                (
                    "prices",
                    $"{result.Prices.Min(price => price.Active):G5} to {result.Prices.Max(price => price.Active):G5} "
                        + "per MWh"
                ),
            ]
        );
        return lines;
    }
}
