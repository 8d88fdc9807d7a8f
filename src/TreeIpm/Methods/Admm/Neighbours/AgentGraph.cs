using TreeIpm.Runtime;
using TreeIpm.Symbolic;

namespace TreeIpm.Methods.Admm.Neighbours;

/// <summary>
/// Cuts a problem into agents that are tied only by equal unknowns, as in (2.7) of Kalbat's thesis. Each cone is an
/// agent, and scalars join their rows. A row that no one agent holds is cut into parts, which pass their partial sums
/// along a binary tree. The graph may have cycles.
/// </summary>
internal sealed class AgentGraph
{
    private readonly SplitProblem split;
    private readonly IndexLists holders;
    private readonly ConeShape[] cones;
    private readonly int[] agentOfCone;
    private readonly List<Part> parts = [];
    private readonly Dictionary<(int, int), int> edges = [];
    private readonly List<int> ends = [];

    public AgentGraph(SymbolicFactorization symbolic, SplitProblem split)
    {
        this.split = split;
        holders = symbolic.Coupling.Pattern.Holders;
        cones = symbolic.Coupling.Decomposition.Cones;
        agentOfCone = [.. cones.Select(cone => cone.IsScalar ? -1 : NewAgent())];
        PlaceScalars();
        for (int c = 0; c < cones.Length; c++) AddCone(c, symbolic.Coupling.Decomposition.CliqueParents);
        for (int row = 0; row < split.RowCount; row++) AddRow(row);
        for (int agent = 0; agent < parts.Count; agent++) ends.AddRange(agent, parts.Count);
        Topology = new Topology(parts.Count, ends.ToArray());
    }

    /// <summary>Every agent has the driver as its last neighbour.</summary>
    public Topology Topology { get; }

    public double TimeOf(int agent) =>
        parts[agent].Cones.Sum(c => SplittingCost.Cone(cones[c].Kind, cones[c].Vertices.Length));

    public int[] EdgeLengths() =>
        [.. Enumerable.Range(0, edges.Count).Select(edge => parts[ends[2 * edge]].Links[edge].Count)];

    public NeighbourLayout LayoutOf(int agent, SplitPoint start)
    {
        Part part = parts[agent];
        List<List<int>> lists =
        [
            .. part.Cones.Select(c => split.Slots[c].ToArray().Select(part.Unknown).ToList()),
            .. part.Links.Values,
        ];
        int[] starts = new int[lists.Count + 1];
        for (int k = 0; k < lists.Count; k++) starts[k + 1] = starts[k] + lists[k].Count;
        var slots = new IndexLists(starts, [.. lists.SelectMany(list => list)]);
        double[] duals = new double[starts[^1]];
        foreach ((int k, int c) in part.Cones.Index()) start.Duals.AsSpan(SlotsOf(c)).CopyTo(duals.AsSpan(starts[k]));
        return new NeighbourLayout(
            [
                .. part.Cones.Select(c => cones[c].Type),
                .. part.Links.Values.Select(link => new ConeType(ConeKind.Free, link.Count)),
            ],
            slots,
            part.Links.Count,
            new SparseColumns([.. part.RowStart], [.. part.RowUnknowns], [.. part.RowValues]),
            [.. part.RightSides],
            [.. part.Entries.Select(entry => entry >= 0 && OwnerOf(entry) == agent ? split.Cost[entry] : 0)],
            Array.ConvertAll(slots.Items, unknown => part.Entries[unknown] < 0 ? 0 : start.X[part.Entries[unknown]]),
            duals
        );
    }

    /// <summary>Writes an agent's x, y and z into the whole iterate, for the unknowns that it owns.</summary>
    public void Gather(
        int agent,
        ReadOnlySpan<double> x,
        ReadOnlySpan<double> y,
        ReadOnlySpan<double> z,
        SplitPoint whole
    )
    {
        Part part = parts[agent];
        foreach ((int unknown, int entry) in part.Entries.Index())
        {
            if (entry >= 0 && OwnerOf(entry) == agent) whole.X[entry] = x[unknown];
        }

        foreach ((int k, int row) in part.Rows.Index())
        {
            if (row >= 0) whole.Y[row] = y[k];
        }

        foreach (int c in part.Cones)
        {
            z[..split.Slots.Length(c)].CopyTo(whole.Duals.AsSpan(SlotsOf(c)));
            z = z[split.Slots.Length(c)..];
        }
    }

    private Range SlotsOf(int cone) => split.Slots.Start[cone]..split.Slots.Start[cone + 1];

    private int OwnerOf(int entry) => agentOfCone[holders[entry][^1]];

    private int NewAgent()
    {
        parts.Add(new Part());
        return parts.Count - 1;
    }

    private ReadOnlySpan<int> EntriesOf(int row) =>
        split.Rows.Rows.AsSpan(split.Rows.Start[row]..split.Rows.Start[row + 1]);

