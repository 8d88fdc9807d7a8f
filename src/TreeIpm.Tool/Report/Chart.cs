using System.Text;

namespace TreeIpm.Tool.Report;

/// <summary>A line of a chart. A dashed one is a limit to compare with.</summary>
internal sealed record Series(string Name, IEnumerable<(double X, double Y)> Points, bool Dashed = false);

/// <summary>Line and bar charts in SVG.</summary>
internal static class Chart
{
    public const int Width = 480;
    public const int Height = 290;
    private const int Left = 58;
    private const int Right = 466;
    private const int Top = 28;
    private const int Bottom = 248;
    private const int MostPoints = 1500;
    private const int MostMarkedPoints = 60;

    // Pixels between a label and what it labels, and the legend's room for an entry and for each of its letters.
    private const int LabelGap = 6;
    private const int HalfTextHeight = 4;
    private const int TickLabelDrop = 17;
    private const int LegendIndent = 22;
    private const int LegendEntry = 34;
    private const int LetterWidth = 7;
    private const int BarLeft = 110;
    private const int LongestBar = 300;
    private const int WidestPitch = 26;
    private const int BarGap = 7;
    private const int BarBaseline = 14;
    private const int BarLabelGap = 5;
    private const double LeastSeconds = 1e-9;
    private const string Grey = "#8a94a3";

    private static readonly string[] Colours =
        ["#1d63b8", "#d9730d", "#15803d", "#b91c1c", "#7c3aed", "#0e7490", "#a16207"];

    public static string Lines(string across, bool logX, bool logY, params Series[] all)
    {
        (double X, double Y)[][] lines = Array.ConvertAll(all, series =>
            series
                .Points.Select(point =>
                    (X: logX ? Math.Log10(point.X) : point.X, Y: logY ? Math.Log10(point.Y) : point.Y)
                )
                .Where(point => double.IsFinite(point.X + point.Y))
                .ToArray()
        );
        var x = new Axis(lines.SelectMany(line => line).Select(point => point.X), logX, Left, Right);
        var y = new Axis(lines.SelectMany(line => line).Select(point => point.Y), logY, Bottom, Top);
        StringBuilder svg = Frame(across, x, y);
        int legend = Left;
        foreach ((int k, Series series) in all.Index())
        {
            (double X, double Y)[] pixels = Array.ConvertAll(Thinned(lines[k]), point =>
                (x.At(point.X), y.At(point.Y))
            );
            string colour = series.Dashed ? Grey : Colours[k % Colours.Length];
            string pen =
                $"fill=\"none\" stroke=\"{colour}\" "
                + (series.Dashed ? "stroke-dasharray=\"5 4\"" : "stroke-width=\"1.8\"");
            string path = string.Join(' ', pixels.Select(at => $"{at.X:F1},{at.Y:F1}"));
            svg.Append($"<polyline {pen} points=\"{path}\"/>");
            if (pixels.Length <= MostMarkedPoints && !series.Dashed)
            {
                svg.AppendJoin(
                    "",
                    pixels.Select(at => $"<circle cx=\"{at.X:F1}\" cy=\"{at.Y:F1}\" r=\"2.2\" fill=\"{colour}\"/>")
                );
            }

            if (series.Name.Length == 0) continue;
            svg.Append($"<path d=\"M{legend} 10h18\" {pen}/>");
            svg.Append($"<text x=\"{legend + LegendIndent}\" y=\"14\">{Page.Text(series.Name)}</text>");
            legend += LegendEntry + LetterWidth * series.Name.Length;
        }

        return svg.ToString();
    }

    public static string Bars(List<PhaseTimer.Lap> laps)
    {
        double longest = Math.Max(LeastSeconds, laps.Max(lap => lap.Seconds));
        double pitch = Math.Min(WidestPitch, (double)Height / laps.Count);
        var svg = new StringBuilder();
        foreach ((int k, PhaseTimer.Lap lap) in laps.Index())
        {
            double length = LongestBar * lap.Seconds / longest;
            double baseline = k * pitch + BarBaseline;
            string name = lap.Name.Replace('_', ' ');
            svg.Append($"<text x=\"{BarLeft - LabelGap}\" y=\"{baseline:F1}\" text-anchor=\"end\">{name}</text>");
            svg.Append($"<rect x=\"{BarLeft}\" y=\"{k * pitch + 2:F1}\" width=\"{length:F1}\" ");
            svg.Append($"height=\"{pitch - BarGap:F1}\" fill=\"{Colours[0]}\"/>");
            svg.Append($"<text x=\"{BarLeft + BarLabelGap + length:F1}\" y=\"{baseline:F1}\">");
            svg.Append($"{lap.Seconds:F3} s</text>");
        }

        return svg.ToString();
    }

    private static StringBuilder Frame(string across, Axis x, Axis y)
    {
        var svg = new StringBuilder($"<text x=\"{(Left + Right) / 2}\" y=\"{Height - LabelGap}\" ");
        svg.Append($"text-anchor=\"middle\">{Page.Text(across)}</text>");
        foreach ((double at, string label) in y.Ticks())
        {
            svg.Append($"<path d=\"M{Left} {at:F1}H{Right}\" stroke=\"#e4e8ee\"/>");
            svg.Append($"<text x=\"{Left - LabelGap}\" y=\"{at + HalfTextHeight:F1}\" ");
            svg.Append($"text-anchor=\"end\">{label}</text>");
        }

        foreach ((double at, string label) in x.Ticks())
        {
            svg.Append($"<path d=\"M{at:F1} {Bottom}v4\" stroke=\"{Grey}\"/>");
            svg.Append($"<text x=\"{at:F1}\" y=\"{Bottom + TickLabelDrop}\" text-anchor=\"middle\">{label}</text>");
        }

        return svg;
    }

    /// <summary>Of very many points, the lowest and the highest of each run.</summary>
    private static (double X, double Y)[] Thinned((double X, double Y)[] points)
    {
        if (points.Length <= MostPoints) return points;
        return
        [
            .. points
                .Chunk(2 * points.Length / MostPoints + 1)
                .SelectMany(run =>
                    new[] { run.MinBy(point => point.Y), run.MaxBy(point => point.Y) }.OrderBy(point => point.X)
                ),
        ];
    }
}
