namespace TreeIpm.Tests.Methods.LowRank;

public class LowRankMethodTests
{
    /// <summary>With a limit on iterations, no other method takes over.</summary>
    public static readonly SolverOptions Alone = new()
    {
        Method = SolverMethod.LowRank,
        MaxIterations = 100_000,
        Tolerance = 1e-7,
    };

    private static readonly SolverOptions Named = new() { Method = SolverMethod.LowRank };

    public static TheoryData<LowRankKind> Kinds => [.. Enum.GetValues<LowRankKind>()];

    [Seeded(10)]
    public void ItAgreesWithTheDenseReference(int seed)
    {
        // The sets are the cliques of a chordal pattern, so one whole matrix gives the same optimum.
        var sdp = new CoupledSdp(seed);
        var reference = new DenseReference(sdp);
        while (reference.Gap > 1e-7) reference.Iterate();
        Solution solution = Help.Optimal(Problem.StandardForm(sdp.Cost, sdp.Rows, sdp.RightSides), Alone);
        Help.Near(reference.Current.X.Dot(sdp.Cost), solution.Objective);
    }

    [Seeded(6)]
    public void EachKindPassesADenseCheckAndAgreesWithSixPass(int seed)
    {
        foreach (LowRankKind kind in Enum.GetValues<LowRankKind>())
        {
            var sdp = new LowRankSdp(seed, kind);

            // These two are often degenerate. The method then gets a few digits, and hands over for the rest.
            bool mayHandOver = kind is LowRankKind.Theta or LowRankKind.MatrixCompletion;
            Assert.InRange(sdp.Error(Help.Optimal(sdp.Problem, Alone with { Tolerance = 1e-4 })), 0, 1e-4);
            Solution solution = Help.Optimal(sdp.Problem, mayHandOver ? Named : Alone);
            Assert.InRange(sdp.Error(solution), 0, Alone.Tolerance);
            Solution other = Solver.Solve(sdp.Problem, new SolverOptions { Method = SolverMethod.SixPass });
            Help.Near(other.Objective.Value, solution.Objective, 3e-6);
            Assert.InRange(sdp.Error(other), 0, 1e-6);
        }
    }

    [Fact]
    public void ScalarsAndSeveralMatricesAreSolvedTogether()
    {
        var builder = new ProblemBuilder();
        (SymmetricVariable x, HermitianVariable z) = (builder.AddSymmetric(3), builder.AddHermitian(2));
        (VectorVariable free, VectorVariable positive) = (builder.AddFree(2), builder.AddNonnegative(2));
        builder.AddEquality(x[0, 0] + x[1, 1] + z.Real(0, 0) + z.Real(1, 1) + positive[0], 4);
        builder.AddEquality(free[0] - x[0, 1] - z.Imaginary(0, 1), -3);
        builder.AddAtLeast(free[0] + positive[0], -4);
        builder.AddEquality(free[1] + 2 * x[0, 0] + x[2, 2], -1);
        builder.AddAtLeast(x[2, 2] + positive[1], 2);
        builder.Minimize(free[0] - 0.1 * free[1] + 0.3 * positive[0] + positive[1] + z.Real(0, 1));
        Solution solution = Help.Optimal(builder.Build(), Alone);
        Solution other = Help.Optimal(builder.Build());
        Help.Near(other.Objective.Value, solution.Objective);
        Assert.All(other.Primal(free).Zip(solution.Primal(free)), pair => Help.Near(pair.First, pair.Second, 1e-4));
        Help.Near(2, Math.Pow(solution.Factor(x).Row(2).L2Norm(), 2), 1e-5);
    }

    [Theory]
    [InlineData(LowRankKind.MaxCut, 1)]
    [InlineData(LowRankKind.MaxCut, 2)]
    [InlineData(LowRankKind.Bisection, 2)]
    [InlineData(LowRankKind.Phases, 1)]
    [InlineData(LowRankKind.Rotations, 3)]
    public void ALocalMinimumAtTooLowARankNeverPasses(LowRankKind kind, int rank)
    {
        var sdp = new LowRankSdp(seed: 1, kind, order: 90);
        Solution solution = Solver.Solve(sdp.Problem, Alone with { MostRank = rank });
        Assert.Equal(SolveStatus.Stalled, solution.Status);

        // Error 4 is a bound, and not far off.
        double violation = solution.Errors[3] * (1 + sdp.Problem.LargestCost());
        Assert.InRange(-sdp.LeastEigenvalue(solution) / violation, 0.5, 1);
        Assert.InRange(violation, 1e-3, 10);
    }

