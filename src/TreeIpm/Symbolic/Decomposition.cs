using CliqueTrees;

namespace TreeIpm.Symbolic;

/// <summary>The overlapping cones that stand for a problem's variables, and the forest of their cliques.</summary>
internal sealed class Decomposition
{
    private readonly List<ConeShape> cones = [];
    private readonly List<int> parents = [];
    private int ranked;

    /// <param name="problem">The user's problem.</param>
    /// <param name="vertexCount">The number of vertices, with those that <see cref="LongCones"/> adds.</param>
    /// <param name="touched">
    /// The vertices that have a term. Scalars and rows of a matrix that have none are zero, and get no cone.
    /// </param>
    /// <param name="groups">The matrix variables.</param>
    /// <param name="forests">The cliques of each group.</param>
    /// <param name="method">Completion has a cone for each connected part, and the others one for each clique.</param>
    /// <param name="quadraticCliques">
    /// The free scalars that Q needs in one front, or none if there are no fronts.
    /// </param>
    public Decomposition(
        Problem problem,
        int vertexCount,
        bool[] touched,
        List<MatrixGroup> groups,
        CliqueForest[] forests,
        SolverMethod method,
        int[][] quadraticCliques
    )
    {
        Method = method;
        Rank = new int[vertexCount];
        Rank.AsSpan().Fill(-1);
        for (int g = 0; g < groups.Count; g++)
        {
            RankVertices(groups[g], forests[g]);
            if (method == SolverMethod.Completion) AddConnectedParts(groups[g], forests[g]);
            else AddCliques(groups[g], forests[g]);
        }

        int nextAdded = problem.VertexCount;
        int firstVector = cones.Count;
        bool[] needsCone = quadraticCliques.Length == 0 ? touched : (bool[])touched.Clone();
        foreach (int[] clique in quadraticCliques)
        {
            cones.Add(new ConeShape(ConeKind.Free, clique));
            foreach (int v in clique) needsCone[v] = false;
        }

        int[] all = [.. Enumerable.Range(0, problem.VertexCount)];
        cones.EnsureCapacity(cones.Count + ScalarCount(problem, needsCone));
        foreach (Block block in problem.Blocks)
        {
            if (block.IsSecondOrder) LongCones.AddCones(block, cones, ref nextAdded);
            if (block.Kind.IsNonsymmetric())
            {
                cones.Add(new ConeShape(block.Kind, all, block.Start, block.Order) { Powers = block.Powers });
            }

            for (int v = block.Start; v < block.End && !block.IsVectorCone && !block.IsMatrix; v++)
            {
                if (needsCone[v]) cones.Add(new ConeShape(block.Kind, all, v, 1));
            }
        }

        for (int c = firstVector; c < cones.Count; c++)
        {
            foreach (int v in cones[c].Vertices) Rank[v] = Rank[v] < 0 ? ranked++ : Rank[v];
        }

        Cones = cones.ToArray();
        CliqueParents = parents.ToArray();
        cones = [];
        parents = [];
        double scratch = 0;
        foreach (ConeShape cone in Cones)
        {
            int order = cone.Vertices.Length;
            Time += method.IsSplitting() ? SplittingCost.Cone(cone.Kind, order) : cone.Time;
            Bytes += method.IsSplitting() ? SplittingCost.ConeBytes(cone.Kind, order) : cone.Bytes;
            Slots += cone.SlotCount;
            if (method == SolverMethod.SixPass && AgentBatches.IsTiny(cone))
            {
                MostSavedBytes += cone.Bytes - CostModel.PackedConeBytes(cone.Kind, order);
            }

            scratch = Math.Max(scratch, CostModel.ScratchBytes(cone.Kind, cone.LargestClique));
            if (cone.Kind == ConeKind.Free) order = 1;
            LargestClique = Math.Max(LargestClique, Math.Min(order, cone.LargestClique));
            LargestOrder = Math.Max(LargestOrder, order);
            LargestRealOrder = Math.Max(LargestRealOrder, cone.Kind == ConeKind.Hermitian ? 2 * order : order);
        }

        Bytes += scratch;
        if (MostSavedBytes > 0) MostSavedBytes += CostModel.PackedTermSaving * problem.Terms.Length;
    }

    public SolverMethod Method { get; }

    public ConeShape[] Cones { get; }

    /// <summary>The clique forest, children first.</summary>
    public int[] CliqueParents { get; }

    /// <summary>Each vertex's place in the order of elimination, or -1 if no cone holds it.</summary>
    public int[] Rank { get; }

