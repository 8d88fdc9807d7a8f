namespace TreeIpm.Symbolic;

/// <summary>The time and memory of a method that can't win, without the part of its planning that takes long.</summary>
internal static class RoughCost
{
    /// <summary>
    /// Six-pass spends on orderings in proportion to an iteration. Below these nanoseconds that is little.
    /// </summary>
    private const double LongIteration = 1e9;

    /// <summary>Ordering AA' takes about a second at so many entries.</summary>
    private const double ManyNormalEntries = 2e6;

    /// <summary>Returns null if the method may win, or is quick to plan.</summary>
    public static (double Time, double Bytes)? Of(Problem problem, PlanRequest request, SymbolicFactorization chosen)
    {
        if (request.Method == SolverMethod.SixPass) return OfSixPass(problem, request, chosen);
        if (request.Method != SolverMethod.Admm || chosen.Trial is not null) return null;
        double entries = NormalPattern.EstimateEntries(chosen.Data.Rows, chosen.Coupling.Pattern.Count);
        if (entries < ManyNormalEntries) return null;

        // The method that needs no factor has the same cones.
        SymbolicFactorization cones = Planner.Plan(problem, request with { Method = SolverMethod.AdmmElementwise });
        return cones.WithLeastNormalFactor();
    }

    private static (double, double)? OfSixPass(Problem problem, PlanRequest request, SymbolicFactorization chosen)
    {
        List<MatrixGroup> groups = MatrixGroup.Find(problem, Decomposition.Touched(problem), request.Choices.Ordering);
        List<CliqueSearch> searches = groups.ConvertAll(group => new CliqueSearch(problem, group, request.Choices));
        double time = searches.Sum(search => search.FirstCost);
        bool loses = time > LongIteration && CliqueSearch.CannotBeat(time, chosen.Time);
        return loses ? (time, searches.Sum(search => search.FirstBytes)) : null;
    }
}
