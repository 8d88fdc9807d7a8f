using CliqueTrees;

namespace TreeIpm.Symbolic;

/// <summary>
/// Compares methods, decompositions and trees by their predicted time, and keeps the best that fits the memory.
/// </summary>
internal sealed partial class Planner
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

    // The completion method is compared at CompletionFactor · time + CompletionOverhead. On a degenerate problem it may
    // stall, and six-pass must start again. With an interior on both sides that is rare, and it takes the fewer
    // iterations.
    private const double CompletionFactor = 1.6;
    private const double CompletionFactorWithInterior = 0.85;
    private const double CompletionOverhead = 5e4;

    private readonly Problem problem;
    private readonly Problem expanded;
    private readonly PlanChoices choices;
    private readonly double tolerance;
    private readonly bool scale;
    private readonly bool isElementwise;
    private readonly bool isExtended;
    private readonly double limit = Budget.AvailableBytes;
    private readonly double dataBytes;
    private int[] keptRows = [];
    private bool[] touched = [];
    private List<MatrixGroup> groups = [];
    private double completionFactor = CompletionFactor;
    private double[]? vertexScales;
    private int[][]? quadraticCliques;
    private double leastBytes = double.PositiveInfinity;
    private SymbolicFactorization? best;

    private Planner(Problem problem, PlanRequest request)
    {
        this.problem = problem;
        choices = request.Choices;
        tolerance = request.Tolerance;
        scale = request.Equilibrate;
        isElementwise = request.Method == SolverMethod.AdmmElementwise;
        isExtended = request.IsExtended;
        dataBytes = CostModel.DataBytes(problem);
        if (dataBytes > limit && problem.VertexCount > SmallSize) throw new MemoryLimitException(dataBytes, limit);
        expanded = LongCones.Expand(problem);
    }

    /// <summary>The time that a plan must beat, as <see cref="EffectiveTime"/> counts it.</summary>
    private double BestTime =>
        best is null ? trialTime ?? double.PositiveInfinity : EffectiveTime(best.Method, best.Time);

    /// <exception cref="MemoryLimitException">No plan fits.</exception>
    public static SymbolicFactorization Plan(Problem problem, PlanRequest request)
    {
        var planner = new Planner(problem, request) { touched = Decomposition.Touched(problem) };
        Ranges.RunAll(
            () => planner.groups = MatrixGroup.Find(problem, planner.touched, request.Choices.Ordering),
            () => planner.keptRows = Presolve.KeptRows(planner.expanded, request.Choices.SharedRows)
        );
        if (request.Method == SolverMethod.Completion) planner.PlanCompletion(planner.CompletionParts());
        else if (request.Method == SolverMethod.Auto && request.Choices.LeavesMethodOpen) planner.PlanAll();
        else if (request.Method.IsSplitting()) planner.PlanSplitting(request.Method);
        else planner.PlanSixPass(planner.Searches());
        return planner.Best();
    }

    private static string BeyondLargestOrder =>
        $" Its plan passes the largest supported order: {CostModel.LargestOrder} for a front, "
        + $"{CostModel.LargestRealConeOrder} for a real cone, and half that for a Hermitian one.";

    private SymbolicFactorization Best() =>
        best ?? throw new MemoryLimitException(leastBytes, limit, leastBytes > limit ? null : BeyondLargestOrder);

    private ScaledData Scale(Decomposition decomposition, Pattern pattern)
    {
        ScaleVertices(decomposition);
        int[]? shared = choices.SharedRows?.Select(row => Array.BinarySearch(keptRows, row)).ToArray();
        return new(expanded, keptRows, pattern, vertexScales) { SharedRows = shared };
    }

    private void ScaleVertices(Decomposition decomposition)
    {
        if (!scale || vertexScales is not null) return;
        double[]? units = UnitScaling.Of(expanded, decomposition.Cones);
        if (units is not null && choices.Exports is { } shared) UnitScaling.KeepShared(expanded, shared, units);
        if (isElementwise) units ??= SlackScaling.Of(expanded, decomposition.Cones);
        vertexScales = Equilibration.VertexScales(expanded, decomposition.Cones, choices.Exports ?? [], units);
    }

    private double EffectiveTime(SolverMethod method, double time) =>
        method switch
        {
            SolverMethod.Completion => completionFactor * time + CompletionOverhead,
            SolverMethod.SixPass => time,
            _ when trialTime is not null => time,
            _ => Math.Max(AcceptableTime, SplittingFactor * time),
        };

    private List<CliqueSearch> Searches() => groups.ConvertAll(group => new CliqueSearch(problem, group, choices));

    private List<CompletionCliques> CompletionParts() => groups.ConvertAll(group => new CompletionCliques(group));

    /// <summary>
    /// The method that looks the cheaper goes first, so that its time cuts the other's planning short.
    /// </summary>
    private void PlanAll()
    {
        maySplit = true;
        if (Presolve.CentralMultiple(problem) is not null) completionFactor = CompletionFactorWithInterior;
        List<CliqueSearch> searches = Searches();
        List<CompletionCliques> parts = CompletionParts();
        double sixPass = searches.Sum(search => search.FirstCost);
        double completion = EffectiveTime(SolverMethod.Completion, parts.Sum(part => part.LeastTime));
        if (completion < sixPass) PlanCompletion(parts);
        if (!CliqueSearch.CannotBeat(sixPass, BestTime)) PlanSixPass(searches);
        if (completion >= sixPass && completion < BestTime && groups.Count > 0) PlanCompletion(parts);
        if (BestTime > AcceptableTime) TrySplitting();
        if (best is null) return;
        if (best.Method.IsSplitting()) LimitIterations(best, rivalTime);
        else best.Trial = PlanTrial(best);
    }

    private void PlanSixPass(List<CliqueSearch> searches)
    {
        CliqueForest[] cliques = new CliqueForest[groups.Count];
        CliqueForest[] whole = new CliqueForest[groups.Count];
        bool differ = false;
        for (int g = 0; g < groups.Count; g++)
        {
            cliques[g] = searches[g].Cheapest();
            whole[g] = groups[g].Whole(cliques[g]);
            differ |= whole[g].Cliques.Length < cliques[g].Cliques.Length;
        }

        if (choices.Decompose != false || !differ) Evaluate(SolverMethod.SixPass, cliques);
        bool isTooLarge = best is not null && Array.Exists(whole, HasTooLargeClique);
        if (choices.Decompose != true && differ && !isTooLarge) Evaluate(SolverMethod.SixPass, whole);

        static bool HasTooLargeClique(CliqueForest forest) =>
            Array.Exists(forest.Cliques, clique => clique.Length > CostModel.LargestRealConeOrder);
    }

    private void PlanCompletion(List<CompletionCliques> parts)
    {
        if (parts.Exists(part => part.LargestRealOrder > CostModel.LargestRealConeOrder))
        {
            leastBytes = Math.Min(leastBytes, dataBytes + parts.Sum(part => part.LeastBytes));
            return;
        }

        Evaluate(SolverMethod.Completion, parts.ConvertAll(part => part.Merged(choices)).ToArray());
    }

    /// <summary>A candidate is skipped if its planning does not fit the memory.</summary>
    private void Evaluate(SolverMethod method, CliqueForest[] forests)
    {
        try
        {
            EvaluateTrees(method, forests);
        }
        catch (MemoryLimitException refusal)
        {
            leastBytes = Math.Min(leastBytes, refusal.NeededBytes);
        }
    }

    private void EvaluateTrees(SolverMethod method, CliqueForest[] forests)
    {
        int[][] cliques = method.IsSplitting() ? [] : quadraticCliques ??= QuadraticCliques.Of(problem);
        var decomposition = new Decomposition(problem, expanded.VertexCount, touched, groups, forests, method, cliques);
        if (EffectiveTime(method, decomposition.Time) > BestTime) return;
        bool tooLarge =
            decomposition.Slots > MostSlots || decomposition.LargestRealOrder > CostModel.LargestRealConeOrder;
        double fewestBytes = dataBytes + decomposition.Bytes - decomposition.MostSavedBytes;
        if (tooLarge || (fewestBytes > limit && decomposition.Slots > SmallSize))
        {
            leastBytes = Math.Min(leastBytes, fewestBytes);
            return;
        }

        Pattern? pattern = null;
        Ranges.RunAll(() => pattern = new Pattern(decomposition), () => ScaleVertices(decomposition));
        Budget.Poll();
        ScaledData data = Scale(decomposition, pattern!);
        Budget.Poll();
        var coupling = new Coupling(decomposition, pattern!, data, choices.Condense, choices.Exports);
        if (method.IsSplitting())
        {
            KeepIfBest(
                new SymbolicFactorization(coupling, data, new AgentTree([], new int[decomposition.Cones.Length]))
            );
            return;
        }

        // A tree over so many rows takes long to find, so what may beat it is planned first.
        double frontTime = coupling.LeastFront > 0 ? CostModel.Front(coupling.LeastFront, 0) : 0;
        double least = EffectiveTime(method, coupling.Time + frontTime);
        if (frontTime > coupling.Time && least > AcceptableTime && least < BestTime) TrySplitting();
        if (least > BestTime)
        {
            bool mayFit = fewestBytes + CostModel.FrontBytes(coupling.LeastFront, 0) <= limit;
            if (mayFit && coupling.LeastFront <= CostModel.LargestOrder) rivalTime = Math.Min(rivalTime, least);
            return;
        }

        AgentTree tree = choices.Tree switch
        {
            TreeKind.Rows => RowAgents.Build(coupling, data.Rows),
            TreeKind.Single => new AgentTree([], new int[decomposition.Cones.Length]),
            _ => CliqueAgents.Build(coupling, data.Rows),
        };
        var symbolic = ScheduleOn(tree);
        KeepIfBest(Shortened(symbolic));
        foreach (int agent in RowPlacement.BorderAgents(symbolic)) KeepIfBest(ScheduleOn(tree.RootedAt(agent)));
        if (choices.Tree is null && decomposition.Cones.Length > 1 && RowsDominate(symbolic))
        {
            KeepIfBest(Shortened(ScheduleOn(RowAgents.Build(coupling, data.Rows))));
        }

        SymbolicFactorization ScheduleOn(AgentTree agents) =>
            new(coupling, data, choices.Exports is null ? agents : agents.Raised(), choices.Grain);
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

    private SymbolicFactorization Shortened(SymbolicFactorization tall) =>
        choices is { Tree: null, Exports: null } or { Grain: not null } && tall.Method == SolverMethod.SixPass
            ? ShortTree.Best(tall, choices.Grain)
            : tall;

    private void KeepIfBest(SymbolicFactorization symbolic)
    {
        if (isExtended) symbolic.PriceExtendedPrecision();
        if (symbolic.Method.FactorsNormalEquations())
        {
            if (EffectiveTime(symbolic.Method, symbolic.Time) >= BestTime) return;
            bool hasRival = double.IsFinite(BestTime);
            if (hasRival && EffectiveTime(symbolic.Method, symbolic.WithLeastNormalFactor().Time) >= BestTime) return;
            symbolic.PriceNormalFactor();
        }

        leastBytes = Math.Min(leastBytes, dataBytes + symbolic.Bytes);
        bool fits = dataBytes + symbolic.Bytes <= limit && symbolic.LargestFront <= CostModel.LargestOrder;
        if (fits && !symbolic.Method.IsSplitting()) rivalTime = Math.Min(rivalTime, symbolic.Time);
        if (fits && EffectiveTime(symbolic.Method, symbolic.Time) < BestTime) best = symbolic;
    }
}
