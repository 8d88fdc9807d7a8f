namespace TreeIpm.Power.Model;

/// <summary>The buses whose angles are given: the reference buses, and one bus of each island that has none.</summary>
internal sealed class BusAngles
{
    private readonly Bus[] buses;

    public BusAngles(Bus[] buses, Branch[] branches)
    {
        this.buses = buses;
        int[] islands = Islands.Of(buses.Length, branches.Select(branch => (branch.From, branch.To)));
        Anchors = new int[buses.Length];
        Hubs = new int[buses.Length];
        int[] degrees = new int[buses.Length];
        foreach (BranchEnd end in branches.SelectMany(branch => branch.Ends)) degrees[end.Here]++;
        foreach (IGrouping<int, int> island in Enumerable.Range(0, buses.Length).GroupBy(k => islands[k]))
        {
            int anchor = island.FirstOrDefault(k => buses[k].IsReference, island.First());
            int hub = island.MaxBy(k => degrees[k]);
            foreach (int k in island)
            {
                Anchors[k] = anchor;
                Hubs[k] = hub;
            }
        }

        FurtherReferences = [.. Enumerable.Range(0, buses.Length).Where(k => buses[k].IsReference && Anchors[k] != k)];
    }

    /// <summary>For each bus, the first reference bus of its island, or else the island's first bus.</summary>
    public int[] Anchors { get; }

    /// <summary>
    /// For each bus, the one of its island with the most branches. The local solver measures angles from there: against
    /// a weakly tied reference the whole grid would have to turn, which a shifted Hessian holds back.
    /// </summary>
    public int[] Hubs { get; }

    /// <summary>The reference buses that are not the first of their island. Their angles are constraints.</summary>
    public int[] FurtherReferences { get; }

    /// <summary>The angle with some whole turns added that is nearest to a target.</summary>
    public static double Nearest(double angle, double target) =>
        angle + Math.Tau * Math.Round((target - angle) / Math.Tau);

    public bool IsHeld(int bus) => buses[bus].IsReference || Anchors[bus] == bus;
}
