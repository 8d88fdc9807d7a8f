using System.Text;
using TreeIpm.Planning;

namespace TreeIpm.Cli.Report;

/// <summary>Draws a plan's pattern and tree. A large one is drawn on a grid of cells, so the page's size has a bound.</summary>
internal static class PlanPictures
{
    private const int PatternCells = 140, TreeRows = 60, TreeColumns = 240, TreeHeight = 250, MostBoxes = 1500;
    private static readonly string[] PatternColours = ["", "#f3b672", "#1d3f73"];
    private static readonly string[] WorkColours = ["", "#dbe9f6", "#a9cbe8", "#6ba6d6", "#3579b9", "#1a4a8a", "#0b2550"];

    /// <summary>The entries that the data touch, and the fill, in the order of elimination.</summary>
    public static string Pattern(SymbolicFactorization symbolic)
    {
        Planning.Pattern pattern = symbolic.Coupling.Pattern;
        (int order, int[] rank) = (Math.Max(1, pattern.VertexOf.Length), symbolic.Coupling.Decomposition.Rank);
        int size = Math.Min(order, PatternCells);
        bool[] given = Array.ConvertAll(symbolic.Data.Cost, cost => cost != 0);
        foreach (int entry in symbolic.Data.Rows.Items.AsSpan(0, symbolic.Data.Rows.Start[^1])) given[entry] = true;

        // A cell takes the colour of the data if a third of its entries have some. A Hermitian entry has two parts.
        int[,] data = new int[size, size], all = new int[size, size], cells = new int[size, size];
        for (int column = 0; column < pattern.VertexOf.Length; column++)
        {
            for ((int entry, int to) = pattern.Column(column); entry < to; entry++)
            {
                (int i, int j) = ((int)((long)rank[pattern.RowVertex(entry)] * size / order), (int)((long)column * size / order));
                (data[i, j], all[i, j]) = (data[i, j] + (given[entry] ? 1 : 0), all[i, j] + 1);
                cells[i, j] = cells[j, i] = 3 * data[i, j] >= all[i, j] ? 2 : 1;
            }
        }

        return "<rect x=\"1\" y=\"1\" width=\"288\" height=\"288\" fill=\"none\" stroke=\"#8a94a3\"/>" + Cells(cells, PatternColours, 288.0 / size, 288.0 / size)
            + Key(306, 10, PatternColours[2], $"data: {given.Count(entry => entry):N0} entries") + Key(306, 32, PatternColours[1], $"fill: {given.Count(entry => !entry):N0} entries");
    }

    /// <summary>Each agent lies below its parent, as wide as its subtree's work.</summary>
    public static string Tree(SymbolicFactorization symbolic)
    {
        (int[] parents, double[] work) = (symbolic.Tree.Parents, symbolic.AgentTimes());
        double[] width = [.. work], left = new double[work.Length], next = new double[work.Length];
        int[] depth = new int[work.Length];
        for (int a = 0; a < parents.Length - 1; a++) width[parents[a]] += width[a];
        (double least, double most, int levels) = (work.Min(), work.Max(), symbolic.Tree.Height + 1);
        bool boxes = parents.Length <= MostBoxes && levels <= TreeRows;
        int[,] cells = new int[Math.Min(levels, TreeRows), TreeColumns];
        var svg = new StringBuilder();
        for (int a = parents.Length - 1; a >= 0; a--)
        {
            if (parents[a] >= 0) (left[a], depth[a], next[parents[a]]) = (next[parents[a]], depth[parents[a]] + 1, next[parents[a]] + width[a]);
            next[a] = left[a] + work[a] / 2;
            (double from, double share, double pitch) = (left[a] / width[^1], width[a] / width[^1], Math.Min(50.0, (double)TreeHeight / levels));
            int shade = most > least ? 1 + (int)(5.999 * Math.Log(work[a] / least) / Math.Log(most / least)) : 4, row = (int)((long)depth[a] * cells.GetLength(0) / levels);
            for (int j = (int)(from * TreeColumns); j < Math.Min(TreeColumns, (from + share) * TreeColumns); j++) cells[row, j] = Math.Max(cells[row, j], shade);
            if (!boxes) continue;
            svg.Append($"<rect x=\"{from * Chart.Width:F2}\" y=\"{depth[a] * pitch:F2}\" width=\"{share * Chart.Width:F2}\" height=\"{pitch:F2}\" fill=\"{WorkColours[shade]}\" stroke=\"#fff\" stroke-width=\".4\">")
                .Append($"<title>front of order {symbolic.Eliminated[a] + symbolic.Separators[a]}, {100 * work[a] / width[^1]:G2}% of the work</title></rect>");
        }

        return (boxes ? svg.ToString() : Cells(cells, WorkColours, (Chart.Width - 2.0) / TreeColumns, (double)TreeHeight / cells.GetLength(0)))
            + Key(0, 268, WorkColours[most > least ? 1 : 4], $"least: {100 * least / width[^1]:0.#####}% of the work") + (most > least ? Key(240, 268, WorkColours[^1], $"most: {100 * most / width[^1]:0.####}%") : "");
    }

    private static string Key(int x, int y, string colour, string label) => $"<rect x=\"{x}\" y=\"{y}\" width=\"12\" height=\"12\" fill=\"{colour}\"/><text x=\"{x + 18}\" y=\"{y + 11}\">{label}</text>";

    private static string Cells(int[,] cells, string[] colours, double width, double height)
    {
        StringBuilder[] paths = Array.ConvertAll(colours, _ => new StringBuilder());
        for (int i = 0; i < cells.GetLength(0); i++)
        {
            for (int from = 0, to = 0; from < cells.GetLength(1); from = to)
            {
                while (to < cells.GetLength(1) && cells[i, to] == cells[i, from]) to++;
                paths[cells[i, from]].Append($"M{from} {i}h{to - from}v1H{from}z");
            }
        }

        return $"<g transform=\"translate(1 1) scale({width:F4} {height:F4})\" shape-rendering=\"crispEdges\">{string.Concat(colours.Index().Skip(1).Select(colour => $"<path fill=\"{colour.Item}\" d=\"{paths[colour.Index]}\"/>"))}</g>";
    }
}
