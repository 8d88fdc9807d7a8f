using CliqueTrees;

namespace TreeIpm.Symbolic;

// The splitting methods: as the user's choice, as the last resort, and as a trial.
internal sealed partial class Planner
{
    /// <summary>
    /// ADMM takes some hundred times the iterations of an interior-point method, and is less sure to converge. So it
    /// must be this many times cheaper an iteration.
    /// </summary>
    private const double SplittingFactor = 150;

    /// <summary>
    /// An interior-point method whose iterations take less than this, as with 15,000 dense rows, is the plan. ADMM may
    /// then get a <see cref="SplittingTrial"/>.
    /// </summary>
    private const double AcceptableTime = 2e10;

    private bool maySplit;

    /// <summary>A bound on the iteration of the quickest interior-point plan that may fit the memory.</summary>
    private double rivalTime = double.PositiveInfinity;

    /// <summary>While a trial is planned, the time that its iteration must beat.</summary>
    private double? trialTime;

    private SymbolicFactorization? PlanTrial(SymbolicFactorization rival)
    {
        trialTime = SplittingTrial.MostIterationTime(rival.Time, tolerance);
        (best, maySplit) = (null, true);
        TrySplitting();
        (SymbolicFactorization? trial, best) = (best, rival);
        if (trial is not null) LimitIterations(trial, rival.Time);
        return trial;
    }

    private void LimitIterations(SymbolicFactorization splitting, double rival) =>
        splitting.MostIterations = SplittingTrial.MostIterations(rival, splitting.Time, tolerance);

    private void TrySplitting()
    {
        double leastTime = CostModel.Coefficients(problem.Terms.Length);
        if (!maySplit || EffectiveTime(SolverMethod.Admm, leastTime) > BestTime) return;
        maySplit = false;
        PlanSplitting(SolverMethod.Admm);
    }

    /// <summary>Cliques are merged by the cost of projecting on them.</summary>
    private void PlanSplitting(SolverMethod method)
    {
        List<CliqueForest> forests = groups.ConvertAll(group =>
            group.Sets.Count > 0 || !choices.Merge
                ? group.FirstCliques
                : Merging.Merge(group.FirstCliques, shape => SplittingCost.Cone(group.Kind, shape.Size))
        );
        Evaluate(method, forests.ToArray());
    }
}
