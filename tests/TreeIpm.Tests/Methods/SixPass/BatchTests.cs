using TreeIpm.Robustness;
using TreeIpm.Symbolic;
using TreeIpm.Symbolic.Forms;
using TreeIpm.Tool;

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
    public void BatchesGiveTheBitsOfSingleAgentsInTheEmbedding()
    {
        SolverOptions options = EmbeddingTests.Always with { Choices = new() { Grain = Grain } };
        Assert.Equal(SolveStatus.Optimal, SameBitsAlone(Stages.Build(60, 1, complex: true), options).Status);
    }

    [Fact]
    public void BatchesGiveTheBitsOfSingleAgentsOnANetwork()
    {
        var options = new SolverOptions { Choices = new() { Grain = 3 * Grain }, Method = SolverMethod.SixPass };
        SameBitsAlone(RobustStability.ToProblem(Network.Chain(120), 1), options with { MaxIterations = 7 });
    }

    [Fact]
    public void APlanThatHasShedItsArraysFindsTheSameAgain()
    {
        Problem problem = Stages.Build(20, 1, complex: true);
        Plan plan = Plan.Create(problem, new SolverOptions { Method = SolverMethod.SixPass });
        Solution expected = plan.Solve(problem);
        Solution actual = plan.Solve(problem, new SolverOptions { StopWhen = ReleaseCaches });
        Assert.Equal(expected.Multipliers, actual.Multipliers);
        Assert.Equal(expected.Errors, actual.Errors);
        Assert.Equal(expected.Multipliers, plan.Solve(problem).Multipliers);

        bool ReleaseCaches(IterationReport report, IReadOnlyList<double> y)
        {
            plan.Symbolic.ReleaseCaches();
            return false;
        }
    }

    [Fact]
    public void AgentsOfOneSizeThatShareNoShapeAreRefusedBeforeTheyTakeTheirMemory()
    {
        // Each stage's row has four entries, in places of its own.
        var random = new Random(1);
        var builder = new ProblemBuilder();
        const int Count = 8000;
        SymmetricVariable x = builder.AddSymmetric(
            6 * Count + 1,
            Enumerable.Range(0, Count).Select(k => Enumerable.Range(6 * k, 7).ToArray())
        );
        (int I, int J)[] inner = [.. from i in Enumerable.Range(1, 5) from j in Enumerable.Range(1, i) select (i, j)];
        for (int k = 0; k < Count; k++)
        {
            random.Shuffle(inner);
            builder.AddEquality(x.Dot(inner[..4].Select(entry => (6 * k + entry.I, 6 * k + entry.J, 1.0))), 1);
        }

        Problem problem = builder.Build();
        var options = new SolverOptions { Choices = new() { Grain = 1e6 } };
        options = options with { MemoryLimit = (long)Plan.Create(problem, options).PredictedBytes + 1000 };
        Plan plan = Plan.Create(problem, options);
        Assert.Throws<MemoryLimitException>(() => plan.Solve(problem));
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

        Solution Once(Plan own)
        {
            using TreeIpm.Numerics.Budget.Scope scope = options.EnterBudget(default);
            return own.Run(problem, options, null, TimeSpan.Zero).ToSolution();
        }
    }
}
