using System.Diagnostics.CodeAnalysis;
using TreeIpm.Api;
using TreeIpm.Numerics;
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
        this.problem = problem;
        this.options = options;
        this.unfinished = unfinished;
        (form, Symbolic) = planned;
    }

    /// <summary>The method that the plan is for. It is never <see cref="SolverMethod.Auto"/>.</summary>
    public SolverMethod Method => Symbolic.Method;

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
        Plan plan = Within(new Deadline(null, cancellationToken), problem, options ?? new SolverOptions());
        return plan.unfinished ? throw new OperationCanceledException(cancellationToken) : plan;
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
    public Solution Solve(
        Problem problem,
        SolverOptions? options = null,
        CancellationToken cancellationToken = default
    ) => Solve(problem, options ?? this.options, new Deadline((options ?? this.options).TimeLimit, cancellationToken));

    internal static Plan Within(Deadline deadline, Problem problem, SolverOptions options, Plan? earlier = null)
    {
        try
        {
            using Deadline.Scope scope = Deadline.Enter(deadline);
            PlanRequest request = options.ToPlanRequest(problem);
            PlannedForm planned = Helpers.Run(problem, options, () =>
                earlier?.Planned.Again(problem, request) ?? PlannedForm.Best(problem, request)
            );
            return new Plan(problem, options, planned);
        }
        catch (DeadlineException)
        {
            var empty = new PlannedForm(new Form(problem), Planner.Empty(problem));
            return new Plan(problem, options, empty, unfinished: true);
        }
    }

    /// <summary>
    /// Whether another problem has the planned one's variables and pattern, and options that it can serve.
    /// </summary>
    internal bool Suits(Problem other, SolverOptions otherOptions) =>
        !unfinished
        && otherOptions.Textbook == options.Textbook
        && (otherOptions.Precision == Precision.Extended) == (options.Precision == Precision.Extended)
        && MethodCatalog.Allowed(other, otherOptions) == MethodCatalog.Allowed(problem, options)
        && (form.IsUsers ? Planned.Covers(other) : other.HasBlocks(problem.Blocks));

    /// <summary>One attempt at an auxiliary problem, under the deadline of the calling thread.</summary>
    internal static Solution Once(Problem problem, SolverOptions options)
    {
        Deadline deadline = Deadline.Current!;
        Attempt attempt = Within(deadline, problem, options).Run(problem, options, deadline, null, TimeSpan.Zero);
        return attempt.ToSolution(deadline.Elapsed);
    }

    internal Solution Solve(Problem problem, SolverOptions options, Deadline deadline)
    {
        ArgumentNullException.ThrowIfNull(problem);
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
        Attempt attempt = For(problem, options, deadline).Run(problem, options, deadline, earlier: null, TimeSpan.Zero);
        attempt = new Recourse(problem, options, deadline).After(attempt);
        options.Logger?.LogEnd(attempt.Status, attempt.Iterations, attempt.Verdict.Subject.Errors.Objective);
        return attempt.ToSolution(deadline.Elapsed);
    }

    /// <summary>
    /// This plan, or a new one where it can't serve: another form must be made again from the new numbers, and the
    /// options may rule its method out.
    /// </summary>
    private Plan For(Problem problem, SolverOptions options, Deadline deadline)
    {
        SolverMethod allowed = MethodCatalog.Allowed(problem, options);
        bool suitsPrecision = options.Precision != Precision.Extended || this.options.Precision == Precision.Extended;
        bool suitsOptions = suitsPrecision && (allowed == SolverMethod.Auto || allowed == Method);
        bool serves =
            !unfinished && suitsOptions && (form.IsUsers || (problem == this.problem && options.Start is null));
        if (serves || (unfinished && deadline.HasPassed)) return this;
        return Within(deadline, problem, options, suitsOptions && !form.IsUsers && options.Start is null ? this : null);
    }

    internal Attempt Run(Problem problem, SolverOptions options, Deadline deadline, Attempt? earlier, TimeSpan began)
    {
        if (unfinished) return Supervisor.AtOrigin(problem, this, deadline, began);
        try
        {
            using Deadline.Scope scope = Deadline.Enter(deadline);
            bool isOwn = problem == this.problem;
            SymbolicFactorization symbolic = isOwn
                ? Symbolic
                : Helpers.Run(problem, options, () => Planner.Reuse(Symbolic, problem, options.ToPlanRequest(problem)));
            using var supervisor = new Supervisor(
                problem,
                isOwn ? form : new Form(problem),
                symbolic,
                options,
                deadline
            );
            return supervisor.Run(this, earlier, began);
        }
        catch (DeadlineException)
        {
            return Supervisor.AtOrigin(problem, this, deadline, began);
        }
    }
}
