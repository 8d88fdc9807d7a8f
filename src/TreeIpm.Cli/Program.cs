namespace TreeIpm.Cli;

internal static class Program
{
    private static int Main(string[] arguments) => ConsoleRun.Run(arguments, new Workers(), Prepare);

#if NATIVE
    private static void Prepare(string[] arguments) => OtherBuilds.RunFasterVariant(arguments);
#else
    private static void Prepare(string[] arguments)
    {
        if (arguments is ["solve" or "robust" or "opf", _, ..] && Environment.ProcessorCount > 1)
        {
            new Thread(WarmUp) { IsBackground = true }.Start();
        }
    }

    /// <summary>
    /// Runs a tiny solve on an idle core. That loads the solver's code, which is most of a small solve's time.
    /// </summary>
    private static void WarmUp()
    {
        var options = new SolverOptions { MaxIterations = 1, Threads = 1 };
        _ = Outcome.ToJson("", new Outcome(Solver.Solve(Families.WarmUpProblem(), options)), new PhaseTimer());
    }
#endif
}
