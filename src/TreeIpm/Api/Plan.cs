using System.Diagnostics.CodeAnalysis;
using TreeIpm.Api;
using TreeIpm.Symbolic;
using TreeIpm.Symbolic.Forms;

namespace TreeIpm;

/// <summary>
/// How a problem is to be solved: its cones, its tree of agents, and the predicted work. A plan also serves other
/// problems with the same variables and pattern. Instances are immutable, and several threads may solve with one at
/// once.
/// </summary>
public sealed class Plan
{
    private readonly Problem problem;
    private readonly SolverOptions options;
    private readonly Form form;

    /// <summary>Whether planning was cut short. The plan is then that of an empty problem.</summary>
    private readonly bool unfinished;

    internal Plan(Problem problem, SolverOptions options, PlannedForm planned, bool unfinished = false)
    {
        this.options = options;
        this.unfinished = unfinished;
        (form, Symbolic) = planned;
        this.problem = AsPlanned(problem);
    }

    /// <summary>The method that the plan is for. It is never <see cref="SolverMethod.Auto"/>.</summary>
    public SolverMethod Method => Symbolic.Method;

    /// <summary>The most iterations of ADMM that are tried before the plan's method. It is mostly 0.</summary>
    public int TrialIterations => Symbolic.Trial is { } trial ? MethodCatalog.IterationLimit(trial) : 0;

    /// <summary>The number of agents.</summary>
    public int Agents => Symbolic.Tree.Count;

    /// <summary>The number of edges on the longest path from the root to a leaf.</summary>
    public int Height => Symbolic.Tree.Height;

    /// <summary>The order of the largest cone, after decomposition.</summary>
    public int LargestClique => Symbolic.Coupling.Decomposition.LargestClique;

    /// <summary>The order of the largest dense matrix that an agent factors.</summary>
    public int LargestFront => Symbolic.LargestFront;

    /// <summary>The floating-point operations in one factorization of all the fronts.</summary>
    public double FactorizationFlops => Symbolic.Flops;

    /// <summary>The predicted time of an iteration on one core with 512-bit vectors.</summary>
    public double PredictedIterationSeconds => Symbolic.Time / CostModel.NanosecondsPerSecond;

    /// <summary>The predicted memory of a solve.</summary>
    public double PredictedBytes => Symbolic.Bytes + CostModel.DataBytes(problem);

    /// <summary>The tree and the pattern in full.</summary>
    public PlanOutline Outline => new(Symbolic);

    internal SymbolicFactorization Symbolic { get; }

    /// <summary>
    /// For a fallback's plan, the one that stalled. This plan then only describes what was run, and further solves
    /// start from that one, with the user's options.
    /// </summary>
    internal Plan? Primary { get; init; }

    /// <summary>The plan that a solve begins with.</summary>
    internal Plan First => Primary ?? this;

    /// <summary>The options that it was first made with.</summary>
    internal SolverOptions Options => First.options;

    /// <summary>The tree that further solves start from.</summary>
    internal AgentTree FirstTree => First.Symbolic.Tree;

    private PlannedForm Planned => new(form, Symbolic);

    /// <summary>Plans a problem without solving it.</summary>
    /// <exception cref="MemoryLimitException">The problem needs more memory than the options allow.</exception>
    [SuppressMessage("ApiDesign", "RS0027", Justification = "The longer overload has no optional parameter.")]
    public static Plan Create(Problem problem, SolverOptions? options = null) =>
        Create(problem, options, CancellationToken.None);

    /// <inheritdoc cref="Create(Problem, SolverOptions?)"/>
    /// <exception cref="OperationCanceledException">The token was set.</exception>
    public static Plan Create(Problem problem, SolverOptions? options, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(problem);
        options ??= new SolverOptions();
        using Budget.Scope scope = (options with { TimeLimit = null }).EnterBudget(cancellationToken);
        Plan plan = CreateInBudget(problem, options);
        return plan.unfinished ? throw new OperationCanceledException(cancellationToken) : plan;
    }

