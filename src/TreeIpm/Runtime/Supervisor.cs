using System.Diagnostics;
using Microsoft.Extensions.Logging;
using TreeIpm.Agents;
using TreeIpm.Planning;
using TreeIpm.Recovery;

namespace TreeIpm.Runtime;

/// <summary>Runs one solve: hands the plan to the actors, answers the root's questions, and recovers the user's solution.</summary>
internal sealed partial class Supervisor : ISupervisor
{
    // Below this many nanoseconds an iteration, a second thread costs more to start and to wake than it saves.
    private const double ParallelFrom = 3e5;
    private readonly Problem problem;
    private readonly Plan plan;
    private readonly Schedule schedule;
    private readonly SolverOptions options;
    private readonly long began;
    private readonly CancellationToken cancellationToken;
    private readonly Layouts layouts;
    private readonly ActorTree actors;
    private Answer? multipliers;
    private Answer? answer;
    private Audit? audit;

    public Supervisor(Problem problem, Plan plan, Schedule schedule, SolverOptions options, long began, CancellationToken cancellationToken)
    {
        (this.problem, this.plan, this.schedule, this.options, this.began, this.cancellationToken) = (problem, plan, schedule, options, began, cancellationToken);
        layouts = new Layouts(schedule, problem);
        actors = new ActorTree(layouts.All(options.Threads), schedule.Tree.Parents, schedule.Time < ParallelFrom ? 1 : options.Threads);
    }

    public SolveStatus? Interruption => cancellationToken.IsCancellationRequested ? SolveStatus.Cancelled : Elapsed >= options.TimeLimit ? SolveStatus.TimeLimit : null;

    public TimeSpan Elapsed => Stopwatch.GetElapsedTime(began);

    public Solution Run()
    {
        if (options.Logger is { } logger) LogPlan(logger, plan.Agents, plan.Height, plan.LargestClique, plan.LargestFront);
        TimeSpan planning = Elapsed;
        var judge = new Judge(this, options, problem.Sense * schedule.Data.PrimalScale * schedule.Data.DualScale, problem.Offset);
        var steering = new Steering(judge, options.Textbook, plan.LargestClique);
        actors.Run(steering);

        SolveStatus status = judge.Status;
        if (status is not (SolveStatus.Optimal or SolveStatus.PrimalInfeasible or SolveStatus.DualInfeasible)) Collect(best: !judge.ReturnsCurrent);
        if (status == SolveStatus.Stalled && judge.BestError <= Math.Max(Judge.NearTolerance, options.Tolerance))
        {
            status = audit!.IsWithin(options.Tolerance) ? SolveStatus.Optimal : audit.IsWithin(Judge.NearTolerance) ? SolveStatus.NearOptimal : status;
        }

        if (options.Logger is not null) LogEnd(options.Logger, status, judge.Iterations, audit!.Objective);
        return new Solution(status, problem, plan, answer!, audit!, new SolveStatistics(judge.Iterations, steering, planning, Elapsed));
    }

    public bool Report(in IterationReport report)
    {
        if (options.Logger is { } logger) LogIteration(logger, report.Iteration, report.Objective, report.PrimalError, report.DualError, report.Gap);
        options.Progress?.Report(report);
        if (options.StopWhen is null) return false;
        multipliers ??= new Answer(problem, schedule, layouts);
        for (int a = 0; a < schedule.Tree.Count; a++) multipliers.TakeMultipliers(a, actors[a].Values[..schedule.Eliminated[a]], problem.Sense);
        return options.StopWhen(report, multipliers.Y);
    }

    public bool Confirm(SolveStatus claim)
    {
        Collect(best: false);
        return audit!.Confirms(claim, options.Tolerance);
    }

    [LoggerMessage(LogLevel.Information, "Planned {Agents} agents: height {Height}, largest clique {Clique}, largest front {Front}")]
    private static partial void LogPlan(ILogger logger, int agents, int height, int clique, int front);

    [LoggerMessage(LogLevel.Debug, "Iteration {Iteration}: objective {Objective}, primal error {Primal}, dual error {Dual}, gap {Gap}")]
    private static partial void LogIteration(ILogger logger, int iteration, double objective, double primal, double dual, double gap);

    [LoggerMessage(LogLevel.Information, "{Status} after {Iterations} iterations, objective {Objective}")]
    private static partial void LogEnd(ILogger logger, SolveStatus status, int iterations, double objective);

    private void Collect(bool best)
    {
        answer = new Answer(problem, schedule, layouts);
        for (int a = 0; a < schedule.Tree.Count; a++) answer.Take(a, AgentPoint.Of(actors[a], best));
        audit = new Audit(problem, answer);
    }
}
