namespace TreeIpm.Api;

/// <summary>For a model that is solved as its dual, so that "primal" and "dual" change places.</summary>
internal static class Mirroring
{
    public static SolveStatus Status(SolveStatus status) =>
        status switch
        {
            SolveStatus.PrimalInfeasible => SolveStatus.DualInfeasible,
            SolveStatus.DualInfeasible => SolveStatus.PrimalInfeasible,
            _ => status,
        };

    /// <param name="options">In the model's terms.</param>
    /// <param name="sign">What turns the dual's objective into the model's.</param>
    public static SolverOptions Options(SolverOptions options, double sign) =>
        options with
        {
            PrimalInfeasibilityTolerance = options.DualInfeasibilityTolerance,
            DualInfeasibilityTolerance = options.PrimalInfeasibilityTolerance,
            Progress = options.Progress is null ? null : new MirroredProgress(options.Progress, sign),
            StopWhen = options.StopWhen is not { } stop ? null : (report, x) => stop(Report(report, sign), x),
        };

    // Adding zero turns -0 into 0.
    private static IterationReport Report(in IterationReport report, double sign) =>
        report.Swapped() with
        {
            Objective = sign * report.DualObjective + 0.0,
            DualObjective = sign * report.Objective + 0.0,
        };

    private sealed class MirroredProgress(IProgress<IterationReport> progress, double sign) : IProgress<IterationReport>
    {
        public void Report(IterationReport value) => progress.Report(Mirroring.Report(value, sign));
    }
}
