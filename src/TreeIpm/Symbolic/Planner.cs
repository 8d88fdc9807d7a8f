using CliqueTrees;
using TreeIpm.Model;
using TreeIpm.Numerics;

namespace TreeIpm.Symbolic;

/// <summary>Weighs decompositions and trees by their predicted time, and keeps the best that fits the memory.</summary>
internal sealed class Planner
{
    /// <summary>
    /// A problem with fewer vertices or slots is planned to the end even if it will not fit, so that the refusal has
    /// the true need.
    /// </summary>
    private const int SmallSize = 1_000_000;

    /// <summary>The pattern numbers its slots with 32 bits.</summary>
    private const double MostSlots = 1e9;

    // A second tree is tried if the first costs this much more than its cones alone would.
    private const double DominanceFactor = 1.4;
    private const double NegligibleTime = 1e5;

    private readonly Problem expanded;
    private readonly int[] keptRows;
    private readonly PlanChoices choices;
    private readonly bool scale;
    private readonly double limit;
    private readonly double dataBytes;
    private double[]? vertexScales;
    private double leastBytes = double.PositiveInfinity;
    private SymbolicFactorization? best;

    private Planner(Problem problem, PlanRequest request)
    {
        choices = request.Choices;
        scale = request.Equilibrate;
        limit = request.MemoryLimit;
        dataBytes = CostModel.DataBytes(problem);
        if (dataBytes > limit && problem.VertexCount > SmallSize) throw new MemoryLimitException(dataBytes, limit);
        expanded = LongCones.Expand(problem);
        keptRows = Presolve.KeptRows(expanded);
    }

    /// <exception cref="MemoryLimitException">No plan fits.</exception>
    public static SymbolicFactorization Plan(Problem problem, PlanRequest request)
    {
        var planner = new Planner(problem, request);
        bool[] touched = Decomposition.Touched(problem);
        List<MatrixGroup> groups = MatrixGroup.Find(problem, touched);
        CliqueForest[] cliques = new CliqueForest[groups.Count];
        CliqueForest[] whole = new CliqueForest[groups.Count];
        bool differ = false;
        for (int g = 0; g < groups.Count; g++)
        {
            cliques[g] = groups[g].Cliques(planner.choices);
            whole[g] = groups[g].Whole(cliques[g]);
            differ |= whole[g].Cliques.Length < cliques[g].Cliques.Length;
        }

        int vertexCount = planner.expanded.VertexCount;
        if (planner.choices.Decompose != false || !differ)
        {
            planner.Evaluate(new Decomposition(problem, vertexCount, touched, groups, cliques));
        }

        if (planner.choices.Decompose != true && differ)
        {
            planner.Evaluate(new Decomposition(problem, vertexCount, touched, groups, whole));
        }

        return planner.Best();
    }

    /// <summary>A plan with no cones and no rows, over the same vertices.</summary>
    public static SymbolicFactorization Empty(Problem problem)
    {
        var nothing = new Problem([new Block(ConeKind.Free, 0, problem.VertexCount)], [], 0, false, [0], [], []);
        return Plan(nothing, new PlanRequest(PlanChoices.Free, Equilibrate: true, double.PositiveInfinity));
    }

    /// <summary>Keeps the cones, the entries and the tree, and redoes what depends on the numbers.</summary>
    public static SymbolicFactorization Reuse(SymbolicFactorization earlier, Problem problem, PlanRequest request)
    {
        var planner = new Planner(problem, request);
        planner.KeepIfBest(
            new SymbolicFactorization(
                earlier.Coupling,
                planner.Scale(earlier.Coupling.Decomposition, earlier.Coupling.Pattern),
                earlier.Tree
            )
        );
        return planner.Best();
    }

    private static string BeyondLargestOrder =>
        $" Its plan passes the largest supported order: {CostModel.LargestOrder} for a front, "
        + $"{CostModel.LargestRealConeOrder} for a real cone, and half that for a Hermitian one.";

    private SymbolicFactorization Best() =>
        best ?? throw new MemoryLimitException(leastBytes, limit, leastBytes > limit ? null : BeyondLargestOrder);

    private ScaledData Scale(Decomposition decomposition, Pattern pattern) =>
        new(
            expanded,
            keptRows,
            pattern,
            scale
                ? vertexScales ??= Equilibration.VertexScales(expanded, decomposition.Cones, choices.Exports ?? [])
                : null
        );

    private void Evaluate(Decomposition decomposition)
    {
        if (decomposition.Time > best?.Time) return;
        bool tooLarge =
            decomposition.Slots > MostSlots || decomposition.LargestRealOrder > CostModel.LargestRealConeOrder;
        if (tooLarge || (dataBytes + decomposition.Bytes > limit && decomposition.Slots > SmallSize))
        {
            leastBytes = Math.Min(leastBytes, dataBytes + decomposition.Bytes);
            return;
        }

        var pattern = new Pattern(decomposition);
        Deadline.Poll();
        ScaledData data = Scale(decomposition, pattern);
        Deadline.Poll();
        var coupling = new Coupling(decomposition, pattern, data, choices.Condense, choices.Exports);
        if (coupling.Time > best?.Time) return;
        AgentTree tree = choices.Tree switch
        {
            TreeKind.Rows => RowAgents.Build(coupling, data.Rows),
            TreeKind.Single => new AgentTree([], new int[decomposition.Cones.Length]),
            _ => CliqueAgents.Build(coupling, data.Rows),
        };
        var symbolic = ScheduleOn(tree);
        KeepIfBest(symbolic);
        if (choices.Tree is null && decomposition.Cones.Length > 1 && RowsDominate(symbolic))
        {
            KeepIfBest(ScheduleOn(RowAgents.Build(coupling, data.Rows)));
        }

        SymbolicFactorization ScheduleOn(AgentTree agents) =>
            new(coupling, data, choices.Exports is null ? agents : agents.Raised());
    }

    /// <summary>
    /// Whether the fronts cost much more than each cone's entries would alone, so that another tree may pay.
    /// </summary>
    private static bool RowsDominate(SymbolicFactorization symbolic)
    {
        Coupling coupling = symbolic.Coupling;
        double alone = coupling.Time;
        for (int c = 0; c < coupling.Links.Length; c++)
        {
            if (coupling.Decomposition.Cones[c].IsScalar) continue;
            int above = 0;
            foreach (int entry in coupling.Pattern.Slots[c])
            {
                above += symbolic.Places.Top[entry] != symbolic.Tree.AgentOfCone[c] ? 1 : 0;
            }

            int size = coupling.Condensed[c] ? 2 * coupling.Links[c] : coupling.Pattern.Slots.Length(c);
            if (size > 0) alone += CostModel.Front(size - above, above);
        }

        return symbolic.Time > DominanceFactor * alone + NegligibleTime;
    }

    private void KeepIfBest(SymbolicFactorization symbolic)
    {
        leastBytes = Math.Min(leastBytes, dataBytes + symbolic.Bytes);
        bool fits = dataBytes + symbolic.Bytes <= limit && symbolic.LargestFront <= CostModel.LargestOrder;
        if (fits && !(symbolic.Time >= best?.Time)) best = symbolic;
    }
}
