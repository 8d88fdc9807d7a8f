using TreeIpm.Planning;

namespace TreeIpm.Cluster.Solving;

/// <summary>
/// Gives each worker a run of the agents in postorder, which is a few subtrees and the agents that join them. Each end of a
/// run goes where the edges across it, and the imbalance that it leaves, are predicted to cost the least time.
/// </summary>
internal sealed class Cut
{
    // Nanoseconds an iteration: for a cut edge's twelve messages, and for each number of its quadratic at a gigabyte a second.
    private const double EdgeTime = 2e5, NumberTime = 8;

    // The part of a worker's share by which an end may move.
    private const double Leeway = 0.1;

    /// <param name="schedule">The tree and its fronts.</param>
    /// <param name="shares">Each worker's share of the work and memory. They add up to 1.</param>
    public Cut(Schedule schedule, IReadOnlyList<double> shares)
    {
        (int[] parents, int count, double[] times, double[] bytes) = (schedule.Tree.Parents, schedule.Tree.Count, schedule.AgentTimes(), schedule.AgentBytes());
        (double allTime, double allBytes) = (times.Sum(), bytes.Sum());

        // Before each agent: the share of the load so far, and the cost of the edges across.
        double[] loads = new double[count + 1], crossing = new double[count + 2];
        for (int a = 0; a < count; a++)
        {
            double cost = parents[a] < 0 ? 0 : EdgeTime + NumberTime * schedule.Separators[a] * (schedule.Separators[a] + 1.0) / 2;
            loads[a + 1] = loads[a] + (times[a] / allTime + bytes[a] / allBytes) / 2;
            crossing[a + 1] += crossing[a] + cost;
            crossing[Math.Max(a, parents[a]) + 1] -= cost;
        }

        Starts = new int[shares.Count + 1];
        (Starts[^1], double target) = (count, 0);
        for (int k = 1; k < shares.Count; k++)
        {
            target += shares[k - 1];
            double leeway = Leeway * Math.Min(shares[k - 1], shares[k]), least = double.PositiveInfinity;
            int end = Starts[k - 1];
            while (end < count && loads[end + 1] < target - leeway) end++;
            for (; end <= count; end++)
            {
                double miss = Math.Abs(loads[end] - target), cost = crossing[end] + miss * allTime + (miss > leeway ? allTime : 0);
                if (cost < least) (least, Starts[k]) = (cost, end);
                if (loads[end] > target + leeway) break;
            }
        }

        Edges = [.. Enumerable.Range(0, count - 1).Where(a => WorkerOf(Starts, a) != WorkerOf(Starts, parents[a]))];
    }

    /// <summary>Each worker's first agent, and then the number of agents. A run may be empty.</summary>
    public int[] Starts { get; }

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

    /// <summary>The worker of an agent. The root's parent, -1, is the coordinator, which is numbered after the workers.</summary>
    public static int WorkerOf(int[] starts, int agent)
    {
        if (agent < 0) return starts.Length - 1;
        int worker = Array.BinarySearch(starts, agent) is var found && found < 0 ? ~found - 1 : found;
        while (starts[worker + 1] <= agent) worker++;
        return worker;
    }
}
