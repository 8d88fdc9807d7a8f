using System.CommandLine;
using TreeIpm.Control;
using TreeIpm.Tool.Report;

namespace TreeIpm.Tool.Commands;

internal sealed class PlatoonCommand : ToolCommand
{
    private readonly Argument file;
    private readonly Option report;
    private readonly Option network;
    private PlatoonAnalysis? analysis;

    public PlatoonCommand(Terminal terminal)
        : base("platoon", Descriptions.Platoon, terminal)
    {
        file = AddArgument("PLATOON.json", "The platoon, or - for standard input.");
        AddJsonFlag();
        report = AddOption("--report", "FILE.html", "Write a page with the verdict and its figures.");
        network = AddOption("--network", "MODEL.json", "Write the platoon with uncertain lags, for 'treeipm robust'.");
    }

    protected override int Run()
    {
        string path = Text(file)!;
        OutputFile? page = ReserveText(Text(report), path);
        OutputFile? model = ReserveText(Text(network), path, Text(report));
        Platoon platoon = Terminal.Read(path, Platoon.Read);
        model?.Write(platoon.ToNetwork().Write);
        PlatoonRun? run;
        try
        {
            analysis = platoon.Analyze();
            run = platoon.Mpc is null && page is null ? null : platoon.Simulate(DefaultOptions);
        }
        catch (NotSupportedException exception)
        {
            throw new InputException(path, null, exception.Message);
        }

        using Budget.Scope suspended = Budget.Suspend();
        Terminal.Warn(path, run?.Warnings ?? []);
        PlatoonRun? predictive = platoon.Mpc is null ? null : run;
        (string status, int code, string meaning) = Verdict(analysis, predictive);
        List<(string, string)> summary = [("status", $"{status}. {meaning}"), .. Facts(analysis), .. Facts(predictive)];
        if (WantsJson) Terminal.Output.WriteLine(ToJson(status, analysis).Add("mpc", ToJson(predictive)).ToString());
        else Print(summary);
        page?.Write(Reports.Open(path, summary, code == Exit.Success).WithPlatoon(analysis, run!).ToString());
        return code;
    }

    /// <summary>The JSON holds the analysis, if only the simulation was interrupted.</summary>
    protected override Json? WithoutResult(string status) =>
        WantsJson ? ToJson(status, analysis).Add("mpc", (Json?)null) : null;

    private static (string, int, string) Verdict(PlatoonAnalysis analysis, PlatoonRun? run) =>
        run?.Failures switch
        {
            [(_, _, SolveStatus.PrimalInfeasible), ..] => ("infeasible", 2, "A vehicle had no plan within its limits."),
            [_, ..] => ("stalled", Exit.Stalled, "A vehicle's local problem was not solved."),
            _ when analysis.IsStable => ("stable", 0, "Under the linear gains, every pole is in the left half-plane."),
            _ => ("unstable", 1, "Under the linear gains, a pole is not in the left half-plane."),
        };

    private static double? Power(double? log10) => log10 is { } exponent ? Math.Pow(10, exponent) : null;

    private static string Show(double log10) =>
        double.IsFinite(Power(log10)!.Value) ? $"{Power(log10):G6}" : $"1e{log10:F1}";

    private static double Largest(PlatoonRun run) => run.SpacingErrors.Max(errors => errors.Max(Math.Abs));

    private static double Final(PlatoonRun run) => run.SpacingErrors.Max(errors => Math.Abs(errors[^1]));

    private static IEnumerable<(string, string)> Facts(PlatoonAnalysis analysis)
    {
        yield return ("stability margin", $"{analysis.StabilityMargin:G6}");
        if (analysis.LeastAccelerationGain is { } acceleration)
        {
            string speed = analysis.LeastSpeedGain is { } least ? $", and on speed above {least:G6}" : "";
            yield return ("stable with gains", $"on position above 0, on acceleration above {acceleration:G6}{speed}");
        }

        if (analysis.Log10FirstToLast is { } toLast) yield return ("first to last", Show(toLast));
        if (analysis.Log10AllToAll is { } toAll) yield return ("all to all", Show(toAll));
        foreach (string note in analysis.Notes) yield return ("note", note);
    }

    private static IEnumerable<(string, string)> Facts(PlatoonRun? run)
    {
        if (run is null) yield break;
        yield return ("predictive control", $"gaps off by up to {Largest(run):G3} m, finally by {Final(run):G3} m");
        if (run.Failures is [(int vehicle, double time, _), ..])
        {
            yield return ("not solved", $"{run.Failures.Count} problems, first vehicle {vehicle}'s at {time:G4} s");
        }

        foreach (string warning in run.Warnings) yield return ("warning", warning);
    }

    private static Json? ToJson(PlatoonRun? run) =>
        run is null
            ? null
            : new Json()
                .Add("largest_spacing_error", Largest(run))
                .Add("final_spacing_error", Final(run))
                .Add("failures", run.Failures.Select(ToJson))
                .Add("warnings", run.Warnings)
                .Add("times", run.Times)
                .Add("spacing_errors", run.SpacingErrors)
                .Add("speeds", run.Speeds)
                .Add("torques", run.Torques);

    private static Json ToJson((int Vehicle, double Time, SolveStatus Status) failure) =>
        new Json()
            .Add("vehicle", failure.Vehicle)
            .Add("time", failure.Time)
            .Add("status", Exit.Of(failure.Status).Name);

    private Json ToJson(string status, PlatoonAnalysis? analysis) =>
        new Json()
            .Add("status", status)
            .Add("stability_margin", analysis?.StabilityMargin)
            .Add("least_speed_gain", analysis?.LeastSpeedGain)
            .Add("least_acceleration_gain", analysis?.LeastAccelerationGain)
            .Add("first_to_last", Power(analysis?.Log10FirstToLast))
            .Add("all_to_all", Power(analysis?.Log10AllToAll))
            .Add("log10_first_to_last", analysis?.Log10FirstToLast)
            .Add("log10_all_to_all", analysis?.Log10AllToAll)
            .Add("notes", analysis?.Notes ?? [])
            .Add("seconds", Watch.Seconds);
}
