namespace TreeIpm.Symbolic;

/// <summary>Where on a tree each entry is held, and where it is eliminated.</summary>
internal sealed class EntryPlaces
{
    private readonly AgentTree tree;
    private readonly bool[] isDenseColumn;

    /// <param name="coupling">The cones and entries.</param>
    /// <param name="tree">The tree.</param>
    /// <param name="agents">Each cone's agent, or -1 for one that is not placed yet.</param>
    public EntryPlaces(Coupling coupling, AgentTree tree, int[] agents)
    {
        this.tree = tree;
        isDenseColumn = coupling.IsDenseColumn;
        IndexLists holders = coupling.Pattern.Holders;
        Holders = new IndexLists(holders.Start, GC.AllocateUninitializedArray<int>(holders.Items.Length));
        Top = GC.AllocateUninitializedArray<int>(holders.Count);
        Ranges.Run(Top.Length, (first, end) =>
        {
            for (int entry = first; entry < end; entry++) Place(coupling, holders, agents, entry);
        });
    }

    /// <summary>The agents of the cones that hold each entry, ascending.</summary>
    public IndexLists Holders { get; }

    /// <summary>The agent that eliminates each entry.</summary>
    public int[] Top { get; }

    /// <summary>
    /// The lowest agent whose front holds all of a row that is not eliminated below it, or -1 if no entry is placed.
    /// </summary>
    public int FindHomeAgent(ReadOnlySpan<int> row)
    {
        int home = int.MaxValue;
        foreach (int entry in row) home = Top[entry] >= 0 && Top[entry] < home ? Top[entry] : home;
        if (home == int.MaxValue) return -1;
        foreach (int entry in row)
        {
            if (Top[entry] <= home || isDenseColumn[entry]) continue;

            // The holders that meet the path to the root soonest are the two next to it in postorder.
            Span<int> holders = Holders[entry];
            int next = holders.Length == 1 ? (holders[0] < home ? ~1 : ~0) : holders.BinarySearch(home);
            if (next >= 0) continue;
            next = ~next;
            int withEarlier = next > 0 ? tree.Meet(holders[next - 1], home) : tree.Root;
            int withLater = next < holders.Length ? tree.Meet(holders[next], home) : tree.Root;
            home = Math.Min(withEarlier, withLater);
        }

        return home;
    }

    private void Place(Coupling coupling, IndexLists holders, int[] agents, int entry)
    {
        int from = holders.Start[entry];
        int to = holders.Start[entry + 1];
        int[] items = Holders.Items;
        bool sorted = true;
        for (int k = from; k < to; k++)
        {
            items[k] = agents[holders.Items[k]];
            sorted &= k == from || items[k - 1] <= items[k];
        }

        if (!sorted) Array.Sort(items, from, to - from);
        if (items[from] < 0) Top[entry] = -1;
        else if (isDenseColumn[entry] || coupling.IsExported(entry)) Top[entry] = tree.Root;
        else Top[entry] = tree.Meet(items[from], items[to - 1]);
    }
}
