namespace TreeIpm.Runtime;

/// <summary>
/// Gives each worker a run of a tree's nodes in a postorder, which is a few subtrees and the nodes that join them. Each
/// end of a run goes where the edges across it, the nodes above those, and the imbalance are predicted to cost least.
/// </summary>
internal sealed class TreePartition
{
    /// <summary>The part of a worker's share by which an end may move.</summary>
    private const double MostShift = 0.1;

    private readonly int[] parents;
    private readonly double totalTime;

    /// <summary>The node at each place of the postorder.</summary>
    private readonly int[] order;

    // Before each place: the share of the load so far, the time of the edges across, and the load above those edges.
    private readonly double[] loadBefore;
    private readonly double[] crossingTime;
    private readonly double[] loadAbove;

    /// <param name="parents">The tree, in postorder.</param>
    /// <param name="times">Each node's time in an iteration.</param>
    /// <param name="bytes">Each node's memory.</param>
    /// <param name="edgeTime">What it costs in an iteration to cut the edge above a node.</param>
    public TreePartition(int[] parents, double[] times, double[] bytes, Func<int, double> edgeTime)
    {
        this.parents = parents;
        int count = parents.Length;
        totalTime = times.Sum();
        double totalBytes = bytes.Sum();
        double[] loads = [.. times.Zip(bytes, (time, size) => (time / totalTime + size / totalBytes) / 2)];
        (int[] places, int[] firsts) = HeaviestFirst(parents, loads);
        order = new int[count];
        loadBefore = new double[count + 1];
        crossingTime = new double[count + 2];
        loadAbove = new double[count + 2];
        for (int node = 0; node < count; node++)
        {
            order[places[node]] = node;
            loadAbove[firsts[node] + 1] += loads[node];
            loadAbove[places[node] + 1] -= loads[node];
        }

        foreach ((int place, int node) in order.Index())
        {
            loadBefore[place + 1] = loadBefore[place] + loads[node];
            loadAbove[place + 1] += loadAbove[place];
            double time = parents[node] < 0 ? 0 : edgeTime(node);
            crossingTime[place + 1] += crossingTime[place] + time;
            if (parents[node] >= 0) crossingTime[places[parents[node]] + 1] -= time;
        }
    }

    /// <summary>
    /// A node is urgent if part of its subtree is elsewhere, since that part waits for what it passes down.
    /// </summary>
    /// <param name="shares">Each worker's share of the work and memory. They add up to 1.</param>
    public Placement Place(IReadOnlyList<double> shares)
    {
        List<int> used = [];
        int[] owners = new int[order.Length];
        double target = 0;
        int start = 0;
        for (int worker = 0; worker < shares.Count; worker++)
        {
            target += shares[worker];
            bool isLast = worker == shares.Count - 1;
            int end = isLast
                ? order.Length
                : BestEnd(start, target, MostShift * Math.Min(shares[worker], shares[worker + 1]));
            foreach (int node in order.AsSpan(start..end)) owners[node] = used.Count;
            if (end > start) used.Add(worker);
            start = end;
        }

        bool[] urgent = new bool[order.Length];
        for (int node = 0; node < order.Length - 1; node++)
        {
            urgent[parents[node]] |= urgent[node] || owners[node] != owners[parents[node]];
        }

        return new Placement([.. used], owners, urgent);
    }

    /// <summary>
    /// Each node's place, and its subtree's first, in the postorder that takes heavier subtrees first. A run then
    /// seldom ends among light ones whose parents lie far on.
    /// </summary>
    private static (int[] Places, int[] Firsts) HeaviestFirst(int[] parents, double[] loads)
    {
        double[] weights = [.. loads];
        int[] sizes = Array.ConvertAll(parents, _ => 1);
        for (int node = 0; node < parents.Length - 1; node++)
        {
            weights[parents[node]] += weights[node];
            sizes[parents[node]] += sizes[node];
        }

        int[] places = new int[parents.Length];
        int[] firsts = new int[parents.Length];
        IndexLists children = IndexLists.Group(parents, parents.Length);
        for (int node = parents.Length - 1; node >= 0; node--)
        {
            places[node] = firsts[node];
            foreach (int child in children[node].ToArray().OrderByDescending(child => weights[child]))
            {
                firsts[child] = places[node];
                places[node] += sizes[child];
            }
        }

        return (places, firsts);
    }

    private int BestEnd(int end, double target, double mostShift)
    {
        while (end < order.Length && loadBefore[end + 1] < target - mostShift) end++;
        int best = end;
        double leastCost = double.PositiveInfinity;
        for (; end <= order.Length; end++)
        {
            // Nodes above a cut wait for both sides. In a chain nearly all do, so that counts only up to a point.
            double waiting = Math.Min(loadAbove[end], 2 * mostShift);
            double imbalance = Math.Abs(loadBefore[end] - target);
            double cost = crossingTime[end] + (imbalance + waiting + (imbalance > mostShift ? 1 : 0)) * totalTime;
            if (cost < leastCost)
            {
                leastCost = cost;
                best = end;
            }

            if (loadBefore[end] > target + mostShift) break;
        }

        return best;
    }
}
