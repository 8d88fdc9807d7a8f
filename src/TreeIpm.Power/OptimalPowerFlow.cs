using TreeIpm.Power.Bound;

namespace TreeIpm.Power;

/// <summary>
/// AC optimal power flow: a bound from its semidefinite relaxation (Lavaei and Low, 2012), and an operating point from
/// a local solver.
/// </summary>
public static class OptimalPowerFlow
{
    private const double MostPenalty = 1e30;

    /// <summary>Bounds the cost from below, and finds an operating point.</summary>
    /// <param name="grid">The case.</param>
    /// <param name="options">The relaxation's options. The time limit is for all the solves together.</param>
    /// <param name="penalty">
    /// A price on reactive power, per MVArh. If the relaxation is not exact, a second solve with it pushes the solution
    /// towards rank one, and gives the local solver its first start. Zero or null asks for none.
    /// </param>
    /// <param name="cancellationToken">Ends the solve that is under way.</param>
    /// <exception cref="MemoryLimitException">The relaxation needs more memory than the options allow.</exception>
    public static PowerFlowResult Solve(
        PowerCase grid,
        SolverOptions? options = null,
        double? penalty = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(grid);
        if (penalty is not (null or (>= 0 and < MostPenalty)))
        {
            throw new ArgumentOutOfRangeException(
                nameof(penalty),
                penalty,
                "The penalty must be finite and not negative."
            );
        }

        options ??= new SolverOptions();
        using Budget.Scope scope = Limits.Enter(options.TimeLimit, options.MemoryLimit, cancellationToken);
        return new PowerFlowRun(grid, options).BoundAndPoint(penalty ?? 0);
    }

    /// <summary>
    /// Runs the local solver alone, from the case's own point and from a flat one. That proves nothing of other points.
    /// </summary>
    /// <param name="grid">The case.</param>
    /// <param name="timeLimit">For both starts together.</param>
    /// <param name="cancellationToken">Ends the search.</param>
    /// <returns>The best point found, which need not be feasible; null if there was no time for any.</returns>
    public static OperatingPoint? FindPoint(
        PowerCase grid,
        TimeSpan? timeLimit = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(grid);
        var options = new SolverOptions { TimeLimit = timeLimit };
        using Budget.Scope scope = Limits.Enter(options.TimeLimit, cancellationToken: cancellationToken);
        return new PowerFlowRun(grid, options).PointAlone();
    }

    /// <summary>The relaxation as a problem, for other solvers. Its optimum is the bound.</summary>
    public static Problem ToProblem(PowerCase grid) =>
        new Relaxation(grid ?? throw new ArgumentNullException(nameof(grid))).Build(0);
}
