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
    private readonly SymbolicFactorization symbolic;
    private readonly SolverOptions options;
    private readonly Deadline deadline;
    private readonly AgentLayouts layouts;
    private readonly IAgents agents;
    private UserPoint? multipliers;
    private UserPoint? point;
    private DimacsErrors? errors;
    private int shown = -1, declined = -1;

    public Supervisor(Problem problem, Plan plan, SymbolicFactorization symbolic, SolverOptions options, Deadline deadline)
    {
        (this.problem, this.plan, this.symbolic, this.options, this.deadline) = (problem, plan, symbolic, options, deadline);
        layouts = new AgentLayouts(symbolic, problem);
        agents = options.Host?.Host(symbolic, layouts, options) ?? new ActorTree(layouts.All(options.Threads), symbolic.Tree.Parents, Scheduler.Useful(options.Threads, symbolic.Time));
    }

    public SolveStatus? Interruption => agents.IsReplaying || !deadline.HasPassed ? null : StatusOf(deadline);

    public TimeSpan Elapsed => deadline.Elapsed;

    /// <summary>The end of a solve whose deadline came before its first iterate: X, y and S are zero.</summary>
    public static Solution AtOrigin(Problem problem, Plan plan, Deadline deadline)
    {
        using Deadline.Scope none = Deadline.Enter(null);
        SymbolicFactorization empty = Planner.Empty(problem);
        var point = new UserPoint(problem, empty, new AgentLayouts(empty, problem));
        var statistics = new SolveStatistics(new int[4], new TimeSpan[8], deadline.Elapsed, deadline.Elapsed);
        var errors = new DimacsErrors(problem, PointMeasures.AtOrigin(problem));
        return new Solution(StatusOf(deadline), problem, plan, point, errors, statistics);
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
        multipliers ??= new UserPoint(problem, symbolic, layouts);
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
        return errors!.Confirms(claim, options.Tolerance);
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
        var criteria = new TerminationCriteria(this, options, problem.Sense * symbolic.Data.PrimalScale * symbolic.Data.DualScale, problem.Offset);
        var method = new PredictorCorrector(criteria, options.Textbook, plan.LargestClique);
        try
        {
            agents.Run(method);
        }
        catch (DeadlineException) when (criteria.Iterations >= 0)
        {
            method.Abandon();
        }

        using Deadline.Scope none = Deadline.Enter(null);
        if (!criteria.IsConfirmed) Collect(best: !criteria.ReturnsCurrent);
        SolveStatus status = errors!.Final(criteria);
        if (options.Logger is not null) LogEnd(options.Logger, status, criteria.Iterations, errors.Objective);
        return new Solution(status, problem, plan, point!, errors, new SolveStatistics(criteria.Iterations, method, planning, Elapsed));
    }

    private void TakeMultipliers(int agent, ReadOnlySpan<double> values) => multipliers!.TakeMultipliers(agent, values, problem.Sense);

    private void Collect(bool best)
    {
        point = new UserPoint(problem, symbolic, layouts);
        agents.ReadPoints(best, point.Take);
        errors = new DimacsErrors(problem, PointMeasures.Of(problem, point, options.Threads));
    }
}
