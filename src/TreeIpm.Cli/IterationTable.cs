namespace TreeIpm.Cli;

/// <summary>
/// Keeps a solve's iterations, and shows them as they come: as plain lines, or on a terminal above a live bar.
/// </summary>
internal sealed class IterationTable(Terminal terminal, bool shown, double tolerance) : IProgress<IterationReport>
{
    private LiveBar? bar;

    public List<IterationReport> History { get; } = [];

    public T Run<T>(Func<T> solve) => shown && terminal.IsLive ? LiveBar.Run(terminal, "planning", live =>
            {
                bar = live;
                return solve();
            }) : solve();

    public void Report(IterationReport value)
    {
        History.Add(value);
        if (shown) Show(value);
    }

    private static double Worst(IterationReport report) =>
        Math.Max(report.Gap, Math.Max(report.PrimalError, report.DualError));

    private void Show(IterationReport report)
    {
        Action<string> write = bar is null ? terminal.Error.WriteLine : bar.WriteLine;
        if (report.Iteration == 0)
        {
            write("iter        objective   dual objective   primal     dual      gap      steps  seconds");
        }

        write(
            $"{report.Iteration,4} {report.Objective,16:0.00000000e+00} {report.DualObjective,16:0.00000000e+00} "
                + $"{report.PrimalError,8:0.0e+00} {report.DualError,8:0.0e+00} "
                + $"{report.Gap,8:0.0e+00}  {report.PrimalStep:F2} {report.DualStep:F2} "
                + $"{report.Elapsed.TotalSeconds,8:F2}"
        );
        bar?.Update(
            $"iteration {report.Iteration}",
            Math.Log(Worst(History[0]) / Worst(report)) / Math.Log(Worst(History[0]) / tolerance)
        );
    }
}
