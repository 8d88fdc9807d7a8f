namespace TreeIpm.Tool.Report;

/// <summary>The figures of a solve's report.</summary>
internal static class Reports
{
    private const double LeastDrawnError = 1e-16;

    /// <summary>A page that opens with a summary, whose first line is the verdict.</summary>
    public static Page Open(string path, List<(string Label, string Value)> summary, bool isGood) =>
        new(path == "-" ? "standard input" : Path.GetFileName(path), summary[0].Value, isGood, summary.Skip(1));

    public static Page WithSolve(this Page page, Solution? solution, List<IterationReport> history, PhaseTimer watch)
    {
        if (history.Count > 0)
        {
            Series Of(string name, Func<IterationReport, double> error) =>
                new(
                    name,
                    history.Select(report => ((double)report.Iteration, Math.Max(LeastDrawnError, error(report))))
                );
            page.AddFigure(
                "Convergence",
                "The relative errors after each iteration.",
                Chart.Lines(
                    "iteration",
                    false,
                    true,
                    Of("primal", r => r.PrimalError),
                    Of("dual", r => r.DualError),
                    Of("gap", r => r.Gap)
                )
            );
        }

        page.AddFigure(
            "Where the time went",
            "The six passes are those from the predictor to progress.",
            Chart.Bars(watch.Phases(solution?.Statistics))
        );
        if (solution is null || solution.Plan.Method == SolverMethod.LowRank) return page;
        page.AddFigure(
            "Sparsity and fill",
            "The entries that the cones hold, in the order of elimination.",
            PlanPictures.Pattern(solution.Plan.Outline)
        );
        page.AddFigure(
            "Clique tree",
            "Each agent lies below its parent, as wide as its subtree's predicted work and as dark as its own.",
            PlanPictures.Tree(solution.Plan.Outline)
        );
        return page;
    }
}
