using System.CommandLine;

namespace TreeIpm.Cli.Commands;

/// <summary>A command with the solver's options.</summary>
internal abstract class SolvingCommand : ToolCommand
{
    private readonly Option json, quiet, tolerance, iterations, time, threads, memory, textbook;
    private readonly Option? report;

    protected SolvingCommand(string name, string description, Terminal terminal, bool solves = true)
        : base(name, description, terminal)
    {
        json = Flag("--json", "Print the result as one JSON object.");
        quiet = Flag("--quiet", "Show no progress.");
        tolerance = Valued("--tol", "T", "The bound on all six errors (1e-8).");
        iterations = Valued("--max-iterations", "N", "The most iterations (200).");
        time = Valued("--time-limit", "SECONDS", "Stop after this time, with the best iterate.");
        threads = Valued("--threads", "N", "The most threads (one a processor). The answer is the same for any number.");
        memory = Valued("--memory-limit", "GB", "Refuse a problem that would need more (what the machine has).");
        textbook = Flag("--textbook", "Use the paper's parameters and cliques: no merging, condensing or refinement.");
        if (solves) report = Valued("--report", "FILE.html", "Write a page with the verdict and its figures.");
    }

    protected bool WantsJson => Has(json);

    protected bool ShowsProgress => !Has(quiet) && !Has(json);

    protected OutputFile? ReserveReport(params string?[] others) => OutputFile.Reserve(Text(report!), others);

    protected SolverOptions ReadOptions()
    {
        var usual = new SolverOptions();
        return new SolverOptions
        {
            Tolerance = Number(tolerance, 1e-16, 0.5) ?? usual.Tolerance,
            MaxIterations = (int?)Number(iterations, 0, 1e6, whole: true) ?? usual.MaxIterations,
            TimeLimit = Number(time, 0, 1e9) is { } seconds ? TimeSpan.FromSeconds(seconds) : null,
            Threads = (int?)Number(threads, 1, 1024, whole: true) ?? usual.Threads,
            MemoryLimit = (long?)(Number(memory, 1e-9, 1e9) * 1e9 + 0.5),
            Textbook = Has(textbook),
        };
    }

    /// <summary>The options with what is left of the time limit, which counts from the command's start.</summary>
    protected SolverOptions Remaining(SolverOptions options) =>
        options.TimeLimit is { } limit ? options with { TimeLimit = TimeSpan.FromSeconds(Math.Max(0, limit.TotalSeconds - Watch.Seconds)) } : options;
}
