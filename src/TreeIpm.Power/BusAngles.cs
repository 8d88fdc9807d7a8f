using System.Numerics;

namespace TreeIpm.Power;

/// <summary>
/// Gives voltages their angles as real numbers. A phasor fixes its angle only up to whole turns, and MATPOWER's limits
/// are on differences of real angles. The turns are chosen along a spanning forest that grows from the reference buses.
/// </summary>
internal sealed class BusAngles
{
    private readonly Bus[] buses;
    private readonly List<(Branch Branch, int Reached)> forest = [];

    public BusAngles(Bus[] buses, Branch[] branches)
    {
        this.buses = buses;
        int[] islands = Islands.Of(buses.Length, branches.Select(branch => (branch.From, branch.To)));
        Anchors = new int[buses.Length];
        foreach (IGrouping<int, int> island in Enumerable.Range(0, buses.Length).GroupBy(k => islands[k]))
        {
            int anchor = island.FirstOrDefault(k => buses[k].IsReference, island.First());
            foreach (int k in island) Anchors[k] = anchor;
        }

        FurtherReferences = [.. Enumerable.Range(0, buses.Length).Where(k => buses[k].IsReference && Anchors[k] != k)];
        Grow(branches);
    }

    /// <summary>For each bus, the first reference bus of its island, or else the island's first bus.</summary>
    public int[] Anchors { get; }

    /// <summary>The reference buses that are not the first of their island. Their angles are constraints.</summary>
    public int[] FurtherReferences { get; }

    /// <summary>The angles, with each island turned so that its anchor has the case's angle.</summary>
    public double[] Of(Complex[] voltages)
    {
        double[] angles = new double[buses.Length];
        foreach (int k in Roots())
        {
            int anchor = Anchors[k];
            angles[k] = Nearest(buses[anchor].Angle + voltages[k].Phase - voltages[anchor].Phase, buses[k].Angle);
            if (k == anchor) angles[k] = buses[k].Angle;
        }

        foreach ((Branch branch, int reached) in forest)
        {
            double difference = Difference(branch, voltages[branch.From].Phase - voltages[branch.To].Phase);
            angles[reached] = reached == branch.To ? angles[branch.From] - difference : angles[branch.To] + difference;
        }

        return angles;
    }

    /// <summary>The angle with some whole turns added that is nearest to a target.</summary>
    public static double Nearest(double angle, double target) =>
        angle + Math.Tau * Math.Round((target - angle) / Math.Tau);

    /// <summary>
    /// The difference nearest to the branch's usual one, unless it has two limits that another one fits better.
    /// </summary>
    private static double Difference(Branch branch, double phase)
    {
        double usual = Nearest(phase, branch.UsualAngle);
        if (branch.Angle.Excess(usual) == 0 || double.IsInfinity(branch.Angle.Width)) return usual;
        return Nearest(phase, branch.Angle.Middle);
    }

    private IEnumerable<int> Roots() =>
        Enumerable.Range(0, buses.Length).Where(k => Anchors[k] == k || buses[k].IsReference);

    /// <summary>
    /// Prim's method. Branches with tight limits come first, so that a winding falls on one that can take it.
    /// </summary>
    private void Grow(Branch[] branches)
    {
        ILookup<int, Branch> touching = branches
            .SelectMany(branch => branch.Ends, (branch, end) => (Branch: branch, end.Here))
            .ToLookup(pair => pair.Here, pair => pair.Branch);
        bool[] reached = new bool[buses.Length];
        var frontier = new PriorityQueue<Branch, (double Width, int Row)>();
        foreach (int root in Roots()) Reach(root);
        while (frontier.TryDequeue(out Branch? branch, out _))
        {
            int next = reached[branch.From] ? branch.To : branch.From;
            if (reached[next]) continue;
            forest.Add((branch, next));
            Reach(next);
        }

        void Reach(int bus)
        {
            reached[bus] = true;
            foreach (Branch branch in touching[bus])
            {
                double width = Math.Min(branch.Angle.High, Math.Tau) - Math.Max(branch.Angle.Low, -Math.Tau);
                frontier.Enqueue(branch, (width, branch.Row));
            }
        }
    }
}
