using TreeIpm.Power.Bound;
using TreeIpm.Power.Point;

namespace TreeIpm.Power.Outages;

/// <summary>
/// Solves a case again for each outage, one on each thread, within the calling thread's budget. Each starts from the
/// intact case, so the results don't depend on the threads.
/// </summary>
/// <param name="grid">The intact case.</param>
/// <param name="relaxed">Its relaxation's solution. With none, no bounds are sought.</param>
/// <param name="point">Its best point.</param>
/// <param name="intactBound">Its bound.</param>
internal sealed class OutageRun(PowerCase grid, Solution? relaxed, OperatingPoint? point, double? intactBound)
{
    /// <summary>
    /// The bound is proved from any multipliers, so an outage's relaxation stops at this many tolerances.
    /// </summary>
    private const double ToleranceFactor = 100;

    /// <summary>
    /// The collector allows new large arrays in proportion to the live ones, so each small solve would cause a full
    /// collection. An untouched array of this size takes a ninth off the time of pglib_opf_case118_ieee's outages.
    /// </summary>
    private const int BallastBytes = 32 << 20;

    private readonly int islandCount = grid.Equipment.IslandOfBus().Distinct().Count();

    public PowerCase Grid => grid;

    private int MostAtOnce => WorkQueue.Fitting(relaxed?.Plan.PredictedBytes ?? 1);

    /// <summary>Worst first: those with no dispatch by their shortfalls, then the others by their costs.</summary>
    public OutageResult[] Solve(Outage[] outages, SolverOptions options, IProgress<int>? progress)
    {
        AgentHost? host = options.Host?.Undivided;
        int threads = Math.Max(1, host?.Threads ?? options.Threads);
        int lanes = Math.Clamp(outages.Length, 1, host is null ? Math.Min(threads, MostAtOnce) : threads);
        bool isInteriorPoint = relaxed?.Plan.Method is SolverMethod.SixPass or SolverMethod.Completion;
        SolverOptions each = options with
        {
            Threads = Math.Min(options.Threads, threads / lanes),
            Host = host,
            Progress = null,
            Start = null,
            StopWhen = (at, _) =>
                Math.Max(Math.Max(at.PrimalError, at.DualError), at.Gap) <= ToleranceFactor * options.Tolerance,
        };
        WarmStart? start =
            isInteriorPoint && !options.Textbook && relaxed!.Errors is not null ? WarmStart.From(relaxed) : null;
        OutageResult[] results = Array.ConvertAll(outages, outage => new OutageResult(outage));
        int done = 0;
        byte[] ballast = GC.AllocateUninitializedArray<byte>(BallastBytes);
        WorkQueue.Run(outages.Length, lanes, k =>
        {
            if (Budget.HasExpired) return;
            try
            {
                results[k] = Solve(outages[k], each, start);
                progress?.Report(Interlocked.Increment(ref done));
            }
            catch (OperationCanceledException) when (Budget.HasExpired)
            {
                // The outage stays unfinished.
            }
        });
        GC.KeepAlive(ballast);
        return
        [
            .. results
                .OrderBy(result => result.Cost is not null ? 1 : result.IsFinished || result.IsInfeasible ? 0 : 2)
                .ThenByDescending(result => result.Cost ?? result.Shortfall?.Megawatts ?? double.PositiveInfinity),
        ];
    }

    private OutageResult Solve(Outage outage, SolverOptions options, WarmStart? start)
    {
        Equipment left = outage.ApplyTo(grid);
        if (left.Buses.Length == 0) return new OutageResult(outage) { IsFinished = true, Cost = 0, LowerBound = 0 };
        PowerCase after = grid.With(left);
        bool splits = left.Buses.Length < grid.Buses.Length || left.IslandOfBus().Distinct().Count() > islandCount;
        Start[] starts = point is { IsFeasible: true } ? [Carried(after)] : [];
        double? bound = null;
        if (relaxed is not null)
        {
            // Other islands have other reference buses, and so other rows.
            Relaxation relaxation = splits ? new Relaxation(after) : new Relaxation(grid, outage);
            Problem problem = relaxation.Build(penalty: 0);
            Solution solution = splits
                ? Solver.Solve(problem, options)
                : relaxed.Plan.Solve(problem, options with { Start = start });
            bool isOpen = solution.Status is SolveStatus.Stalled or SolveStatus.IterationLimit;
            if (solution.Status == SolveStatus.PrimalInfeasible || (isOpen && LoadShedding.IsNeeded(after, options)))
            {
                return Result(null, DispatchSearch.ShortfallOf(after), isInfeasible: true);
            }

            if (solution.Errors is not null)
            {
                bound = ProvedBound.Of(after, relaxation.Multipliers(solution));
                starts = [.. starts, new(() => relaxation.Start(after, solution))];
            }
        }

        // No further start is tried where the point is as near to the bound as the intact one is to its own.
        double? expected = point is { IsFeasible: true } ? point.Cost + (bound - intactBound ?? 0) : bound;
        OperatingPoint? best = DispatchSearch.Run(after, starts, expected).Point;
        return Result(best is { IsFeasible: true } ? best.Cost : null, best?.Shortfall, isInfeasible: false);

        OutageResult Result(double? cost, Shortfall? shortfall, bool isInfeasible) =>
            new(outage)
            {
                IsFinished = !Budget.HasExpired,
                SplitsGrid = splits,
                IsInfeasible = isInfeasible,
                Cost = cost,
                LowerBound = bound,
                Shortfall = shortfall?.WithoutPoint(),
            };
    }

    /// <summary>The intact point and its multipliers, on the equipment that is left.</summary>
    private Start Carried(PowerCase after)
    {
        Func<double[], double[]> ofBuses = Kept(grid.Buses, after.Buses, EqualityComparer<Bus>.Default);
        Func<double[], double[]> ofOutputs =
            Kept<object>(grid.Outputs, after.Outputs, ReferenceEqualityComparer.Instance);
        Func<double[], double[]> ofBranches = Kept(Rows(grid), Rows(after), EqualityComparer<int>.Default);
        (double[] magnitudes, double[] angles, double[] outputs) = point!.State;
        return new Start(
            () => new AcState(ofBuses(magnitudes), ofBuses(angles), ofOutputs(outputs)),
            point.ShadowPrices is { } prices
                ? new ShadowPrices(
                    ofBuses(prices.Balances),
                    ofBuses(prices.Voltages),
                    ofOutputs(prices.Outputs),
                    ofBranches(prices.Flows),
                    ofBranches(prices.Angles)
                )
                : null
        );

        static int[] Rows(PowerCase of) => Array.ConvertAll(of.Branches, branch => branch.Row);

        // An array has the same number of values for each item.
        static Func<double[], double[]> Kept<T>(T[] all, T[] left, IEqualityComparer<T> comparer)
        {
            HashSet<T> kept = new(left, comparer);
            return values => [.. values.Where((_, k) => kept.Contains(all[k / (values.Length / all.Length)]))];
        }
    }
}
