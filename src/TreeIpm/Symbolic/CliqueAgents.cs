namespace TreeIpm.Symbolic;

/// <summary>
/// The tree of Pakazad et al.: an agent for each clique. Cones outside the clique trees join the agents of their rows.
/// </summary>
internal static class CliqueAgents
{
    public static AgentTree Build(Coupling coupling, IndexLists rows)
    {
        ConeShape[] cones = coupling.Decomposition.Cones;
        int[] cliqueParents = coupling.Decomposition.CliqueParents;
        int[] nodes = new int[cliqueParents.Length];
        bool[] kept = new bool[cliqueParents.Length];
        for (int k = 0; k < kept.Length; k++)
        {
            if (cliqueParents[k] < 0) continue;
            kept[k] = true;
            kept[cliqueParents[k]] = true;
        }

        List<int> parents = [];
        for (int k = kept.Length - 1; k >= 0; k--)
        {
            nodes[k] = kept[k] ? parents.Count : -1;
            if (kept[k]) parents.Add(cliqueParents[k] < 0 ? -1 : nodes[cliqueParents[k]]);
        }

        // Numbered from the last, siblings would swap, and the fronts' order would no longer follow the entries'.
        int last = parents.Count - 1;
        parents.Reverse();
        int[] nodeOfCone = new int[cones.Length];
        for (int c = 0; c < cones.Length; c++)
        {
            nodeOfCone[c] = cones[c].Clique < 0 || !kept[cones[c].Clique] ? -1 : last - nodes[cones[c].Clique];
        }

        var tree = new AgentTree(parents.ConvertAll(parent => parent < 0 ? -1 : last - parent).ToArray(), nodeOfCone);
        if (tree.Count == 1 || Array.IndexOf(nodeOfCone, -1) < 0) return tree;

        int[] agents = (int[])tree.AgentOfCone.Clone();
        for (int c = 0; c < cones.Length; c++) agents[c] = nodeOfCone[c] < 0 ? -1 : agents[c];
        Attach(coupling, rows, tree, agents);
        return new AgentTree(tree.Parents, agents);
    }

    /// <summary>
    /// In waves: a row with a placed entry has a home agent, and an unplaced cone goes to the lowest common ancestor of
    /// its rows' home agents.
    /// </summary>
    private static void Attach(Coupling coupling, IndexLists rows, AgentTree tree, int[] agents)
    {
        Pattern pattern = coupling.Pattern;
        var places = new EntryPlaces(coupling, tree, agents);
        IndexLists? rowsOf = null;
        int[] homes = new int[rows.Count];
        Ranges.Run(rows.Count, (from, to) =>
        {
            for (int row = from; row < to; row++) homes[row] = places.FindHomeAgent(rows[row]);
        });
        List<int> wave = [.. Enumerable.Range(0, rows.Count).Where(row => homes[row] >= 0)];
        List<int> joined = [];
        bool allHaveHomes = wave.Count == rows.Count;
        bool[] settled = Array.ConvertAll(agents, agent => agent >= 0);
        while (wave.Count > 0)
        {
            joined.Clear();
            foreach (int row in wave)
            {
                foreach (int entry in rows[row])
                {
                    if (places.Top[entry] >= 0) continue;
                    int c = pattern.Holders[entry][0];
                    if (settled[c] || coupling.IsDenseColumn[entry]) continue;
                    if (agents[c] < 0) joined.Add(c);
                    agents[c] = agents[c] < 0 ? homes[row] : tree.Meet(agents[c], homes[row]);
                }
            }

            if (allHaveHomes) return;
            rowsOf ??= rows.Transpose(pattern.Count);
            wave.Clear();
            foreach (int c in joined)
            {
                settled[c] = true;
                foreach (int entry in pattern.Slots[c])
                {
                    foreach (int row in rowsOf[entry])
                    {
                        if (homes[row] >= 0) continue;
                        homes[row] = agents[c];
                        wave.Add(row);
                    }
                }
            }
        }
    }
}
