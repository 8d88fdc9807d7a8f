using System.CommandLine;
using TreeIpm.Power;
using TreeIpm.Tool.Report;

namespace TreeIpm.Tool.Commands;

internal sealed class OpfCommand : JointCommand
{
    private const double MostPenalty = 1e12;

    private readonly Argument file;
    private readonly Argument solvedFile;
    private readonly Option penalty;
    private readonly Option tighten;
    private readonly Option noBound;
    private readonly Option contingencies;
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
        contingencies = AddOption(
            "--contingencies",
            "branches|generators|all|FILE.csv",
            "Solve the case again for each outage, and list them worst first."
        );
        export = AddOption(
            "--export",
            "FILE.dat-s",
            "Write the SDP, for other solvers. Its optimum is the negative of the bound."
        );
    }

    protected override int RunOnFile()
    {
        string path = Text(file)!;
        SolverOptions options = ReadOptions();
        double? price = Number(penalty, 0, MostPenalty);
        if (Has(noBound) && (Has(tighten) || price > 0 || (HasWorkers && !IsOwner)))
        {
            throw new Refusal(Exit.Usage, "--no-bound leaves no relaxation for --tighten, --penalty or workers.");
        }

        string? list = Text(contingencies) is null or "branches" or "generators" or "all" ? null : Text(contingencies);
        if (list == "-" && path == "-") throw new Refusal(Exit.Usage, "Only one file can be standard input.");
        OutputFile? solved = ReserveText(Text(solvedFile), path, list);
        OutputFile? exported = ReserveText(Text(export), path, list, Text(solvedFile));
        OutputFile? report = ReserveReport(path, list, Text(solvedFile), Text(export));
        RefuseForOwners(export, contingencies);
        using OwnerSeat? seat = ReadSeat(options, path, Text(solvedFile));
        using ICoordinator? coordinator = StartWorkers(options);
        PowerCase grid = seat is null
            ? Terminal.Read(path, PowerCase.Read)
            : seat.Checked(() =>
                Terminal.Read(path, (stream, name) => PowerCase.ReadArea(stream, name, seat.Agreement, seat.Name))
            );
        if (seat is null) Terminal.Warn(path, grid.Warnings);
        else seat.Warn(path, grid.Warnings);
        if (WantsDisclosure) return Disclose(seat!);
        if (Has(tighten)) grid = grid.Tighten();
        IReadOnlyList<Outage>? outages = Text(contingencies) switch
        {
            null => null,
            "branches" => grid.BranchOutages,
            "generators" => grid.GeneratorOutages,
            "all" => [.. grid.BranchOutages, .. grid.GeneratorOutages],
            string name => Terminal.Read(name, grid.ReadOutages),
        };
        Watch.End("reading");
        options = WithWorkersAsHost(options, coordinator);
        exported?.Write(OptimalPowerFlow.ToProblem(grid));
        Meeting? meeting = seat?.Meet(Watch);
        var progress = new IterationTable(Terminal, ShowsProgress, options.Tolerance);
        PowerOutcome outcome = Solve(grid, meeting, options with { Progress = progress }, price, progress);
        if (outages is not null) outcome = WithOutages(outcome, outages, options);
        using Budget.Scope suspended = Budget.Suspend();
        seat?.ShowInterruption(outcome.Result?.Relaxation);
        List<(string, string)> ofSolver = [.. outcome.SolverSummary(Watch), .. seat?.Summary() ?? []];
        if (WantsJson)
        {
            Json json = outcome.ToJson(Watch).Add("warnings", grid.Warnings).Add("cluster", coordinator?.ToJson());
            Terminal.Output.WriteLine(json.Add(seat, outcome.Result?.Relaxation));
        }
        else
        {
            Print([.. outcome.Summary(), .. ofSolver]);
            if (outcome.Outages is { } rows)
            {
                PrintTable([PowerFigures.OutageColumns, .. rows.Select(row => PowerFigures.OutageRow(outcome, row))]);
            }
        }

        int code = outcome.ExitCode(wantsSolvedCase: solved is not null);
        OutputFile.WriteAll(
            () => WriteCase(solved, outcome),
            () => report?.Write(
                Reports
                    .Open(path, outcome.Summary(), outcome.HasDispatch)
                    .WithPowerFlow(outcome)
                    .Fold("The solver", ofSolver)
                    .WithBoundPrices(outcome)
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

    private PowerOutcome Solve(
        PowerCase grid,
        Meeting? meeting,
        SolverOptions options,
        double? price,
        IterationTable progress
    )
    {
        PowerFlowResult? result = null;
        OperatingPoint? point;
        if (Has(noBound))
        {
            point = meeting is null
                ? OptimalPowerFlow.FindPoint(grid)
                : OptimalPowerFlow.FindPointTogether(grid, meeting);
            Watch.End("local_solve");
        }
        else
        {
            result = progress.Run(() =>
                meeting is null
                    ? OptimalPowerFlow.Solve(grid, options, price)
                    : OptimalPowerFlow.SolveTogether(grid, meeting, options, price)
            );
            point = result.Point;
            Watch.End("solving", result.Phases.Where(phase => phase.Name != "modelling"));
        }

        return new PowerOutcome(result, point, Interruption) { BusNames = grid.BusNames };
    }

    private PowerOutcome WithOutages(PowerOutcome intact, IReadOnlyList<Outage> outages, SolverOptions options)
    {
        var progress = new CountProgress(Terminal, ShowsProgress, "outages", outages.Count);
        IReadOnlyList<OutageResult>? rows = progress.Run(() =>
            intact.Result is { } result ? OptimalPowerFlow.SolveOutages(result, outages, options, progress)
            : intact.Point is { } point ? OptimalPowerFlow.FindOutagePoints(point, outages, options, progress)
            : null
        );
        Watch.End("contingencies");
        return intact with { Outages = rows, Interruption = Interruption };
    }

    private void PrintTable(string[][] rows)
    {
        int[] widths = [.. rows[0].Select((_, column) => rows.Max(row => row[column].Length))];
        Terminal.Output.WriteLine();
        foreach (string[] row in rows)
        {
            Terminal.Output.WriteLine(
                string.Join("  ", row.Zip(widths, (cell, width) => cell.PadRight(width))).TrimEnd()
            );
        }
    }
}
