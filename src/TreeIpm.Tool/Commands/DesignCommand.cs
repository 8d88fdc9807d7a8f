using System.CommandLine;
using MathNet.Numerics.LinearAlgebra;
using TreeIpm.Control;
using TreeIpm.Tool.Report;

namespace TreeIpm.Tool.Commands;

internal sealed class DesignCommand : SolvingCommand
{
    /// <summary>A gain with more free entries is left to --json.</summary>
    private const int MostShownGains = 200;

    private readonly Argument file;

    public DesignCommand(Terminal terminal)
        : base("design", Descriptions.Design, terminal, takesWorkers: false)
    {
        file = AddArgument("PLANT.json", "The plant, or - for standard input.");
    }

    protected override int Run()
    {
        string path = Text(file)!;
        SolverOptions options = ReadOptions();
        OutputFile? report = ReserveReport(path);
        Plant plant = Terminal.Read(path, Plant.Read);
        var progress = new IterationTable(Terminal, ShowsProgress, options.Tolerance);
        DesignResult result = progress.Run(() => plant.Design(options with { Progress = progress }));
        double? radius = SpectralRadius(result);
        using Budget.Scope suspended = Budget.Suspend();
        (string status, int code, string meaning) = result.Status switch
        {
            DesignStatus.Stabilizing => ("stabilizing", 0, "The closed loop is stable, and the gain has its pattern."),
            DesignStatus.NotFound => ("not_found", 1, "No stabilizing gain was found. There may be one."),
            _ => ("impossible", 2, "No stabilizing gain exists, as a checked certificate proves."),
        };
        List<(string, string)> summary = [("status", $"{status}. {meaning}"), .. Facts(result, radius)];
        if (WantsJson) Terminal.Output.WriteLine(ToJson(status, result, radius).ToString());
        else Print([.. summary, .. Gains(result.K)]);
        report?.Write(Reports.Open(path, summary, code == Exit.Success).WithDesign(plant, result).ToString());
        return code;
    }

    protected override Json? WithoutResult(string status) => WantsJson ? ToJson(status, null, null) : null;

    /// <summary>Null also if the budget expires before the eigenvalues are found.</summary>
    private static double? SpectralRadius(DesignResult result)
    {
        try
        {
            return Budget.RunDetached(() => result.SpectralRadius);
        }
        catch (OperationCanceledException)
        {
            return null;
        }
    }

    private static IEnumerable<(string, string)> Gains(Matrix<double>? gain)
    {
        if (gain is null) return [];
        if (gain.Enumerate().Count(entry => entry != 0) > MostShownGains) return [("K", "see --json")];
        return gain.EnumerateRows().Select((row, i) => ($"u{i} =", Sum(row)));

        static string Sum(Vector<double> row)
        {
            IEnumerable<string> terms = row.Index().Where(at => at.Item != 0).Select(at => $"{at.Item:G6} y{at.Index}");
            return string.Join(" + ", terms.DefaultIfEmpty("0")).Replace("+ -", "- ", StringComparison.Ordinal);
        }
    }

    private IEnumerable<(string, string)> Facts(DesignResult result, double? radius)
    {
        if (result.Objective is { } cost) yield return ("cost", $"{cost:G8}");
        if (result.LowerBound is { } bound) yield return ("lower bound", $"{bound:G8}");
        if (result.Optimality is { } share) yield return ("optimality", $"{100 * share:F3}%");
        if (radius is not null) yield return ("spectral radius", $"{radius:G8}");
        foreach (string note in result.Notes) yield return ("note", note);
        yield return ("time", $"{Watch.Seconds:G3} s");
    }

    private Json ToJson(string status, DesignResult? result, double? radius) =>
        new Json()
            .Add("status", status)
            .Add("K", result?.K?.ToRowArrays())
            .Add("objective", result?.Objective)
            .Add("lower_bound", result?.LowerBound)
            .Add("optimality", result?.Optimality)
            .Add("spectral_radius", radius)
            .Add("direct_cost", result?.DirectCost)
            .Add("indirect_cost", result?.IndirectCost)
            .Add("notes", result?.Notes ?? [])
            .Add("seconds", Watch.Seconds);
}
