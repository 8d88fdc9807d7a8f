using TreeIpm.Planning;

namespace TreeIpm.Cluster.Solving;

/// <summary>
/// Gives each worker a run of the agents in a postorder, which is a few subtrees and the agents that join them. Each end of a
/// run goes where the edges across it, the agents above those, and the imbalance are predicted to cost the least time.
/// </summary>
internal sealed class TreePartition
{
    // Nanoseconds an iteration: for a cut edge's twelve messages, and for each number of its quadratic at a gigabyte a second.
    private const double EdgeTime = 3e6, NumberTime = 8;

    // The part of a worker's share by which an end may move.
    private const double Leeway = 0.1;

    /// <param name="symbolic">The tree and its fronts.</param>
    /// <param name="shares">Each worker's share of the work and memory. They add up to 1.</param>
    public TreePartition(SymbolicFactorization symbolic, IReadOnlyList<double> shares)
    {
        (int[] parents, int count, double[] times, double[] bytes) = (symbolic.Tree.Parents, symbolic.Tree.Count, symbolic.AgentTimes(), symbolic.AgentBytes());
        (double allTime, double allBytes) = (times.Sum(), bytes.Sum());
        double[] own = [.. times.Zip(bytes, (time, size) => (time / allTime + size / allBytes) / 2)];
        (int[] places, int[] firsts) = HeaviestFirst(parents, own);
        int[] order = new int[count];
        for (int a = 0; a < count; a++) order[places[a]] = a;

        // Before each place: the share of the load so far, the cost of the edges across, and the load of the agents above those edges.
        double[] loads = new double[count + 1], crossing = new double[count + 2], above = new double[count + 2];
        for (int a = 0; a < count; a++)
        {
            above[firsts[a] + 1] += own[a];
            above[places[a] + 1] -= own[a];
        }

        foreach ((int place, int a) in order.Index())
        {
            (loads[place + 1], above[place + 1]) = (loads[place] + own[a], above[place + 1] + above[place]);
            double cost = parents[a] < 0 ? 0 : EdgeTime + NumberTime * symbolic.Separators[a] * (symbolic.Separators[a] + 1.0) / 2;
            crossing[place + 1] += crossing[place] + cost;
            if (parents[a] >= 0) crossing[places[parents[a]] + 1] -= cost;
        }

        (Owners, double target) = (new int[count], 0);
        for (int worker = 0, start = 0, end; worker < shares.Count; worker++, start = end)
        {
            target += shares[worker];
            end = worker == shares.Count - 1 ? count : End(start, Leeway * Math.Min(shares[worker], shares[worker + 1]));
            foreach (int a in order.AsSpan(start..end)) Owners[a] = Used.Count;
            if (end > start) Used.Add(worker);
        }

        Edges = [.. Enumerable.Range(0, count - 1).Where(a => Owners[a] != Owners[parents[a]])];

        int End(int end, double leeway)
        {
            while (end < count && loads[end + 1] < target - leeway) end++;
            (int best, double least) = (end, double.PositiveInfinity);
            for (; end <= count; end++)
            {
                // Agents above a cut wait for both sides. In a chain nearly all do, wherever the cut is, so that counts only up to a point.
                double miss = Math.Abs(loads[end] - target), cost = crossing[end] + (miss + Math.Min(above[end], 2 * leeway) + (miss > leeway ? 1 : 0)) * allTime;
                if (cost < least) (least, best) = (cost, end);
                if (loads[end] > target + leeway) break;
            }

            return best;
        }
    }

    /// <summary>The workers that get any agents.</summary>
    public List<int> Used { get; } = [];

    /// <summary>Each agent's worker, by its place in <see cref="Used"/>. The root has the last.</summary>
    public int[] Owners { get; }

    /// <summary>The agents whose parents are on other workers.</summary>
    public int[] Edges { get; }

    /// <summary>Shares in proportion to the workers' threads, but none past its worker's memory while another has room.</summary>
    public static double[] Shares(IReadOnlyList<(int Threads, double Bytes)> workers, double needed)
    {
        double[] shares = new double[workers.Count];
        (double left, double threads, double room) = (1, workers.Sum(worker => worker.Threads), Math.Min(needed, workers.Sum(worker => worker.Bytes)));
        foreach ((int k, (int own, double bytes)) in workers.Index().OrderBy(worker => worker.Item.Bytes / worker.Item.Threads))
        {
            shares[k] = Math.Min(left * own / threads, bytes / room);
            (left, threads) = (left - shares[k], threads - own);
        }

        return shares;
    }

    /// <summary>
    /// Each agent's place, and its subtree's first, in the postorder that takes heavier subtrees first. A run then seldom ends among
    /// light ones whose parents lie far on.
    /// </summary>
    private static (int[] Places, int[] Firsts) HeaviestFirst(int[] parents, double[] own)
    {
        (double[] weights, int[] sizes, int[] places, int[] firsts) = ((double[])own.Clone(), [.. parents.Select(_ => 1)], new int[parents.Length], new int[parents.Length]);
        for (int a = 0; a < parents.Length - 1; a++) (weights[parents[a]], sizes[parents[a]]) = (weights[parents[a]] + weights[a], sizes[parents[a]] + sizes[a]);
        IndexLists children = IndexLists.Group(parents, parents.Length);
        for (int a = parents.Length - 1; a >= 0; a--)
        {
            places[a] = firsts[a];
            foreach (int child in children[a].ToArray().OrderByDescending(child => weights[child])) (firsts[child], places[a]) = (places[a], places[a] + sizes[child]);
        }

        return (places, firsts);
    }
}
