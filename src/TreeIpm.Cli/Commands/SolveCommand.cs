using System.CommandLine;
using TreeIpm.Cli.Report;

namespace TreeIpm.Cli.Commands;

internal sealed class SolveCommand : SolvingCommand
{
    private readonly Argument file;
    private readonly Argument solutionFile;
    private readonly Option relax;
    private readonly Option start;

    public SolveCommand(Terminal terminal)
        : base("solve", Descriptions.Solve, terminal)
    {
        file = Positional("FILE", "The problem, or - for standard input.");
        solutionFile = Positional("SOLUTION", "Where to write the solution.", optional: true);
        relax = Flag("--relax-integers", "Take integer variables as continuous.");
        start = Valued("--start", "SOLUTION", "Begin a splitting method from a solution file.");
    }

    protected override int Run()
    {
        string path = Text(file)!;
        SolverOptions options = ReadOptions();
        OutputFile? output = OutputFile.Reserve(Text(solutionFile), path);
        OutputFile? report = ReserveReport(path, Text(solutionFile));
        using ICoordinator? coordinator = StartWorkers(options);
        ProblemFile input = Terminal.ReadProblem(path, Has(relax));
        if (Text(start) is { } startPath) options = options with { Start = Terminal.Read(startPath, input.ReadStart) };
        Watch.End("reading");
        options = Hosted(options, coordinator);
        var progress = new IterationTable(Terminal, ShowsProgress, options.Tolerance);
        Solution solution = progress.Run(() =>
            Solver.Solve(input.Problem, Remaining(options) with { Progress = progress }, Terminal.Cancellation)
        );
        Watch.End("solving");

        // The result is printed even if a file then cannot be written.
        var outcome = new Outcome(solution, input.IsDualized) { Notes = input.Explain(solution) };
        (string status, int code, _) = Exit.Of(outcome.Status);
        if (WantsJson)
        {
            Json json = Outcome.ToJson(status, outcome, Watch).Add("notes", outcome.Notes);
            Terminal.Output.WriteLine(json.Add("cluster", coordinator?.ToJson()).ToString());
        }
        else
        {
            Print(outcome.Summary(Watch));
        }

        output?.Write(stream => input.WriteSolution(solution, stream));
        report?.Write(
            Reports.Open(path, outcome.Summary(Watch), code).WithSolve(solution, progress.History, Watch).ToString()
        );
        return code;
    }
}
