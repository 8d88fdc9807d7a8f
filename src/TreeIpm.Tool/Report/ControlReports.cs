using System.Text;
using MathNet.Numerics.LinearAlgebra;
using TreeIpm.Control;

namespace TreeIpm.Tool.Report;

/// <summary>The figures of a controller's report, and of a platoon's.</summary>
internal static class ControlReports
{
    // A response is drawn until its slowest mode has fallen by this many factors of e, within these numbers of steps.
    private const double TimeConstants = 6;
    private const int FewestSteps = 30;
    private const int MostSteps = 1500;

    private const int MostStates = 12;
    private const int MostVehicles = 7;
    private const int DecibelsPerDecade = 20;
    private const double FaintestGain = 0.15;
    private const double CellShare = 0.92;

    public static Page WithDesign(this Page page, Plant plant, DesignResult result)
    {
        if (result is not { K: { } gain, SpectralRadius: double radius }) return page;
        page.AddFigure("The gain", "A row is an input. Blue is positive, orange negative, and grey zero.", Cells(gain));
        int steps = (int)Math.Clamp(-TimeConstants / Math.Log(radius), FewestSteps, MostSteps);
        double period = plant.SampleTime ?? 1;
        string across = plant.SampleTime is null ? "step" : "seconds";
        Vector<double>[] closed = [.. result.Response(closed: true).Take(steps)];
        Series Line(string name, IEnumerable<double> values) => new(name, values.Select((y, k) => (k * period, y)));
        Series[] states = [.. Spread(closed[0].Count, MostStates).Select(i => Line("", closed.Select(x => x[i])))];
        page.AddFigure("Response", "States of the closed loop.", Chart.Lines(across, false, false, states));
        Series open = Line("open loop", result.Response(closed: false).Take(steps).Select(x => x.L2Norm()));
        page.AddFigure(
            "With and without",
            "The norm of the state.",
            Chart.Lines(across, false, true, Line("closed loop", closed.Select(x => x.L2Norm())), open)
        );
        return page;
    }

    public static Page WithPlatoon(this Page page, PlatoonAnalysis analysis, PlatoonRun run)
    {
        int[] shown = [.. Spread(run.Speeds.Count, MostVehicles)];
        Series Line(int i, IReadOnlyList<double> values) => new($"{i + 1}", run.Times.Zip(values));
        void Draw(string heading, string unit, IReadOnlyList<IReadOnlyList<double>> values) =>
            page.AddFigure(
                heading,
                $"In {unit}, by vehicle, as the leader changes its speed.",
                Chart.Lines("seconds", false, false, [.. shown.Select(i => Line(i, values[i]))])
            );
        Draw("Spacing errors", "metres", run.SpacingErrors);
        Draw("Speeds", "m/s", run.Speeds);
        if (run.Torques.Count > 0) Draw("Torques", "N·m", run.Torques);
        if (analysis.Response.Count == 0) return page;
        Series toLast =
            new("first to last", analysis.Response.Select(at => (at.Omega, DecibelsPerDecade * at.FirstToLast)));
        Series toAll = new("all to all", analysis.Response.Select(at => (at.Omega, DecibelsPerDecade * at.AllToAll)));
        string gains = Chart.Lines("rad/s", true, false, toLast, toAll);
        page.AddFigure("Amplification", "In dB, with the linear gains.", gains);
        return page;
    }

    /// <summary>At most so many indices, evenly from the first to the last.</summary>
    private static IEnumerable<int> Spread(int count, int most) =>
        Enumerable.Range(0, most).Select(k => k * (count - 1) / (most - 1)).Distinct();

    private static string Cells(Matrix<double> gain)
    {
        double side = Math.Min((double)Chart.Width / gain.ColumnCount, (double)Chart.Height / gain.RowCount);
        double largest = gain.Enumerate().Max(Math.Abs);
        var svg = new StringBuilder();
        foreach ((int i, int j, double value) in gain.EnumerateIndexed())
        {
            string colour = value == 0 ? "#8a94a3" : value > 0 ? "#1d63b8" : "#d9730d";
            double opacity =
                FaintestGain + (value == 0 ? 0 : (1 - FaintestGain) * Math.Sqrt(Math.Abs(value) / largest));
            svg.Append($"<rect x=\"{j * side:F1}\" y=\"{i * side:F1}\" width=\"{CellShare * side:F1}\" ");
            svg.Append($"height=\"{CellShare * side:F1}\" fill=\"{colour}\" opacity=\"{opacity:F2}\">");
            svg.Append($"<title>K[{i}, {j}] = {value:G5}</title></rect>");
        }

        return svg.ToString();
    }
}
