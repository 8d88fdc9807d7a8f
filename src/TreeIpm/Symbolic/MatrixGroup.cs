using System.Runtime.InteropServices;
using CliqueTrees;
using TreeIpm.Model;
using TreeIpm.Numerics;

namespace TreeIpm.Symbolic;

/// <summary>The sparsity graph of all matrix variables of one kind, and the search for its cheapest cliques.</summary>
internal sealed class MatrixGroup
{
    // One ordering with its merging, in nanoseconds of an iteration that it must save.
    private const double VertexTime = 600;
    private const double EdgeTime = 60;

    // How many orderings' worth must be at stake: for dissection, each of its depths, minimum fill within it, and a
    // long shot.
    private const double DissectionEffort = 3;
    private const double EffortPerDepth = 1.5;
    private const double StagedFillEffort = 20;
    private const double LongShot = 100;

    // Minimum fill may take one step for so many nanoseconds at stake.
    private const double FillBudgetShare = 4;
    private const double StagedFillBudgetShare = 10;

    /// <summary>Two orderings agree if their costs differ by less than this share.</summary>
    private const double Agreement = 0.02;

    /// <summary>Two for a pair off the diagonal and one on it, as they mix in small separators.</summary>
    private const double SlotsPerHermitianPair = 1.8;

    /// <summary>While merging, a cone shares little if it has this many slots for each link.</summary>
    private const int SlotsPerLink = 6;

    private const int RecentEdges = 1 << 18;
    private const int ColumnSpread = 61;

    private const int DeepestCut = 10;
    private readonly Problem problem;
    private readonly int[] local;

    private MatrixGroup(Problem problem, ConeKind kind, bool coupled, List<Block> blocks, bool[] touched)
    {
        this.problem = problem;
        Kind = kind;
        local = new int[problem.VertexCount];
        local.AsSpan().Fill(-1);
        List<int> vertices = [];
        List<int> ends = [];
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

            foreach (int[] set in block.Sets ?? [])
            {
                Sets.Add(Array.ConvertAll(set, index => local[block.Start + index]));
            }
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
        Vertices = vertices.ToArray();
        Graph = new IndexGraph(vertices.Count, CollectionsMarshal.AsSpan(ends), Deadline.Poll);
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
            ConeKind kind = sort < 2 ? ConeKind.Symmetric : ConeKind.Hermitian;
            bool coupled = sort % 2 == 1;
            List<Block> blocks = [];
            foreach (Block block in problem.Blocks)
            {
                if (block.Kind == kind && block.Sets is not null == coupled) blocks.Add(block);
            }

            if (blocks.Count > 0)
            {
                groups.Add(new MatrixGroup(problem, kind, coupled, blocks, touched));
            }
        }

