using TreeIpm.Power.Areas;

namespace TreeIpm.Power.Model;

/// <summary>The buses whose angles are given: the reference buses, and one bus of each island that has none.</summary>
internal sealed class BusAngles
{
    /// <summary>Stands for a bus in another operator's area.</summary>
    private const int Elsewhere = -1;

    private readonly Bus[] buses;
    private readonly OwnerGroup? group;

    /// <summary>
    /// For each bus, the number that all operators have for its island, or -1 if no tie reaches that.
    /// </summary>
    private readonly int[] jointIslands;
    private readonly int jointCount;

    /// <summary>With a group, all operators make theirs together.</summary>
    public BusAngles(Bus[] buses, Branch[] branches, Area? area = null, OwnerGroup? group = null)
    {
        this.buses = buses;
        this.group = group;
        int[] islands = Islands.Of(buses.Length, branches.Select(branch => (branch.From, branch.To)));
        Anchors = new int[buses.Length];
        Hubs = new int[buses.Length];
        int[] degrees = new int[buses.Length];
        foreach (BranchEnd end in branches.SelectMany(branch => branch.Ends)) degrees[end.Here]++;
        foreach (IGrouping<int, int> island in Enumerable.Range(0, buses.Length).GroupBy(k => islands[k]))
        {
            int anchor = island.FirstOrDefault(k => buses[k].IsReference, island.First());
            int hub = island.Where(k => !buses[k].IsForeign).MaxBy(k => degrees[k]);
            foreach (int k in island)
            {
                Anchors[k] = anchor;
                Hubs[k] = hub;
            }
        }

        jointIslands = [.. buses.Select(_ => -1)];
        if (group is not null) jointCount = JoinIslands(area!, group);
        FurtherReferences =
            [.. Enumerable.Range(0, buses.Length).Where(k => IsHeld(k) && Anchors[k] != k)];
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

    public bool IsHeld(int bus) => Anchors[bus] == bus || (buses[bus].IsReference && Anchors[bus] != Elsewhere);

    /// <summary>For each bus, a value at its island's anchor or hub, whichever operator has that.</summary>
    public double[] ValuesAt(int[] chosen, Func<int, double> value)
    {
        double[] ofJoint = new double[jointCount];
        for (int k = 0; k < chosen.Length; k++)
        {
            if (chosen[k] == k && jointIslands[k] >= 0) ofJoint[jointIslands[k]] = value(k);
        }

        group?.Combine(ofJoint);
        return [.. chosen.Select((bus, k) => jointIslands[k] >= 0 ? ofJoint[jointIslands[k]] : value(bus))];
    }

    /// <summary>
    /// Each operator's case may have a reference bus of its own. So in an island of the whole grid, only the first part
    /// that has one keeps its references. Returns the number of islands that have ties.
    /// </summary>
    private int JoinIslands(Area area, OwnerGroup owners)
    {
        // A part of an area is named by the first border bus in it.
        int[] held = [.. Enumerable.Range(0, area.Buses.Length).Where(bus => area.Places[bus] >= 0)];
        Dictionary<int, int> firstOfPart =
            held.GroupBy(bus => Anchors[area.Places[bus]]).ToDictionary(part => part.Key, part => part.First());
        (int Bus, int First, bool HasReference)[][] published = owners.Publish(
            Array.ConvertAll(held, bus =>
            {
                int anchor = Anchors[area.Places[bus]];
                return (bus, firstOfPart[anchor], buses[anchor].IsReference);
            })
        );
        int[] islands =
            Islands.Of(area.Buses.Length, published.SelectMany(own => own, (_, bus) => (bus.Bus, bus.First)));
        List<int> numbers = [.. islands.Distinct()];
        HashSet<(int, int)> anchoring =
        [
            .. published
                .SelectMany((own, owner) => own.Select(bus => (Owner: owner, bus.First, bus.HasReference)))
                .OrderBy(part => !part.HasReference)
                .DistinctBy(part => islands[part.First])
                .Select(part => (part.Owner, part.First)),
        ];
        for (int k = 0; k < buses.Length; k++)
        {
            if (!firstOfPart.TryGetValue(Anchors[k], out int first)) continue;
            jointIslands[k] = numbers.IndexOf(islands[first]);
            if (!anchoring.Contains((owners.Self, first))) Anchors[k] = Hubs[k] = Elsewhere;
        }

        return numbers.Count;
    }
}
