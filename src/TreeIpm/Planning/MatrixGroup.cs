using System.Runtime.InteropServices;
using CliqueTrees;
using TreeIpm.Kernels;

namespace TreeIpm.Planning;

/// <summary>The sparsity graph of all matrix variables of one kind, and the search for its cheapest cliques.</summary>
internal sealed class MatrixGroup
{
    private const int DeepestCut = 10;
    private readonly Problem problem;
    private readonly int[] local;

    private MatrixGroup(Problem problem, ConeKind kind, bool coupled, List<Block> blocks, bool[] touched)
    {
        (this.problem, Kind, local) = (problem, kind, new int[problem.VertexCount]);
        local.AsSpan().Fill(-1);
        List<int> vertices = [], ends = [];
        foreach (Block block in blocks)
        {
            foreach (int[] set in block.Sets ?? [])
            {
                foreach (int index in set) touched[block.Start + index] = true;
            }

            for (int v = block.Start; v < block.End; v++)
            {
                if (!touched[v]) continue;
                local[v] = vertices.Count;
                vertices.Add(v);
            }

            foreach (int[] set in block.Sets ?? []) Sets.Add(Array.ConvertAll(set, index => local[block.Start + index]));
        }

        foreach (int[] set in Sets)
        {
            for (int i = 0; i < set.Length; i++)
            {
                for (int j = 0; j < i; j++) ends.AddRange(set[i], set[j]);
            }
        }

        if (!coupled) AddEdges(problem.Cost, ends);
        if (!coupled) AddEdges(problem.Terms, ends);
        (Vertices, Graph) = (vertices.ToArray(), new IndexGraph(vertices.Count, CollectionsMarshal.AsSpan(ends), Deadline.Poll));
    }

    public ConeKind Kind { get; }

    /// <summary>The problem's vertex for each of the graph's. Those that nothing touches are left out.</summary>
    public int[] Vertices { get; }

    public IndexGraph Graph { get; }

    /// <summary>The user's index sets, on the graph's vertices. They are the cones, and may not be enlarged.</summary>
    public List<int[]> Sets { get; } = [];

    public static List<MatrixGroup> Find(Problem problem, bool[] touched)
    {
        List<MatrixGroup> groups = [];
        for (int sort = 0; sort < 4; sort++)
        {
            (ConeKind kind, bool coupled) = (sort < 2 ? ConeKind.Symmetric : ConeKind.Hermitian, sort % 2 == 1);
            List<Block> blocks = [];
            foreach (Block block in problem.Blocks)
            {
                if (block.Kind == kind && block.Sets is not null == coupled) blocks.Add(block);
            }

            if (blocks.Count > 0) groups.Add(new MatrixGroup(problem, kind, coupled, blocks, touched));
        }

        return groups;
    }

    /// <summary>Each connected part as one clique. Index sets stay as they are.</summary>
    public CliqueForest Whole(CliqueForest forest) => Sets.Count > 0 ? forest : forest.Contract(Array.ConvertAll(forest.Parents, parent => parent >= 0));

    /// <summary>The cheapest of the orderings, merged. The slower orderings are tried only where they can repay their time.</summary>
    public CliqueForest Cliques(PlanChoices choices)
    {
        int[]? perfect = choices.Ordering is { } rule ? Chordal.Order(Graph, rule) : PerfectElimination.Order(Graph);
        Trial first = Try(perfect ?? MinimumDegree.Order(Graph), choices), best = first;
        double effort = 600.0 * Graph.Count + 60.0 * Graph.EdgeCount;
        if (perfect is not null || best.Fronts <= effort) return best.Forest.WithLeastHeight();

        // Where both greedy rules reach one cost, dissection seldom finds much less, and only large fronts repay looking.
        bool agreed = Math.Abs(Offer(MinimumFill.Order(Graph, null, (long)(best.Fronts / 4))) / first.Cost - 1) < 0.02;
        int[] depths = best.Fronts > (agreed ? 100 : 3) * effort ? NestedDissection.Depths(Graph, DeepestCut) : [];
        for (int deepest = 2; deepest <= DeepestCut && best.Fronts > deepest * 1.5 * effort && depths.Length > 0; deepest += 2)
        {
            int[] stages = NestedDissection.Stages(depths, deepest);
            int[]? byFill = best.Fronts > 20 * effort ? MinimumFill.Order(Graph, stages, (long)(best.Fronts / 10)) : null;
            if (Offer(byFill ?? MinimumDegree.Order(Graph, stages)) > 2 * best.Cost && best.Fronts < 100 * effort) break;
        }

        return best.Forest.WithLeastHeight();

        double Offer(int[]? order)
        {
            if (order is null) return double.PositiveInfinity;
            Trial trial = Try(order, choices);
            if (trial.Cost < best.Cost) best = trial;
            return trial.Cost;
        }
    }

