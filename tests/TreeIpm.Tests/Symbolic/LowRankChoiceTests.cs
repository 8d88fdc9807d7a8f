using TreeIpm.Cli;

namespace TreeIpm.Tests.Symbolic;

public class LowRankChoiceTests
{
    [Fact]
    public void ItIsChosenOnALargeGraphWithNoSmallCliques()
    {
        Assert.Equal(SolverMethod.LowRank, Plan.Create(LowRankFamilies.MaxCut(3000, seed: 1)).Method);
        Assert.Equal(SolverMethod.LowRank, Plan.Create(LowRankFamilies.Rotations(1000, seed: 1)).Method);
        Assert.Equal(SolverMethod.LowRank, Plan.Create(LowRankFamilies.MatrixCompletion(4000, seed: 1)).Method);
    }

    [Fact]
    public void ItIsNotChosenWhereAnotherIsQuickOrTheOptionsAreMeantForAnother()
    {
        Assert.NotEqual(SolverMethod.LowRank, Plan.Create(LowRankFamilies.MaxCut(200, seed: 1)).Method);
        Assert.Equal(SolverMethod.SixPass, Plan.Create(Families.Torus(8000, seed: 1)).Method);
        var limited = new SolverOptions { MaxIterations = 50 };
        Assert.Equal(SolverMethod.Completion, Plan.Create(LowRankFamilies.MaxCut(1500, seed: 1), limited).Method);
    }

    [Fact]
    public void ItGivesUpAfterItsShareAndItsPlanServesOtherData()
    {
        Problem problem = Help.MaxCut(order: 100, degree: 6);
        Plan plan = Plan.Create(problem, new SolverOptions { Method = SolverMethod.LowRank });
        Problem changed = problem.Changed(0.1);
        Solution again = plan.Solve(changed);
        Assert.Same(plan, again.Plan);
        Help.Near(Help.Optimal(changed).Objective.Value, again.Objective);

        plan.Symbolic.LowRank.MostTime = 10 * plan.Symbolic.Time;
        Solution handedOver = plan.Solve(problem);
        Assert.Equal((SolveStatus.Optimal, SolverMethod.Completion), (handedOver.Status, handedOver.Plan.Method));
        Assert.InRange(handedOver.Statistics.Iterations, 10, 40);
        Assert.Same(plan, handedOver.Plan.First);
    }
}
