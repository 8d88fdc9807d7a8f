using CliqueTrees;
using TreeIpm.Symbolic;
using TreeIpm.Tool;

namespace TreeIpm.Tests.Symbolic;

public class PlanTests
{
    internal static readonly SolverOptions[] EveryPlan =
    [
        new(),
        .. from tree in Enum.GetValues<TreeKind>()
        from condense in new[] { false, true }
        from cliques in new PlanChoices[]
        {
            new() { Decompose = false },
            new() { Decompose = true },
            new()
            {
                Decompose = true,
                Merge = false,
                Ordering = (EliminationRule)tree,
            },
        }
        select new SolverOptions { Choices = cliques with { Tree = tree, Condense = condense } },
    ];

    [Seeded(8)]
    public void TheAnswerDoesNotDependOnThePlan(int seed)
    {
        var sdp = new PlantedSdp(seed);
        Problem problem = sdp.Problem;
        Assert.All(EveryPlan, options => Help.Near(sdp.Optimum, Help.Optimal(problem, options).Objective));
    }

    [Seeded]
    public void TheAnswerDoesNotDependOnOrderOrOnTheScaleOfRows(int seed)
    {
        (PlantedSdp sdp, Random random) = (new PlantedSdp(seed), new Random(seed));
        int[] indices = [.. Enumerable.Range(0, sdp.Cost.RowCount)],
            rows = [.. Enumerable.Range(0, sdp.Rows.Count)];
        random.Shuffle(indices);
        random.Shuffle(rows);
        double[] scales = [.. rows.Select(_ => Math.Pow(10, 8 * random.Signed()))];
        Matrix<double> Shuffled(Matrix<double> matrix) =>
            matrix.MapIndexed((i, j, _) => matrix[indices[i], indices[j]]);
        Problem problem = Problem.StandardForm(
            Shuffled(sdp.Cost),
            [.. rows.Select(r => scales[r] * Shuffled(sdp.Rows[r]))],
            [.. rows.Select(r => scales[r] * sdp.RightSides[r])]
        );
        Help.Near(sdp.Optimum, Help.Optimal(problem).Objective);
    }

    [Theory]
    [InlineData(1e-8, 1)]
    [InlineData(1e8, 1)]
    [InlineData(1, 1e-8)]
    [InlineData(1e8, 1e8)]
    [InlineData(1e-8, 1e-8)]
    public void TinyAndHugeDataKeepTheirAnswersAndStatuses(double costs, double sides)
    {
        foreach (
            (Planted planted, SolveStatus status) in Enum.GetValues<Planted>()
                .Zip([SolveStatus.Optimal, SolveStatus.PrimalInfeasible, SolveStatus.DualInfeasible])
        )
        {
            var sdp = new PlantedSdp(5, planted);
            Solution solution = Solver.Solve(
                Problem.StandardForm(costs * sdp.Cost, sdp.Rows, [.. sdp.RightSides.Select(side => sides * side)])
            );
            Assert.Equal(status, solution.Status);
            if (planted == Planted.Optimum)
            {
                Help.Near(sdp.Optimum, solution.Objective / (costs * sides), 1e-5);
            }
        }
    }

    [Seeded(10)]
    public void EmptyRepeatedAndDependentRowsChangeNothingUnlessTheyContradict(int seed)
    {
        var sdp = new PlantedSdp(seed);
        sdp.Rows.AddRange(0 * sdp.Cost, -3 * sdp.Rows[1], sdp.Rows[2] + 0.7 * sdp.Rows[3]);
        sdp.RightSides.AddRange(0, -3 * sdp.RightSides[1], sdp.RightSides[2] + 0.7 * sdp.RightSides[3]);
        SolverOptions options = EveryPlan[seed % EveryPlan.Length];
        Help.Near(sdp.Optimum, Help.Optimal(sdp.Problem, options).Objective);
        sdp.RightSides[^(1 + seed % 3)] += 0.01;
        Assert.Equal(SolveStatus.PrimalInfeasible, Solver.Solve(sdp.Problem, options).Status);
    }

