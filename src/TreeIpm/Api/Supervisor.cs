using TreeIpm.Methods;
using TreeIpm.Methods.SixPass;
using TreeIpm.Numerics;
using TreeIpm.Postsolve;
using TreeIpm.Symbolic;

namespace TreeIpm.Api;

/// <summary>
/// Runs one solve: starts the method, checks its claims on the user's data, and recovers the user's solution.
/// </summary>
internal sealed class Supervisor : ISupervisor, IDisposable
{
    private readonly Problem problem;
    private readonly Plan plan;
    private readonly SymbolicFactorization symbolic;
    private readonly SolverOptions options;
    private readonly Deadline deadline;
    private readonly IMethod method;
    private double[]? multipliers;
    private UserPoint? point;
    private DimacsErrors? errors;

    // After a lost worker some iterations come a second time. These are the last that were shown, and that were
    // declined.
    private int lastShown = -1;
    private int lastDeclined = -1;

    public Supervisor(
        Problem problem,
        Plan plan,
        SymbolicFactorization symbolic,
        SolverOptions options,
        Deadline deadline
    )
    {
        this.problem = problem;
        this.plan = plan;
        this.symbolic = symbolic;
        this.options = options;
        this.deadline = deadline;
        method = MethodCatalog.Create(problem, symbolic, options);
    }

    public SolveStatus? Interruption => deadline.HasPassed && !method.IsReplaying ? StatusAt(deadline) : null;

    public TimeSpan Elapsed => deadline.Elapsed;

    public static SolveStatus StatusAt(Deadline passed) =>
        passed.IsCancelled ? SolveStatus.Cancelled : SolveStatus.TimeLimit;

    /// <summary>The end of a solve whose deadline came before its first iterate: X, y and S are zero.</summary>
    public static Solution AtOrigin(Problem problem, Plan plan, Deadline deadline)
    {
        using Deadline.Scope none = Deadline.Enter(null);
        var origin = new UserPoint(problem, Planner.Empty(problem));
        var errors = new DimacsErrors(problem, PointMeasures.AtOrigin(problem));
        var statistics = new SolveStatistics(0, new PhaseClock().Statistics, deadline.Elapsed, deadline.Elapsed);
        return new Solution(StatusAt(deadline), problem, plan, origin, errors, statistics);
    }

    public Solution Run()
    {
        options.Logger?.LogPlan(plan.Agents, plan.Height, plan.LargestClique, plan.LargestFront);
        TimeSpan planning = Elapsed;
        while (true)
        {
            try
            {
                return Attempt(planning);
            }
            catch (Exception fault) when (options.Host is not null)
            {
                if (!method.Survives(fault)) throw;
            }
        }
    }

    public void Dispose() => method.Dispose();

    public bool Report(in IterationReport report)
    {
        using Deadline.Scope none = Deadline.Enter(null);
        if (report.Iteration > lastShown)
        {
            lastShown = report.Iteration;
            options.Logger?.LogIteration(
                report.Iteration,
                report.Objective,
                report.PrimalError,
                report.DualError,
                report.Gap
            );
            options.Progress?.Report(report);
        }

        if (options.StopWhen is null || report.Iteration <= lastDeclined) return false;
        if (options.StopWhen(report, CurrentMultipliers())) return true;
        lastDeclined = report.Iteration;
        return false;
    }

    public bool Confirm(SolveStatus claim) =>
        !method.IsReplaying && Recover(best: false).Confirms(claim, options.Tolerance);

    private Solution Attempt(TimeSpan planning)
    {
        double objectiveScale = problem.Sense * symbolic.Data.PrimalScale * symbolic.Data.DualScale;
        var criteria = new TerminationCriteria(
            this,
            options.Tolerance,
            options.MaxIterations,
            objectiveScale,
            problem.Offset
        );
        MethodStatistics counts = method.Run(criteria);
        DimacsErrors final = criteria.IsConfirmed ? errors! : Recover(best: !criteria.ReturnsCurrent);
        SolveStatus status = final.FinalStatus(criteria);
        options.Logger?.LogEnd(status, criteria.Iterations, final.Objective);
        return new Solution(
            status,
            problem,
            plan,
            point!,
            final,
            new SolveStatistics(criteria.Iterations, counts, planning, Elapsed)
        );
    }

    private double[] CurrentMultipliers()
    {
        multipliers ??= new double[problem.RowCount];
        method.ReadMultipliers(
            (row, value) =>
            {
                int userRow = symbolic.Data.KeptRows[row];
                if (userRow < multipliers.Length)
                {
                    multipliers[userRow] = problem.Sense * symbolic.Data.UserMultiplier(row, value);
                }
            }
        );
        return multipliers;
    }

    /// <summary>Brings an iterate into the user's units, and measures it there. No deadline cuts that short.</summary>
    private DimacsErrors Recover(bool best)
    {
        using Deadline.Scope none = Deadline.Enter(null);
        point = new UserPoint(problem, symbolic);
        method.ReadIterate(best, point);
        errors = new DimacsErrors(problem, PointMeasures.Of(problem, point, options.Threads));
        return errors;
    }
}