    public int RankCount => ranked;

    public int LargestClique { get; }

    /// <summary>The order of the largest cone.</summary>
    public int LargestOrder { get; }

    /// <summary>The largest order, with a Hermitian cone counted as its real embedding.</summary>
    public int LargestRealOrder { get; }

    public double Slots { get; }

    /// <summary>The cones' own share of an iteration's time.</summary>
    public double Time { get; }

    public double Bytes { get; }

    /// <summary>An upper bound on what batches can save of the cones' bytes and the data's.</summary>
    public double MostSavedBytes { get; }

    public static bool[] Touched(Problem problem)
    {
        bool[] touched = new bool[problem.VertexCount];
        foreach (Term term in problem.Cost) Touch(term);
        foreach (Term term in problem.Terms) Touch(term);
        foreach (Term term in problem.Quadratic) Touch(term);
        foreach (OuterProduct product in problem.Products)
        {
            foreach (int v in product.Vertices.Append(product.Vertex)) touched[v] = true;
        }

        return touched;

        void Touch(Term term)
        {
            touched[term.I] = true;
            touched[term.J] = true;
        }
    }

    private static int ScalarCount(Problem problem, bool[] needsCone) =>
        problem.Blocks.Sum(block =>
            block.IsMatrix || block.IsVectorCone ? 0 : needsCone.AsSpan(block.Start, block.Order).Count(true)
        );

    private void RankVertices(MatrixGroup group, CliqueForest forest)
    {
        // Within a clique, vertices that the same children hold are ranked together, so that their entries lie in runs.
        long[] keys = new long[forest.Top.Length];
        for (int k = forest.Cliques.Length - 1; k >= 0; k--)
        {
            foreach (int v in forest.Cliques[k]) keys[v] = SortKey.Of(forest.Top[v], k);
        }

        int[] order = new int[keys.Length];
        for (int v = 0; v < order.Length; v++) order[v] = v;
        Array.Sort(keys, order);
        foreach (int v in order) Rank[group.Vertices[v]] = ranked++;
    }

    /// <summary>In postorder a tree's cliques come together, and so do the ranks of its vertices.</summary>
    private void AddConnectedParts(MatrixGroup group, CliqueForest forest)
    {
        int[] ownCounts = new int[forest.Cliques.Length];
        foreach (int top in forest.Top) ownCounts[top]++;
        int firstRank = ranked - group.Vertices.Length;
        int[] byRank = new int[group.Vertices.Length];
        foreach (int v in group.Vertices) byRank[Rank[v] - firstRank] = v;
        for (int root = 0, from = 0, done = 0; root < ownCounts.Length; root++)
        {
            if (forest.Parents[root] >= 0) continue;
            int offset = firstRank + done;
            Range part = from..(root + 1);
            ChordalPattern? pattern = from == root && ownCounts[root] == 1
                ? null
                : ChordalPattern.Of(
                    forest.Cliques.AsSpan(part),
                    v => Rank[group.Vertices[v]] - offset,
                    ownCounts.AsSpan(part)
                );
            int[] vertices = byRank[done..(done + (pattern?.Order ?? 1))];
            ConeKind kind = pattern is null ? ConeKind.Nonnegative : group.Kind;
            cones.Add(new ConeShape(kind, vertices, parents.Count, pattern));
            parents.Add(-1);
            from = root + 1;
            done += vertices.Length;
        }
    }

    private void AddCliques(MatrixGroup group, CliqueForest forest)
    {
        int first = parents.Count;
        foreach (int parent in forest.Parents) parents.Add(parent < 0 ? -1 : first + parent);
        for (int k = 0; k < forest.Cliques.Length && group.Sets.Count == 0; k++)
        {
            Add(group, forest.Cliques[k], first + k);
        }

        foreach (int[] set in group.Sets)
        {
            int lowest = int.MaxValue;
            foreach (int v in set) lowest = Math.Min(lowest, forest.Top[v]);
            Add(group, set, first + lowest);
        }
    }

    private void Add(MatrixGroup group, int[] members, int clique)
    {
        int[] vertices = new int[members.Length];
        int[] ranks = new int[members.Length];
        for (int k = 0; k < members.Length; k++)
        {
            vertices[k] = group.Vertices[members[k]];
            ranks[k] = Rank[vertices[k]];
        }

        Array.Sort(ranks, vertices);
        cones.Add(new ConeShape(members.Length == 1 ? ConeKind.Nonnegative : group.Kind, vertices, clique));
    }
}
