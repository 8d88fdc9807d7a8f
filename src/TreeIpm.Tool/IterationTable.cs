namespace TreeIpm.Tool;

/// <summary>
/// Keeps a solve's iterations, and shows them as they come: as plain lines, or on a terminal above a live bar. A
/// splitting method's iterations move the bar, and get a line only when their number has doubled.
/// </summary>
internal sealed class IterationTable(Terminal terminal, bool shown, double tolerance) : IProgress<IterationReport>
{
    /// <summary>Of a splitting method's iterations, the history keeps those that are this factor apart.</summary>
    private const double KeptSpacing = 1.02;

    private SolverMethod? method;
    private bool isExtended;
    private int lastLine;

    public List<IterationReport> History { get; } = [];

    public T Run<T>(Func<T> solve) => shown && terminal.IsLive ? LiveBar.Run(terminal, "planning", solve) : solve();

    public void Report(IterationReport value)
    {
        bool isKept = !IsSplitting(value) || History is [] || value.Iteration >= KeptSpacing * History[^1].Iteration;
        if (isKept) History.Add(value);
        if (shown) Show(value);
    }

    private static bool IsSplitting(IterationReport report) =>
        report.Method is not (SolverMethod.SixPass or SolverMethod.Completion);

    private static double Worst(IterationReport report) =>
        Math.Max(report.Gap, Math.Max(report.PrimalError, report.DualError));

    private void Show(IterationReport report)
    {
        LiveBar? bar = terminal.Heartbeat.Bar;
        Action<string> write = bar is null ? terminal.Error.WriteLine : bar.WriteLine;
        bar?.Update(
            $"iteration {report.Iteration}",
            Math.Log(Worst(History[0]) / Worst(report)) / Math.Log(Worst(History[0]) / tolerance)
        );
        bool isNew = report.Method != method;
        bool startsAgain = isNew && method is not null && !report.IsExtended;
        if (startsAgain) write($"Starting again with {MethodNames.Of(report.Method)}.");
        if (isNew && IsSplitting(report))
        {
            write($"Solving by {MethodNames.Of(report.Method)}, in many cheap iterations.");
        }

        if (isNew) write("iter        objective   dual objective   primal     dual      gap      steps  seconds");
        if (report.IsExtended && !isExtended && method is not null) write("Going on in extended precision.");
        isExtended = report.IsExtended;
        method = report.Method;
        bool getsLine = isNew || !IsSplitting(report) || report.Iteration >= 2 * lastLine;
        if (getsLine || bar is not null) terminal.Heartbeat.Postpone();
        if (!getsLine) return;
        lastLine = report.Iteration;
        write(
            $"{report.Iteration,4} {report.Objective,16:0.00000000e+00} {report.DualObjective,16:0.00000000e+00} "
                + $"{report.PrimalError,8:0.0e+00} {report.DualError,8:0.0e+00} "
                + $"{report.Gap,8:0.0e+00}  {report.PrimalStep:F2} {report.DualStep:F2} "
                + $"{report.Elapsed.TotalSeconds,8:F2}"
        );
    }
}