    /// <summary>
    /// The lowest agent that is the last to hold one of a row's entries, or -1. It often holds them all.
    /// </summary>
    private int HomeOf(int row)
    {
        int home = -1;
        foreach (int entry in EntriesOf(row))
        {
            if (OwnerOf(entry) >= 0 && (home < 0 || OwnerOf(entry) < home)) home = OwnerOf(entry);
        }

        return home;
    }

    private void PlaceScalars()
    {
        for (int row = 0; row < split.RowCount; row++)
        {
            int home = HomeOf(row) is >= 0 and int found ? found : NewAgent();
            foreach (int entry in EntriesOf(row))
            {
                if (OwnerOf(entry) < 0) agentOfCone[holders[entry][^1]] = home;
            }
        }

        if (parts.Count == 0) NewAgent();
        agentOfCone.AsSpan().Replace(-1, 0);
    }

    /// <summary>A shared entry is tied to its copy in the parent clique, or else to its last copy.</summary>
    private void AddCone(int c, int[] cliqueParents)
    {
        Part part = parts[agentOfCone[c]];
        part.Cones.Add(c);
        int parent = cones[c].Clique < 0 ? -1 : cliqueParents[cones[c].Clique];
        foreach (int entry in split.Slots[c])
        {
            int own = part.Unknown(entry);
            int other = agentOfCone[parent > c && holders[entry].Contains(parent) ? parent : holders[entry][^1]];
            if (other != agentOfCone[c]) Tie(agentOfCone[c], own, other, parts[other].Unknown(entry));
        }
    }

    private void AddRow(int row)
    {
        int home = Math.Max(0, HomeOf(row));
        SortedDictionary<int, List<(int Unknown, double Value)>> byAgent = new() { [home] = [] };
        foreach ((int k, int entry) in EntriesOf(row).ToArray().Index())
        {
            int agent = parts[home].Holds(entry) ? home : OwnerOf(entry);
            if (!byAgent.ContainsKey(agent)) byAgent[agent] = [];
            byAgent[agent].Add((parts[agent].Unknown(entry), split.Rows.Values[split.Rows.Start[row] + k]));
        }

        int[] agents = [.. byAgent.Keys];
        double weight = 1 / Math.Sqrt(agents.Length);
        for (int k = 1; k < agents.Length; k++)
        {
            (int child, int parent) = (agents[k], agents[(k - 1) / 2]);
            (int sent, int taken) = (parts[child].NewPartialSum(), parts[parent].NewPartialSum());
            Tie(child, sent, parent, taken);
            byAgent[child].Add((sent, -weight));
            byAgent[parent].Add((taken, weight));
        }

        foreach (int agent in agents)
        {
            bool isFirst = agent == agents[0];
            parts[agent].AddRow(isFirst ? row : -1, byAgent[agent], isFirst ? split.RightSides[row] : 0);
        }
    }

    private void Tie(int agent, int unknown, int other, int otherUnknown)
    {
        (int, int) pair = (Math.Min(agent, other), Math.Max(agent, other));
        if (!edges.TryGetValue(pair, out int edge))
        {
            edge = edges[pair] = edges.Count;
            ends.AddRange(agent, other);
            parts[agent].Links[edge] = [];
            parts[other].Links[edge] = [];
        }

        parts[agent].Links[edge].Add(unknown);
        parts[other].Links[edge].Add(otherUnknown);
    }

    /// <summary>An agent's share, as it is collected.</summary>
    private sealed class Part
    {
        private readonly Dictionary<int, int> unknownOf = [];

        public List<int> Cones { get; } = [];

        /// <summary>Each unknown's entry, or -1 for a partial sum.</summary>
        public List<int> Entries { get; } = [];

        /// <summary>By edge, and so by port.</summary>
        public SortedDictionary<int, List<int>> Links { get; } = [];

        /// <summary>For each of its rows, the problem's row whose right side and multiplier it has, or -1.</summary>
        public List<int> Rows { get; } = [];

        public List<int> RowStart { get; } = [0];

        public List<int> RowUnknowns { get; } = [];

        public List<double> RowValues { get; } = [];

        public List<double> RightSides { get; } = [];

        public bool Holds(int entry) => unknownOf.ContainsKey(entry);

        public int Unknown(int entry)
        {
            if (unknownOf.TryAdd(entry, Entries.Count)) Entries.Add(entry);
            return unknownOf[entry];
        }

        public int NewPartialSum()
        {
            Entries.Add(-1);
            return Entries.Count - 1;
        }

        public void AddRow(int row, List<(int Unknown, double Value)> terms, double rightSide)
        {
            Rows.Add(row);
            RowUnknowns.AddRange(terms.Select(term => term.Unknown));
            RowValues.AddRange(terms.Select(term => term.Value));
            RowStart.Add(RowUnknowns.Count);
            RightSides.Add(rightSide);
        }
    }
}
