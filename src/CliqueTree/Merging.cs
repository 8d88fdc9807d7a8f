namespace CliqueTrees;

/// <summary>Merges neighbouring cliques where that lowers the sum of their costs.</summary>
internal static class Merging
{
    /// <summary>
    /// A merge may always raise a clique's cost to this multiple of the next one's: the model underprices small
    /// cliques.
    /// </summary>
    private const double FreeGrowth = 8;

    public static CliqueForest Merge(
        CliqueForest forest,
        Func<CliqueShape, double> cost,
        int[]? sizes = null,
        double[]? loads = null
    )
    {
        forest = forest.Contract(Pairs(forest.Parents, forest.Shapes(sizes, loads), cost));
        return forest.Contract(Groups(forest.Parents, forest.Shapes(sizes, loads), cost));
    }

    /// <summary>
    /// Merges one child at a time, from the leaves up. Along a path, greedy merging would grow a clique far past its
    /// best size. So it stops once the ratio (merged cost) / (sum of the parts' costs) would rise.
    /// </summary>
    private static bool[] Pairs(int[] parents, CliqueShape[] shapes, Func<CliqueShape, double> cost)
    {
        bool[] merged = new bool[parents.Length];
        double[] costs = Array.ConvertAll(shapes, shape => cost(shape));
        double[] apart = (double[])costs.Clone();
        for (int k = 0; k < parents.Length; k++)
        {
            int parent = parents[k];
            if (parent < 0) continue;
            CliqueShape both = shapes[parent].Absorb(shapes[k]);
            double together = cost(both);
            bool isPastBest =
                costs[k] > FreeGrowth * costs[parent] && together * apart[k] > costs[k] * (apart[k] + apart[parent]);
            merged[k] = together < costs[parent] + costs[k] && !isPastBest;
            if (!merged[k]) continue;
            shapes[parent] = both;
            costs[parent] = together;
            apart[parent] += apart[k];
        }

        return merged;
    }

    /// <summary>
    /// Finds gains that no single merge shows, as among siblings around one large separator. Joining the tree's edges
    /// from the largest separator down gives nested groups, and each is merged if that beats the best of its two parts.
    /// </summary>
    private static bool[] Groups(int[] parents, CliqueShape[] shapes, Func<CliqueShape, double> cost)
    {
        int n = parents.Length;
        long[] edges = new long[n];
        int[] head = new int[n];
        int[] lastEdge = new int[n];
        int[] enclosing = new int[n];
        double[] best = new double[n];
        bool[] merged = new bool[n];
        for (int k = 0; k < n; k++)
        {
            edges[k] = SortKey.Of(-shapes[k].Separator, k);
            head[k] = k;
            lastEdge[k] = -1;
            enclosing[k] = -1;
            best[k] = cost(shapes[k]);
        }

        Array.Sort(edges);
        foreach (long edge in edges)
        {
            int child = SortKey.Minor(edge);
            int top = parents[child];
            if (top < 0) continue;
            while (head[top] != top)
            {
                head[top] = head[head[top]];
                top = head[top];
            }

            shapes[top] = shapes[top].Absorb(shapes[child]);
            double whole = cost(shapes[top]);
            merged[child] = whole < best[top] + best[child];
            best[top] = Math.Min(whole, best[top] + best[child]);
            if (lastEdge[top] >= 0) enclosing[lastEdge[top]] = child;
            if (lastEdge[child] >= 0) enclosing[lastEdge[child]] = child;
            head[child] = top;
            lastEdge[top] = child;
        }

        for (int k = n - 1; k >= 0; k--)
        {
            int child = SortKey.Minor(edges[k]);
            merged[child] |= enclosing[child] >= 0 && merged[enclosing[child]];
        }

        return merged;
    }
}
