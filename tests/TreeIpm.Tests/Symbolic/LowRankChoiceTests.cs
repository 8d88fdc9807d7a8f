using TreeIpm.Tool;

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
    public void ItIsChosenWhereTheRowsAreSpheresInAnotherForm()
    {
        Problem phases = LowRankFamilies.Phases(2000, seed: 1);
        byte[] file = Help.Written(stream => ProblemFile.Write(phases, ProblemFormat.Sdpa, stream));
        Problem realForm = ProblemFile.Read(new MemoryStream(file), "phases.dat-s").Problem;
        Assert.Equal(SolverMethod.LowRank, Plan.Create(realForm).Method);

        var random = new Random(1);
        var builder = new ProblemBuilder();
        SymmetricVariable x = builder.AddSymmetric(2000);
        for (int i = 0; i < x.Size; i++) builder.AddAtMost(x[i, i], 1);
        builder.Maximize(x.Dot(Enumerable.Range(0, 3 * x.Size).Select(k => (k / 3, random.Next(x.Size), 1.0))));
        Assert.Equal(SolverMethod.LowRank, Plan.Create(builder.Build()).Method);
    }

    [Fact]
    public void APoorPointIsDroppedAndTheNextMethodSolvesAsIfAlone()
    {
        Problem problem = LowRankFamilies.Theta(60, seed: 1);
        Solution alone = Help.Optimal(problem);
        Plan plan = Plan.Create(problem, new SolverOptions { Method = SolverMethod.LowRank });
        plan.Symbolic.LowRank.MostTime = 10 * plan.Symbolic.Time;
        Solution handedOver = plan.Solve(problem);
        Assert.Equal((SolveStatus.Optimal, alone.Objective), (handedOver.Status, handedOver.Objective));
        Assert.Equal(alone.Statistics.Passes, handedOver.Statistics.Passes);
        Assert.InRange(handedOver.Statistics.Iterations - alone.Statistics.Iterations, 1, 50);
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
