using System.CommandLine;
using TreeIpm.Tool.Report;

namespace TreeIpm.Tool.Commands;

internal sealed class VerifyCommand : ToolCommand
{
    private readonly Argument file;
    private readonly Argument solutionFile;
    private readonly Option relax;
    private readonly Option report;
    private readonly ProofArguments limits;

    public VerifyCommand(Terminal terminal)
        : base("verify", Descriptions.Verify, terminal)
    {
        file = AddArgument("PROBLEM", "The problem, or - for standard input.");
        solutionFile = AddArgument("SOLUTION", "Any solver's solution or certificate, in that format's solution file.");
        AddJsonFlag();
        relax = AddFlag("--relax-integers", "Take integer variables as continuous.");
        report = AddOption("--report", "FILE.html", "Write a page with the verdict and its figures.");
        limits = new ProofArguments((name, value, text) => AddOption(name, value, text));
    }

    protected override int Run()
    {
        (string path, string solutionPath) = (Text(file)!, Text(solutionFile)!);
        ProofOptions options = limits.Read((option, least, most) => Number(option, least, most));
        options = options with { Solver = DefaultOptions };
        OutputFile? page = ReserveText(Text(report), path, solutionPath);
        ProblemFile input = Terminal.ReadProblem(path, Has(relax));
        ProofArguments.RequireProvable(input, path);
        Verification result = Terminal.Read(solutionPath, (stream, name) => input.Verify(stream, name, options));
        (string status, int code, string meaning) = StatusOf(result.Proof);
        using Budget.Scope suspended = Budget.Suspend();
        List<(string, string)> summary =
        [
            ("status", $"{status}. {meaning}"),
            .. result.Errors is { } errors
                ? Outcome.Figures("objective", result.Objective, result.DualObjective, errors)
                : [],
            .. ProofOutput.Summary(result.Proof),
            .. result.Proof.Notes.Select(note => ("note", note)),
            ("seconds", $"{Watch.Seconds:F2}"),
        ];
        if (WantsJson) Terminal.Output.WriteLine(ToJson(status, result));
        else Print(summary);
        page?.Write(Reports.Open(path, summary, code == Exit.Success).ToString());
        return code;
    }

    protected override Json? WithoutResult(string status) => WantsJson ? ToJson(status, null) : null;

    private static (string Name, int Code, string Meaning) StatusOf(Proof proof) =>
        proof switch
        {
            { Infeasible: { } side } => Exit.Of(side),
            { Lower: not null, Upper: not null } => ("enclosed", Exit.Success, "The optimum lies between the bounds."),
            _ when Interruption is { } cause => Exit.Of(cause) with { Meaning = "The check was cut short." },
            { Lower: null, Upper: null } => ("not_proven", Exit.Stalled, "The point proves no bound."),
            _ => ("one_bound", Exit.NearOptimal, "The optimum is bounded on one side."),
        };

    private Json ToJson(string status, Verification? result) =>
        new Json()
            .Add("status", status)
            .Add("objective", result?.Objective)
            .Add("dual_objective", result?.DualObjective)
            .Add("errors", result?.Errors)
            .Add("proved", ProofOutput.ToJson(result?.Proof))
            .Add("notes", result?.Proof.Notes ?? [])
            .Add("seconds", Watch.Seconds);
}
