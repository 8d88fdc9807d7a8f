using System.Diagnostics.CodeAnalysis;
using TreeIpm.Api;
using TreeIpm.Numerics;
using TreeIpm.Symbolic;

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

    /// <summary>Whether planning was cut short. The plan is then that of an empty problem.</summary>
    private readonly bool unfinished;

    private Plan(Problem problem, SolverOptions options, SymbolicFactorization symbolic, bool unfinished = false)
    {
        this.problem = problem;
        this.options = options;
        this.unfinished = unfinished;
        Symbolic = symbolic;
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

    internal static Plan Within(Deadline deadline, Problem problem, SolverOptions options)
    {
        try
        {
            using Deadline.Scope scope = Deadline.Enter(deadline);
            return new Plan(problem, options, Planner.Plan(problem, options.ToPlanRequest(problem)));
        }
        catch (DeadlineException)
        {
            return new Plan(problem, options, Planner.Empty(problem), unfinished: true);
        }
    }

    internal Solution Solve(Problem problem, SolverOptions options, Deadline deadline)
    {
        ArgumentNullException.ThrowIfNull(problem);
        if (options.Textbook != this.options.Textbook)
        {
            throw new ArgumentException("The plan was made with the other setting of Textbook.", nameof(options));
        }

        bool same = problem.Blocks.Length == this.problem.Blocks.Length;
        for (int k = 0; same && k < problem.Blocks.Length; k++)
        {
            same = problem.Blocks[k].Matches(this.problem.Blocks[k]);
        }

        if (!same)
        {
            throw new ArgumentException(
                "The problem's variables differ from those that were planned for.",
                nameof(problem)
            );
        }

        if (unfinished)
        {
            return deadline.HasPassed
                ? Supervisor.AtOrigin(problem, this, deadline)
                : Within(deadline, this.problem, this.options).Solve(problem, options, deadline);
        }

        try
        {
            using Deadline.Scope scope = Deadline.Enter(deadline);
            SymbolicFactorization symbolic =
                problem == this.problem ? Symbolic : Planner.Reuse(Symbolic, problem, options.ToPlanRequest(problem));
            using var supervisor = new Supervisor(problem, this, symbolic, options, deadline);
            return supervisor.Run();
        }
        catch (DeadlineException)
        {
            return Supervisor.AtOrigin(problem, this, deadline);
        }
    }
}
