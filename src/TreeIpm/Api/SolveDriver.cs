using TreeIpm.Methods;
using TreeIpm.Methods.LowRank;
using TreeIpm.Methods.SixPass;
using TreeIpm.Postsolve;
using TreeIpm.Symbolic;
using TreeIpm.Symbolic.Forms;

namespace TreeIpm.Api;

/// <summary>
/// Runs one method on one form of a problem: checks its claims on the user's data, and recovers the user's point.
/// </summary>
internal sealed class SolveDriver : ISolveDriver, IDisposable
{
    private readonly Problem problem;
    private readonly Form form;
    private readonly SymbolicFactorization symbolic;
    private readonly SolverOptions options;
    private readonly Budget budget = Budget.Current!;
    private readonly MethodRun run;
    private readonly IMethod method;
    private readonly RunVerdicts verdicts;
    private FormRecovery? recovery;

    /// <summary>The form's own point that was last read.</summary>
    private UserPoint? solved;

    /// <summary>The form's own point to recentre at after a stall, if that may be done.</summary>
    private UserPoint? lastAccurate;

    /// <summary>The iterations of the method that this one takes over from.</summary>
    private int earlierIterations;

    // After a lost worker some iterations are replayed. These are the last that was shown, and the last that was
    // declined.
    private int lastShown = -1;
    private int lastDeclined = -1;

    public SolveDriver(Problem problem, Form form, SymbolicFactorization symbolic, SolverOptions options)
    {
        this.problem = problem;
        this.form = form;
        this.symbolic = symbolic;
        this.options = options;
        verdicts = options.ToVerdicts(
            problem,
            Read,
            endsInTheLimit: symbolic.Method.IsSplitting(),
            lift: form.Findings.Length > 0 ? Restore : null
        );

        // A ray's tests set single vertices to zero, which a product does not follow.
        if (problem.Products.Length > 0) verdicts.Tolerances = verdicts.Tolerances with { Rays = default };
        run = ParallelScope.Run(problem, options, () => MethodRun.Create(form, symbolic, options));
        method = run.Method;
    }

    public SolveStatus? Interruption => budget.IsExpired && !method.IsReplaying ? StatusAt(budget) : null;

    public TimeSpan Elapsed => budget.Elapsed;

    public static SolveStatus StatusAt(Budget expired) =>
        expired.IsCancelled ? SolveStatus.Cancelled : SolveStatus.TimeLimit;

    /// <summary>The result of an attempt whose budget expired before its first iterate: X, y and S are zero.</summary>
    public static Attempt AtOrigin(Problem problem, Plan plan, TimeSpan began)
    {
        Budget expired = Budget.Current!;
        using Budget.Scope suspended = Budget.Suspend();
        var origin = new UserPoint(problem, Planner.Empty(problem));
        Lazy<FittedSizes> fitted = FittedSizes.FitLazily(problem, origin.Pattern, Owners.One);
        var subject = new MeasuredPoint(problem, origin, Owners.One, PointMeasures.AtOrigin(problem), fitted);
        MethodStatistics nothing = new PhaseClock().Statistics;
        var verdict = new Verdict(subject, tolerances: default) { IsIterate = false };
        return new Attempt(StatusAt(expired), plan, verdict, Iterations: 0, nothing, expired.Elapsed - began);
    }

    /// <param name="plan">The plan to name in the result.</param>
    /// <param name="earlier">The attempt that this one takes over from, if any.</param>
    /// <param name="began">When this one's planning began.</param>
    public Attempt Run(Plan plan, Attempt? earlier, TimeSpan began)
    {
        options.Logger?.LogPlan(plan.Agents, plan.Height, plan.LargestClique, plan.LargestFront);
        TimeSpan planning = Elapsed - began;
        earlierIterations = earlier?.Iterations ?? 0;
        bool takesOver = earlier is not null || options.LowRankIterations is not null;
        if (takesOver) lastShown = lastDeclined = Shown(earlierIterations);
        while (true)
        {
            try
            {
                return Iterate(plan, planning);
            }
            catch (Exception fault) when (options.Host is not null)
            {
                if (!method.TryRecover(fault)) throw;
            }
        }
    }

    public void Dispose() => method.Dispose();

    public bool Report(in IterationReport report)
    {
        // A solve that the user starts in a callback is no part of this one.
        using Budget.Scope none = Budget.Enter(null);
        IterationReport shown = InUsersTerms(report);
        if (shown.Iteration > lastShown)
        {
            lastShown = shown.Iteration;
            options.Logger?.LogIteration(
                shown.Iteration,
                shown.Objective,
                shown.PrimalError,
                shown.DualError,
                shown.Gap
            );
            options.Progress?.Report(shown);
        }

        if (options.StopWhen is null || shown.Iteration <= lastDeclined) return false;
        if (options.StopWhen(shown, CurrentMultipliers())) return true;
        lastDeclined = shown.Iteration;
        return false;
    }

