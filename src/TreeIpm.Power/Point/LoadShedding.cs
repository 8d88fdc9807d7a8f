using TreeIpm.Power.Bound;

namespace TreeIpm.Power.Point;

/// <summary>
/// Finds a case's <see cref="Shortfall"/>, as the optimal power flow of a case with free generators and three more
/// sources at each bus: its load, shed at its own power factor; power supplied; and power taken.
/// </summary>
internal static class LoadShedding
{
    /// <summary>
    /// The cost of any other MW or MVAr, in MW of load. So they serve only where shedding hardly helps.
    /// </summary>
    private const double OtherWeight = 100;

    /// <summary>
    /// In per unit. A smaller change is within any point's tolerance, and is not listed.
    /// </summary>
    private const double LeastChange = 1e-6;

    /// <summary>A limit with a lower price, in MW for each unit, is reached but is no cause.</summary>
    private const double LeastPrice = 1e-3;

    /// <summary>Null if no change of the loads was found that the AC equations confirm.</summary>
    public static Shortfall? Find(PowerCase grid)
    {
        Budget.Report("seeking the load to shed");
        int[] islands = grid.Equipment.IslandOfBus();
        HashSet<int> fed =
            [.. grid.Sources.Where(source => source.P.Limits.High > 0).Select(source => islands[source.Bus])];
        ILookup<int, Bus> dark = grid.Buses.Index()
            .Where(bus => !fed.Contains(islands[bus.Index]))
            .ToLookup(bus => islands[bus.Index], bus => bus.Item);
        Equipment live = grid.Equipment.Keep(k => fed.Contains(islands[k]), _ => true, _ => true);
        Relief? relief = live.Buses.Length == 0 ? new Relief([], null, []) : Relieve(grid, live);
        if (relief is null) return null;
        return new Shortfall
        {
            Buses =
            [
                .. dark.SelectMany(island => island, (_, bus) => (bus.Number, Change: bus.Load))
                    .Concat(live.Buses.Zip(relief.Changes, (bus, change) => (bus.Number, Change: change)))
                    .Where(bus => bus.Change != 0)
                    .OrderByDescending(bus => bus.Change.Magnitude)
                    .Select(bus => (bus.Number, grid.BaseMva * bus.Change)),
            ],
            Islands = [.. dark.Select(island => island.Select(bus => bus.Number).ToArray())],
            Limits = relief.Limits,
            Point = relief.Point,
        };
    }

    /// <summary>
    /// Whether the cost of shedding has a positive bound, which proves that the case has no dispatch. That relaxation
    /// is strictly feasible, so it is solved with ease where the case's own is barely infeasible.
    /// </summary>
    public static bool IsNeeded(PowerCase grid, SolverOptions options)
    {
        PowerCase elastic = grid.With(Elastic(grid.Equipment, grid.BaseMva));
        var relaxation = new Relaxation(elastic);
        Solution solution = Solver.Solve(relaxation.Build(penalty: 0), options);
        return solution.Errors is not null && ProvedBound.Of(elastic, relaxation.Multipliers(solution)) > 0;
    }

    private static Relief? Relieve(PowerCase grid, Equipment live)
    {
        PowerCase elastic = grid.With(Elastic(live, grid.BaseMva));
        var search = new PointSearch(elastic);
        search.Run(Starts.Usual(elastic));
        if (search.Best is not { IsFeasible: true } found) return null;

        var changes = new Complex[live.Buses.Length];
        for (int g = live.Sources.Length; g < elastic.Sources.Length; g++)
        {
            changes[elastic.Sources[g].Bus] += found.State.Power(g);
        }

        PowerCase relieved = grid.With(
            live with { Buses = [.. live.Buses.Zip(changes, (bus, change) => bus with { Load = bus.Load - change })] }
        );
        AcState state = found.State with { Outputs = found.State.Outputs[..relieved.Outputs.Length] };
        var point = new OperatingPoint(relieved, state, shadowPrices: null);
        BindingLimit[] limits = AcEquations.BindingLimits(relieved, state, found.ShadowPrices);
        BindingLimit[] causes = Array.FindAll(limits, limit => !(limit.ShadowPrice < LeastPrice));
        return point.IsFeasible ? new Relief([.. changes.Select(Significant)], point, causes) : null;

        static Complex Significant(Complex change) => new(Part(change.Real), Part(change.Imaginary));

        static double Part(double change) => Math.Abs(change) < LeastChange ? 0 : change;
    }

    private static Equipment Elastic(Equipment live, double baseMva)
    {
        List<Source> sources =
            [.. live.Sources.Select(source => source with { P = Free(source.P), Q = Free(source.Q) })];
        List<Tie> ties = [.. live.Ties];
        Output supplied = Priced(Interval.AtLeast(0), OtherWeight);
        Output taken = Priced(Interval.AtMost(0), -OtherWeight);
        foreach ((int k, Bus bus) in live.Buses.Index())
        {
            sources.AddRange(new Source(bus.Row, k, supplied, supplied), new Source(bus.Row, k, taken, taken));
            if (bus.Load.Real <= 0) continue;
            int active = 2 * sources.Count;
            Complex unit = bus.Load / bus.Load.Magnitude;
            sources.Add(new Source(bus.Row, k, Priced(new Interval(0, bus.Load.Real), 1), Priced(Interval.All, 0)));
            ties.Add(
                new Tie(TieKind.PowerFactor, [(active, -unit.Imaginary), (active + 1, unit.Real)], Interval.Only(0))
            );
        }

        return live with { Sources = [.. sources], Ties = [.. ties] };

        static Output Free(Output output) => output with { Cost = CostCurve.Zero };

        Output Priced(Interval limits, double perMegawatt) =>
            new(limits, new PolynomialCost(new Polynomial([0, perMegawatt * baseMva])), Given: 0);
    }

    /// <summary>The fall in each bus's load, the point that it allows, and the limits that call for it.</summary>
    private sealed record Relief(Complex[] Changes, OperatingPoint? Point, BindingLimit[] Limits);
}
