namespace TreeIpm.Symbolic;

/// <summary>
/// The nodes that the runtime runs: single agents, and batches, which are connected pieces of the tree with only tiny
/// agents. Nodes and their members are in postorder.
/// </summary>
internal sealed class AgentBatches
{
    /// <summary>A tiny agent's front and cones stay in the cache together.</summary>
    private const int LargestTinyFront = 63;
    private const int LargestTinyRealOrder = 32;

    /// <summary>With fewer, all agents fit in the last cache anyway.</summary>
    private const int FewestTinyAgents = 1000;

    /// <summary>
    /// A batch works on its cones on the way up, so batches are used only if work / critical path is at least this.
    /// </summary>
    private const double LeastParallelism = 8;

    /// <summary>A batch can hold the longest segment of a <see cref="ShortTree"/>.</summary>
    private const double MostGrains = 2;

    /// <summary>This many agents of one size are assumed to have few distinct shapes.</summary>
    private const int ManyAlike = 100;

    private readonly bool[] isTiny;

    public AgentBatches(SymbolicFactorization symbolic, double[] times, double? forcedGrain)
    {
        AgentTree tree = symbolic.Tree;
        isTiny = Tiny(symbolic);
        bool isWorthwhile =
            isTiny.AsSpan().Count(true) >= FewestTinyAgents && symbolic.Time > LeastParallelism * symbolic.CriticalPath;
        if (!isWorthwhile && forcedGrain is null) Array.Clear(isTiny);

        double buffer = MostGrains * (forcedGrain ?? CostModel.Grain);
        double[] loads = [.. times];
        int[] nodeOf = new int[tree.Count];
        int count = 0;
        for (int a = 0; a < tree.Count; a++)
        {
            int parent = tree.Parents[a];
            bool joins = parent >= 0 && isTiny[a] && isTiny[parent] && loads[a] + loads[parent] <= buffer;
            if (joins) loads[parent] += loads[a];
            nodeOf[a] = joins ? -1 : count++;
        }

        Parents = new int[count];
        for (int a = tree.Root; a >= 0; a--)
        {
            if (nodeOf[a] < 0) nodeOf[a] = nodeOf[tree.Parents[a]];
            else Parents[nodeOf[a]] = a == tree.Root ? -1 : nodeOf[tree.Parents[a]];
        }

        Members = IndexLists.Group(nodeOf, count);
        SavedBytes = isTiny.AsSpan().Contains(true) ? Savings(symbolic) : new double[tree.Count];
    }

    public int[] Parents { get; }

    public IndexLists Members { get; }

    /// <summary>The memory that each agent is predicted to save by sharing its shape.</summary>
    public double[] SavedBytes { get; }

    public int Count => Parents.Length;

    public static bool IsTiny(in ConeShape cone) =>
        cone.Vertices.Length * (cone.Kind == ConeKind.Hermitian ? 2 : 1) <= LargestTinyRealOrder;

    /// <summary>The member whose separator is the node's.</summary>
    public int Top(int node) => Members[node][^1];

    public bool IsInBatch(int agent) => isTiny[agent];

    /// <summary>For each node, the sum of its members' values.</summary>
    public double[] Sums(double[] values)
    {
        double[] sums = new double[Count];
        for (int node = 0; node < Count; node++)
        {
            foreach (int agent in Members[node]) sums[node] += values[agent];
        }

        return sums;
    }

    private static bool[] Tiny(SymbolicFactorization symbolic)
    {
        bool[] tiny = new bool[symbolic.Tree.Count];
        if (symbolic.Method != SolverMethod.SixPass || symbolic.Coupling.HasExports) return tiny;
        if (symbolic.Sparse is not null) return tiny;
        for (int a = 0; a < tiny.Length; a++)
        {
            tiny[a] = symbolic.Eliminated[a] + symbolic.Separators[a] <= LargestTinyFront;
        }

        ConeShape[] cones = symbolic.Coupling.Decomposition.Cones;
        for (int c = 0; c < cones.Length; c++)
        {
            if (!IsTiny(cones[c])) tiny[symbolic.Tree.AgentOfCone[c]] = false;
        }

        return tiny;
    }

    private double[] Savings(SymbolicFactorization symbolic)
    {
        double[] saved = new double[isTiny.Length];
        ConeShape[] cones = symbolic.Coupling.Decomposition.Cones;
        for (int c = 0; c < cones.Length; c++)
        {
            double packed = CostModel.PackedConeBytes(cones[c].Kind, cones[c].Vertices.Length);
            saved[symbolic.Tree.AgentOfCone[c]] += cones[c].Bytes - packed;
        }

        IndexLists rows = symbolic.Data.Rows;
        for (int row = 0; row < rows.Count; row++)
        {
            saved[symbolic.AgentOfRow[row]] += CostModel.PackedTermSaving * rows.Length(row);
        }

        // Agents of one shape have the same sizes, and save the same.
        (int, int, double)[] sizes = [.. symbolic.Eliminated.Zip(symbolic.Separators, saved)];
        Dictionary<(int, int, double), int> counts = sizes.CountBy(size => size).ToDictionary();
        for (int a = 0; a < saved.Length; a++)
        {
            (int eliminated, int separator, _) = sizes[a];
            double inFront =
                CostModel.FrontBytes(eliminated, separator) - CostModel.PackedFrontBytes(eliminated, separator);
            saved[a] = isTiny[a] && counts[sizes[a]] >= ManyAlike ? saved[a] + inFront : 0;
        }

        return saved;
    }
}
