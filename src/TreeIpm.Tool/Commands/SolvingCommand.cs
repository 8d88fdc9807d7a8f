using System.CommandLine;

namespace TreeIpm.Tool.Commands;

/// <summary>A command with the solver's options.</summary>
internal abstract class SolvingCommand : ToolCommand
{
    private const double LeastTolerance = 1e-16;
    private const double MostTolerance = 0.5;
    private const double MostIterations = 1e6;
    private const int MostLocalWorkers = 256;
    private const int MostWorkers = 10_000;

    private readonly Option method;
    private readonly Option precision;
    private readonly Option tolerance;
    private readonly Option iterations;
    private readonly Option textbook;
    private readonly Option? report;
    private readonly Option? localWorkers;
    private readonly Option? listen;
    private readonly Option? workers;
    private readonly Option? certificate;
    private readonly Option? wait;

    protected SolvingCommand(
        string name,
        string description,
        Terminal terminal,
        bool solves = true,
        bool takesWorkers = true
    )
        : base(name, description, terminal)
    {
        AddJsonFlag();
        method = AddOption("--method", MethodNames.Choices, "How to solve (auto: the least predicted time).");
        precision = AddOption("--precision", "auto|double|extended", "When to use 32 digits (auto: after a stall).");
        tolerance = AddOption("--tol", "T", "The bound on all six errors (1e-8).");
        iterations = AddOption("--max-iterations", "N", "The most iterations (200, or 100000 for admm and low-rank).");
        textbook = AddFlag("--textbook", "The method of Pakazad et al. alone: no merging, condensing or refinement.");
        if (!solves) return;
        report = AddOption("--report", "FILE.html", "Write a page with the verdict and its figures.");
        if (!takesWorkers) return;
        localWorkers = AddOption(
            "--local-workers",
            "N",
            "Run the agents in N processes on this machine, which share the threads."
        );
        listen = AddOption("--listen", "HOST:PORT", Descriptions.ListenOption);
        workers = AddOption("--workers", "N", "Wait for N workers to join, and run the agents on them.");
        certificate = AddOption("--certificate", "FILE.pem", Descriptions.CertificateOption);
        wait = AddOption("--wait", "SECONDS", "How long to wait for the workers or the other owners (300).");
    }

    protected bool HasWorkers => Has(localWorkers!) || Has(workers!) || Has(listen!);

    protected bool HasWorkerOptions => Has(localWorkers!) || Has(workers!) || Has(certificate!);

    protected string? ListenAddress => Text(listen!);

    protected TimeSpan? Wait => Number(wait!, 0, MostSeconds) is { } seconds ? TimeSpan.FromSeconds(seconds) : null;

    protected string? ReportName => Text(report!);

    protected OutputFile? ReserveReport(params string?[] others) => ReserveText(ReportName, others);

    protected SolverOptions ReadOptions()
    {
        SolverOptions usual = DefaultOptions;
        SolverOptions options = usual with
        {
            Method = Text(method) is { } name ? MethodNames.Parse(name) : usual.Method,
            Precision = Text(precision) switch
            {
                null or "auto" => Precision.Auto,
                "double" => Precision.Double,
                "extended" => Precision.Extended,
                string other => throw new Refusal(
                    Exit.Usage,
                    $"--precision must be auto, double or extended, not '{other}'."
                ),
            },
            Tolerance = Number(tolerance, LeastTolerance, MostTolerance) ?? usual.Tolerance,
            Textbook = Has(textbook),
        };
        double? limit = Number(iterations, 0, MostIterations, whole: true);
        return limit is null ? options : options with { MaxIterations = (int)limit };
    }

    /// <summary>Begins to gather the workers that the options ask for, or returns null if there are none.</summary>
    protected virtual ICoordinator? StartWorkers(SolverOptions options)
    {
        int local = (int?)Number(localWorkers!, 0, MostLocalWorkers, whole: true) ?? 0;
        int remote = (int?)Number(workers!, 1, MostWorkers, whole: true) ?? (Has(listen!) && local == 0 ? 1 : 0);
        if (local + remote == 0)
        {
            return Has(certificate!) || Has(wait!)
                ? throw new Refusal(Exit.Usage, "--certificate and --wait need --listen, --workers or --local-workers.")
                : null;
        }

        if (options.Method is not (SolverMethod.Auto or SolverMethod.SixPass or SolverMethod.AdmmNeighbours))
        {
            throw new Refusal(Exit.Usage, $"{MethodNames.Of(options.Method)} does not run on workers. Use six-pass.");
        }

        _ = Wait;
        var request = new WorkerRequest(Text(listen!), Text(certificate!), remote, local, options.Threads);
        return Terminal.RequireWorkers().Coordinate(request, Terminal, quiet: !ShowsProgress);
    }

    /// <summary>The options with the workers as their host, once they have joined.</summary>
    protected SolverOptions WithWorkersAsHost(SolverOptions options, ICoordinator? coordinator)
    {
        if (coordinator is null) return options;
        TimeSpan? most = Wait;
        Budget.Report("waiting for the workers");
        AgentHost host = Budget.RunDetached(() => coordinator.Gather(most));
        Watch.End("joining");
        return options with { Host = host };
    }
}