    [Fact]
    public void ItRaisesItsRankAndSaysHowSWasTested()
    {
        Problem problem = Help.MaxCut(order: 12_000, degree: 8);
        Solution solution = Help.Optimal(problem, new SolverOptions { Tolerance = 1e-3 });
        Assert.Equal(SolverMethod.LowRank, solution.Plan.Method);
        Assert.True(solution.Point.Factor.Rank > solution.Plan.Symbolic.LowRank.Cost.FirstRank);
        Assert.Contains("by Lanczos from a random start, with a chance of error below 1e-9", solution.Notes[1]);
        Assert.Contains("by a Cholesky factorization", Help.Optimal(Help.MaxCut(100, 6), Alone).Notes[1]);
    }

    [Theory, InlineData(LowRankKind.MaxCut), InlineData(LowRankKind.Bisection), InlineData(LowRankKind.Rotations)]
    public void TheBitsDoNotDependOnThreads(LowRankKind kind)
    {
        Problem problem = kind switch
        {
            LowRankKind.MaxCut => TreeIpm.Tool.LowRankFamilies.MaxCut(4000, seed: 1),
            LowRankKind.Bisection => TreeIpm.Tool.LowRankFamilies.Bisection(4000, seed: 1),
            _ => TreeIpm.Tool.LowRankFamilies.Rotations(1200, seed: 1),
        };
        SolverOptions options = Alone with { MaxIterations = 20, Tolerance = 1e-3 };
        Solution one = Solver.Solve(problem, options with { Threads = 1 });
        Solution three = Solver.Solve(problem, options with { Threads = 3 });
        Assert.Equal(one.Multipliers, three.Multipliers);
        Assert.Equal(one.Errors, three.Errors);
    }

    [Theory, InlineData(LowRankKind.MaxCut), InlineData(LowRankKind.Bisection), InlineData(LowRankKind.Inequalities)]
    public void AnIterationAllocatesNothing(LowRankKind kind)
    {
        List<long> allocated = new(1000);
        var progress = new Watcher<IterationReport>(_ => allocated.Add(GC.GetAllocatedBytesForCurrentThread()));
        SolverOptions options = Alone with { Threads = 1, Progress = progress, Tolerance = 1e-9, MostRank = 8 };
        Solver.Solve(new LowRankSdp(seed: 2, kind, order: 60).Problem, options);
        Assert.True(allocated.Count > 3);
        Assert.Equal(allocated[1], allocated[3]);
    }

    [Fact]
    public void ALongDenseRowIsNeverMultipliedOut()
    {
        // The row has 2e8 entries.
        var options = new SolverOptions { Tolerance = 1e-2, MemoryLimit = 300_000_000 };
        Problem problem = TreeIpm.Tool.LowRankFamilies.Bisection(20_000, seed: 1);
        Assert.Equal(SolverMethod.LowRank, Plan.Create(problem, options).Method);
        SolverOptions brief = Alone with { MemoryLimit = options.MemoryLimit, MaxIterations = 3 };
        Assert.Equal(3, Solver.Solve(problem, brief).Statistics.Iterations);
        SolverOptions admm = options with { Method = SolverMethod.Admm };
        Assert.Contains("low-rank", Assert.Throws<MemoryLimitException>(() => Plan.Create(problem, admm)).Message);
    }

    [Fact]
    public void ADenseRowOfRankOneIsFactored()
    {
        // An odd cycle's number is n cos(π/n) / (1 + cos(π/n)) (Lovász, 1979).
        const int Order = 21;
        Problem problem = Help.Theta(Order, Enumerable.Range(0, Order).Select(i => (i, (i + 1) % Order)));
        Solution solution = Help.Optimal(problem, Alone);
        Assert.Single(solution.Plan.Symbolic.LowRank.Data.Problem.Products);
        Help.Near(Order / (1 + 1 / Math.Cos(Math.PI / Order)), solution.Objective);
    }