    [Seeded(10)]
    public void AReusedPlanGivesWhatAFreshOneGives(int seed)
    {
        var sdp = new PlantedSdp(seed);
        Plan plan = Plan.Create(sdp.Problem);
        (sdp.Cost, sdp.Rows[0], sdp.RightSides[0], sdp.RightSides[^1]) = (
            sdp.Cost.PointwiseAbs(),
            2 * sdp.Rows[0],
            2 * sdp.RightSides[0],
            1.5 * sdp.RightSides[^1]
        );
        Assert.Equal(Help.Optimal(sdp.Problem).Multipliers, plan.Solve(sdp.Problem).Multipliers);
    }

    [Fact]
    public void APlanRefusesAnotherPatternOrOtherVariables()
    {
        static Problem With(int order, int i)
        {
            var builder = new ProblemBuilder();
            SymmetricVariable x = builder.AddSymmetric(order);
            builder.Minimize(x[0, 0] + x[i, i] + x[i, 0]);
            return builder.Build();
        }

        Assert.Contains(
            "pattern",
            Assert.Throws<ArgumentException>(() => Plan.Create(With(3, 1)).Solve(With(3, 2))).Message
        );
        Assert.Contains(
            "variables",
            Assert.Throws<ArgumentException>(() => Plan.Create(With(3, 1)).Solve(With(4, 1))).Message
        );
    }

    [Fact]
    public void AProblemOverTheMemoryLimitIsRefusedWithBothFigures()
    {
        // Under auto, ADMM would still fit this limit, though not a lower one.
        Problem problem = Families.Torus(800, 1);
        var options = new SolverOptions { MemoryLimit = 60_000_000, Method = SolverMethod.SixPass };
        var refusal = Assert.Throws<MemoryLimitException>(() => Solver.Solve(problem, options));
        Assert.Throws<MemoryLimitException>(() => Plan.Create(problem, new SolverOptions { MemoryLimit = 52_000_000 }));
        Assert.True(refusal.NeededBytes > refusal.LimitBytes);
        Assert.Contains("0.06 GB", refusal.Message);
    }

    [Fact]
    public void ADenseProblemWithRowsOfLowRankIsOneCondensedAgent()
    {
        // With orthonormal qₖ and qₖ'Xqₖ = k, the least trace is Σk.
        Matrix<double> q = new Random(1).Dense(40, 40).QR().Q;
        Problem problem = Problem.StandardForm(
            Matrix<double>.Build.DenseIdentity(40),
            [.. Enumerable.Range(0, 30).Select(k => q.Column(k).OuterProduct(q.Column(k)))],
            [.. Enumerable.Range(1, 30).Select(k => (double)k)]
        );
        Solution solution = Help.Optimal(problem);
        Assert.Equal((1, 30), (solution.Plan.Agents, solution.Plan.LargestFront));
        Help.Near(465, solution.Objective);
    }

    [Fact]
    public void BlocksTiedOnlyByRowsAndAScalarInEveryRowGetSmallFronts()
    {
        var builder = new ProblemBuilder();
        SymmetricVariable[] blocks = [.. Enumerable.Range(0, 2000).Select(_ => builder.AddSymmetric(2))];
        LinearExpression top = builder.AddFree(1)[0];
        foreach ((int k, SymmetricVariable block) in blocks.Index())
        {
            builder.AddEquality(block[0, 1], 2);
            builder.AddEquality(block[1, 1], blocks[(k + 1) % blocks.Length][0, 0]);
            builder.AddAtMost(block[0, 0], top);
        }

        builder.Minimize(top);
        Solution solution = Help.Optimal(builder.Build());
        Help.Near(2, solution.Objective);
        Assert.InRange(solution.Plan.LargestFront, 1, solution.Multipliers.Count / 10);
    }

    [Fact]
    public void TheBandedFamilySolvesOnSmallCliques() =>
        Assert.InRange(Help.Optimal(Families.Banded(300, 1)).Plan.LargestClique, 6, 150);
}
