namespace TreeIpm.Power.Point;

/// <summary>
/// The whole search for a dispatch: from some starts, from the usual ones, and then by shedding load.
/// </summary>
internal static class DispatchSearch
{
    /// <summary>The best point, which has the shortfall if it is not feasible, and the start that gave it.</summary>
    /// <param name="grid">The case.</param>
    /// <param name="first">The starts that come before the usual ones.</param>
    /// <param name="bound">A bound on the cost, if there is one.</param>
    /// <param name="known">A point that was found before.</param>
    public static (OperatingPoint? Point, Start? Start) Run(
        PowerCase grid,
        Start[] first,
        double? bound,
        OperatingPoint? known = null
    )
    {
        Budget.Report("seeking an operating point");
        var search = new PointSearch(grid);
        search.Run([.. first, .. Starts.Usual(grid)], bound);
        Shortfall? shortfall = null;
        if (PointSearch.Better(search.Best, known) is { IsFeasible: false }) shortfall = ShortfallOf(grid);

        // With nothing to shed, that search has found a feasible point where the others did not.
        if (shortfall is { Buses: [], Islands: [], Point: { } feasible })
        {
            search.Run([new Start(() => feasible.State)]);
            known = new OperatingPoint(grid, feasible.State, shadowPrices: null);
        }

        OperatingPoint? best = PointSearch.Better(search.Best, known);
        if (best is { IsFeasible: false }) best.Shortfall = shortfall;
        return (best, best == search.Best ? search.BestStart : null);
    }

    /// <summary>It only explains a verdict, which stands where there is no time or memory for it.</summary>
    public static Shortfall? ShortfallOf(PowerCase grid)
    {
        try
        {
            return grid.Group is not null || Budget.HasExpired ? null : LoadShedding.Find(grid);
        }
        catch (MemoryLimitException)
        {
            return null;
        }
    }
}
