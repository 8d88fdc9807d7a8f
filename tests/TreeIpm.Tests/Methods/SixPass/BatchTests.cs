using TreeIpm.Cli;
using TreeIpm.Robustness;
using TreeIpm.Symbolic;
using TreeIpm.Symbolic.Forms;

namespace TreeIpm.Tests.Methods.SixPass;

public class BatchTests
{
    private const double Grain = 1e5;

    [Theory]
    [InlineData(false, false, 1)]
    [InlineData(false, true, 2)]
    [InlineData(true, false, 2)]
    [InlineData(true, true, 1)]
    public void BatchesGiveTheBitsOfSingleAgents(bool complex, bool condense, int threads)
    {
        var choices = new PlanChoices { Grain = Grain, Condense = condense };
        var options = new SolverOptions
        {
            Choices = choices,
            Threads = threads,
            Tolerance = 1e-11,
            Precision = Precision.Double,
        };
        Solution batched = SameBitsAlone(Stages.Build(60, 1, complex), options);
        Assert.InRange(batched.Errors.Max(Math.Abs), 0, 1e-7);
        Assert.True(!condense || batched.Statistics.RefinementPasses > 0);
    }

    [Fact]
    public void BatchesGiveTheBitsOfSingleAgentsOnANetwork()
    {
        var options = new SolverOptions { Choices = new() { Grain = 3 * Grain }, Method = SolverMethod.SixPass };
        SameBitsAlone(RobustStability.ToProblem(Network.Chain(120), 1), options with { MaxIterations = 7 });
    }

    // Step lengths are found only to four digits, so the iterates differ by that much.
    [Seeded(6)]
    public void AShortTreeReachesTheOptimumOfTheTallOneAsSoon(int seed)
    {
        Problem problem = seed % 2 == 0 ? Stages.Build(40, seed, seed % 4 == 0) : Families.Banded(300, seed);
        var tall = new SolverOptions { Choices = new() { Tree = TreeKind.Cliques } };
        Solution expected = Help.Optimal(problem, tall);
        Solution actual = Help.Optimal(problem, tall with { Choices = tall.Choices with { Grain = 2e4 } });
        Assert.True(actual.Plan.Height < expected.Plan.Height);
        Assert.InRange(actual.Statistics.Iterations - expected.Statistics.Iterations, -1, 1);
        Help.Near(expected.Objective.Value, actual.Objective, 1e-7);
    }

    [Fact]
    public void ALongChainGetsAShortTreeUnlessItIsTheTextbooks()
    {
        Plan plan = Plan.Create(RobustStability.ToProblem(Network.Chain(5000), 1));
        Assert.InRange(plan.Height, 1, 50);
        Assert.InRange(plan.Symbolic.Batches.Count, 1, plan.Agents / 8);
        Assert.InRange(plan.Symbolic.Batches.SavedBytes.Sum(), plan.Symbolic.Bytes, double.MaxValue);
        var textbook = new SolverOptions { Textbook = true };
        Assert.InRange(Plan.Create(RobustStability.ToProblem(Network.Chain(200), 1), textbook).Height, 150, 200);
    }

    [Fact]
    public void APathWhoseSeparatorsCostMoreThanItsLengthStaysAPath()
    {
        Plan plan = Plan.Create(Families.Torus(8000, 1), new() { Method = SolverMethod.SixPass });
        Assert.InRange(plan.Height, 100, plan.Agents);
    }

    [Fact]
    public void RowsThatFillABandCostAShortTreeNothingMore()
    {
        Plan plan = Plan.Create(Families.Banded(2500, 1), new() { Method = SolverMethod.SixPass });
        Assert.InRange(plan.Height, 1, plan.Agents / 8);
    }

    private static Solution SameBitsAlone(Problem problem, SolverOptions options)
    {
        Plan plan = Plan.Create(problem, options);
        SymbolicFactorization batched = plan.Symbolic;
        var single = new SymbolicFactorization(batched.Coupling, batched.Data, batched.Tree);
        Assert.InRange(batched.Batches.Count, 2, batched.Tree.Count / 2);
        Assert.Equal(single.Tree.Count, single.Batches.Count);
        Solution expected = Once(new Plan(problem, options, new PlannedForm(new(problem), single)));
        Solution actual = Once(plan);
        Assert.Equal(expected.Statistics.Iterations, actual.Statistics.Iterations);
        Assert.Equal(expected.Multipliers, actual.Multipliers);
        Assert.Equal(expected.Objective, actual.Objective);
        return actual;

        Solution Once(Plan own) =>
            own.Run(problem, options, new(null, default), null, TimeSpan.Zero).ToSolution(problem, TimeSpan.Zero);
    }
}
