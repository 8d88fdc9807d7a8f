namespace CliqueTrees;

/// <summary>
/// Nested dissection (George, 1973): cuts the graph by small separators, again and again. Each is a level of a
/// breadth-first search, thinned by single moves in the manner of Fiduccia and Mattheyses.
/// </summary>
internal sealed class NestedDissection
{
    /// <summary>
    /// Searches from so many starts, of which the third is in the middle of the part and the others far out.
    /// </summary>
    private const int Attempts = 4;

    private const int MostThinningPasses = 8;
    private const int MostMovesWithoutGain = 100;

    /// <summary>The smaller side keeps at least 1 / MostImbalance of the two sides' vertices.</summary>
    private const int MostImbalance = 5;

    private const int Uncut = int.MaxValue;
    private const int SmallestPart = 24;

    /// <summary>The separator, as a third side beside 0 and 1.</summary>
    private const int Cut = 2;
    private readonly IndexGraph graph;
    private readonly int[] depths;
    private readonly int[] seen;
    private readonly int[] level;
    private readonly int[] side;
    private readonly VertexHeap moves;
    private int search;

    private NestedDissection(IndexGraph graph)
    {
        int n = graph.Count;
        this.graph = graph;
        depths = new int[n];
        seen = new int[n];
        level = new int[n];
        side = new int[n];
        moves = new VertexHeap(n);
        for (int v = 0; v < n; v++) depths[v] = graph.IsDense(v) ? 0 : Uncut;
    }

    /// <summary>
    /// For each vertex, the depth of the separator that holds it, from 0; a large number if none does.
    /// </summary>
    public static int[] Depths(IndexGraph graph, int deepest)
    {
        var state = new NestedDissection(graph);
        for (int depth = 0; depth < deepest; depth++)
        {
            int before = state.search;
            for (int v = 0; v < graph.Count; v++)
            {
                if (state.depths[v] == Uncut && state.seen[v] <= before) state.Bisect(v, depth);
            }
        }

        return state.depths;
    }

    /// <summary>
    /// Stages for a greedy ordering that keep the separators above <paramref name="deepest"/> for last.
    /// </summary>
    public static int[] Stages(int[] depths, int deepest)
    {
        int[] stages = new int[depths.Length];
        for (int v = 0; v < stages.Length; v++) stages[v] = Math.Max(0, deepest - depths[v]);
        return stages;
    }

    // A separator's size, with a penalty for parts of unequal size.
    private static double SeparatorCost(int[] count) =>
        count[0] == 0 || count[1] == 0
            ? double.MaxValue
            : count[Cut] * Math.Sqrt(Math.Pow(count[0] + count[1], 2) / (4.0 * count[0] * count[1]));

    private void Bisect(int start, int depth)
    {
        List<int> part = Search(start);
        List<int> best = [];
        if (part.Count < SmallestPart) return;
        double least = double.MaxValue;
        for (int attempt = 0; attempt < Attempts; attempt++)
        {
            part = Search(attempt == 2 ? part[part.Count / 2] : part[^1]);
            int[] count = SplitAtBestLevel(part);
            int passesWithoutGain = 0;
            for (int pass = 0; pass < MostThinningPasses && passesWithoutGain < 2; pass++)
            {
                passesWithoutGain = TryShrinkSeparator(part, count, to: pass % 2) ? 0 : passesWithoutGain + 1;
            }

            if (SeparatorCost(count) >= least) continue;
            least = SeparatorCost(count);
            best = part.FindAll(v => side[v] == Cut);
        }

        foreach (int v in best) depths[v] = depth;
    }

    private List<int> Search(int start)
    {
        List<int> queue = [start];
        seen[start] = ++search;
        level[start] = 0;
        for (int head = 0; head < queue.Count; head++)
        {
            foreach (int u in graph[queue[head]])
            {
                if (depths[u] != Uncut || seen[u] == search) continue;
                seen[u] = search;
                level[u] = level[queue[head]] + 1;
                queue.Add(u);
            }
        }

        return queue;
    }

    private int[] SplitAtBestLevel(List<int> part)
    {
        int[] best = [0, 0, part.Count];
        int[] count = new int[3];
        for (int from = 0, to = 0; from < part.Count; from = to)
        {
            while (to < part.Count && level[part[to]] == level[part[from]]) to++;
            count[0] = from;
            count[1] = part.Count - to;
            count[Cut] = to - from;
            bool balanced = MostImbalance * Math.Min(count[0], count[1]) >= part.Count - count[Cut];
            if (balanced && SeparatorCost(count) < SeparatorCost(best)) count.CopyTo(best, 0);
        }

        for (int k = 0; k < part.Count; k++)
        {
            if (k < best[0]) side[part[k]] = 0;
            else side[part[k]] = k < best[0] + best[Cut] ? Cut : 1;
        }

        return best;
    }

    /// <summary>
    /// Moves separator vertices to one side, pulling in their neighbours from the other, and keeps the best state met.
    /// </summary>
    private bool TryShrinkSeparator(List<int> part, int[] count, int to)
    {
        graph.Poll();
        List<int> undo = [];
        double least = SeparatorCost(count);
        int kept = 0;
        foreach (int v in part)
        {
            if (side[v] == Cut) QueueMove(v, to);
        }

        for (
            int idle = 0;
            moves.Count > 0 && idle < MostMovesWithoutGain && (MostImbalance - 1) * count[1 - to] > count[to];
            idle++
        )
        {
            int v = moves.Pop();
            Move(v, to, count);
            undo.Add(v);
            foreach (int u in graph[v])
            {
                if (depths[u] != Uncut || side[u] != 1 - to) continue;
                Move(u, Cut, count);
                undo.Add(u);
                QueueMove(u, to);
                foreach (int w in graph[u])
                {
                    if (moves.Contains(w)) QueueMove(w, to);
                }
            }

            if (SeparatorCost(count) < least)
            {
                least = SeparatorCost(count);
                kept = undo.Count;
                idle = 0;
            }
        }

        while (moves.Count > 0) moves.Pop();
        for (int k = undo.Count - 1; k >= kept; k--)
        {
            Move(undo[k], side[undo[k]] == to ? Cut : 1 - to, count);
        }

        return kept > 0;
    }

    private void QueueMove(int v, int to)
    {
        int pulled = 0;
        foreach (int u in graph[v]) pulled += depths[u] == Uncut && side[u] == 1 - to ? 1 : 0;
        moves.Set(v, pulled);
    }

    private void Move(int v, int to, int[] count)
    {
        count[side[v]]--;
        side[v] = to;
        count[to]++;
    }
}
