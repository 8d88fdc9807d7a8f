using TreeIpm.Kkt;
using TreeIpm.Methods.Admm;
using TreeIpm.Numerics;
using TreeIpm.Robustness;
using TreeIpm.Symbolic;

namespace TreeIpm.Tests.Methods.Admm;

public class SplittingTests
{
    private static readonly SolverMethod[] Optimizers =
    [
        SolverMethod.Admm,
        SolverMethod.AdmmPrimal,
        SolverMethod.AdmmDual,
        SolverMethod.AdmmElementwise,
        SolverMethod.AdmmNeighbours,
    ];

    public static TheoryData<SolverMethod> Methods => [.. Optimizers];

    [Seeded(8)]
    public void EachAgreesWithTheDenseReferenceOnACoupledProblem(int seed)
    {
        var sdp = new CoupledSdp(seed);
        var reference = new DenseReference(sdp);
        while (reference.Gap > 1e-7) reference.Iterate();
        Problem problem = sdp.Build().Item1;
        foreach (SolverMethod method in Optimizers)
        {
            Solution solution = Help.Optimal(problem, new SolverOptions { Method = method, Tolerance = 1e-6 });
            Assert.Equal(method, solution.Plan.Method);
            Help.Near(sdp.Cost.Dot(reference.Current.X), solution.Objective, 1e-4);
        }
    }

    [Seeded(4)]
    public void EachTakesEveryCone(int seed)
    {
        Problem problem = new MixedProblem(seed, freedom: 20).Problem;
        double expected = Help.Optimal(problem).Objective.Value;
        foreach (SolverMethod method in Optimizers)
        {
            var choices = new PlanChoices { Reformulate = method == SolverMethod.AdmmElementwise };
            var options = new SolverOptions { Method = method, Tolerance = 1e-5, Choices = choices };
            Help.Near(expected, Help.Optimal(problem, options).Objective, 1e-3);
        }
    }

    [Theory, InlineData(null), InlineData(0.5)]
    public void TheElementwiseMethodTakesTwoLimitsAsOneRowAndGivesTheMultiplierToTheOneThatBinds(double? penalty)
    {
        // The least of X₀₁ with X₀₀ in [1, 4] and X₁₁ ≤ 1 is -√X₀₀ = -2, whose slope is -1/4.
        var model = new ProblemBuilder();
        SymmetricVariable x = model.AddSymmetric(2);
        (int low, int high) = (model.AddAtLeast(x[0, 0], 1), model.AddAtMost(x[0, 0], 4));
        model.AddAtMost(3 * x[1, 1], 3);
        model.Minimize(x[0, 1]);
        var options = new SolverOptions { Method = SolverMethod.AdmmElementwise, Penalty = penalty };
        Solution solution = Help.Optimal(model.Build(), options);
        Help.Near(-2, solution.Objective);
        Help.Near(0, solution.Multipliers[low]);
        Help.Near(-0.25, solution.Multipliers[high]);
        if (penalty is null) return;
        Assert.Equal(3, new IntervalRows(new SplitProblem(solution.Plan.Symbolic)).Count);
        Assert.Throws<UnsuitableMethodException>(() =>
            Solver.Solve(model.Build(), options with { Method = SolverMethod.Admm })
        );
    }

    [Seeded(8)]
    public void TheEmbeddingGivesCheckedCertificates(int seed)
    {
        foreach (Planted planted in new[] { Planted.PrimalInfeasible, Planted.DualInfeasible })
        {
            var sdp = new PlantedSdp(seed, planted);
            sdp.AssertCertificate(Solver.Solve(sdp.Problem, new SolverOptions { Method = SolverMethod.Admm }));
        }
    }

    [Theory, MemberData(nameof(Methods))]
    public void TheBitsDoNotDependOnThreadsAndAnIterationAllocatesNothing(SolverMethod method)
    {
        Problem problem = Help.MaxCut(order: 300, degree: 3);
        List<long> allocated = new(100);
        var progress = new Watcher<IterationReport>(_ => allocated.Add(GC.GetAllocatedBytesForCurrentThread()));
        var options = new SolverOptions { Method = method, MaxIterations = 83 };
        Solution one = Solver.Solve(problem, options with { Threads = 1, Progress = progress });
        Assert.Equal((SolveStatus.IterationLimit, 83), (one.Status, one.Statistics.Iterations));
        Assert.Equal(one.Multipliers, Solver.Solve(problem, options with { Threads = 3 }).Multipliers);
        Assert.Equal(allocated[3], allocated[^1]);
    }

    [Theory, MemberData(nameof(Methods))]
    public void CancellingReturnsTheBestIterate(SolverMethod method)
    {
        using var source = new CancellationTokenSource();
        var progress = new Watcher<IterationReport>(report =>
        {
            if (report.Iteration >= 30) source.Cancel();
        });
        var options = new SolverOptions { Method = method, Progress = progress, Tolerance = 1e-15 };
        Problem problem = Help.MaxCut(order: 100, degree: 3);
        Solution solution = Solver.Solve(problem, options, source.Token);
        Assert.Equal(SolveStatus.Cancelled, solution.Status);
        Solution limited = Solver.Solve(problem, options with { Progress = null, MaxIterations = 30 });
        Assert.Equal(limited.Multipliers, solution.Multipliers);
    }

