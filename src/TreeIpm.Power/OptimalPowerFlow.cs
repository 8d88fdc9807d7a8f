using TreeIpm.Power.Bound;
using TreeIpm.Power.Outages;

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
    /// <param name="options">
    /// The relaxation's options. The time limit is for all the solves together, and under it a dispatch comes first.
    /// </param>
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
        RequireWhole(grid);
        RequirePrice(penalty);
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
        RequireWhole(grid);
        var options = new SolverOptions { TimeLimit = timeLimit };
        using Budget.Scope scope = Limits.Enter(options.TimeLimit, cancellationToken: cancellationToken);
        return new PowerFlowRun(grid, options).PointAlone();
    }

    /// <summary>
    /// Solves a case again for each outage, with a new dispatch and a new bound. The outages share the threads, or the
    /// workers of the options, and start from the intact case's plan and solution.
    /// </summary>
    /// <param name="intact">The result of <see cref="Solve"/>.</param>
    /// <param name="outages">Outages of its case.</param>
    /// <param name="options">The relaxations' options. The time limit is for all the outages together.</param>
    /// <param name="progress">Receives the number that are done, from any thread.</param>
    /// <param name="cancellationToken">Leaves the rest unfinished.</param>
    /// <returns>Worst first: those with no dispatch by their shortfalls, then the others by their costs.</returns>
    /// <exception cref="ArgumentException">An outage is not of the case, or that is an area.</exception>
    public static IReadOnlyList<OutageResult> SolveOutages(
        PowerFlowResult intact,
        IEnumerable<Outage> outages,
        SolverOptions? options = null,
        IProgress<int>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(intact);
        var run = new OutageRun(intact.Grid, intact.Relaxation, intact.Point, intact.LowerBound);
        return Outages(run, outages, options, progress, cancellationToken);
    }

    /// <summary>As <see cref="SolveOutages"/>, with the local solver alone.</summary>
    /// <param name="intact">The result of <see cref="FindPoint"/>.</param>
    /// <param name="outages">Outages of its case.</param>
    /// <param name="options">For the threads and the time limit.</param>
    /// <param name="progress">Receives the number that are done, from any thread.</param>
    /// <param name="cancellationToken">Leaves the rest unfinished.</param>
    /// <inheritdoc cref="SolveOutages" path="/exception"/>
    public static IReadOnlyList<OutageResult> FindOutagePoints(
        OperatingPoint intact,
        IEnumerable<Outage> outages,
        SolverOptions? options = null,
        IProgress<int>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(intact);
        var run = new OutageRun(intact.Grid, relaxed: null, intact, intactBound: null);
        return Outages(run, outages, options, progress, cancellationToken);
    }

    /// <summary>
    /// Does what <see cref="Solve"/> does, for a grid whose areas stay with their operators. Each gives its own.
    /// The bound, the cost and the gap are those of the whole, and the buses, generators and prices are the area's.
    /// </summary>
    /// <param name="area">From <see cref="PowerCase.ReadArea"/>, with the meeting's agreement and owner.</param>
    /// <param name="meeting">The operators.</param>
    /// <param name="options">The relaxation's options. The first time limit of any operator holds.</param>
    /// <param name="penalty">As for <see cref="Solve"/>. All must give the same.</param>
    /// <param name="cancellationToken">Ends the run for all.</param>
    /// <exception cref="ClusterException">Another operator failed, is lost, or asks for something else.</exception>
    /// <exception cref="OperationCanceledException">
    /// A time limit or a cancellation came while some operator did not answer. The message names it.
    /// </exception>
    public static PowerFlowResult SolveTogether(
        PowerCase area,
        Meeting meeting,
        SolverOptions? options = null,
        double? penalty = null,
        CancellationToken cancellationToken = default
    )
    {
        RequirePrice(penalty);
        options ??= new SolverOptions();
        using Budget.Scope scope = Limits.Enter(options.TimeLimit, options.MemoryLimit, cancellationToken);
        string request = penalty > 0 ? FormattableString.Invariant($"a bound with the penalty {penalty}") : "a bound";
        return Together(area, meeting, request, grid => new PowerFlowRun(grid, options).BoundAndPoint(penalty ?? 0));
    }

    /// <summary>Does what <see cref="FindPoint"/> does, as <see cref="SolveTogether"/> describes.</summary>
    /// <inheritdoc cref="SolveTogether" path="/exception"/>
    public static OperatingPoint? FindPointTogether(
        PowerCase area,
        Meeting meeting,
        TimeSpan? timeLimit = null,
        CancellationToken cancellationToken = default
    )
    {
        var options = new SolverOptions { TimeLimit = timeLimit };
        using Budget.Scope scope = Limits.Enter(options.TimeLimit, cancellationToken: cancellationToken);
        return Together(area, meeting, "a point with no bound", grid => new PowerFlowRun(grid, options).PointAlone());
    }

    /// <summary>The relaxation as a problem, for other solvers. Its optimum is the bound.</summary>
    public static Problem ToProblem(PowerCase grid)
    {
        RequireWhole(grid);
        return new Relaxation(grid).Build(0);
    }

    private static OutageResult[] Outages(
        OutageRun run,
        IEnumerable<Outage> outages,
        SolverOptions? options,
        IProgress<int>? progress,
        CancellationToken cancellationToken
    )
    {
        RequireWhole(run.Grid);
        Outage[] all = [.. outages ?? throw new ArgumentNullException(nameof(outages))];
        if (!Array.TrueForAll(all, outage => outage.IsOf(run.Grid)))
        {
            throw new ArgumentException("An outage is of another case.", nameof(outages));
        }

        options ??= new SolverOptions();
        using Budget.Scope scope = Limits.Enter(options.TimeLimit, options.MemoryLimit, cancellationToken);
        return run.Solve(all, options, progress);
    }

    private static T Together<T>(PowerCase area, Meeting meeting, string request, Func<PowerCase, T> run)
    {
        ArgumentNullException.ThrowIfNull(area);
        ArgumentNullException.ThrowIfNull(meeting);
        if (area.Area?.Name != meeting.Name || area.Area.Agreement.Fingerprint != meeting.Agreement.Fingerprint)
        {
            throw new ArgumentException("It must be read with the meeting's agreement and owner.", nameof(area));
        }

        OwnerGroup group = OwnerGroup.Of(meeting);
        return group.Run(() =>
            group.Disagreement(request) is { } fault ? throw new ClusterException(fault) : run(area.In(meeting))
        );
    }

    private static void RequireWhole(PowerCase grid)
    {
        ArgumentNullException.ThrowIfNull(grid);
        if (grid.Area is not null) throw new ArgumentException("An area needs the other operators.", nameof(grid));
    }

    private static void RequirePrice(double? penalty)
    {
        if (penalty is null or (>= 0 and < MostPenalty)) return;
        throw new ArgumentOutOfRangeException(nameof(penalty), penalty, "The penalty must be finite and not negative.");
    }
}
