using Microsoft.Extensions.Logging;
using TreeIpm.Agents;
using TreeIpm.Kernels;
using TreeIpm.Planning;
using TreeIpm.Recovery;

namespace TreeIpm.Runtime;

/// <summary>Runs one solve: hands the plan to the actors, answers the root's questions, and recovers the user's solution.</summary>
internal sealed partial class Supervisor : ISupervisor
{
    private readonly Problem problem;
    private readonly Plan plan;
    private readonly Schedule schedule;
    private readonly SolverOptions options;
    private readonly Deadline deadline;
    private readonly Layouts layouts;
    private readonly IAgents agents;
    private Answer? multipliers;
    private Answer? answer;
    private Audit? audit;
    private int shown = -1, declined = -1;

    public Supervisor(Problem problem, Plan plan, Schedule schedule, SolverOptions options, Deadline deadline)
    {
        (this.problem, this.plan, this.schedule, this.options, this.deadline) = (problem, plan, schedule, options, deadline);
        layouts = new Layouts(schedule, problem);
        agents = options.Host?.Host(schedule, layouts, options) ?? new ActorTree(layouts.All(options.Threads), schedule.Tree.Parents, Workers.Useful(options.Threads, schedule.Time));
    }

    public SolveStatus? Interruption => agents.IsReplaying || !deadline.HasPassed ? null : StatusOf(deadline);

    public TimeSpan Elapsed => deadline.Elapsed;

    /// <summary>The end of a solve whose deadline came before its first iterate: X, y and S are zero.</summary>
    public static Solution AtOrigin(Problem problem, Plan plan, Deadline deadline)
    {
        using Deadline.Scope none = Deadline.Enter(null);
        Schedule empty = Planner.Empty(problem);
        var answer = new Answer(problem, empty, new Layouts(empty, problem));
        var statistics = new SolveStatistics(new int[4], new TimeSpan[8], deadline.Elapsed, deadline.Elapsed);
        var audit = new Audit(problem, Measures.AtOrigin(problem));
        return new Solution(StatusOf(deadline), problem, plan, answer, audit, statistics);
    }

    public Solution Run()
    {
        if (options.Logger is { } logger) LogPlan(logger, plan.Agents, plan.Height, plan.LargestClique, plan.LargestFront);
        using (agents)
        {
            for (TimeSpan planning = Elapsed; ;)
            {
                try
                {
                    return Attempt(planning);
                }
                catch (Exception fault) when (options.Host is not null)
                {
                    if (!agents.Survives(fault)) throw;
                }
            }
        }
    }

    public bool Report(in IterationReport report)
    {
        using Deadline.Scope none = Deadline.Enter(null);

        // After a lost worker, some iterations come a second time.
        if (report.Iteration > shown)
        {
            shown = report.Iteration;
            if (options.Logger is { } logger) LogIteration(logger, report.Iteration, report.Objective, report.PrimalError, report.DualError, report.Gap);
            options.Progress?.Report(report);
        }

        if (options.StopWhen is null || report.Iteration <= declined) return false;
        multipliers ??= new Answer(problem, schedule, layouts);
        agents.ReadValues(TakeMultipliers);
        if (options.StopWhen(report, multipliers.Y)) return true;
        declined = report.Iteration;
        return false;
    }

    public bool Confirm(SolveStatus claim)
    {
        if (agents.IsReplaying) return false;
        using Deadline.Scope none = Deadline.Enter(null);
        Collect(best: false);
        return audit!.Confirms(claim, options.Tolerance);
    }

    [LoggerMessage(LogLevel.Information, "Planned {Agents} agents: height {Height}, largest clique {Clique}, largest front {Front}")]
    private static partial void LogPlan(ILogger logger, int agents, int height, int clique, int front);

    [LoggerMessage(LogLevel.Debug, "Iteration {Iteration}: objective {Objective}, primal error {Primal}, dual error {Dual}, gap {Gap}")]
    private static partial void LogIteration(ILogger logger, int iteration, double objective, double primal, double dual, double gap);

    [LoggerMessage(LogLevel.Information, "{Status} after {Iterations} iterations, objective {Objective}")]
    private static partial void LogEnd(ILogger logger, SolveStatus status, int iterations, double objective);

    private static SolveStatus StatusOf(Deadline passed) =>
        passed.IsCancelled ? SolveStatus.Cancelled : SolveStatus.TimeLimit;

    private Solution Attempt(TimeSpan planning)
    {
        var judge = new Judge(this, options, problem.Sense * schedule.Data.PrimalScale * schedule.Data.DualScale, problem.Offset);
        var steering = new Steering(judge, options.Textbook, plan.LargestClique);
        try
        {
            agents.Run(steering);
        }
        catch (DeadlineException) when (judge.Iterations >= 0)
        {
            steering.Abandon();
        }

        using Deadline.Scope none = Deadline.Enter(null);
        if (!judge.IsConfirmed) Collect(best: !judge.ReturnsCurrent);
        SolveStatus status = audit!.Final(judge);
        if (options.Logger is not null) LogEnd(options.Logger, status, judge.Iterations, audit.Objective);
        return new Solution(status, problem, plan, answer!, audit, new SolveStatistics(judge.Iterations, steering, planning, Elapsed));
    }

    private void TakeMultipliers(int agent, ReadOnlySpan<double> values) => multipliers!.TakeMultipliers(agent, values, problem.Sense);

    private void Collect(bool best)
    {
        answer = new Answer(problem, schedule, layouts);
        agents.ReadPoints(best, answer.Take);
        audit = new Audit(problem, Measures.Of(problem, answer, options.Threads));
    }
}
