namespace TreeIpm.Tests.Methods.Completion;

public class CompletionMethodTests
{
    private static readonly SolverOptions Completion = new() { Method = SolverMethod.Completion };
    private static readonly SolverOptions SixPass = new() { Method = SolverMethod.SixPass };

    [Seeded]
    public void ItFindsAPlantedOptimumOrCertificate(int seed)
    {
        var sdp = new PlantedSdp(seed);
        Solution solution = Solver.Solve(sdp.Problem, Completion with { Tolerance = 1e-7 });
        Assert.Equal((SolveStatus.Optimal, SolverMethod.Completion), (solution.Status, solution.Plan.Method));
        Help.Near(sdp.Optimum, solution.Objective);
        Assert.Equal(SolveStatus.PrimalInfeasible, Status(Planted.PrimalInfeasible));
        Assert.Equal(SolveStatus.DualInfeasible, Status(Planted.DualInfeasible));

        SolveStatus Status(Planted planted) => Solver.Solve(new PlantedSdp(seed, planted).Problem, Completion).Status;
    }

    [Seeded(10)]
    public void ItTakesEveryOtherConeBesideItsOwn(int seed)
    {
        Problem problem = new MixedProblem(seed, freedom: 30).Problem;
        Help.Near(Help.Optimal(problem, SixPass).Objective.Value, Help.Optimal(problem, Completion).Objective);
    }

    [Fact]
    public void AutoChoosesItForLargeCliquesAndTheBitsDoNotDependOnThreads()
    {
        Problem problem = Help.MaxCut(order: 300, degree: 8);
        Solution one = Help.Optimal(problem, new SolverOptions { Threads = 1 });
        Solution three = Help.Optimal(problem, new SolverOptions { Threads = 3 });
        Assert.Equal(SolverMethod.Completion, one.Plan.Method);
        Assert.InRange(one.Plan.LargestClique, 50, 250);
        Assert.Equal(one.Multipliers, three.Multipliers);
        Assert.Equal(6 * one.Statistics.Iterations, one.Statistics.Passes);
        Assert.Equal(SolverMethod.SixPass, Plan.Create(Help.MaxCut(order: 3000, degree: 1)).Method);
    }

    [Fact]
    public void AnIterationAllocatesNothing()
    {
        List<long> allocated = new(100);
        var progress = new Watcher<IterationReport>(_ => allocated.Add(GC.GetAllocatedBytesForCurrentThread()));
        Help.Optimal(Help.MaxCut(order: 200, degree: 6), Completion with { Threads = 1, Progress = progress });
        Assert.Equal(allocated[3], allocated[^1]);
    }

    [Fact]
    public void WhereItStallsSixPassTakesOverWithinTheSameLimits()
    {
        // No method reaches this tolerance.
        Problem problem = Help.MaxCut(order: 60, degree: 8);
        List<int> shown = [];
        var options = new SolverOptions { Tolerance = 1e-16, Precision = Precision.Double };
        Solution alone = Solver.Solve(problem, options with { Method = SolverMethod.Completion });
        var progress = new Watcher<IterationReport>(report => shown.Add(report.Iteration));
        Solution both = Solver.Solve(problem, options with { Progress = progress });
        Assert.Equal(SolveStatus.NearOptimal, both.Status);
        Assert.InRange(both.Statistics.Iterations, alone.Statistics.Iterations + 10, int.MaxValue);
        Assert.InRange(Worst(both), 0, Worst(alone));

        // The count goes on from one run to the next. A last step that leaves a cone is counted but not shown.
        Assert.All(shown.Zip(shown.Skip(1)), pair => Assert.InRange(pair.Second - pair.First, 1, 2));
        Assert.InRange(both.Statistics.Iterations - shown[^1], 0, 1);

        int limit = alone.Statistics.Iterations + 2;
        Solution cut = Solver.Solve(problem, options with { MaxIterations = limit });
        Assert.Equal((SolveStatus.NearOptimal, limit), (cut.Status, cut.Statistics.Iterations));
        Assert.Equal(alone.Multipliers, cut.Multipliers);

        static double Worst(Solution solution) => solution.Errors.Max(Math.Abs);
    }

    [Fact]
    public void WhatItCannotTakeIsRefusedByNameAndLeftToSixPass()
    {
        Problem coupled = new CoupledSdp(1).Build().Item1;
        Assert.Contains(
            "six-pass",
            Assert.Throws<UnsuitableMethodException>(() => Plan.Create(coupled, Completion)).Message
        );
        Problem cut = Help.MaxCut(order: 60, degree: 8);
        Assert.Equal(SolverMethod.SixPass, Plan.Create(cut, new SolverOptions { Textbook = true }).Method);
        Assert.Equal(SolverMethod.SixPass, Plan.Create(cut, Completion).Solve(cut, SixPass).Plan.Method);
    }
}
