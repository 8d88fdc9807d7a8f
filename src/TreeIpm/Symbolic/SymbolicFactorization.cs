namespace TreeIpm.Symbolic;

/// <summary>
/// Which agent eliminates each unknown, how large that makes the fronts, and what they cost. No front is built.
/// </summary>
internal sealed class SymbolicFactorization
{
    private readonly AgentBatches? batches;
    private EntryPlaces? places;

    public SymbolicFactorization(Coupling coupling, ScaledData data, AgentTree tree, double? forcedGrain = null)
    {
        Coupling = coupling;
        Data = data;
        Tree = tree;
        Budget.Poll();
        AgentOfRow = RowPlacement.Agents(coupling, data, tree, Places);
        Eliminated = new int[tree.Count];
        Separators = new int[tree.Count];
        if (Method.IsSplitting())
        {
            // There are no fronts.
            Time = SplittingCost.Time(coupling.Decomposition, data);
            Bytes = SplittingCost.Bytes(this);
            return;
        }

        for (int c = 0; c < coupling.Links.Length; c++)
        {
            Eliminated[tree.AgentOfCone[c]] += coupling.Links[c];
        }

        int[] rowsEliminated = new int[tree.Count];
        int[] rowMarks = new int[tree.Count];
        Ranges.RunAll(CountEntries, () => CountRows(rowsEliminated, rowMarks));
        for (int a = 0; a < tree.Count; a++)
        {
            Eliminated[a] += rowsEliminated[a];
            Separators[a] += rowMarks[a];
        }

        int largestBorrower = 0;
        Time = coupling.Time;
        Bytes = coupling.Decomposition.Bytes;
        for (int a = 0; a < tree.Count; a++)
        {
            if (a < tree.Root) Separators[tree.Parents[a]] += Separators[a];
            Time += CostModel.Front(Eliminated[a], Separators[a]);
            Flops += SymbolicAnalysis.FrontFlops(Eliminated[a], Separators[a]);
            Bytes += CostModel.FrontBytes(Eliminated[a], Separators[a]);
            if (Separators[a] > 0) largestBorrower = Math.Max(largestBorrower, Eliminated[a] + Separators[a]);
            LargestFront = Math.Max(LargestFront, Eliminated[a] + Separators[a]);
        }

        Bytes += CostModel.BorrowedBytes(largestBorrower);
        double[] times = AgentTimes();
        CriticalPath = tree.LongestPath(times);
        batches = new AgentBatches(this, times, forcedGrain);
        Bytes -= batches.SavedBytes.Sum();
    }

    /// <summary>One agent, with a sparse front.</summary>
    public SymbolicFactorization(Coupling coupling, ScaledData data, AgentTree lone, SparseSystem sparse)
    {
        (Coupling, Data, Sparse) = (coupling, data, sparse);
        Tree = lone;
        AgentOfRow = new int[data.Rows.Count];
        Eliminated = [sparse.Order];
        Separators = [0];
        CriticalPath = Time = coupling.Time + sparse.Time;
        Bytes = coupling.Decomposition.Bytes + sparse.Bytes;
        Flops = sparse.Analysis.Flops;
        LargestFront = sparse.Analysis.Tree.LargestClique;
        batches = new AgentBatches(this, [Time], forcedGrain: null);
    }

    public SparseSystem? Sparse { get; }

    /// <summary>For the low-rank method. All else is then the plan of an empty problem.</summary>
    public LowRankPlan? LowRank { get; private set; }

    public SolverMethod Method => LowRank is null ? Coupling.Decomposition.Method : SolverMethod.LowRank;

    public Coupling Coupling { get; }

    public ScaledData Data { get; }

    public AgentTree Tree { get; }

    public EntryPlaces Places => places ??= new EntryPlaces(Coupling, Tree, Tree.AgentOfCone);

    public int[] AgentOfRow { get; }

    public int[] Eliminated { get; }

    public int[] Separators { get; }

    public int LargestFront { get; private set; }

    /// <summary>The predicted nanoseconds of an iteration.</summary>
    public double Time { get; private set; }

    /// <summary>The largest sum of the agents' nanoseconds from a leaf to the root.</summary>
    public double CriticalPath { get; }

    public AgentBatches Batches => batches ?? throw new InvalidOperationException("A splitting method has no agents.");

    public double Flops { get; private set; }

    public double Bytes { get; private set; }

    /// <summary>The pattern of the matrix that a splitting method factors, if it factors one.</summary>
    public NormalPattern? Normal { get; private set; }

    /// <summary>For an interior-point method: ADMM's plan, if that is to be tried first.</summary>
    public SymbolicFactorization? Trial { get; set; }

    /// <summary>For ADMM: the iterations after which an interior-point method takes over.</summary>
    public double MostIterations { get; set; } = double.PositiveInfinity;

