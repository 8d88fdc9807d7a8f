using TreeIpm.Numerics;

namespace TreeIpm.Symbolic;

/// <summary>
/// Cuts a tree's long paths into segments, and hangs those under a balanced binary tree of agents that have no cones.
/// These eliminate the separators between the segments, in the order of nested dissection. The price is that a
/// segment's fronts carry the separator below it too.
/// </summary>
internal sealed class ShortTree
{
    /// <summary>A path with fewer agents or segments is left as it is.</summary>
    private const int FewestAgents = 64;
    private const int FewestSegments = 4;

    private readonly SymbolicFactorization symbolic;
    private readonly double grain;
    private readonly double[] times;
    private readonly double[] subtreeTimes;
    private readonly List<int> parents;

    private ShortTree(SymbolicFactorization symbolic, double grain)
    {
        this.symbolic = symbolic;
        this.grain = grain;
        times = symbolic.AgentTimes();
        subtreeTimes = [.. times];
        parents = [.. symbolic.Tree.Parents];
        for (int a = 0; a < symbolic.Tree.Root; a++) subtreeTimes[parents[a]] += subtreeTimes[a];
    }

    /// <summary>The shorter tree, or null if no path is worth cutting.</summary>
    /// <param name="symbolic">The plan on the long tree.</param>
    /// <param name="forcedGrain">A segment's least time. With one, every path is cut whatever that costs.</param>
    public static AgentTree? Of(SymbolicFactorization symbolic, double? forcedGrain)
    {
        AgentTree tree = symbolic.Tree;
        bool isForced = forcedGrain is not null;
        if (tree.Height + 1 < FewestAgents && !isForced) return null;
        var shorter = new ShortTree(symbolic, forcedGrain ?? CostModel.Grain);
        IndexLists paths = shorter.HeavyPaths();
        for (int p = 0; p < paths.Count; p++)
        {
            if (paths.Length(p) < FewestAgents && !isForced) continue;
            List<int> tops = shorter.SegmentTops(paths[p]);
            if (isForced || (tops.Count >= FewestSegments && shorter.Pays(paths[p], tops))) shorter.Join(tops);
        }

        return shorter.parents.Count > tree.Count ? new AgentTree([.. shorter.parents], tree.AgentOfCone) : null;
    }

    /// <summary>
    /// The paths that follow each agent's heaviest child, each from below (Sleator and Tarjan, 1983). The way from any
    /// leaf to the root changes paths only logarithmically often.
    /// </summary>
    private IndexLists HeavyPaths()
    {
        int[] heaviest = new int[times.Length];
        heaviest.AsSpan().Fill(-1);
        for (int a = 0; a < times.Length - 1; a++)
        {
            ref int child = ref heaviest[parents[a]];
            if (child < 0 || subtreeTimes[a] > subtreeTimes[child]) child = a;
        }

        int[] pathOf = new int[times.Length];
        int count = 0;
        for (int a = 0; a < times.Length; a++) pathOf[a] = heaviest[a] < 0 ? count++ : pathOf[heaviest[a]];
        return IndexLists.Group(pathOf, count);
    }

    /// <summary>A segment ends at the least separator that leaves it between one and two grains of work.</summary>
    private List<int> SegmentTops(ReadOnlySpan<int> path)
    {
        List<int> tops = [];
        for (int from = 0; from < path.Length;)
        {
            int best = -1;
            int k = from;
            for (double time = 0; k < path.Length && time < 2 * grain; k++)
            {
                time += times[path[k]];
                if (time >= grain && (best < 0 || symbolic.Separators[path[k]] < symbolic.Separators[path[best]]))
                {
                    best = k;
                }
            }

            if (k == path.Length) best = k - 1;
            tops.Add(path[best]);
            from = best + 1;
        }

        return tops;
    }

    /// <summary>Whether the work that is added counts for less than the path, which is all but removed.</summary>
    private bool Pays(ReadOnlySpan<int> path, List<int> tops)
    {
        double length = 0;
        double added = 0;
        int below = 0;
        int segment = 0;
        foreach (int a in path)
        {
            int eliminated = symbolic.Eliminated[a];
            int separator = symbolic.Separators[a];
            length += times[a];
            added += CostModel.Front(eliminated, separator + below) - CostModel.Front(eliminated, separator);
            if (a != tops[segment]) continue;
            added += CostModel.Front(separator, separator + below);
            below = separator;
            segment++;
        }

        return CostModel.WithCriticalPath(added, -length) < 0;
    }

    /// <summary>Halves the segments again and again, by the work in them and in all that hangs from them.</summary>
    private void Join(List<int> tops)
    {
        double[] upTo = [0, .. tops.Select(top => subtreeTimes[top])];
        Stack<(int From, int To, int Parent)> open = new([(0, tops.Count, parents[tops[^1]])]);
        while (open.TryPop(out (int From, int To, int Parent) range))
        {
            (int from, int to, int parent) = range;
            if (to - from == 1)
            {
                parents[tops[from]] = parent;
                continue;
            }

            int found = Array.BinarySearch(upTo, from, to - from, (upTo[from] + upTo[to]) / 2);
            int middle = Math.Clamp(found < 0 ? ~found : found, from + 1, to - 1);
            open.Push((middle, to, parents.Count));
            open.Push((from, middle, parents.Count));
            parents.Add(parent);
        }
    }
}
