namespace TreeIpm.Cli;

/// <summary>
/// Work for an idle core while the command line is parsed. Most of a small solve's time would otherwise go to loading
/// code, one piece after another.
/// </summary>
internal sealed class HeadStart
{
    private readonly string? path;
    private readonly Thread? reader;
    private ProblemFile? file;

    public HeadStart(string[] arguments)
    {
        if (arguments is not ["solve" or "robust" or "opf", string first, ..] || Environment.ProcessorCount == 1)
        {
            return;
        }

        bool changesReading = Array.Exists(arguments, word =>
            word == "--relax-integers" || word.StartsWith("--memory-limit", StringComparison.Ordinal)
        );
        path = arguments[0] == "solve" && !first.StartsWith('-') && !changesReading ? first : null;
        reader = new Thread(Read) { IsBackground = true };
        reader.Start();
    }

    /// <summary>
    /// The problem in a file, if it has been read already. A file with a fault is left for the command to read and
    /// report.
    /// </summary>
    public ProblemFile? Problem(string wanted)
    {
        if (wanted != path) return null;
        reader!.Join();
        return Interlocked.Exchange(ref file, null);
    }

    private static void Rehearse()
    {
        Solution solution = Solver.Solve(Families.Rehearsal(), new SolverOptions { MaxIterations = 1, Threads = 1 });
        _ = Outcome.ToJson("", new Outcome(solution), new PhaseTimer());
    }

    private void Read()
    {
        try
        {
            // A pipe has no length, and can't be read twice.
            if (path is not null && new FileInfo(path) is { Exists: true, Length: > 0, LinkTarget: null })
            {
                file = ProblemFile.Open(path);
            }
        }
        catch (Exception)
        {
            // The command meets the same fault, in its turn.
        }

        new Thread(Rehearse) { IsBackground = true }.Start();
    }
}
