using System.Numerics;
using System.Text;
using TreeIpm.Power;

namespace TreeIpm.Tool.Report;

/// <summary>A grid in SVG, with its congested branches, its prices and some buses ringed.</summary>
internal static class NetworkPicture
{
    public const int Height = 400;

    private const int Margin = 16;
    private const int LegendHeight = 24;
    private const double Congested = 0.9999;
    private const int MostNumberedBuses = 40;
    private const int RingRadius = 9;

    // A bus's radius in pixels shrinks with the root of their number.
    private const double LargestRadius = 6;
    private const double LeastRadius = 0.9;
    private const double RadiusOfOne = 45;

    /// <summary>This share of the buses lies beyond each end of the scale, so that a few don't flatten it.</summary>
    private const double OutlyingShare = 0.02;

    private static readonly string[] Scale = ["#2c5aa0", "#4f9bc7", "#8fc7a8", "#e3c34f", "#e0862b"];

    public static string Draw(OperatingPoint point, double[] prices, IEnumerable<int> marked)
    {
        Dictionary<int, int> places = point.Buses.Index().ToDictionary(bus => bus.Item.Number, bus => bus.Index);
        (int, int)[] branches = [.. point.Branches.Select(line => (places[line.From], places[line.To]))];
        (int, int)[] dcLines = [.. point.DcLines.Select(line => (places[line.From], places[line.To]))];
        Complex[] at = Fitted(GraphLayout.Of(places.Count, [.. branches, .. dcLines]));
        IEnumerable<(int, int)> congested = point
            .Branches.Zip(branches)
            .Where(pair => PowerFigures.Loading(pair.First) >= Congested)
            .Select(pair => pair.Second);

        var svg = new StringBuilder();
        DrawLines(branches, "stroke=\"#b8c0cc\" stroke-width=\"0.8\"");
        DrawLines(dcLines, "stroke=\"#445060\" stroke-dasharray=\"5 4\"");
        AddBuses(svg, at, prices);
        DrawLines(congested, "class=\"congested\" stroke=\"#c81e1e\" stroke-width=\"2.6\" stroke-linecap=\"round\"");
        foreach (Complex centre in marked.Where(places.ContainsKey).Select(bus => at[places[bus]]))
        {
            svg.Append($"<circle cx=\"{centre.Real:F1}\" cy=\"{centre.Imaginary:F1}\" r=\"{RingRadius}\" ");
            svg.Append("fill=\"none\" stroke=\"#c81e1e\" stroke-width=\"1.6\"/>");
        }

        foreach ((int number, int k) in places.Count <= MostNumberedBuses ? places : [])
        {
            Complex corner = at[k] + new Complex(LargestRadius, -LargestRadius / 2);
            svg.Append($"<text x=\"{corner.Real:F1}\" y=\"{corner.Imaginary:F1}\">{number}</text>");
        }

        return svg.ToString();

        void DrawLines(IEnumerable<(int From, int To)> lines, string pen) =>
            svg.Append($"<path fill=\"none\" {pen} d=\"")
                .AppendJoin("", lines.Select(line => $"M{Pixel(at[line.From])}L{Pixel(at[line.To])}"))
                .Append("\"/>");
    }

    private static string Pixel(Complex at) => $"{at.Real:F1} {at.Imaginary:F1}";

    private static Complex[] Fitted(Complex[] layout)
    {
        var low = new Complex(layout.Min(at => at.Real), layout.Min(at => at.Imaginary));
        var high = new Complex(layout.Max(at => at.Real), layout.Max(at => at.Imaginary));
        var area = new Complex(Chart.Width, Height - LegendHeight);
        double zoom = Math.Min(
            (area.Real - 2 * Margin) / Math.Max(1, (high - low).Real),
            (area.Imaginary - 2 * Margin) / Math.Max(1, (high - low).Imaginary)
        );
        return Array.ConvertAll(layout, at => area / 2 + zoom * (at - (low + high) / 2));
    }

    /// <summary>A bus is a line of no length with round ends, so each colour needs one element.</summary>
    private static void AddBuses(StringBuilder svg, Complex[] at, double[] prices)
    {
        double radius = Math.Clamp(RadiusOfOne / Math.Sqrt(at.Length), LeastRadius, LargestRadius);
        double[] sorted = [.. prices.DefaultIfEmpty().Order()];
        int outlying = (int)(OutlyingShare * sorted.Length);
        double least = sorted[outlying];
        double step = (sorted[^(outlying + 1)] - least) / (Scale.Length - 1);
        int Shade(int k) => step > 0 ? (int)Math.Clamp(Math.Round((prices[k] - least) / step), 0, Scale.Length - 1) : 0;
        foreach (IGrouping<int, int> shade in Enumerable.Range(0, at.Length).GroupBy(Shade))
        {
            DrawDots(shade.Key, radius, shade.Select(k => at[k]));
        }

        for (int k = 0; prices.Length > 0 && k < (step > 0 ? Scale.Length : 1); k++)
        {
            double left = Margin + k * (Chart.Width - Margin) / Scale.Length;
            DrawDots(k, LargestRadius, [new Complex(left, Height - LegendHeight / 2)]);
            svg.Append($"<text x=\"{left + 2 * LargestRadius}\" y=\"{Height - Margin / 2}\">");
            svg.Append($"{least + k * step:G4}</text>");
        }

        void DrawDots(int shade, double size, IEnumerable<Complex> centres) =>
            svg.Append($"<path stroke=\"{Scale[shade]}\" stroke-width=\"{2 * size:F1}\" stroke-linecap=\"round\" d=\"")
                .AppendJoin("", centres.Select(centre => $"M{Pixel(centre)}h0.01"))
                .Append("\"/>");
    }
}
