using TreeIpm.Api;
using TreeIpm.Numerics;
using TreeIpm.Symbolic.Forms;

namespace TreeIpm.Tests.Api;

public class FallbackTests
{
    private static readonly SolverOptions Options = new() { Method = SolverMethod.SixPass };
    private static readonly Problem Small = Help.MaxCut(12, 3);

    [Fact]
    public void CandidatesAreTriedInTurnUntilOneIsOptimal()
    {
        List<string> asked = [];
        Fallback Named(string name, Candidate candidate) =>
            (_, _, _, _) =>
            {
                asked.Add(name);
                return candidate;
            };
        Candidate whole = new(new Form(Small), Options);
        Fallback brief = Named("short", whole with { MostIterations = 3 });
        Attempt best = After(Small, 2, Named("none", null), brief, Named("whole", whole), Named("late", whole));
        Assert.Equal(["none", "short", "whole"], asked);
        Assert.Equal(SolveStatus.Optimal, best.Status);
        Assert.Equal(2 + 3 + Help.Optimal(Small, Options).Statistics.Iterations, best.Iterations);
    }

    [Fact]
    public void AWorseCandidateLeavesTheEarlierPointAndIsOnlyAStall()
    {
        Attempt best = After(Small, 3, (_, _, _, _) => new(new Form(Small), Options) { MostIterations = 1 });
        Assert.Equal((SolveStatus.Stalled, 4), (best.Status, best.Iterations));
        Assert.Equal(After(Small, 3).Verdict.Error, best.Verdict.Error);
    }

    [Fact]
    public void TheZeroPointOfALaterTryNeverReplacesAnIterate()
    {
        using Budget.Scope scope = Options.EnterBudget(default);
        Attempt first = After(Small, 1);
        Attempt origin = SolveDriver.AtOrigin(Small, first.Plan, TimeSpan.Zero);
        Assert.Same(first.Verdict, first.KeepBetter(origin).Verdict);
    }

    [Fact]
    public void RunningOutOfMemoryKeepsTheEarlierAnswer()
    {
        var failing = new Watcher<IterationReport>(_ => throw new OutOfMemoryException());
        Attempt best = After(
            Small,
            3,
            (_, _, _, _) => throw new MemoryLimitException(2, 1),
            (_, _, _, _) => new(new Form(Small), Options with { Progress = failing })
        );
        Assert.Equal((SolveStatus.Stalled, After(Small, 3).Verdict.Error), (best.Status, best.Verdict.Error));
    }

    [Fact]
    public void ALastDigitIsNotWorthManyTimesTheSolveButAMissingAnswerIs()
    {
        Problem problem = Help.MaxCut(150, 3);
        Fallback extended = (_, _, _, _) =>
            new(new Form(problem), Options with { Precision = Precision.Extended }) { MostIterations = 1 };
        int iterations = Help.Optimal(problem, Options).Statistics.Iterations;
        SolverOptions tight = Options with { Tolerance = After(problem, iterations - 1).Verdict.Error / 5 };
        Attempt near = After(problem, tight, iterations - 1, extended);
        Assert.Equal((SolveStatus.NearOptimal, iterations - 1), (near.Status, near.Iterations));
        Assert.Equal(2 + 1, After(problem, tight, 2, extended).Iterations);
    }

    [Fact]
    public void AFallbacksPlanSolvesAgainWithTheUsersOptions()
    {
        SolverOptions extended = Options with { Precision = Precision.Extended };
        Attempt best = After(Small, 2, (_, _, _, _) => new(new Form(Small), extended) { MostIterations = 99 });
        Solution again = best.Plan.Solve(Small);
        Assert.Equal((true, false), (best.IsExtended, again.IsExtended));
        Assert.Equal(Help.Optimal(Small, Options).Multipliers, again.Multipliers);
    }

    /// <summary>Runs the policy on an attempt that is made to stall after so many iterations.</summary>
    private static Attempt After(Problem problem, int iterations, params Fallback[] fallbacks) =>
        After(problem, Options, iterations, fallbacks);

    private static Attempt After(Problem problem, SolverOptions options, int iterations, params Fallback[] fallbacks)
    {
        using Budget.Scope scope = options.EnterBudget(default);
        Plan plan = Plan.Create(problem, options);
        Attempt cut = plan.Run(problem, options with { MaxIterations = iterations }, null, TimeSpan.Zero);
        double time = cut.Iterations * plan.Symbolic.Time;
        return new FallbackPolicy(problem, options, cut with { Status = cut.Verdict.Status }, time).Run(fallbacks);
    }
}
