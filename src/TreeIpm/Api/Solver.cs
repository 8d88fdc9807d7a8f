namespace TreeIpm;

/// <summary>Plans and solves a problem in one call.</summary>
public static class Solver
{
    /// <summary>
    /// Solves a problem. Cancellation throws nothing: it returns the best iterate with
    /// <see cref="SolveStatus.Cancelled"/>.
    /// </summary>
    /// <exception cref="MemoryLimitException">The problem needs more memory than the options allow.</exception>
    public static Solution Solve(
        Problem problem,
        SolverOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(problem);
        options ??= new SolverOptions();
        using Budget.Scope scope = options.EnterBudget(cancellationToken);
        return Plan.CreateInBudget(problem, options).SolveInBudget(problem, options);
    }

    /// <summary>Solves a problem on threads of its own.</summary>
    /// <inheritdoc cref="Solve"/>
    public static Task<Solution> SolveAsync(
        Problem problem,
        SolverOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(problem);
        return Task.Factory.StartNew(
            () => Solve(problem, options, cancellationToken),
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );
    }
}
