using CliqueTrees;

namespace TreeIpm.Symbolic;

/// <summary>
/// Cuts a tree's long paths into segments, and puts those under a balanced binary tree of agents that have no cones.
/// These eliminate the separators between the segments, in the order of nested dissection. The cost is that a segment's
/// fronts also hold the separator below it.
/// </summary>
internal sealed class ShortTree
{
    /// <summary>A path with fewer agents or segments is left as it is.</summary>
    private const int FewestAgents = 64;
    private const int FewestSegments = 4;

    /// <summary>Each segment costs one more agent, so it has about this many at the least.</summary>
    private const int AgentsPerSegment = 10;

    /// <summary>A new root is tried if it leaves less than this share of the height.</summary>
    private const double MostCentredShare = 0.8;

    private readonly SymbolicFactorization symbolic;
    private readonly double grain;
    private readonly int arity;
    private readonly double[] times;
    private readonly double[] subtreeTimes;
    private readonly List<int> parents;

    private ShortTree(SymbolicFactorization symbolic, double grain, int arity = 2)
    {
        this.symbolic = symbolic;
        this.grain = grain;
        this.arity = arity;
        times = symbolic.AgentTimes();
        subtreeTimes = symbolic.Tree.SubtreeTimes(times);
        parents = [.. symbolic.Tree.Parents];
    }

    /// <summary>The same plan on a tree that is rooted at its centre, and then cut, as far as either pays.</summary>
    /// <param name="symbolic">The plan on the long tree.</param>
    /// <param name="forcedGrain">A segment's least time. With one, every path is cut whatever that costs.</param>
    public static SymbolicFactorization Best(SymbolicFactorization symbolic, double? forcedGrain)
    {
        AgentTree tree = symbolic.Tree;
        if (forcedGrain is { } forced)
        {
            return On(new ShortTree(symbolic, forced).Cut(fewestAgents: 1, fewestSegments: 2));
        }

        if (tree.Height < FewestAgents) return symbolic;
        var centred = new AgentTree(Forest.Centre(tree.Parents), tree.AgentOfCone);
        if (centred.Height < MostCentredShare * tree.Height) symbolic = Cheaper(On(centred));
        double grain = Math.Max(CostModel.Grain, AgentsPerSegment * symbolic.Time / tree.Count);
        return Cheaper(On(new ShortTree(symbolic, grain).Cut(FewestAgents, FewestSegments)));

        SymbolicFactorization On(AgentTree? other) =>
            other is null ? symbolic : new SymbolicFactorization(symbolic.Coupling, symbolic.Data, other, forcedGrain);

        SymbolicFactorization Cheaper(SymbolicFactorization other) => Cost(other) < Cost(symbolic) ? other : symbolic;

        static double Cost(SymbolicFactorization plan) => CostModel.WithCriticalPath(plan.Time, plan.CriticalPath);
    }

    /// <summary>The plan with its paths cut into segments of so many nanoseconds, whatever that costs.</summary>
    public static SymbolicFactorization WithSegments(SymbolicFactorization symbolic, double grain, int arity) =>
        new ShortTree(symbolic, grain, arity).Cut(fewestAgents: 1, FewestSegments) is { } tree
            ? new SymbolicFactorization(symbolic.Coupling, symbolic.Data, tree)
            : symbolic;

    /// <summary>The tree with its long paths cut, or null if it has none.</summary>
    private AgentTree? Cut(int fewestAgents, int fewestSegments)
    {
        IndexLists paths = HeavyPaths();
        for (int p = 0; p < paths.Count; p++)
        {
            if (paths.Length(p) >= fewestAgents && SegmentTops(paths[p]) is var tops && tops.Count >= fewestSegments)
            {
                Join(tops);
            }
        }

        return parents.Count > times.Length ? new AgentTree([.. parents], symbolic.Tree.AgentOfCone) : null;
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

    /// <summary>Bisects the segments recursively, by the work in them and in their subtrees.</summary>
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

            for (int parts = Math.Min(arity, to - from), end = to; parts > 0; parts--)
            {
                // The last of the parts that are left begins where its share of their time does.
                int found = Array.BinarySearch(upTo, from, end - from, (upTo[from] + (parts - 1) * upTo[end]) / parts);
                int start = parts == 1 ? from : Math.Clamp(found < 0 ? ~found : found, from + parts - 1, end - 1);
                open.Push((start, end, parents.Count));
                end = start;
            }

            parents.Add(parent);
        }
    }
}
