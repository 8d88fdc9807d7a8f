using Microsoft.Extensions.Logging;
using TreeIpm.Symbolic;
using TreeIpm.Tool;

namespace TreeIpm.Tests.Api;

public class SolverTests
{
    private static readonly TimeSpan Hang = TimeSpan.FromMinutes(2);

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void TheAnswerIsTheSameToTheBitOnAnyNumberOfThreads(bool decompose)
    {
        Problem problem = Families.Torus(decompose ? 320 : 200, 1);
        Solution[] solutions =
        [
            .. new[] { 1, 2, 8 }.Select(threads =>
                Help.Optimal(
                    problem,
                    new SolverOptions
                    {
                        Threads = threads,
                        Choices = new PlanChoices { Decompose = decompose },
                    }
                )
            ),
        ];
        Assert.All(solutions, solution =>
            Assert.Equal(
                [.. solutions[0].Multipliers, .. solutions[0].Errors],
                (double[])[.. solution.Multipliers, .. solution.Errors]
            )
        );
    }

    [Fact]
    public void AChainOfTwentyThousandAgentsSolves()
    {
        var builder = new ProblemBuilder();
        SymmetricVariable x = builder.AddSymmetric(20_001);
        for (int i = 0; i < x.Size; i++) builder.AddEquality(x[i, i], 1);
        builder.Minimize(LinearExpression.Sum(Enumerable.Range(1, 20_000).Select(i => x[i, i - 1])));
        Solution solution = Help.Optimal(builder.Build(), new SolverOptions { Textbook = true });
        Assert.Equal((20_000, 10_000), (solution.Plan.Agents, solution.Plan.Height));
        Help.Near(-20_000, solution.Objective);
    }

    [Fact]
    public async Task CancellingReturnsTheBestIterate()
    {
        using var source = new CancellationTokenSource();
        var progress = new Watcher<IterationReport>(report =>
        {
            if (report.Iteration == 4) source.Cancel();
        });
        Solution solution = await Solver
            .SolveAsync(Families.Torus(160, 1), new SolverOptions { Progress = progress }, source.Token)
            .WaitAsync(Hang);
        Assert.Equal((SolveStatus.Cancelled, 4), (solution.Status, solution.Statistics.Iterations));
        Assert.All(solution.Errors, error => Assert.InRange(error, -1, 1));
    }

    [Fact]
    public void LimitsReturnFiniteIterates()
    {
        Solution late = Solver.Solve(Families.Torus(64, 1), new SolverOptions { TimeLimit = TimeSpan.Zero }),
            brief = Solver.Solve(Families.Torus(64, 1), new SolverOptions { MaxIterations = 2 });
        Assert.Equal(
            (SolveStatus.TimeLimit, SolveStatus.IterationLimit, 2),
            (late.Status, brief.Status, brief.Statistics.Iterations)
        );
        Assert.All(late.Errors.Concat(brief.Errors), error => Assert.True(double.IsFinite(error)));
    }

    [Fact]
    public void AToleranceBelowRoundingEndsNearOptimal() =>
        Assert.Equal(
            SolveStatus.NearOptimal,
            Solver.Solve(new PlantedSdp(1).Problem, new SolverOptions { Tolerance = 1e-30 }).Status
        );

    [Fact]
    public void AnIterationAllocatesNothing()
    {
        long[] allocated = new long[9];
        var progress = new Watcher<IterationReport>(report =>
            allocated[report.Iteration] = GC.GetAllocatedBytesForCurrentThread()
        );
        Solver.Solve(
            Families.Torus(160, 1),
            new SolverOptions
            {
                Threads = 1,
                MaxIterations = 8,
                Progress = progress,
            }
        );
        Assert.Equal(allocated[2], allocated[8]);
    }

    [Fact]
    public void TheLoggerGetsThePlanEachIterationAndTheEnd()
    {
        var log = new Log();
        Solution solution = Help.Optimal(new PlantedSdp(1).Problem, new SolverOptions { Logger = log });
        Assert.Equal(solution.Statistics.Iterations + 3, log.Count);
        Assert.StartsWith("Optimal", log[^1]);
    }

    private sealed class Log : List<string>, ILogger
    {
        public IDisposable BeginScope<TState>(TState state) => null;

        public bool IsEnabled(LogLevel level) => true;

        void ILogger.Log<TState>(
            LogLevel level,
            EventId id,
            TState state,
            Exception exception,
            Func<TState, Exception, string> format
        ) => Add(format(state, exception));
    }
}
