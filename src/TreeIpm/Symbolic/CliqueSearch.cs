using CliqueTrees;

namespace TreeIpm.Symbolic;

/// <summary>The search for one group's cheapest cliques under the six-pass method.</summary>
internal sealed class CliqueSearch
{
    // The cost of one ordering and its merging, as the nanoseconds an iteration that it must save.
    private const double VertexTime = 600;
    private const double EdgeTime = 60;
    private const double NeighbourPairTime = 3;

    // The least ratio (possible saving) / (cost of one ordering) for: dissection, each of its depths, minimum fill
    // within it, and an ordering that is unlikely to win.
    private const double DissectionEffort = 3;
    private const double EffortPerDepth = 1.5;
    private const double StagedFillEffort = 20;
    private const double UnlikelyOrderingEffort = 100;

    // Minimum fill may take one step for so many nanoseconds of possible saving.
    private const double FillBudgetShare = 4;
    private const double StagedFillBudgetShare = 10;

    /// <summary>Two orderings agree if their costs differ by less than this share.</summary>
    private const double AgreeingShare = 0.02;

    /// <summary>Two for a pair off the diagonal and one on it, as they mix in small separators.</summary>
    private const double SlotsPerHermitianPair = 1.8;

    /// <summary>While merging, a cone counts as sharing little if it has this many slots for each link.</summary>
    private const int SlotsPerLink = 6;

    private const int DeepestCut = 10;

    /// <summary>A better ordering seldom divides the cost by more than this.</summary>
    private const double MostGain = 2;

    private readonly Problem problem;
    private readonly MatrixGroup group;
    private readonly PlanChoices choices;
    private readonly Trial first;

    public CliqueSearch(Problem problem, MatrixGroup group, PlanChoices choices)
    {
        this.problem = problem;
        this.group = group;
        this.choices = choices;
        first = Try(group.FirstCliques);
    }

    /// <summary>The predicted time under the first ordering.</summary>
    public double FirstCost => first.Cost;

    /// <summary>The predicted memory under it, apart from rows that pass through cliques.</summary>
    public double FirstBytes => first.Bytes;

    private ConeKind Kind => group.Kind;

    private IndexGraph Graph => group.Graph;

    /// <summary>Whether no ordering is likely to bring a first cost below another method's time.</summary>
    public static bool CannotBeat(double firstCost, double alternative) => firstCost > MostGain * alternative;

    /// <summary>
    /// The cheapest of the orderings, merged. The slower orderings are tried only where the possible saving exceeds
    /// their time.
    /// </summary>
    public CliqueForest Cheapest()
    {
        Trial best = first;

        // The saving that would pay for one more ordering.
        double orderingCost = VertexTime * Graph.Count + EdgeTime * Graph.EdgeCount;
        bool IsWorth(double orderings) => best.Fronts > orderings * orderingCost;
        if (group.IsOrderSettled || !IsWorth(1)) return best.Forest.WithLeastHeight();

        // Where both greedy rules reach one cost, dissection seldom finds much less, and it is tried only for large
        // fronts.
        double byFillAlone = KeepIfBest(MinimumFill.Order(Graph, null, (long)(best.Fronts / FillBudgetShare)));
        bool agreed = Math.Abs(byFillAlone / first.Cost - 1) < AgreeingShare;
        double dissection = (agreed ? UnlikelyOrderingEffort : DissectionEffort) + SeparatorMoves() / orderingCost;
        if (!IsWorth(dissection)) return best.Forest.WithLeastHeight();

        int[] depths = NestedDissection.Depths(Graph, DeepestCut);
        for (int deepest = 2; deepest <= DeepestCut && IsWorth(deepest * EffortPerDepth); deepest += 2)
        {
            int[] stages = NestedDissection.Stages(depths, deepest);
            int[]? byFill = IsWorth(StagedFillEffort)
                ? MinimumFill.Order(Graph, stages, (long)(best.Fronts / StagedFillBudgetShare))
                : null;
            double cost = KeepIfBest(byFill ?? MinimumDegree.Order(Graph, stages));
            if (cost > 2 * best.Cost && best.Fronts < UnlikelyOrderingEffort * orderingCost) break;
        }

        return best.Forest.WithLeastHeight();

        double KeepIfBest(int[]? order)
        {
            if (order is null) return double.PositiveInfinity;
            Trial trial = Try(CliqueForest.Eliminate(Graph, order));
            if (trial.Cost < best.Cost) best = trial;
            return trial.Cost;
        }
    }

    /// <summary>The work of dissection's separator refinement: a move visits a vertex's second neighbours.</summary>
    private double SeparatorMoves()
    {
        double pairs = 0;
        for (int v = 0; v < Graph.Count; v++) pairs += Graph.IsDense(v) ? 0 : Math.Pow(Graph[v].Length, 2);
        return NeighbourPairTime * pairs;
    }

    /// <summary>The merged cliques of an ordering.</summary>
    private Trial Try(CliqueForest forest)
    {
        Budget.Poll();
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
                choices.Merge && group.Sets.Count == 0
                    ? Merging.Merge(forest, shape => Cost(shape, passingRows, condense).Penalized, null, loads)
                    : forest;
            double total = 0;
            double cones = 0;
            double bytes = 0;
            bool condenses = false;
            foreach (CliqueShape shape in merged.Shapes(null, loads))
            {
                (double time, double penalized, double own) = Cost(shape, passingRows, choices.Condense);
                total = total + time;
                bytes = bytes + own;
                cones = cones + CostModel.Cone(Kind, shape.Size);
                condenses = condenses || time < penalized;
            }

            return new Trial(merged, total, total - cones, bytes, condenses);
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
                int i = group.Local[term.I];
                int j = group.Local[term.J];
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

    /// <summary>
    /// A clique's time, that with the penalty on condensing, by which merges are decided, and its bytes.
    /// </summary>
    private (double Time, double Penalized, double Bytes) Cost(CliqueShape shape, double passingRows, bool? condense)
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
        double eliminated = (condenses ? 2 * links : slots) - above + shape.Load;
        double bytes = CostModel.ConeBytes(Kind, shape.Size) + CostModel.FrontBytes(eliminated, separator);
        return condenses ? (cone + condensed, cone + penalized, bytes) : (cone + direct, cone + direct, bytes);
    }

    /// <param name="Forest">The cliques.</param>
    /// <param name="Cost">Their predicted time.</param>
    /// <param name="Fronts">The part of it that a better ordering might save.</param>
    /// <param name="Bytes">Their predicted memory.</param>
    /// <param name="Condenses">Whether a clique that shares entries is condensed.</param>
    private sealed record Trial(CliqueForest Forest, double Cost, double Fronts, double Bytes, bool Condenses);
}
