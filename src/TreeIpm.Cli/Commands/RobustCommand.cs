using System.CommandLine;
using System.Numerics;
using MathNet.Numerics.LinearAlgebra;
using TreeIpm.Cli.Report;
using TreeIpm.Robustness;

namespace TreeIpm.Cli.Commands;

internal sealed class RobustCommand : JointCommand
{
    private const double HighestFrequency = 1e100;
    private const int MarginDigits = 6;

    private readonly Argument file;
    private readonly Option omega;
    private readonly Option margin;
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
        margin = AddFlag("--margin", "Find the largest certified factor on all the uncertainty bounds.");
        lumped = AddFlag("--lumped", "Close the links first and solve one dense LMI.");
        assumeStable = AddFlag("--assume-stable", "Go on where nominal stability can be neither proved nor refuted.");
        export = AddOption("--export", "FILE.dat-s", "Write the SDP at the worst frequency, for other solvers.");
    }

    public static (string Name, int Code, string Meaning) Verdict(RobustnessResult result, bool swept) =>
        result.Status switch
        {
            RobustnessStatus.Robust => ("robust", 0, WhatIsProved(result, swept)),
            RobustnessStatus.NotProven when result.Nominal == NominalStability.NotProven => (
                "not_proven",
                1,
                "Nominal stability is not proved. If you know the loop to be stable, give --assume-stable."
            ),
            RobustnessStatus.NotProven => (
                "not_proven",
                1,
                "No multipliers were found at the worst frequency. The test is only sufficient, "
                    + "so this does not prove instability."
            ),
            RobustnessStatus.NominallyUnstable => (
                "nominally_unstable",
                2,
                "The network is not stable even without its uncertainty."
            ),
            RobustnessStatus.TimeLimit => ("time_limit", 4, "The time ran out before a verdict."),
            _ => ("cancelled", Exit.Cancelled, "The analysis was cancelled before a verdict."),
        };

    protected override int RunOnFile()
    {
        string path = Text(file)!;
        SolverOptions solver = ReadOptions();
        double[] frequencies = Array.ConvertAll(Texts(omega), text =>
            text.ToUpperInvariant() is "INF" or "INFINITY"
                ? double.PositiveInfinity
                : Number(omega, text, 0, HighestFrequency)
        );
        OutputFile? exported = OutputFile.ReserveText(Text(export), path);
        OutputFile? report = ReserveReport(path, Text(export));
        RefuseForOwners(export, lumped);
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
            ShowsProgress && frequencies.Length == 1 && !Has(margin),
            solver.Tolerance
        );
        var sweep = new SweepProgress(Terminal, ShowsProgress && frequencies.Length != 1);
        var options = new RobustnessOptions
        {
            Frequencies = frequencies,
            Margin = Has(margin),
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
            (string status, int code, string meaning) = Verdict(result, frequencies.Length == 0);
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
                Json json = ToJson(status, meaning, result, solver.Threads);
                json.Add("cluster", coordinator?.ToJson()).Add(seat, solution: null).Write(Terminal.Output);
                Terminal.Output.WriteLine();
            }
            else
            {
                Print([.. Summary(status, meaning, result), .. seat?.Summary() ?? []]);
            }

            double worst = result.WorstOmega ?? frequencies.FirstOrDefault();
            if (result.Status == RobustnessStatus.NominallyUnstable) exported = null;
            OutputFile.WriteAll(
                () => exported?.Write(RobustStability.ToProblem(network, worst, options)),
                () => report?.Write(
                    Reports
                        .Open(path, Summary(status, meaning, result), code == Exit.Success)
                        .WithRobustness(result)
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
        WantsJson ? ToJson(status, "The analysis did not begin.", null, 1).Add("cluster", (Json?)null) : null;

    private static RobustnessResult Analyze(Network network, Meeting? meeting, RobustnessOptions options) =>
        meeting is null
            ? RobustStability.Analyze(network, options)
            : RobustStability.AnalyzeTogether(network, meeting, options);

    private static string WhatIsProved(RobustnessResult result, bool swept)
    {
        string assumption = result.Nominal == NominalStability.Assumed ? " Nominal stability is only assumed." : "";
        if (result.Frequencies.Count == 0) return "There is nothing for multipliers to prove." + assumption;
        return swept
            ? $"Checked multipliers hold at all frequencies: at {result.Frequencies.Count} points, "
                + $"and between them.{assumption}"
            : $"Checked multipliers hold at the given frequencies. Nothing is proved at any other.{assumption}";
    }

    private static string NominalName(NominalStability nominal) =>
        nominal == NominalStability.NotProven ? "not_proven" : nominal.ToString().ToLowerInvariant();

    private static Json? Entries(Matrix<Complex>? matrix) =>
        matrix is null
            ? null
            : new Json()
                .Add("real", Array.ConvertAll(matrix.ToRowMajorArray(), value => value.Real))
                .Add("imaginary", Array.ConvertAll(matrix.ToRowMajorArray(), value => value.Imaginary));

    private static Json BlockToJson((string Subsystem, int Block, Matrix<Complex> D, Matrix<Complex>? G) block) =>
        new Json()
            .Add("subsystem", block.Subsystem)
            .Add("block", block.Block)
            .Add("D", Entries(block.D))
            .Add("G", Entries(block.G));

    private static Json LinkToJson((string Subsystem, int Input, double X) link) =>
        new Json().Add("subsystem", link.Subsystem).Add("input", link.Input).Add("x", link.X);

    private List<(string, string)> Summary(string status, string meaning, RobustnessResult result)
    {
        List<(string, string)> lines = [("status", $"{status}. {meaning}")];
        if (result.Margin is { } factor) lines.Add(("margin", $"{RoundedDown(factor):G6}"));
        if (result.WorstOmega is { } worst) lines.Add(("worst frequency", $"{worst:G6} rad/s"));
        if (result.Suspects.Count > 0)
        {
            lines.Add(
                (
                    "look at",
                    string.Join(
                        ", ",
                        result.Suspects.Select(suspect => $"{suspect.Name} ({Units.Percent * suspect.Share:F0}%)")
                    )
                )
            );
        }

        lines.Add(("nominal stability", NominalName(result.Nominal)));
        lines.AddRange(result.Notes.Select(note => ("note", note)));
        if (result.Solution is { } solution)
        {
            lines.AddRange(("solves", $"{result.Solves}"), ("tree", Outcome.Describe(solution.Plan)));
        }

        lines.Add(("seconds", $"{Watch.Seconds:F2}"));
        return lines;

        static double RoundedDown(double value) =>
            value > 0 && Math.Pow(10, MarginDigits - 1 - Math.Floor(Math.Log10(value))) is double scale
                ? Math.Floor(value * scale) / scale
                : value;
    }

    private Json ToJson(string status, string meaning, RobustnessResult? result, int threads)
    {
        FrequencyResult? worst = result?.Frequencies.FirstOrDefault(point =>
            point.Omega == result.WorstOmega && point.Factor > 0
        );
        Json? multipliers = worst is null
            ? null
            : new Json()
                .Add("factor", worst.Factor)
                .AddStreamed("blocks", worst.BlockMultipliers, BlockToJson, threads)
                .AddStreamed("links", worst.LinkMultipliers, LinkToJson, threads);
        return Outcome
            .ToJson(status, result?.Solution is null ? null : new Outcome(result.Solution), Watch)
            .Add("margin", result?.Margin)
            .Add("worst_omega", result?.WorstOmega)
            .Add("worst_omega_is_infinite", result?.WorstOmega is double.PositiveInfinity)
            .Add("nominal_stability", NominalName(result?.Nominal ?? NominalStability.NotProven))
            .Add("notes", (result?.Notes ?? []).Prepend(meaning))
            .Add("solves", result?.Solves ?? 0)
            .Add(
                "suspects",
                (result?.Suspects ?? []).Select(one => new Json().Add("name", one.Name).Add("share", one.Share))
            )
            .Add(
                "frequencies",
                (result?.Frequencies ?? []).Select(at => new Json().Add("omega", at.Omega).Add("factor", at.Factor))
            )
            .Add("multipliers", multipliers);
    }
}
