using System.Diagnostics;
using Microsoft.Extensions.Logging;
using TreeIpm.Agents;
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
    private readonly long began;
    private readonly CancellationToken cancellationToken;
    private readonly Layouts layouts;
    private readonly IAgents agents;
    private Answer? multipliers;
    private Answer? answer;
    private Audit? audit;
    private int shown = -1, declined = -1;

    public Supervisor(Problem problem, Plan plan, Schedule schedule, SolverOptions options, long began, CancellationToken cancellationToken)
    {
        (this.problem, this.plan, this.schedule, this.options, this.began, this.cancellationToken) = (problem, plan, schedule, options, began, cancellationToken);
        layouts = new Layouts(schedule, problem);
        agents = options.Host?.Host(schedule, layouts, options) ?? new ActorTree(layouts.All(options.Threads), schedule.Tree.Parents, Workers.Useful(options.Threads, schedule.Time));
    }

    public SolveStatus? Interruption =>
        agents.IsReplaying ? null : cancellationToken.IsCancellationRequested ? SolveStatus.Cancelled : Elapsed >= options.TimeLimit ? SolveStatus.TimeLimit : null;

    public TimeSpan Elapsed => Stopwatch.GetElapsedTime(began);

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
        Collect(best: false);
        return audit!.Confirms(claim, options.Tolerance);
    }

    [LoggerMessage(LogLevel.Information, "Planned {Agents} agents: height {Height}, largest clique {Clique}, largest front {Front}")]
    private static partial void LogPlan(ILogger logger, int agents, int height, int clique, int front);

    [LoggerMessage(LogLevel.Debug, "Iteration {Iteration}: objective {Objective}, primal error {Primal}, dual error {Dual}, gap {Gap}")]
    private static partial void LogIteration(ILogger logger, int iteration, double objective, double primal, double dual, double gap);

    [LoggerMessage(LogLevel.Information, "{Status} after {Iterations} iterations, objective {Objective}")]
    private static partial void LogEnd(ILogger logger, SolveStatus status, int iterations, double objective);

    private Solution Attempt(TimeSpan planning)
    {
        var judge = new Judge(this, options, problem.Sense * schedule.Data.PrimalScale * schedule.Data.DualScale, problem.Offset);
        var steering = new Steering(judge, options.Textbook, plan.LargestClique);
        agents.Run(steering);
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
