using System.CommandLine;
using TreeIpm.Cli.Report;
using TreeIpm.Power;

namespace TreeIpm.Cli.Commands;

internal sealed class OpfCommand : SolvingCommand
{
    private const double MostPenalty = 1e12;

    private readonly Argument file;
    private readonly Argument solvedFile;
    private readonly Option penalty;
    private readonly Option tighten;
    private readonly Option noBound;
    private readonly Option export;

    public OpfCommand(Terminal terminal)
        : base("opf", Descriptions.Opf, terminal)
    {
        file = AddArgument("CASE", "The MATPOWER case, or - for standard input.");
        solvedFile = AddArgument("SOLVED", "Where to write the solved case.", optional: true);
        penalty = AddOption(
            "--penalty",
            "PRICE",
            "Where the relaxation is not exact, solve it again with this price per MVArh, and start from there."
        );
        tighten = AddFlag("--tighten", "Add valid cuts to the relaxation, for a bound that may be higher.");
        noBound = AddFlag("--no-bound", "Run the local solver alone: a point, and no proof of how good it is.");
        export = AddOption(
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
        if (Has(noBound) && (Has(tighten) || price > 0 || HasWorkers))
        {
            throw new Refusal(Exit.Usage, "--no-bound leaves no relaxation for --tighten, --penalty or workers.");
        }

        OutputFile? solved = OutputFile.ReserveText(Text(solvedFile), path);
        OutputFile? exported = OutputFile.ReserveText(Text(export), path, Text(solvedFile));
        OutputFile? report = ReserveReport(path, Text(solvedFile), Text(export));
        using ICoordinator? coordinator = StartWorkers(options);
        PowerCase grid = Terminal.Read(path, PowerCase.Read);
        Terminal.Warn(path, grid.Warnings);
        if (Has(tighten)) grid = grid.Tighten();
        Watch.End("reading");
        options = WithWorkersAsHost(options, coordinator);
        exported?.Write(OptimalPowerFlow.ToProblem(grid));
        var progress = new IterationTable(Terminal, ShowsProgress, options.Tolerance);
        PowerOutcome outcome = Solve(grid, options with { Progress = progress }, price, progress);
        using Budget.Scope suspended = Budget.Suspend();
        List<(string, string)> summary = outcome.Summary(Watch);
        if (WantsJson)
        {
            Json json = outcome.ToJson(Watch).Add("warnings", grid.Warnings).Add("cluster", coordinator?.ToJson());
            Terminal.Output.WriteLine(json);
        }
        else
        {
            Print(summary);
        }

        int code = outcome.ExitCode(wantsSolvedCase: solved is not null);
        OutputFile.WriteAll(
            () => WriteCase(solved, outcome),
            () => report?.Write(
                Reports
                    .Open(path, summary, outcome.HasDispatch)
                    .WithPowerFlow(outcome.Point, outcome.Result)
                    .WithSolve(outcome.Result?.Relaxation, progress.History, Watch)
                    .ToString()
            )
        );
        return code;
    }

    protected override Json? WithoutResult(string status) =>
        WantsJson
            ? new PowerOutcome(null, null, Interruption)
                .ToJson(Watch)
                .Add("warnings", Array.Empty<string>())
                .Add("cluster", (Json?)null)
            : null;

    private void WriteCase(OutputFile? solved, PowerOutcome outcome)
    {
        if (solved is null) return;
        string name = Text(solvedFile)!;
        if (outcome.Point is null)
        {
            Terminal.Warn(name, ["not written, since there is no operating point"]);
            return;
        }

        solved.Write(stream => outcome.WriteCase(stream, Path.GetFileName(name).Split('.')[0]));
        if (!outcome.HasDispatch) Terminal.Warn(name, ["its point is not feasible, so it has mpc.success = 0"]);
    }

    private PowerOutcome Solve(PowerCase grid, SolverOptions options, double? price, IterationTable progress)
    {
        PowerFlowResult? result = null;
        OperatingPoint? point;
        if (Has(noBound))
        {
            point = OptimalPowerFlow.FindPoint(grid);
            Watch.End("local_solve");
        }
        else
        {
            result = progress.Run(() => OptimalPowerFlow.Solve(grid, options, price));
            point = result.Point;
            Watch.End("solving", result.Phases.Where(phase => phase.Name != "modelling"));
        }

        return new PowerOutcome(result, point, Interruption);
    }
}
