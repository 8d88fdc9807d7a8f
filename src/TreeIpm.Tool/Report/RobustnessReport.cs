using TreeIpm.Robustness;

namespace TreeIpm.Tool.Report;

/// <summary>The figures of a robustness analysis's report.</summary>
internal static class RobustnessReport
{
    /// <summary>0 and infinity are drawn this ratio beyond the other frequencies.</summary>
    private const double EndRatio = 3;

    /// <summary>A network may have millions of blocks.</summary>
    private const int MostValues = 1000;

    public static Page WithRobustness(this Page page, RobustnessResult result)
    {
        if (result.Frequencies.Count > 0)
        {
            AddChart(
                page,
                "Margin over frequency",
                "The factor on the bounds that is certified at each frequency; the true margin is no lower."
                    + (
                        result.Margin is null
                            ? " Without --margin it is not maximised, and a frequency that failed may have no point."
                            : ""
                    ),
                new Series("certified factor", result.Frequencies.Select(point => (point.Omega, point.Factor))),
                ("the stated bounds", 1),
                Mark("counterexample", result.Counterexample, result.MarginUpper)
            );
        }

        AddValues(page, "Counterexample", $"Within {result.MarginUpper:G6} times the bounds.", result.Counterexample);
        if (result.GainBounds.Count > 0)
        {
            AddChart(
                page,
                "Gain over frequency",
                "A bound on the gain at each frequency, for all values within the bounds. It is tightened only near "
                    + "the peak.",
                new Series("upper bound", result.GainBounds),
                ("worst gain", result.WorstGain ?? double.NaN),
                Mark("attained", result.WorstGainCase, result.WorstGainLower)
            );
        }

        AddValues(page, "Worst case for the gain", $"It attains {result.WorstGainLower:G6}.", result.WorstGainCase);
        if (result.Suspects.Count == 0) return page;
        page.AddTable(
            "Subsystems to look at",
            "Those with the most weight in the dual certificate at the worst frequency.",
            ["subsystem", "share"],
            result.Suspects.Select(suspect => new[] { suspect.Name, $"{Units.Percent * suspect.Share:F1}%" })
        );
        return page;
    }

    private static Series[] Mark(string name, WorstCase? found, double? value) =>
        found is null ? [] : [new Series(name, [(found.Omega, value!.Value)])];

    private static void AddChart(
        Page page,
        string heading,
        string caption,
        Series line,
        (string Name, double Value) level,
        Series[] marks
    )
    {
        double[] finite =
            [.. line.Points.Select(point => point.X).Where(x => x > 0 && double.IsFinite(x)).DefaultIfEmpty(1)];
        Series[] all =
            [line, .. marks, new(level.Name, [(0, level.Value), (double.PositiveInfinity, level.Value)], true)];
        page.AddFigure(
            heading,
            $"{caption} 0 and infinity are drawn at the ends.",
            Chart.Lines("frequency (rad/s)", true, true, Array.ConvertAll(all, Placed))
        );

        Series Placed(Series series) =>
            series with
            {
                Points =
                    series.Points.Select(at => (Math.Clamp(at.X, finite[0] / EndRatio, finite[^1] * EndRatio), at.Y)),
            };
    }

    private static void AddValues(Page page, string heading, string caption, WorstCase? found)
    {
        if (found is null || !found.Values.Any()) return;
        page.AddTable(
            heading,
            $"{caption} The frequency is {found.Omega:G6} rad/s. The blocks with most effect come first"
                + (found.Values.Skip(MostValues).Any() ? "; --json has all." : "."),
            ["subsystem", "block", "kind", "value", "effect"],
            found
                .Values.OrderByDescending(value => value.Share)
                .Take(MostValues)
                .Select(value =>
                    new[]
                    {
                        value.Subsystem,
                        $"{value.Block}",
                        value.Kind.ToString().ToLowerInvariant(),
                        RobustOutcome.Describe(value.Kind, value.Value),
                        $"{Units.Percent * value.Share:F1}%",
                    }
                )
        );
    }
}
