using System.Text;

namespace TreeIpm.Tool.Report;

/// <summary>
/// Draws a plan's pattern and tree. A large one is drawn on a grid of cells, so the page's size has a bound.
/// </summary>
internal static class PlanPictures
{
    private const int PatternCells = 140;
    private const int TreeRows = 60;
    private const int TreeColumns = 240;
    private const int TreeHeight = 250;
    private const int MostBoxes = 1500;
    private const int TreeKeyY = 268;
    private const double PatternSide = 288;
    private const double TallestBox = 50;
    private const int FillColour = 1;
    private const int DataColour = 2;
    private const int EvenShade = 4;

    /// <summary>Just short of the number of shades, so that the most work gets the last.</summary>
    private const double ShadeRange = 5.999;

    private static readonly string[] PatternColours = ["", "#f3b672", "#1d3f73"];
    private static readonly string[] WorkColours =
    [
        "",
        "#dbe9f6",
        "#a9cbe8",
        "#6ba6d6",
        "#3579b9",
        "#1a4a8a",
        "#0b2550",
    ];

    /// <summary>The entries that the data touch, and the fill, in the order of elimination.</summary>
    public static string Pattern(PlanOutline plan)
    {
        int order = Math.Max(1, plan.Order);
        int size = Math.Min(order, PatternCells);
        int[,] data = new int[size, size];
        int[,] all = new int[size, size];
        int[,] cells = new int[size, size];
        int dataCount = 0;
        int fillCount = 0;
        foreach ((int row, int column, bool isFill) in plan.Entries())
        {
            int i = (int)((long)row * size / order);
            int j = (int)((long)column * size / order);
            all[i, j]++;
            if (isFill) fillCount++;
            else dataCount++;
            if (!isFill) data[i, j]++;

            // A cell takes the colour of the data if a third of its entries have some.
            cells[i, j] = 3 * data[i, j] >= all[i, j] ? DataColour : FillColour;
            cells[j, i] = cells[i, j];
        }

        return $"<rect x=\"1\" y=\"1\" width=\"{PatternSide}\" height=\"{PatternSide}\" "
            + "fill=\"none\" stroke=\"#8a94a3\"/>"
            + Cells(cells, PatternColours, PatternSide / size, PatternSide / size)
            + Key(x: 306, y: 10, PatternColours[DataColour], $"data: {dataCount:N0} entries")
            + Key(x: 306, y: 32, PatternColours[FillColour], $"fill: {fillCount:N0} entries");
    }

    /// <summary>Each agent lies below its parent, as wide as its subtree's work.</summary>
    public static string Tree(PlanOutline plan)
    {
        (int Parent, int FrontOrder, double Seconds)[] agents = [.. plan.Agents()];
        Box[] boxes = Boxes(agents);
        double least = boxes.Min(box => box.OwnShare);
        double most = boxes.Max(box => box.OwnShare);
        int levels = boxes.Max(box => box.Depth) + 1;
        int Shade(Box box) =>
            most > least ? 1 + (int)(ShadeRange * Math.Log(box.OwnShare / least) / Math.Log(most / least)) : EvenShade;

        string picture =
            boxes.Length <= MostBoxes && levels <= TreeRows
                ? AsBoxes(boxes, levels, Shade)
                : AsCells(boxes, levels, Shade);
        return picture
            + Key(
                x: 0,
                TreeKeyY,
                WorkColours[most > least ? 1 : EvenShade],
                $"least: {Units.Percent * least:0.#####}% of the work"
            )
            + (most > least ? Key(x: 240, TreeKeyY, WorkColours[^1], $"most: {Units.Percent * most:0.####}%") : "");
    }

    /// <summary>The root's box first.</summary>
    private static Box[] Boxes((int Parent, int FrontOrder, double Seconds)[] agents)
    {
        double[] width = Array.ConvertAll(agents, agent => agent.Seconds);
        for (int a = 0; a < agents.Length - 1; a++) width[agents[a].Parent] += width[a];
        double total = width[^1];
        double[] nextChildAt = new double[agents.Length];
        var boxes = new Box[agents.Length];
        for (int a = agents.Length - 1; a >= 0; a--)
        {
            (int parent, int frontOrder, double seconds) = agents[a];
            double left = parent < 0 ? 0 : nextChildAt[parent];
            if (parent >= 0) nextChildAt[parent] += width[a];
            nextChildAt[a] = left + seconds / 2;
            int depth = parent < 0 ? 0 : boxes[parent].Depth + 1;
            boxes[a] = new Box(depth, left / total, width[a] / total, seconds / total, frontOrder);
        }

        Array.Reverse(boxes);
        return boxes;
    }

    private static string AsBoxes(Box[] boxes, int levels, Func<Box, int> shade)
    {
        double pitch = Math.Min(TallestBox, (double)TreeHeight / levels);
        return string.Concat(
            boxes.Select(box =>
                $"<rect x=\"{box.Left * Chart.Width:F2}\" y=\"{box.Depth * pitch:F2}\" "
                + $"width=\"{box.Width * Chart.Width:F2}\" height=\"{pitch:F2}\" "
                + $"fill=\"{WorkColours[shade(box)]}\" stroke=\"#fff\" stroke-width=\".4\">"
                + $"<title>front of order {box.FrontOrder}, {Units.Percent * box.OwnShare:G2}% of the work</title>"
                + "</rect>"
            )
        );
    }

    private static string AsCells(Box[] boxes, int levels, Func<Box, int> shade)
    {
        int rows = Math.Min(levels, TreeRows);
        int[,] cells = new int[rows, TreeColumns];
        foreach (Box box in boxes)
        {
            int row = (int)((long)box.Depth * rows / levels);
            double end = Math.Min(TreeColumns, (box.Left + box.Width) * TreeColumns);
            for (int j = (int)(box.Left * TreeColumns); j < end; j++)
            {
                cells[row, j] = Math.Max(cells[row, j], shade(box));
            }
        }

        return Cells(cells, WorkColours, (Chart.Width - 2.0) / TreeColumns, (double)TreeHeight / rows);
    }

    private static string Key(int x, int y, string colour, string label) =>
        $"<rect x=\"{x}\" y=\"{y}\" width=\"12\" height=\"12\" fill=\"{colour}\"/><text x=\"{x + 18}\" "
        + $"y=\"{y + 11}\">{label}</text>";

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

        IEnumerable<string> layers = colours
            .Zip(paths, (colour, path) => $"<path fill=\"{colour}\" d=\"{path}\"/>")
            .Skip(1);
        return $"<g transform=\"translate(1 1) scale({width:F4} {height:F4})\" shape-rendering=\"crispEdges\">"
            + string.Concat(layers)
            + "</g>";
    }

    /// <summary>An agent's place in the picture, and its own work. Lengths and work are shares of the whole.</summary>
    private sealed record Box(int Depth, double Left, double Width, double OwnShare, int FrontOrder);
}