    private void AddEdges(ReadOnlySpan<Term> terms, List<int> ends)
    {
        // Rows often repeat one pattern. A table of recent edges keeps most repeats out of the list.
        long[] recent = new long[Math.Min(1 << 18, (int)System.Numerics.BitOperations.RoundUpToPowerOf2((uint)terms.Length + 1))];
        foreach (Term term in terms)
        {
            if (term.I == term.J || local[term.I] < 0) continue;
            ref long seen = ref recent[(term.J * 61 + term.I) & (recent.Length - 1)];
            if (seen == term.Key) continue;
            seen = term.Key;
            ends.Add(local[term.I]);
            ends.Add(local[term.J]);
        }
    }

    /// <summary>The merged cliques of an ordering.</summary>
    private Trial Try(int[] order, PlanChoices choices)
    {
        CliqueForest forest = CliqueForest.Eliminate(Graph, order);
        Deadline.Poll();
        double[] loads = new double[Graph.Count];
        double passingRows = CountRows(forest, loads);
        Trial trial = Merged(choices.Condense);

        // Greedy merging that may condense can run past a better plan of small explicit cones.
        return choices.Condense is null && trial.Condenses && Merged(false) is { } small && small.Cost < trial.Cost ? small : trial;

        Trial Merged(bool? condense)
        {
            CliqueForest merged = choices.Merge && Sets.Count == 0 ? Merging.Merge(forest, shape => Cost(shape, passingRows, condense).Weighed, null, loads) : forest;
            (double total, double cones, bool condenses) = (0, 0, false);
            foreach (CliqueShape shape in merged.Shapes(null, loads))
            {
                (double time, double penalized) = Cost(shape, passingRows, choices.Condense);
                (total, cones, condenses) = (total + time, cones + CostModel.Cone(Kind, shape.Size), condenses || time < penalized);
            }

            return new Trial(merged, total, total - cones, condenses);
        }
    }

    /// <summary>Counts each row at the vertex where it ends, and returns how many ride through the average clique.</summary>
    private double CountRows(CliqueForest forest, double[] loads)
    {
        int[] seenBy = new int[forest.Cliques.Length], top = forest.Top;
        double visits = 0;
        for (int row = 0; row < problem.RowCount; row++)
        {
            int lowest = -1, highest = -1, cliques = 0;
            foreach (Term term in problem.Row(row))
            {
                int i = local[term.I], j = local[term.J];
                if (i < 0) continue;
                int v = top[i] < top[j] ? i : j;
                if (seenBy[top[v]] == row + 1) continue;
                seenBy[top[v]] = row + 1;
                if (cliques++ == 0) lowest = highest = v;
                (lowest, highest) = (top[v] < top[lowest] ? v : lowest, top[v] > top[highest] ? v : highest);
            }

            if (cliques == 0) continue;
            bool near = cliques <= forest.Cliques[top[lowest]].Length;
            loads[near ? lowest : highest]++;
            visits += near ? 0 : cliques - 1;
        }

        return visits / Math.Max(1, forest.Cliques.Length);
    }

    /// <summary>A clique's time, and the same with the handicap on condensing, by which merges are decided.</summary>
    private (double Time, double Weighed) Cost(CliqueShape shape, double passingRows, bool? condense)
    {
        double slots = CostModel.Slots(Kind, shape.Size), above = CostModel.Slots(Kind, shape.Separator);
        double links = Math.Min(slots, Kind == ConeKind.Hermitian ? 1.8 * shape.SharedPairs : shape.SharedPairs);
        links = Math.Max(links, above);
        double rows = links + shape.Load + passingRows, separator = above + (shape.Separator > 0 ? passingRows : 0);
        double direct = CostModel.Front(slots - above + shape.Load, separator) + 0.15 * slots * slots;
        double condensed = CostModel.Front(2 * links - above + shape.Load, separator) + CostModel.Schur(Kind, shape.Size, rows, rows + passingRows * shape.Size);

        // Merging goes step by step, so it must count a cone as sharing little before the cone is large enough to.
        double penalized = links > 0 ? CostModel.Penalized(condensed, 6 * links <= slots) : condensed, cone = CostModel.Cone(Kind, shape.Size);
        return condense ?? penalized < direct ? (cone + condensed, cone + penalized) : (cone + direct, cone + direct);
    }

    /// <param name="Forest">The cliques.</param>
    /// <param name="Cost">Their predicted time.</param>
    /// <param name="Fronts">The part of it that a better ordering might save.</param>
    /// <param name="Condenses">Whether a clique that shares entries is condensed.</param>
    private sealed record Trial(CliqueForest Forest, double Cost, double Fronts, bool Condenses);
}
