namespace TreeIpm.Symbolic;

/// <summary>Predicts the nanoseconds of an iteration on workers of one thread, on a local network.</summary>
internal static class WorkerCost
{
    /// <summary>A cut edge carries twelve messages, each with 0.1 ms of latency and 0.15 ms of handling.</summary>
    private const double EdgeTime = 12 * 2.5e5;

    /// <summary>A number takes this long at 1 Gbit/s.</summary>
    private const double NumberTime = 64;

    /// <summary>The separator's vectors that go along with its matrix.</summary>
    private const int VectorsOnEdge = 8;

    /// <summary>
    /// No plan of so much work is quicker: its root reports along an edge, and so does one of its children.
    /// </summary>
    public static double LeastTime(double work, int workers) => work / workers + 2 * EdgeTime;

    /// <summary>
    /// The longest path, with the edges that are likely to be cut. A worker takes a share of the work: a whole subtree
    /// that is smaller, or a piece of a longer path. All cones work at once, before the fronts.
    /// </summary>
    public static double Time(SymbolicFactorization plan, int workers)
    {
        int[] parents = plan.Tree.Parents;
        double share = plan.Time / workers;
        double[] times = plan.AgentTimes();
        double[] subtrees = plan.Tree.SubtreeTimes(times);
        int[] heavyChildren = new int[parents.Length];
        for (int a = 0; a < plan.Tree.Root; a++) heavyChildren[parents[a]] += subtrees[a] > share / 2 ? 1 : 0;

        double[] finished = new double[parents.Length];
        for (int a = 0; a < parents.Length; a++)
        {
            double separator = plan.Separators[a];
            double edge = EdgeTime + NumberTime * separator * (VectorsOnEdge + separator / 2);
            double front = Math.Min(times[a], CostModel.Front(plan.Eliminated[a], separator));
            finished[a] = subtrees[a] <= share ? subtrees[a] : Math.Max(share, finished[a]) + front;
            if (a == plan.Tree.Root) return finished[a] + edge;
            bool branches = heavyChildren[parents[a]] > 1 && subtrees[a] > share / 2;
            double chanceOfCut = branches ? 1 : subtrees[a] > share ? Math.Min(1, times[a] / share) : 0;
            finished[parents[a]] = Math.Max(finished[parents[a]], finished[a] + chanceOfCut * edge);
        }

        return 0;
    }
}