    [Fact]
    public void AStartFromAnyMethodsSolutionSavesMostIterations()
    {
        Problem problem = Help.MaxCut(order: 120, degree: 3);
        var cold = new SolverOptions { Method = SolverMethod.Admm, Tolerance = 1e-5 };
        WarmStart start = WarmStart.From(Help.Optimal(problem));
        Solution warm = Help.Optimal(problem, cold with { Start = start });
        Assert.InRange(warm.Statistics.Iterations, 0, Help.Optimal(problem, cold).Statistics.Iterations / 4);
        Assert.Throws<ArgumentException>(() => Solver.Solve(Help.MaxCut(60, 3), cold with { Start = start }));
    }

    [Fact]
    public void AlternatingLinearizationProvesARobustChainAndNoOtherGain()
    {
        var solver = new SolverOptions { Method = SolverMethod.Alm, MaxIterations = 2000 };
        RobustnessResult chain = RobustStability.Analyze(
            Network.Chain(20, 1),
            new() { Frequencies = [1], Solver = solver }
        );
        Assert.Equal((RobustnessStatus.Robust, SolverMethod.Alm), (chain.Status, chain.Solution.Plan.Method));

        // The gain at rest is 2, against an uncertainty of size 1.
        (double[], double[]) lag = ([2], [1, 1]);
        Subsystem plant = Subsystem.FromTransferFunctions(
            "plant",
            new[,] { { lag } },
            [new Uncertainty(UncertaintyKind.Real)]
        );
        RobustnessResult loud = RobustStability.Analyze(
            new Network([plant], []),
            new() { Frequencies = [0], Solver = solver }
        );
        Assert.Equal(RobustnessStatus.NotProven, loud.Status);
    }

    [Fact]
    public void AutoPicksAdmmOnlyWhereAnInteriorPointMethodIsTooSlowOrTooLarge()
    {
        Assert.Equal(SolverMethod.Admm, Plan.Create(Help.Theta(order: 250, edges: 17_000)).Method);
        Problem small = Help.Theta(order: 110, edges: 3000);
        Assert.Equal(SolverMethod.Completion, Plan.Create(small).Method);
        Assert.Equal(SolverMethod.Admm, Plan.Create(small, new SolverOptions { MemoryLimit = 80_000_000 }).Method);
    }

    [Theory]
    [InlineData(0, SolveStatus.Optimal), InlineData(1, SolveStatus.PrimalInfeasible)]
    public void RowsMayDependOnEachOther(double contradiction, SolveStatus status)
    {
        var sdp = new PlantedSdp(seed: 3);
        sdp.Rows.Add(sdp.Rows[1] + 2 * sdp.Rows[2]);
        sdp.RightSides.Add(sdp.RightSides[1] + 2 * sdp.RightSides[2] + contradiction);
        var options = new SolverOptions { Method = SolverMethod.Admm, Tolerance = 1e-6 };
        Assert.Equal(status, Solver.Solve(sdp.Problem, options).Status);
    }

    [Fact]
    public void AColumnInVeryManyRowsStaysOutOfTheFactor()
    {
        // A = [e I], so AA' = I + ee', whose factor would be a full triangle.
        const int Count = 1500;
        var rows = new SparseColumns(
            [.. Enumerable.Range(0, Count + 1).Select(row => 2 * row)],
            [.. Enumerable.Range(1, Count).SelectMany(row => new[] { 0, row })],
            [.. Enumerable.Repeat(1.0, 2 * Count)]
        );
        long before = GC.GetAllocatedBytesForCurrentThread();
        var pattern = new NormalPattern(new IndexLists(rows.Start, rows.Rows), Count + 1);
        Assert.Single(pattern.DenseColumns);
        var equations = new NormalEquations(rows, [.. Enumerable.Repeat(1.0, Count + 1)], pattern);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, sizeof(double) * Count * Count / 8);
        double[] y = [.. Enumerable.Range(0, Count).Select(k => Math.Sin(k))];
        equations.Solve(y);
        double sum = y.Sum();
        Assert.All(y.Index(), entry => Help.Near(Math.Sin(entry.Index), entry.Item + sum, 1e-9));
    }

    [Fact]
    public void TheLargestOfManyNumbersIsFoundThroughSuchAColumn()
    {
        var builder = new ProblemBuilder();
        VectorVariable t = builder.AddFree(1);
        builder.Minimize(t[0]);
        for (int k = 1; k <= 1500; k++) builder.AddAtLeast(t[0], Math.Sin(k));
        var asGiven = new PlanChoices { Reformulate = false };
        var options = new SolverOptions { Method = SolverMethod.Admm, Tolerance = 1e-4, Choices = asGiven };
        Help.Near(1, Help.Optimal(builder.Build(), options).Objective, 1e-3);
    }
}
