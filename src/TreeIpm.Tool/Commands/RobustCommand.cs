using System.CommandLine;
using TreeIpm.Robustness;
using TreeIpm.Tool.Report;

namespace TreeIpm.Tool.Commands;

internal sealed class RobustCommand : JointCommand
{
    private const double HighestFrequency = 1e100;

    private readonly Argument file;
    private readonly Option omega;
    private readonly Option margin;
    private readonly Option gain;
    private readonly Option lumped;
    private readonly Option assumeStable;
    private readonly Option export;

    public RobustCommand(Terminal terminal)
        : base("robust", Descriptions.Robust, terminal)
    {
        file = AddArgument("MODEL", "The model in JSON, or - for standard input.");
        omega = new Option<string[]>("--omega")
        {
            HelpName = "W",
            Description = "A frequency in rad/s, or inf. Repeat it for more. With none, all frequencies are swept.",
        };
        Options.Add(omega);
        margin = AddFlag("--margin", "Find by what factor the bounds can grow, from both sides.");
        gain = AddFlag("--gain", "Bound the worst-case gain from the model's inputs to its outputs, from both sides.");
        lumped = AddFlag("--lumped", "Close the links first and solve one dense LMI.");
        assumeStable = AddFlag("--assume-stable", "Go on where nominal stability can be neither proved nor refuted.");
        export = AddOption("--export", "FILE.dat-s", "Write the SDP at the worst frequency, for other solvers.");
    }

    protected override int RunOnFile()
    {
        string path = Text(file)!;
        SolverOptions solver = ReadOptions();
        double[] frequencies = Array.ConvertAll(Texts(omega), text =>
            text.ToUpperInvariant() is "INF" or "INFINITY"
                ? double.PositiveInfinity
                : Number(omega, text, 0, HighestFrequency)
        );
        OutputFile? exported = ReserveText(Text(export), path);
        OutputFile? report = ReserveReport(path, Text(export));
        RefuseForOwners(export, lumped, gain);
        using OwnerSeat? seat = ReadSeat(solver, path);
        using ICoordinator? coordinator = StartWorkers(solver);
        Network network = Terminal.Read(path, (stream, name) => Network.Read(stream, name, solver));
        seat?.Warn(path, seat.Checked(() => network.Check(seat.Agreement, seat.Name)));
        if (WantsDisclosure) return Disclose(seat!);
        Watch.End("reading");
        solver = WithWorkersAsHost(solver, coordinator);
        Meeting? meeting = seat?.Meet(Watch);
        var table = new IterationTable(
            Terminal,
            ShowsProgress && frequencies.Length == 1 && !Has(margin) && !Has(gain),
            solver.Tolerance
        );
        var sweep = new CountProgress(Terminal, ShowsProgress && frequencies.Length != 1, "frequencies");
        var options = new RobustnessOptions
        {
            Frequencies = frequencies,
            Margin = Has(margin),
            Gain = Has(gain),
            Lumped = Has(lumped),
            AssumeStable = Has(assumeStable),
            Solver = solver with { Progress = table },
            Progress = sweep,
        };
        try
        {
            RobustnessResult result = sweep.Run(() => table.Run(() => Analyze(network, meeting, options)));
            using Budget.Scope suspended = Budget.Suspend();
            Watch.End(result.Solves == 1 ? "solving" : "analysis");
            var outcome = new RobustOutcome(result, IsSwept: frequencies.Length == 0, Has(gain));
            (string status, int code, string meaning) = outcome.Verdict;
            if (result.Nominal == NominalStability.Assumed)
            {
                Terminal.Warn(path, result.Notes.Take(1));
            }

            if (seat is not null && result.Status is RobustnessStatus.TimeLimit or RobustnessStatus.Cancelled)
            {
                Terminal.Error.WriteLine(result.Notes[^1]);
            }

            if (WantsJson)
            {
                Json json = RobustOutcome.ToJson(status, meaning, result, Watch, solver.Threads);
                json.Add("cluster", coordinator?.ToJson()).Add(seat, solution: null).Write(Terminal.Output);
                Terminal.Output.WriteLine();
            }
            else
            {
                Print([.. outcome.Summary(Watch), .. seat?.Summary() ?? []]);
            }

            double worst = result.WorstOmega ?? frequencies.FirstOrDefault();
            if (result.Status == RobustnessStatus.NominallyUnstable) exported = null;
            OutputFile.WriteAll(
                () => exported?.Write(RobustStability.ToProblem(network, worst, options)),
                () => report?.Write(
                    Reports
                        .Open(path, outcome.Summary(Watch), code == Exit.Success)
                        .WithRobustness(result)
                        .Fold("The solver")
                        .WithSolve(result.Solution, [.. result.Iterations], Watch)
                        .ToString()
                )
            );
            return code;
        }
        catch (NotSupportedException exception)
        {
            throw new InputException(path, null, exception.Message);
        }
    }

    protected override Json? WithoutResult(string status) =>
        WantsJson
            ? RobustOutcome.ToJson(status, "The analysis did not begin.", null, Watch, 1).Add("cluster", (Json?)null)
            : null;

    private static RobustnessResult Analyze(Network network, Meeting? meeting, RobustnessOptions options) =>
        meeting is null
            ? RobustStability.Analyze(network, options)
            : RobustStability.AnalyzeTogether(network, meeting, options);
}
