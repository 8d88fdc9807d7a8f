using System.Text;

namespace TreeIpm.Cli.Report;

/// <summary>A line of a chart. A dashed one is a limit to compare with.</summary>
internal sealed record Series(string Name, IEnumerable<(double X, double Y)> Points, bool Dashed = false);

/// <summary>Line and bar charts in SVG.</summary>
internal static class Chart
{
    public const int Width = 480, Height = 290;
    private const int Left = 58, Right = 466, Top = 28, Bottom = 248, MostPoints = 1500;
    private static readonly string[] Colours = ["#1d63b8", "#d9730d", "#15803d"];

    public static string Lines(string across, bool logX, bool logY, params Series[] all)
    {
        (double X, double Y)[][] lines = Array.ConvertAll(all, series => series.Points
            .Select(point => (X: logX ? Math.Log10(point.X) : point.X, Y: logY ? Math.Log10(point.Y) : point.Y)).Where(point => double.IsFinite(point.X + point.Y)).ToArray());
        var x = new Axis(lines.SelectMany(line => line).Select(point => point.X), logX, Left, Right);
        var y = new Axis(lines.SelectMany(line => line).Select(point => point.Y), logY, Bottom, Top);
        var svg = new StringBuilder($"<text x=\"{(Left + Right) / 2}\" y=\"{Height - 6}\" text-anchor=\"middle\">{Page.Text(across)}</text>");
        foreach ((double at, string label) in y.Ticks()) svg.Append($"<path d=\"M{Left} {at:F1}H{Right}\" stroke=\"#e4e8ee\"/><text x=\"{Left - 6}\" y=\"{at + 4:F1}\" text-anchor=\"end\">{label}</text>");
        foreach ((double at, string label) in x.Ticks()) svg.Append($"<path d=\"M{at:F1} {Bottom}v4\" stroke=\"#8a94a3\"/><text x=\"{at:F1}\" y=\"{Bottom + 17}\" text-anchor=\"middle\">{label}</text>");
        for (int k = 0, legend = Left; k < all.Length; legend += all[k].Name.Length == 0 ? 0 : 34 + 7 * all[k].Name.Length, k++)
        {
            // Of very many points, the lowest and the highest of each run are drawn.
            (double X, double Y)[] points = lines[k].Length <= MostPoints ? lines[k]
                : [.. lines[k].Chunk(2 * lines[k].Length / MostPoints + 1).SelectMany(run => new[] { run.MinBy(point => point.Y), run.MaxBy(point => point.Y) }.OrderBy(point => point.X))];
            string colour = all[k].Dashed ? "#8a94a3" : Colours[k % Colours.Length], pen = $"fill=\"none\" stroke=\"{colour}\" " + (all[k].Dashed ? "stroke-dasharray=\"5 4\"" : "stroke-width=\"1.8\"");
            svg.Append($"<polyline {pen} points=\"{string.Join(' ', points.Select(point => $"{x.At(point.X):F1},{y.At(point.Y):F1}"))}\"/>");
            foreach ((double a, double b) in points.Length <= 60 && !all[k].Dashed ? points : []) svg.Append($"<circle cx=\"{x.At(a):F1}\" cy=\"{y.At(b):F1}\" r=\"2.2\" fill=\"{colour}\"/>");
            if (all[k].Name.Length > 0) svg.Append($"<path d=\"M{legend} 10h18\" {pen}/><text x=\"{legend + 22}\" y=\"14\">{Page.Text(all[k].Name)}</text>");
        }

        return svg.ToString();
    }

    public static string Bars(List<Stopwatch.Lap> laps)
    {
        double longest = Math.Max(1e-9, laps.Max(lap => lap.Seconds)), pitch = Math.Min(26.0, (double)Height / laps.Count);
        return string.Concat(laps.Select((lap, k) =>
            $"<text x=\"104\" y=\"{k * pitch + 14:F1}\" text-anchor=\"end\">{lap.Name.Replace('_', ' ')}</text>"
            + $"<rect x=\"110\" y=\"{k * pitch + 2:F1}\" width=\"{300 * lap.Seconds / longest:F1}\" height=\"{pitch - 7:F1}\" fill=\"{Colours[0]}\"/>"
            + $"<text x=\"{115 + 300 * lap.Seconds / longest:F1}\" y=\"{k * pitch + 14:F1}\">{lap.Seconds:F3} s</text>"));
    }

    private sealed class Axis
    {
        private readonly double low, high, step, from, to;
        private readonly bool logarithmic;

        public Axis(IEnumerable<double> values, bool logarithmic, double from, double to)
        {
            (this.logarithmic, this.from, this.to, low, high) = (logarithmic, from, to, values.DefaultIfEmpty().Min(), values.DefaultIfEmpty().Max());
            double wanted = Math.Max(high - low, 1e-3 * Math.Abs(high) + 1e-9) / 7, power = Math.Pow(10, Math.Floor(Math.Log10(wanted)));
            step = Math.Max(logarithmic ? 1 : 0, power * (wanted <= power ? 1 : wanted <= 2 * power ? 2 : wanted <= 5 * power ? 5 : 10));
            low = Math.Floor(low / step) * step;
            high = Math.Max(Math.Ceiling(high / step) * step, low + step);
        }

        public double At(double value) => from + (to - from) * (value - low) / (high - low);

        public IEnumerable<(double At, string Label)> Ticks() => Enumerable.Range(0, (int)Math.Round((high - low) / step) + 1).Select(k => Math.Round(low / step + k) * step + 0.0)
            .Select(value => (At(value), !logarithmic ? $"{value:G6}" : Math.Abs(value) < 4 ? $"{Math.Pow(10, value):G4}" : $"1e{value:F0}"));
    }
}
