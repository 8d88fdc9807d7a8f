using System.CommandLine;
using TreeIpm.Tool.Report;

namespace TreeIpm.Tool.Commands;

internal sealed class SolveCommand : JointCommand
{
    /// <summary>The library's limit on a completed matrix.</summary>
    private const int LargestDenseOrder = 46_000;

    private readonly Argument file;
    private readonly Argument solutionFile;
    private readonly Option relax;
    private readonly Option start;
    private readonly Option onPattern;
    private readonly Option factors;
    private readonly Option prove;
    private readonly ProofArguments limits;

    public SolveCommand(Terminal terminal)
        : base("solve", Descriptions.Solve, terminal)
    {
        file = AddArgument("FILE", "The problem, or - for standard input.");
        solutionFile = AddArgument("SOLUTION", "Where to write the solution.", optional: true);
        relax = AddFlag("--relax-integers", "Take integer variables as continuous.");
        start = AddOption("--start", "SOLUTION", "Begin from a solution file of similar data.");
        onPattern = AddFlag("--on-pattern", "Write X on its pattern alone, not completed to a dense matrix.");
        factors = AddOption("--factors", "FILE.mat", "Write y, and a factor R with X = RR' for each matrix.");
        prove = AddFlag("--prove", "Prove bounds on the exact optimum, or infeasibility, despite all rounding.");
        limits = new ProofArguments((name, value, text) => AddOption(name, value, text));
    }

    protected override int RunOnFile()
    {
        string path = Text(file)!;
        SolverOptions options = ReadOptions();
        OutputFile? output = Reserve(Text(solutionFile), path);
        OutputFile? report = ReserveReport(path, Text(solutionFile));
        OutputFile? factorsFile = Reserve(Text(factors), path, Text(solutionFile), ReportName);
        if (Has(onPattern) && output is null) throw new Refusal(Exit.Usage, "--on-pattern needs a SOLUTION file.");
        RefuseForOwners(start, prove);
        ProofOptions? proving = ReadProofOptions();
        using OwnerSeat? seat = ReadSeat(options, path, Text(solutionFile), Text(factors));
        using ICoordinator? coordinator = StartWorkers(options);
        ProblemFile input = Terminal.ReadProblem(path, Has(relax));
        if (seat is not null)
        {
            input = input.AsStated();
            seat.Warn(path, seat.Checked(() => seat.Agreement.Check(input.Problem, seat.Name)));
            if (WantsDisclosure) return Disclose(seat);
        }

        if (proving is not null) ProofArguments.RequireProvable(input, path);
        if (Has(onPattern) && input.Format == ProblemFormat.SeDuMi)
        {
            throw new Refusal(Exit.Usage, "--on-pattern needs an SDPA or CBF problem. 'treeipm convert' makes one.");
        }

        if (input.Format != ProblemFormat.SeDuMi) output?.RequireText();
        if (output is not null && !Has(onPattern) && HasVastMatrix(input))
        {
            Terminal.Warn(Text(solutionFile)!, ["X may be too large to complete. Try --on-pattern or --factors"]);
        }

        if (Text(start) is { } startPath) options = options with { Start = Terminal.Read(startPath, input.ReadStart) };
        Watch.End("reading");
        options = WithWorkersAsHost(options, coordinator);
        Meeting? meeting = seat?.Meet(Watch);
        var progress = new IterationTable(Terminal, ShowsProgress, options.Tolerance);
        options = options with { Progress = progress };
        Solution solution =
            progress.Run(() => meeting?.Solve(input.Problem, options) ?? Solver.Solve(input.Problem, options));
        Watch.End("solving");
        Proof? proof = proving is null ? null : input.Prove(solution, proving with { Solver = options });
        if (proof is not null) Watch.End("proving");
        using Budget.Scope suspended = Budget.Suspend();
        seat?.ShowInterruption(solution);

        // The result is printed even if a file then cannot be written.
        var outcome = new Outcome(solution, input.IsDualized)
        {
            Notes = [.. input.Explain(solution), .. proof?.Notes ?? []],
            Proof = proof,
        };
        (string status, int code, _) = Exit.Of(outcome.Status);
        if (WantsJson)
        {
            Json json = ToJson(status, outcome);
            Terminal.Output.WriteLine(json.Add("cluster", coordinator?.ToJson()).Add(seat, solution).ToString());
        }
        else
        {
            Print([.. outcome.Summary(Watch), .. seat?.Summary() ?? []]);
        }

        Action<Solution, Stream> write = Has(onPattern) ? input.WriteSolutionOnPattern : input.WriteSolution;
        OutputFile.WriteAll(
            () => output?.Write(stream => write(solution, stream)),
            () => factorsFile?.Write(stream => input.WriteFactors(solution, stream)),
            () => report?.Write(
                Reports
                    .Open(path, outcome.Summary(Watch), code == Exit.Success)
                    .WithSolve(solution, progress.History, Watch)
                    .ToString()
            )
        );
        return code;
    }

    protected override Json? WithoutResult(string status) =>
        WantsJson ? ToJson(status, null).Add("cluster", (Json?)null) : null;

    private Json ToJson(string status, Outcome? outcome)
    {
        Json json = Outcome.ToJson(status, outcome, Watch).Add("notes", outcome?.Notes ?? []);
        return Has(prove) ? json.Add("proved", ProofOutput.ToJson(outcome?.Proof)) : json;
    }

    /// <summary>Null if no proof is asked for.</summary>
    private ProofOptions? ReadProofOptions()
    {
        if (Has(prove)) return limits.Read((option, least, most) => Number(option, least, most));
        return Has(limits.PrimalLimit) || Has(limits.DualLimit)
            ? throw new Refusal(Exit.Usage, "--primal-limit and --dual-limit need --prove.")
            : null;
    }

    private static bool HasVastMatrix(ProblemFile input) =>
        input.Format != ProblemFormat.SeDuMi
        && input.Problem.Variables.Any(variable => variable is SymmetricVariable { Size: > LargestDenseOrder });
}