        return groups;
    }

    /// <summary>Each connected part as one clique. Index sets stay as they are.</summary>
    public CliqueForest Whole(CliqueForest forest) =>
        Sets.Count > 0 ? forest : forest.Contract(Array.ConvertAll(forest.Parents, parent => parent >= 0));

    /// <summary>
    /// The cheapest of the orderings, merged. The slower orderings are tried only where they can repay their time.
    /// </summary>
    public CliqueForest Cliques(PlanChoices choices)
    {
        int[]? perfect = choices.Ordering is { } rule ? Chordal.Order(Graph, rule) : PerfectElimination.Order(Graph);
        Trial first = Try(perfect ?? MinimumDegree.Order(Graph), choices);
        Trial best = first;

        // What a better ordering might save, in units of what one more ordering costs.
        double effort = VertexTime * Graph.Count + EdgeTime * Graph.EdgeCount;
        bool Repays(double orderings) => best.Fronts > orderings * effort;
        if (perfect is not null || !Repays(1)) return best.Forest.WithLeastHeight();

        // Where both greedy rules reach one cost, dissection seldom finds much less, and only large fronts repay
        // looking.
        double byFillAlone = KeepIfBest(MinimumFill.Order(Graph, null, (long)(best.Fronts / FillBudgetShare)));
        bool agreed = Math.Abs(byFillAlone / first.Cost - 1) < Agreement;
        if (!Repays(agreed ? LongShot : DissectionEffort)) return best.Forest.WithLeastHeight();

        int[] depths = NestedDissection.Depths(Graph, DeepestCut);
        for (int deepest = 2; deepest <= DeepestCut && Repays(deepest * EffortPerDepth); deepest += 2)
        {
            int[] stages = NestedDissection.Stages(depths, deepest);
            int[]? byFill = Repays(StagedFillEffort)
                ? MinimumFill.Order(Graph, stages, (long)(best.Fronts / StagedFillBudgetShare))
                : null;
            double cost = KeepIfBest(byFill ?? MinimumDegree.Order(Graph, stages));
            if (cost > 2 * best.Cost && best.Fronts < LongShot * effort) break;
        }

        return best.Forest.WithLeastHeight();

        double KeepIfBest(int[]? order)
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
        long[] recent = new long[
            Math.Min(RecentEdges, (int)System.Numerics.BitOperations.RoundUpToPowerOf2((uint)terms.Length + 1))
        ];
        foreach (Term term in terms)
        {
            if (term.I == term.J || local[term.I] < 0) continue;
            ref long seen = ref recent[(term.J * ColumnSpread + term.I) & (recent.Length - 1)];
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
        return choices.Condense is null && trial.Condenses && Merged(false) is { } small && small.Cost < trial.Cost
            ? small
            : trial;

        Trial Merged(bool? condense)
        {
            CliqueForest merged =
                choices.Merge && Sets.Count == 0
                    ? Merging.Merge(forest, shape => Cost(shape, passingRows, condense).Penalized, null, loads)
                    : forest;
            double total = 0;
            double cones = 0;
            bool condenses = false;
            foreach (CliqueShape shape in merged.Shapes(null, loads))
            {
                (double time, double penalized) = Cost(shape, passingRows, choices.Condense);
                total = total + time;
                cones = cones + CostModel.Cone(Kind, shape.Size);
                condenses = condenses || time < penalized;
            }

            return new Trial(merged, total, total - cones, condenses);
        }
    }

    /// <summary>
    /// Counts each row at the vertex where it ends, and returns how many pass through the average clique.
    /// </summary>
    private double CountRows(CliqueForest forest, double[] loads)
    {
        int[] seenBy = new int[forest.Cliques.Length];
        int[] top = forest.Top;
        double visits = 0;
        for (int row = 0; row < problem.RowCount; row++)
        {
            int lowest = -1;
            int highest = -1;
            int cliques = 0;
            foreach (Term term in problem.Row(row))
            {
                int i = local[term.I];
                int j = local[term.J];
                if (i < 0) continue;
                int v = top[i] < top[j] ? i : j;
                if (seenBy[top[v]] == row + 1) continue;
                seenBy[top[v]] = row + 1;
                if (cliques == 0)
                {
                    lowest = v;
                    highest = v;
                }

                cliques++;
                lowest = top[v] < top[lowest] ? v : lowest;
                highest = top[v] > top[highest] ? v : highest;
            }

            if (cliques == 0) continue;
            bool near = cliques <= forest.Cliques[top[lowest]].Length;
            loads[near ? lowest : highest]++;
            visits += near ? 0 : cliques - 1;
        }

        return visits / Math.Max(1, forest.Cliques.Length);
    }

    /// <summary>A clique's time, and the same with the penalty on condensing, by which merges are decided.</summary>
    private (double Time, double Penalized) Cost(CliqueShape shape, double passingRows, bool? condense)
    {
        double slots = CostModel.Slots(Kind, shape.Size);
        double above = CostModel.Slots(Kind, shape.Separator);
        double links = Math.Min(
            slots,
            Kind == ConeKind.Hermitian ? SlotsPerHermitianPair * shape.SharedPairs : shape.SharedPairs
        );
        links = Math.Max(links, above);
        double rows = links + shape.Load + passingRows;
        double separator = above + (shape.Separator > 0 ? passingRows : 0);
        double direct = CostModel.Front(slots - above + shape.Load, separator) + CostModel.Kronecker(slots);
        double condensed =
            CostModel.Front(2 * links - above + shape.Load, separator)
            + CostModel.Schur(Kind, shape.Size, rows, rows + passingRows * shape.Size);

        // Merging goes step by step, so it must count a cone as sharing little before the cone is large enough to.
        double penalized = links > 0 ? CostModel.Penalized(condensed, SlotsPerLink * links <= slots) : condensed;
        double cone = CostModel.Cone(Kind, shape.Size);
        bool condenses = condense ?? penalized < direct;
        return condenses ? (cone + condensed, cone + penalized) : (cone + direct, cone + direct);
    }

    /// <param name="Forest">The cliques.</param>
    /// <param name="Cost">Their predicted time.</param>
    /// <param name="Fronts">The part of it that a better ordering might save.</param>
    /// <param name="Condenses">Whether a clique that shares entries is condensed.</param>
    private sealed record Trial(CliqueForest Forest, double Cost, double Fronts, bool Condenses);
}
