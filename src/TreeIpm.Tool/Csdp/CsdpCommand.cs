using System.CommandLine;
using TreeIpm.Tool.Commands;

namespace TreeIpm.Tool.Csdp;

/// <summary>Stands in for CSDP (Borchers, 1999): its arguments, parameter file, output and exit codes.</summary>
internal sealed class CsdpCommand : ToolCommand
{
    public const string CommandName = "csdp";

    /// <summary>Where only ADMM fits, maxiter counts in so many of its iterations.</summary>
    private const int SplittingIterationsEach = 1000;

    private readonly Argument problemFile;
    private readonly Argument solutionFile;
    private readonly Argument initialFile;
    private CsdpParameters parameters = new();

    public CsdpCommand(Terminal terminal)
        : base(CommandName, Descriptions.Csdp, terminal)
    {
        problemFile = AddArgument("PROBLEM", "The problem, in SDPA's sparse format.", optional: true);
        solutionFile = AddArgument("SOLUTION", "Where to write the solution.", optional: true);
        initialFile = AddArgument("INITIAL", "A solution file to begin from.", optional: true);
    }

    /// <summary>Whether the program was started under CSDP's name. Only Linux tells the name of a link.</summary>
    public static bool IsProgramName()
    {
        const string CommandLine = "/proc/self/cmdline";
        bool isKnown = OperatingSystem.IsLinux() && File.Exists(CommandLine);
        string? path = isKnown ? File.ReadAllText(CommandLine).Split('\0')[0] : Environment.ProcessPath;
        return Path.GetFileName(path) is CommandName or CommandName + ".exe";
    }

    /// <summary>Programs that call CSDP parse its output, and expect CSDP's lines alone.</summary>
    protected override bool ShowsProgress => false;

    protected override int Run()
    {
        if (Text(problemFile) is not { } path)
        {
            throw new Refusal(Exit.Usage, $"{CsdpOutput.Banner}\nUsage: csdp PROBLEM [SOLUTION [INITIAL]]");
        }

        if (File.Exists(CsdpParameters.FileName)) parameters = Terminal.Read(CsdpParameters.FileName, ReadParameters);
        CsdpOutput? lines = parameters.PrintLevel > 0 ? new(Terminal.Output) : null;
        lines?.Begin();
        OutputFile? output = Reserve(Text(solutionFile), path);
        ProblemFile input = Terminal.ReadProblem(path, relaxIntegers: false);
        if (input.Format != ProblemFormat.Sdpa)
        {
            throw new InputException(path, null, "this is not SDPA's format. Use treeipm solve");
        }

        WarmStart? start = Text(initialFile) is { } initial ? ReadStart(input, initial) : null;
        Solution solution = Solve(input.Problem, start, lines);
        using Budget.Scope suspended = Budget.Suspend();
        int code = Code(solution);
        lines?.End(solution, code);
        output?.Write(stream => input.WriteCsdpSolution(solution, stream));
        return code;
    }

    private CsdpParameters ReadParameters(Stream stream, string name)
    {
        using var reader = new StreamReader(stream);
        return CsdpParameters.Read(reader.ReadToEnd().Split('\n'), Terminal.Output.WriteLine);
    }

    private WarmStart ReadStart(ProblemFile input, string path)
    {
        try
        {
            return Terminal.Read(path, input.ReadStart);
        }
        catch (InputException exception)
        {
            throw new Refusal(Exit.Start, exception.Message);
        }
    }

    /// <summary>Each error has its own tolerance, and the backward errors have the loosest.</summary>
    private int Code(Solution solution)
    {
        bool isSolved =
            solution.Errors is { } errors
            && parameters.Accepts(errors)
            && solution.IsOptimalWithin(parameters.MostTolerance);
        return isSolved ? Exit.Success : Exit.Of(solution.Status).Code;
    }

    private Solution Solve(Problem problem, WarmStart? start, CsdpOutput? lines)
    {
        SolverOptions options = DefaultOptions with
        {
            Tolerance = parameters.LeastTolerance,
            PrimalInfeasibilityTolerance = 1 / parameters.PrimalInfeasibility,
            DualInfeasibilityTolerance = 1 / parameters.DualInfeasibility,
            MaxIterations = parameters.MaxIterations,
            Progress = lines,
            Start = start,
        };
        if (TryPlan(problem, options) is not { } plan) return Solver.Solve(problem, options);
        if (plan.Method == SolverMethod.Admm)
        {
            int limit = int.CreateSaturating((long)SplittingIterationsEach * parameters.MaxIterations);
            options = options with { MaxIterations = limit };
        }

        // With three different tolerances, the solve ends when each is met, if the user's own data confirm it.
        SolverOptions each = parameters.HasOneTolerance ? options : options with { StopWhen = Meets };
        Solution solution = plan.Solve(problem, each);
        bool stoppedTooSoon = solution.Status == SolveStatus.Stopped && Code(solution) != Exit.Success;
        return stoppedTooSoon ? plan.Solve(problem, options) : solution;
    }

    /// <summary>Null if the budget expired. The solve then ends at once, with a point to write.</summary>
    private static Plan? TryPlan(Problem problem, SolverOptions options)
    {
        try
        {
            return Plan.Create(problem, options);
        }
        catch (OperationCanceledException)
        {
            return null;
        }
    }

    private bool Meets(IterationReport report, IReadOnlyList<double> multipliers) =>
        parameters.Accepts([report.PrimalError, 0, report.DualError, 0, report.Gap, report.Gap]);
}