    /// <summary>Lower bounds on a splitting method's time and memory with its factor, which need no analysis.</summary>
    public (double Time, double Bytes) WithLeastNormalFactor()
    {
        double entries = NormalPattern.EstimateEntries(Data.Rows, Coupling.Pattern.Count);
        (double time, double bytes) = SplittingCost.LeastFactor(entries);
        return (Time + time, Bytes + bytes);
    }

    /// <summary>Analyses a splitting method's fixed factor, and adds its cost. Only the planner calls this.</summary>
    public void PriceNormalFactor()
    {
        Normal = new NormalPattern(Data.Rows, Coupling.Pattern.Count);
        Time += SplittingCost.FactorTime(Normal);
        Bytes += Normal.Bytes;
        Flops = Normal.Analysis.Flops;
        LargestFront = Normal.Analysis.Tree.LargestClique;
    }

    /// <summary>Replaces the cost by that in double-doubles. Only the planner calls this.</summary>
    public void PriceExtendedPrecision()
    {
        (Time, double bytes) = ExtendedCost.Of(Coupling, Data);
        Bytes = Coupling.Decomposition.Bytes + bytes;
    }

    /// <summary>Makes an empty plan that of the low-rank method. Only the planner calls this.</summary>
    public void PriceLowRank(LowRankPlan plan) => (LowRank, Time, Bytes) = (plan, plan.Time, plan.Bytes);

    /// <summary>Releases the arrays that only planning and layout need. They are rebuilt on demand.</summary>
    public void ReleaseCaches()
    {
        places = null;
        Data.ReleaseCaches();
        Coupling.Pattern.ReleaseCaches();
    }

    /// <summary>Each agent's predicted time, for its front and its cones.</summary>
    public double[] AgentTimes()
    {
        if (Method.IsSplitting() || Sparse is not null || LowRank is not null) return [Time];
        double[] times =
        [
            .. Eliminated.Zip(Separators, (eliminated, separator) => CostModel.Front(eliminated, separator)),
        ];
        ConeShape[] cones = Coupling.Decomposition.Cones;
        for (int c = 0; c < cones.Length; c++) times[Tree.AgentOfCone[c]] += cones[c].Time + Coupling.ConeTimes[c];

        return times;
    }

    /// <summary>Each agent's predicted memory.</summary>
    public double[] AgentBytes()
    {
        if (Sparse is not null) return [Bytes];
        double[] bytes =
        [
            .. Eliminated.Zip(Separators, (eliminated, separator) => CostModel.FrontBytes(eliminated, separator)),
        ];
        foreach ((int c, ConeShape cone) in Coupling.Decomposition.Cones.Index())
        {
            bytes[Tree.AgentOfCone[c]] += cone.Bytes;
        }

        for (int a = 0; a < bytes.Length; a++) bytes[a] = Math.Max(1, bytes[a] - Batches.SavedBytes[a]);
        return bytes;
    }

    /// <summary>A coefficient enters the front that eliminates its row or its entry, whichever is first.</summary>
    public int AgentOfCoefficient(int row, int entry) => Math.Min(AgentOfRow[row], Places.Top[entry]);

    /// <summary>The ascending agents from which a dense column passes up.</summary>
    public int[] DenseColumnSources(int entry)
    {
        Budget.Poll();
        List<int> sources = [.. Places.Holders[entry]];
        for (int row = 0; row < AgentOfRow.Length; row++)
        {
            if (Data.Rows[row].Contains(entry)) sources.Add(AgentOfRow[row]);
        }

        sources.Sort();
        return sources.ToArray();
    }

    private void CountEntries()
    {
        EntryPlaces own = Places;
        for (int entry = 0; entry < own.Top.Length; entry++)
        {
            if (!Coupling.InFront(entry)) continue;
            Eliminated[own.Top[entry]]++;
            Span<int> sources = Coupling.IsDenseColumn[entry] ? DenseColumnSources(entry) : own.Holders[entry];
            Mark(sources, own.Top[entry], Separators);
        }
    }

    private void CountRows(int[] eliminated, int[] marks)
    {
        IndexLists rows = Data.Rows;
        int[] seenBy = new int[Tree.Count];
        int[] sources = new int[Tree.Count];
        for (int row = 0; row < AgentOfRow.Length; row++)
        {
            int count = 0;
            foreach (int entry in rows[row])
            {
                int agent = AgentOfCoefficient(row, entry);
                if (seenBy[agent] != row + 1) sources[count++] = agent;
                seenBy[agent] = row + 1;
            }

            if (count > 1) Array.Sort(sources, 0, count);
            eliminated[AgentOfRow[row]]++;
            Mark(sources.AsSpan(0, count), AgentOfRow[row], marks);
        }
    }

    /// <summary>
    /// Marks the paths from ascending sources up to an agent, so that a subtree's marks add up to its separator.
    /// </summary>
    private void Mark(ReadOnlySpan<int> sources, int agent, int[] marks)
    {
        for (int k = 0; k < sources.Length; k++)
        {
            marks[sources[k]]++;
            marks[k + 1 < sources.Length ? Tree.Meet(sources[k], sources[k + 1]) : agent]--;
        }
    }
}
