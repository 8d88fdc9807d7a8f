using CliqueTrees;

namespace TreeIpm.Symbolic;

/// <summary>
/// The agents in postorder under one root, and the agent of each cone. Any tree gives the same directions; only the
/// cost differs.
/// </summary>
internal sealed class AgentTree
{
    // Skew-binary jump pointers (Myers, 1983) find an ancestor in logarithmic time.
    private readonly int[] jumps;

    /// <summary>Takes a forest in any order, and makes its other roots children of the largest tree's.</summary>
    /// <param name="parents">The forest.</param>
    /// <param name="nodeOfCone">Each cone's node, or -1 for the root.</param>
    public AgentTree(int[] parents, int[] nodeOfCone)
    {
        parents = parents.Length == 0 ? [-1] : (int[])parents.Clone();
        int[] places = Forest.Postorder(parents);
        int[] byPlace = new int[parents.Length];
        for (int v = 0; v < parents.Length; v++) byPlace[places[v]] = v;
        int root = -1;
        for (int place = 0, previous = -1, most = 0; place < parents.Length; place++)
        {
            if (parents[byPlace[place]] >= 0) continue;
            if (place - previous > most)
            {
                root = byPlace[place];
                most = place - previous;
            }

            previous = place;
        }

        for (int v = 0; v < parents.Length; v++)
        {
            parents[v] = parents[v] < 0 && v != root ? root : parents[v];
        }

        places = Forest.Postorder(parents);
        Parents = Forest.Renumber(parents, places);
        AgentOfCone = new int[nodeOfCone.Length];
        jumps = new int[parents.Length];
        for (int c = 0; c < nodeOfCone.Length; c++)
        {
            AgentOfCone[c] = nodeOfCone[c] < 0 ? Root : places[nodeOfCone[c]];
        }

        int[] depths = new int[Count];
        jumps[Root] = Root;
        for (int a = Root - 1; a >= 0; a--)
        {
            int parent = Parents[a];
            int jump = jumps[parent];
            depths[a] = depths[parent] + 1;
            Height = Math.Max(Height, depths[a]);
            jumps[a] = depths[parent] - depths[jump] == depths[jump] - depths[jumps[jump]] ? jumps[jump] : parent;
        }
    }

    public int[] Parents { get; }

    public int[] AgentOfCone { get; }

    public int Count => Parents.Length;

    public int Root => Parents.Length - 1;

    public int Height { get; }

    /// <summary>The same tree under a new root that has no cone.</summary>
    public AgentTree Raised() => new([.. Parents[..^1], Count, -1], AgentOfCone);

    /// <summary>The same edges, with another agent as the root.</summary>
    public AgentTree RootedAt(int agent) => new(Forest.RootedAt(Parents, agent), AgentOfCone);

    /// <summary>For each agent, the sum of the times in its subtree.</summary>
    public double[] SubtreeTimes(double[] times)
    {
        double[] sums = [.. times];
        for (int a = 0; a < Root; a++) sums[Parents[a]] += sums[a];
        return sums;
    }

    /// <summary>The greatest sum of the agents' times from a leaf to the root.</summary>
    public double LongestPath(double[] times)
    {
        double[] below = new double[Count];
        for (int a = 0; a < Root; a++) below[Parents[a]] = Math.Max(below[Parents[a]], below[a] + times[a]);
        return below[Root] + times[Root];
    }

    /// <summary>
    /// The lowest common ancestor. In postorder, it is the first ancestor of the lesser that is not before the greater.
    /// </summary>
    public int Meet(int a, int b)
    {
        if (a > b) (a, b) = (b, a);
        while (a < b) a = jumps[a] <= b ? jumps[a] : Parents[a];
        return a;
    }
}