    [Seeded(6)]
    public void WithNoSolutionItStopsOrHandsOver(int seed)
    {
        foreach (Planted planted in new[] { Planted.PrimalInfeasible, Planted.DualInfeasible })
        {
            Problem problem = new PlantedSdp(seed, planted).Problem;
            Assert.Contains(Solver.Solve(problem, Alone).Status.ToString(), new[] { "Stalled", planted.ToString() });
            Assert.Equal(planted.ToString(), Solver.Solve(problem, Named).Status.ToString());
        }
    }

    [Fact]
    public void ItFindsBothKindsOfCertificate()
    {
        var builder = new ProblemBuilder();
        SymmetricVariable x = builder.AddSymmetric(2);
        builder.AddEquality(x[0, 0], 1);
        builder.Minimize(x[0, 1] - 4 * x[1, 1]);
        Solution unbounded = Solver.Solve(builder.Build(), Alone);
        Assert.Equal(SolveStatus.DualInfeasible, unbounded.Status);
        Help.Near(0.5, unbounded.Factor(x).Row(1).L2Norm(), 1e-3);

        builder.AddEquality(x[1, 1], 1);
        builder.AddEquality(x[0, 1], 2);
        Solution infeasible = Solver.Solve(builder.Build(), Alone);
        Assert.Equal(SolveStatus.PrimalInfeasible, infeasible.Status);
        Help.Near(1, infeasible.Multipliers.Zip([1.0, 1, 2], (y, side) => y * side).Sum());
        Help.Near(-infeasible.Multipliers[0], infeasible.Dual(x)[0, 0]);
        Assert.Equal(0, infeasible.Primal(x)[0, 0]);
    }

    [Theory, MemberData(nameof(Kinds))]
    public void AfterTooLowARankAnotherMethodTakesOver(LowRankKind kind)
    {
        var sdp = new LowRankSdp(seed: 3, kind, order: 30);
        Solution solution = Solver.Solve(sdp.Problem, Named with { MostRank = 1, Tolerance = 1e-7 });
        Assert.InRange(sdp.Error(solution), 0, 1e-6);
    }

    [Theory, InlineData(LowRankKind.MaxCut), InlineData(LowRankKind.Unitaries), InlineData(LowRankKind.Theta)]
    public void AStartFromAnyMethodSavesIterations(LowRankKind kind)
    {
        Problem problem = new LowRankSdp(seed: 4, kind, order: 45).Problem;
        SolverOptions options = Alone with { Tolerance = 1e-4 };
        Solution cold = Help.Optimal(problem, options);
        foreach (Solution earlier in new[] { Help.Optimal(problem, Alone), Help.Optimal(problem) })
        {
            Solution warm = Help.Optimal(problem, options with { Start = WarmStart.From(earlier) });
            Assert.InRange(warm.Statistics.Iterations, 0, cold.Statistics.Iterations / 2);
        }
    }

    [Fact]
    public void ItRefusesWhatItCannotTake()
    {
        var refusal = Assert.Throws<UnsuitableMethodException>(() => Plan.Create(Help.LeastNorm(1, false), Named));
        Assert.Contains("low-rank method does not take cones other than", refusal.Message);
        Assert.Throws<UnsuitableMethodException>(() => Plan.Create(new CoupledSdp(1).Build().Problem, Named));
    }

    [Fact]
    public void CancellingReturnsAnIterate()
    {
        using var source = new CancellationTokenSource();
        var progress = new Watcher<IterationReport>(report =>
        {
            if (report.Iteration > 0) source.Cancel();
        });
        Solution solution = Solver.Solve(Help.MaxCut(300, 6), Named with { Progress = progress }, source.Token);
        Assert.Equal((SolveStatus.Cancelled, SolverMethod.LowRank), (solution.Status, solution.Plan.Method));
        Assert.InRange(solution.Errors[0], 0, 1e-12);
    }
}