    /// <summary>
    /// Prices another method for the same problem. One that would be slow to plan, and can't win, is estimated.
    /// </summary>
    /// <exception cref="UnsuitableMethodException">The method cannot take the problem.</exception>
    /// <exception cref="MemoryLimitException">It needs more memory than the options allow.</exception>
    public PlanEstimate Estimate(SolverMethod method)
    {
        SolverOptions own = options with { Method = method, TimeLimit = null };
        using Budget.Scope scope = own.EnterBudget(CancellationToken.None);
        if (method == Method) return new PlanEstimate(PredictedIterationSeconds, PredictedBytes, isRough: false);
        if (Method == SolverMethod.LowRank) RivalCost.RequireMemory(problem);
        if (RoughCost.Of(form.Problem.Expanded, own.ToPlanRequest(problem), Symbolic) is var (time, bytes))
        {
            bytes += CostModel.DataBytes(problem);
            return bytes <= Budget.AvailableBytes
                ? new PlanEstimate(time / CostModel.NanosecondsPerSecond, bytes, isRough: true)
                : throw new MemoryLimitException(bytes, Budget.AvailableBytes);
        }

        Plan plan = Create(problem, own);
        return new PlanEstimate(plan.PredictedIterationSeconds, plan.PredictedBytes, isRough: false);
    }

    /// <summary>Solves the planned problem, or one with other costs, right-hand sides or coefficients.</summary>
    /// <param name="problem">
    /// A problem with the same variables, and with coefficients only on entries that the planned one has. To reserve an
    /// entry, give it a coefficient of zero there.
    /// </param>
    /// <param name="options">By default, those that the plan was made with.</param>
    /// <param name="cancellationToken">
    /// Ends the solve with the best iterate and <see cref="SolveStatus.Cancelled"/>.
    /// </param>
    /// <exception cref="ArgumentException">The problem does not fit the plan.</exception>
    /// <exception cref="MemoryLimitException">The plan needs more memory than the options allow.</exception>
    public Solution Solve(Problem problem, SolverOptions? options = null, CancellationToken cancellationToken = default)
    {
        options ??= First.options;
        using Budget.Scope scope = options.EnterBudget(cancellationToken);
        return SolveInBudget(problem, options);
    }

    /// <summary>Plans within the calling thread's budget. If that expires, the plan is unfinished.</summary>
    internal static Plan CreateInBudget(Problem problem, SolverOptions options, Plan? earlier = null)
    {
        try
        {
            Budget.Report("planning");
            PlanRequest request = options.ToPlanRequest(problem);
            PlannedForm planned = ParallelScope.Run(problem, options, () =>
                earlier?.Planned.Replan(problem, request) ?? PlannedForm.Best(problem, request)
            );
            return new Plan(problem, options, planned);
        }
        catch (BudgetExpiredException)
        {
            return Unfinished(problem, options);
        }
    }

    internal static Plan Unfinished(Problem problem, SolverOptions options) =>
        new(problem, options, new PlannedForm(new Form(problem), Planner.Empty(problem)), unfinished: true);

    /// <summary>
    /// Whether another problem has the planned one's variables and pattern, and options that it can serve.
    /// </summary>
    internal bool Suits(Problem other, SolverOptions otherOptions) =>
        Primary?.Suits(other, otherOptions)
        ?? !unfinished
        && otherOptions.Textbook == options.Textbook
            && (otherOptions.Penalty is null) == (options.Penalty is null)
        && otherOptions.IsExtended == options.IsExtended
        && MethodCatalog.Allowed(other, otherOptions) == MethodCatalog.Allowed(problem, options)
        && (form.IsUsers ? Planned.Covers(other) : other.HasBlocks(problem.Blocks));

    internal Solution SolveInBudget(Problem problem, SolverOptions options)
    {
        ArgumentNullException.ThrowIfNull(problem);
        if (Primary is not null) return Primary.SolveInBudget(problem, options);
        if (options.Textbook != this.options.Textbook)
        {
            throw new ArgumentException("The plan was made with the other setting of Textbook.", nameof(options));
        }

        if (!problem.HasBlocks(this.problem.Blocks))
        {
            throw new ArgumentException(
                "The problem's variables differ from those that were planned for.",
                nameof(problem)
            );
        }

        MethodCatalog.RequireUsable(problem, options);
        Attempt attempt = ReplanIfNeeded(problem, options).RunWithFallbacks(problem, options);
        options.Logger?.LogEnd(attempt.Status, attempt.Iterations, attempt.Verdict.Subject.Errors.Objective);
        return attempt.ToSolution();
    }

