using TreeIpm.Symbolic;

namespace TreeIpm.Api;

/// <summary>Plans the other methods and runs them, once the low-rank method has stalled or used its share.</summary>
internal static class Handover
{
    /// <summary>A user who named the low-rank method gets another only if it takes fewer nanoseconds.</summary>
    private const double ShortSolve = 2e10;

    public static Attempt After(Attempt lowRank, Problem problem, SolverOptions options)
    {
        if (!options.AllowsTrials) return lowRank;
        lowRank = lowRank.WithLimitAsStall();
        if (!lowRank.HasStalled) return lowRank;

        // After a trial with no answer, the others' want of memory is the cause to report.
        bool isTrial = double.IsFinite(lowRank.Plan.Symbolic.LowRank!.MostTime);
        bool mayStand = !isTrial || lowRank.Status != SolveStatus.Stalled;
        TimeSpan began = Budget.Current!.Elapsed;
        try
        {
            bool isNamed = options.Method == SolverMethod.LowRank;
            if (isNamed && RivalCost.WholeTime(problem, options.Tolerance, 0, ShortSolve) > ShortSolve) return lowRank;
            RivalCost.RequireMemory(problem);
            SolverOptions others = options with
            {
                Method = SolverMethod.Auto,
                Start = lowRank.ToStart() ?? options.Start,
                LowRankIterations = lowRank.Iterations,
            };
            Attempt next = Plan.CreateInBudget(problem, others).RunWithFallbacks(problem, others);
            next = next with { Plan = next.Plan.After(lowRank.Plan), Planning = next.Planning - began };
            return lowRank.KeepBetter(next);
        }
        catch (Exception exception) when (mayStand && exception is (MemoryLimitException or OutOfMemoryException))
        {
            return lowRank;
        }
        catch (BudgetExpiredException)
        {
            return lowRank.KeepBetter(SolveDriver.AtOrigin(problem, lowRank.Plan, began));
        }
    }
}
