namespace TreeIpm.Symbolic;

/// <summary>
/// Decides which agent eliminates each row. The rows eliminated in a subtree must be independent on the entries
/// eliminated there. That always holds where a row's last entry goes; a row goes earlier where it can be shown to have
/// its own pivot.
/// </summary>
internal static class RowPlacement
{
    // The least pivots, for rows of unit norm. A smaller one suffices inside a condensed cone, and for a row that is
    // eliminated at its home anyway.
    private const double LeastPivot = 1e-3;
    private const double LeastCondensedPivot = 1e-6;
    private const double LeastPivotAtHome = 1e-10;

    /// <summary>The most products to spend on one group's Gram-Schmidt.</summary>
    private const double MostGroupWork = 3e7;

    private const int MostBorderAgents = 2;

    /// <summary>The owner of an entry that rows of several homes touch.</summary>
    private const int Mixed = -2;

    public static int[] Agents(Coupling coupling, ScaledData data, AgentTree tree, EntryPlaces places)
    {
        IndexLists rows = data.Rows;
        int[] agents = new int[rows.Count];
        int[] homes = new int[rows.Count];
        int[] top = places.Top;
        if (tree.Count == 1) return agents;

        // Each entry's rows, counted up to 2.
        byte[] uses = new byte[top.Length];
        foreach (int entry in rows.AllItems) uses[entry] = uses[entry] == 0 ? (byte)1 : (byte)2;
        double[] values = data.Values;
        bool anyWaits = false;
        int highest = data.SharedRows is null ? tree.Root : tree.Root - 1;
        Ranges.Run(rows.Count, (from, to) =>
        {
            for (int row = from; row < to; row++) Place(row);
        });
        foreach (int row in data.SharedRows ?? []) (agents[row], homes[row]) = (tree.Root, -1);
        if (anyWaits) AdvanceGroups(data, top, IndexLists.Group(homes, tree.Count), agents);
        return agents;

        void Place(int row)
        {
            int first = highest;
            int last = rows.Length(row) == 0 ? highest : 0;
            int own = int.MaxValue;
            for (int k = rows.Start[row]; k < rows.Start[row + 1]; k++)
            {
                int entry = rows.Items[k];
                first = Math.Min(first, top[entry]);
                last = Math.Max(last, top[entry]);
                if (uses[entry] > 1 || top[entry] >= own || coupling.IsExported(entry)) continue;
                double leastPivot = coupling.InFront(entry) ? LeastPivot : LeastCondensedPivot;
                if (Math.Abs(values[k]) > leastPivot) own = top[entry];
            }

            int home = first == last ? last : places.FindHomeAgent(rows[row]);
            (agents[row], homes[row]) = own < int.MaxValue ? (Math.Max(home, own), -1) : (tree.Meet(first, last), home);
            if (homes[row] >= 0 && home < agents[row]) anyWaits = true;
        }
    }

    /// <summary>
    /// The agents at which most of the shared rows start. As the root, one spares its rows the way up.
    /// </summary>
    public static IEnumerable<int> BorderAgents(SymbolicFactorization symbolic) =>
        (symbolic.Data.SharedRows ?? [])
            .Where(row => symbolic.Data.Rows.Length(row) > 0)
            .CountBy(row => symbolic.Places.FindHomeAgent(symbolic.Data.Rows[row]))
            .OrderByDescending(agent => agent.Value)
            .Select(agent => agent.Key)
            .Take(MostBorderAgents);

    /// <summary>Looks for pivots among the entries that only the rows with one home touch.</summary>
    private static void AdvanceGroups(ScaledData data, int[] top, IndexLists groups, int[] agents)
    {
        int[] owners = new int[top.Length];
        int[] columns = new int[top.Length];
        owners.AsSpan().Fill(-1);
        for (int home = 0; home < groups.Count; home++)
        {
            foreach (int row in groups[home])
            {
                foreach (int entry in data.Rows[row])
                {
                    owners[entry] = top[entry] <= home && (owners[entry] == -1 || owners[entry] == home) ? home : Mixed;
                }
            }
        }

        for (int home = 0; home < groups.Count; home++)
        {
            int count = 0;
            int latest = home;
            foreach (int row in groups[home])
            {
                latest = Math.Max(latest, agents[row]);
                foreach (int entry in data.Rows[row])
                {
                    if (owners[entry] == home && columns[entry] == 0) columns[entry] = ++count;
                }
            }

            double rows = groups.Length(home);
            if (latest > home && count > 0 && rows * Math.Min(rows, count) * count <= MostGroupWork)
            {
                Advance(data, groups[home], home, owners, columns, count, agents);
            }
        }
    }

    /// <summary>Gram-Schmidt on those entries, first over the rows that end here anyway.</summary>
    private static void Advance(
        ScaledData data,
        ReadOnlySpan<int> group,
        int home,
        int[] owners,
        int[] columns,
        int count,
        int[] agents
    )
    {
        Budget.Poll();
        using var scratch = new Scratch();
        Dense basis = scratch.Matrix(count, Math.Min(count, group.Length) + 1);
        List<int> ordered = [];
        List<int> waiting = [];
        foreach (int row in group) (agents[row] == home ? ordered : waiting).Add(row);
        ordered.AddRange(waiting);
        waiting.Clear();
        int rank = 0;
        int latest = home;
        foreach (int row in ordered)
        {
            Span<double> vector = basis.Column(rank);
            vector.Clear();
            for (int k = data.Rows.Start[row]; k < data.Rows.Start[row + 1]; k++)
            {
                if (owners[data.Rows.Items[k]] == home)
                {
                    vector[columns[data.Rows.Items[k]] - 1] = data.Values[k];
                }
            }

            if (Kernel.Best.Dot(vector, vector) == 0) continue;
            for (int k = 0; k < rank; k++)
            {
                Kernel.Best.AddScaled(-Kernel.Best.Dot(vector, basis.Column(k)), basis.Column(k), vector);
            }

            double norm = Math.Sqrt(Kernel.Best.Dot(vector, vector));
            if (rank == count || norm < (agents[row] == home ? LeastPivotAtHome : LeastPivot))
            {
                waiting.Add(row);
                continue;
            }

            foreach (ref double value in vector) value /= norm;
            rank = rank + 1;
            latest = Math.Max(latest, agents[row]);
            agents[row] = home;
        }

        // A row without a pivot may match an advanced row on every entry so far, so it waits until those are complete.
        foreach (int row in waiting)
        {
            agents[row] = agents[row] == home ? home : Math.Max(agents[row], latest);
        }
    }
}