    public SolveStatus? Confirm()
    {
        using Budget.Scope suspended = Budget.Suspend();
        return method.IsReplaying ? null : verdicts.Confirm();
    }

    private Attempt Iterate(Plan plan, TimeSpan planning)
    {
        double objectiveScale = form.Problem.Sense * run.ObjectiveScale;
        var criteria = new TerminationCriteria(
            this,
            options.Tolerance,
            options.GivenIterationLimit - earlierIterations ?? MethodCatalog.IterationLimit(symbolic),
            objectiveScale,
            form.Problem.Offset
        )
        {
            Rays = form.SwapsSides ? new(options.Rays.DualInfeasible, options.Rays.PrimalInfeasible) : options.Rays,
            RoundedError = options.IsExtended ? RoundedError : null,
            OnUsersData = form.Recentring is null ? null : OnUsersData,
            AtLastAccurateIterate = KeepIterate,
            EndsIfDiverging = options.EndsIfDiverging,
        };
        Budget.Report("iterating");
        MethodStatistics counts = method.Run(criteria);
        if (IsAbandoned(criteria))
        {
            Attempt origin = AtOrigin(problem, plan, began: Elapsed - planning);
            return origin with { Status = SolveStatus.Stalled, Iterations = criteria.Iterations, Counts = counts };
        }

        Budget.Report("checking the answer");
        bool best = !criteria.ReturnsCurrent;
        if (criteria.Status == SolveStatus.Stalled && lastAccurate is null) KeepIterate();
        if (!verdicts.IsSettled) method.ReleaseWorkingState(keepsBest: best);
        using Budget.Scope suspended = Budget.Suspend();
        Verdict verdict = ParallelScope.Run(problem, options, () => verdicts.Conclude(criteria.Status, best));
        return new Attempt(verdict.StatusAfter(criteria.Status), plan, verdict, criteria.Iterations, counts, planning)
        {
            Solved = (form, solved!),
            LastAccurate = lastAccurate is null ? null : (form, lastAccurate),
            SeemsToDiverge = criteria.SeemsToDiverge,
            FormError = criteria.BestError,
            IsExtended = options.IsExtended,
            WasWarm = method.WasWarm,
        };
    }

    /// <summary>Whether another method takes over, and would gain less from the point than its verdict takes.</summary>
    private bool IsAbandoned(TerminationCriteria criteria)
    {
        if (method is not LowRankMethod { HasUsedItsShare: true } || !options.AllowsTrials) return false;
        bool isDear = symbolic.LowRank!.HasDearVerdict;
        double mostError = isDear ? TerminationCriteria.NearTolerance : Attempt.MostErrorOfStart;
        return criteria.Status == SolveStatus.Stalled && criteria.BestError > mostError;
    }

    private int Shown(int iterations) => iterations + (options.LowRankIterations ?? 0);

    private IterationReport InUsersTerms(in IterationReport report)
    {
        IterationReport counted = report with
        {
            Method = symbolic.Method,
            IsExtended = options.IsExtended,
            Iteration = Shown(earlierIterations + report.Iteration),
        };
        return form.SwapsSides ? counted.Swapped() : counted;
    }

    private double[] CurrentMultipliers() =>
        form.IsUsers ? run.Multipliers() : Array.ConvertAll(Read(best: false).Y, y => problem.Sense * y);

    private double RoundedError()
    {
        using Budget.Scope suspended = Budget.Suspend();
        return verdicts.OfCurrent().WorstOfSix;
    }

    private UsersErrors OnUsersData()
    {
        using Budget.Scope suspended = Budget.Suspend();
        Verdict verdict = verdicts.OfCurrent();
        var six = SixErrors.Of(verdict.Subject.Errors.Errors);
        var errors = new UsersErrors(
            verdict.WorstOfSix,
            six.PrimalResidual,
            six.DualResidual,
            verdict.RayError(isDual: false),
            verdict.RayError(isDual: true)
        );
        return form.SwapsSides ? errors.Swapped() : errors;
    }

    private void KeepIterate()
    {
        using Budget.Scope suspended = Budget.Suspend();
        bool isInteriorPoint = symbolic.Method is SolverMethod.SixPass or SolverMethod.Completion;
        if (method.IsReplaying || !isInteriorPoint || !Fallbacks.MayRecentre(form, options)) return;
        lastAccurate = run.Read(best: false);
    }

    /// <summary>Reads an iterate, and maps it to the user's form and units.</summary>
    private UserPoint Read(bool best)
    {
        solved = run.Read(best);
        return form.IsUsers ? solved : Restore(options.Tolerance);
    }

    private UserPoint Restore(double tolerance)
    {
        recovery ??= new FormRecovery(problem, form);
        return recovery.Restore(solved!, tolerance);
    }
}