    /// <summary>
    /// This plan, or a new one if it does not apply: a reformulation must be redone on the new data, and the options
    /// may exclude its method.
    /// </summary>
    private Plan ReplanIfNeeded(Problem problem, SolverOptions options)
    {
        SolverMethod allowed = MethodCatalog.Allowed(problem, options);
        bool suitsOptions =
            options.IsExtended == this.options.IsExtended && (allowed == SolverMethod.Auto || allowed == Method);
        if (Method == SolverMethod.LowRank)
        {
            // A plan that auto chose has only a share of the time.
            suitsOptions &= allowed == Method
                ? this.options.Method == Method
                : options.AllowsTrials && LowRankChoice.Obstacle(problem) is null;
        }

        bool serves = !unfinished && suitsOptions && (form.IsUsers || AsPlanned(problem) == this.problem);
        if (serves || (unfinished && Budget.HasExpired)) return this;
        return CreateInBudget(problem, options, suitsOptions && !form.IsUsers ? this : null);
    }

    /// <summary>This plan as one that has taken over from another, which further solves start from.</summary>
    internal Plan After(Plan first) => new(problem, options, Planned, unfinished) { Primary = first };

    /// <summary>Only the low-rank method keeps a problem's products.</summary>
    private Problem AsPlanned(Problem other) => Method == SolverMethod.LowRank || unfinished ? other : other.Expanded;

    internal Attempt RunWithFallbacks(Problem problem, SolverOptions options)
    {
        if (Method == SolverMethod.LowRank)
        {
            return Handover.After(Run(problem, options, earlier: null, TimeSpan.Zero), problem, options);
        }

        problem = AsPlanned(problem);
        Attempt? trial = RunTrial(problem, options);
        if (trial is { HasStalled: false }) return trial;
        SolverOptions warm = trial?.ToStart() is { } start ? options with { Start = start } : options;
        var rays = new RaySearch(problem, options, this);
        TimeSpan began = trial is null ? TimeSpan.Zero : Budget.Current!.Elapsed;
        Attempt own = Run(problem, warm with { EndsIfDiverging = rays.Applies }, trial, began);
        Attempt first = trial is null ? own : trial.KeepBetter(own) with { WasWarm = own.WasWarm };
        if (rays.Applies && first.Status == SolveStatus.Stalled) first = rays.After(first);
        if (own.SeemsToDiverge && first.HasStalled)
        {
            // No ray was found, so the solution may only be large.
            own = Run(problem, warm, first, Budget.Current!.Elapsed);
            first = first.KeepBetter(own);
        }

        return new FallbackPolicy(problem, options, first, own.Iterations * Symbolic.Time).Run(Fallbacks.InOrder);
    }

    private Attempt? RunTrial(Problem problem, SolverOptions options)
    {
        bool isAllowed = options.AllowsTrials && MethodCatalog.Allowed(problem, options) == SolverMethod.Auto;
        if (!isAllowed || Symbolic.Trial is not { } trial) return null;
        if (CostModel.DataBytes(problem) + trial.Bytes > Budget.AvailableBytes) return null;
        var plan = new Plan(this.problem, this.options, new PlannedForm(form, trial)) { Primary = this };
        Attempt attempt = plan.Run(problem, options, earlier: null, TimeSpan.Zero);
        return attempt.WithLimitAsStall();
    }

    internal Attempt Run(Problem problem, SolverOptions options, Attempt? earlier, TimeSpan began)
    {
        if (unfinished) return SolveDriver.AtOrigin(problem, this, began);
        try
        {
            bool isOwn = problem == this.problem;
            SymbolicFactorization symbolic = isOwn
                ? Symbolic
                : ParallelScope.Run(problem, options, () =>
                    Planner.Reuse(Symbolic, problem, options.ToPlanRequest(problem))
                );
            Form solved = isOwn ? form : new Form(problem);
            double bytes = CostModel.DataBytes(solved.Problem) + symbolic.Bytes;
            using Budget.Scope reserved = Budget.Reserve(bytes - Budget.RuntimeBytes);
            Budget.Report("setting up");
            using var driver = new SolveDriver(problem, solved, symbolic, options);
            return driver.Run(this, earlier, began);
        }
        catch (BudgetExpiredException)
        {
            return SolveDriver.AtOrigin(problem, this, began);
        }
    }
}
