using System.Diagnostics;
using TreeIpm.Planning;
using TreeIpm.Runtime;

namespace TreeIpm;

/// <summary>
/// How a problem is to be solved: its cones, its tree of agents, and the predicted work. A plan also serves other problems
/// with the same variables and pattern. Instances are immutable, and several threads may solve with one at once.
/// </summary>
public sealed class Plan
{
    private readonly Problem problem;
    private readonly SolverOptions options;

    private Plan(Problem problem, SolverOptions options) => (this.problem, this.options, Schedule) = (problem, options, Planner.Plan(problem, options));

    /// <summary>The number of agents.</summary>
    public int Agents => Schedule.Tree.Count;

    /// <summary>The number of edges on the longest path from the root to a leaf.</summary>
    public int Height => Schedule.Tree.Height;

    /// <summary>The order of the largest cone, after decomposition.</summary>
    public int LargestClique => Schedule.Coupling.Decomposition.LargestOrder;

    /// <summary>The order of the largest dense matrix that an agent factors.</summary>
    public int LargestFront => Schedule.LargestFront;

    /// <summary>The floating-point operations in one factorization of all the fronts.</summary>
    public double FactorizationFlops => Schedule.Flops;

    /// <summary>The predicted time of an iteration on one core with 512-bit vectors.</summary>
    public double PredictedIterationSeconds => Schedule.Time / 1e9;

    /// <summary>The predicted memory of a solve.</summary>
    public double PredictedBytes => Schedule.Bytes + CostModel.DataBytes(problem);

    internal Schedule Schedule { get; }

    /// <summary>Plans a problem without solving it.</summary>
    /// <exception cref="MemoryLimitException">The problem needs more memory than the options allow.</exception>
    public static Plan Create(Problem problem, SolverOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(problem);
        return new Plan(problem, options ?? new SolverOptions());
    }

    /// <summary>Solves the planned problem, or one with other costs, right-hand sides or coefficients.</summary>
    /// <param name="problem">
    /// A problem with the same variables, and with coefficients only on entries that the planned one has. To reserve an
    /// entry, give it a coefficient of zero there.
    /// </param>
    /// <param name="options">By default, those that the plan was made with.</param>
    /// <param name="cancellationToken">Ends the solve with the best iterate and <see cref="SolveStatus.Cancelled"/>.</param>
    /// <exception cref="ArgumentException">The problem does not fit the plan.</exception>
    public Solution Solve(Problem problem, SolverOptions? options = null, CancellationToken cancellationToken = default) =>
        Solve(problem, options, Stopwatch.GetTimestamp(), cancellationToken);

    internal Solution Solve(Problem problem, SolverOptions? options, long began, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(problem);
        options ??= this.options;
        if (options.Textbook != this.options.Textbook) throw new ArgumentException("The plan was made with the other setting of Textbook.", nameof(options));
        bool same = problem.Blocks.Length == this.problem.Blocks.Length;
        for (int k = 0; same && k < problem.Blocks.Length; k++) same = problem.Blocks[k].Matches(this.problem.Blocks[k]);
        if (!same) throw new ArgumentException("The problem's variables differ from those that were planned for.", nameof(problem));
        Schedule schedule = problem == this.problem ? Schedule : Planner.Reuse(Schedule, problem, options);
        return new Supervisor(problem, this, schedule, options, began, cancellationToken).Run();
    }
}
