using TreeIpm.Robustness;

namespace TreeIpm.Cli.Report;

/// <summary>The figures of a solve's report, and of a robustness analysis.</summary>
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

    public static Page WithRobustness(this Page page, RobustnessResult result)
    {
        double[] finite =
        [
            .. result
                .Frequencies.Select(point => point.Omega)
                .Where(omega => omega > 0 && double.IsFinite(omega))
                .DefaultIfEmpty(1),
        ];
        double Place(double omega) => Math.Clamp(omega, finite[0] / 3, finite[^1] * 3);
        if (result.Frequencies.Count > 0)
        {
            page.AddFigure(
                "Margin over frequency",
                "The factor on the bounds that is certified at each frequency; the true margin is no lower. "
                    + "0 and infinity are drawn at the ends."
                    + (
                        result.Margin is null
                            ? " Without --margin it is not maximised, and a frequency that failed may have no point."
                            : ""
                    ),
                Chart.Lines(
                    "frequency (rad/s)",
                    true,
                    true,
                    new Series(
                        "certified factor",
                        result.Frequencies.Select(point => (Place(point.Omega), point.Factor))
                    ),
                    new Series("the stated bounds", [(Place(0), 1), (Place(double.PositiveInfinity), 1)], Dashed: true)
                )
            );
        }

        if (result.Suspects.Count == 0) return page;
        page.AddTable(
            "Subsystems to look at",
            "Those with the most weight in the dual certificate at the worst frequency.",
            ["subsystem", "share"],
            result.Suspects.Select(suspect => new[] { suspect.Name, $"{Units.Percent * suspect.Share:F1}%" })
        );
        return page;
    }
}
