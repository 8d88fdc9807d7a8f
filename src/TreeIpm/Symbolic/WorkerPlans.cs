namespace TreeIpm.Symbolic;

/// <summary>
/// Looks for a plan that many workers finish sooner, though it is more work. It rounds differently from the plan of one
/// process, so it is taken only for a large gain.
/// </summary>
internal static class WorkerPlans
{
    // The gain over the usual plan on the same workers, and over one thread.
    private const double LeastGain = 1.5;
    private const double LeastGainOverOneThread = 2;

    /// <summary>The root is tried under so many of the widest edges. On a short tree they are then not cut.</summary>
    private const int OtherRoots = 2;

    /// <summary>The subtrees that a joining agent may have. With more, a path has fewer cut edges.</summary>
    private static readonly int[] Arities = [2, 4];

    /// <param name="alone">The plan of one process.</param>
    /// <param name="workers">The workers' threads.</param>
    /// <param name="planByDissection">Plans with that ordering, or gives null.</param>
    public static SymbolicFactorization Best(
        SymbolicFactorization alone,
        int workers,
        Func<SymbolicFactorization?> planByDissection
    )
    {
        double mostTime = Math.Min(WorkerCost.Time(alone, workers) / LeastGain, alone.Time / LeastGainOverOneThread);
        if (alone.Tree.Count == 1 || mostTime < WorkerCost.LeastTime(alone.Time, workers)) return alone;
        SymbolicFactorization best = alone;
        SymbolicFactorization[] ordered = planByDissection() is { } other ? [alone, other] : [alone];
        foreach (SymbolicFactorization plan in ordered.SelectMany(Rerooted).SelectMany(Shortened))
        {
            double time = WorkerCost.Time(plan, workers);
            bool fits = plan.Bytes <= Budget.AvailableBytes && plan.LargestFront <= CostModel.LargestOrder;
            if (fits && time < mostTime) (best, mostTime) = (plan, time);
        }

        return best;

        IEnumerable<SymbolicFactorization> Shortened(SymbolicFactorization plan) =>
            Arities.Select(arity => ShortTree.WithSegments(plan, plan.Time / workers, arity)).Prepend(plan);
    }

    private static IEnumerable<SymbolicFactorization> Rerooted(SymbolicFactorization plan) =>
        Enumerable.Range(0, plan.Tree.Root)
            .OrderByDescending(agent => plan.Separators[agent])
            .Take(OtherRoots)
            .Select(agent => new SymbolicFactorization(plan.Coupling, plan.Data, plan.Tree.RootedAt(agent)))
            .Prepend(plan);
}
