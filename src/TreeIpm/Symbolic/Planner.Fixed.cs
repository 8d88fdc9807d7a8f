using CliqueTrees;

namespace TreeIpm.Symbolic;

// Plans whose shape is given, so that nothing is compared.
internal sealed partial class Planner
{
    /// <summary>The plan with one sparse front, or null if that does not fit.</summary>
    public static SymbolicFactorization? PlanSparse(Problem problem, PlanRequest request)
    {
        var planner = new Planner(problem, request) { keptRows = Presolve.KeptRows(problem) };
        if (planner.keptRows.Length == 0) return null;
        bool[] touched = Decomposition.Touched(problem);
        var decomposition = new Decomposition(problem, problem.VertexCount, touched, [], [], SolverMethod.SixPass, []);
        var pattern = new Pattern(decomposition);
        (ScaledData? data, SparseSystem? sparse) = (null, null);
        Ranges.RunAll(
            () => sparse = SparseSystem.Of(problem, planner.keptRows, pattern),
            () => data = planner.Scale(decomposition, pattern)
        );
        if (sparse!.FitsOneArray)
        {
            var lone = new AgentTree([], new int[decomposition.Cones.Length]);
            planner.KeepIfBest(new(new Coupling(decomposition, pattern, data!), data!, lone, sparse));
        }

        return planner.best;
    }

    /// <summary>
    /// A cone for each connected part, with no regard to cost: enough to hold a point and to check it.
    /// </summary>
    public static Decomposition ConnectedParts(Problem problem)
    {
        bool[] touched = Decomposition.Touched(problem);
        List<MatrixGroup> groups = MatrixGroup.Find(problem, touched, rule: null);
        CliqueForest[] forests = [.. groups.Select(group => new CompletionCliques(group).Merged(PlanChoices.Free))];
        int vertexCount = LongCones.Expand(problem).VertexCount;
        return new Decomposition(problem, vertexCount, touched, groups, forests, SolverMethod.Completion, []);
    }

    /// <summary>A plan with no cones and no rows, over the same vertices.</summary>
    public static SymbolicFactorization Empty(Problem problem)
    {
        var nothing = new Problem([new Block(ConeKind.Free, 0, problem.VertexCount)], [], 0, false, [0], [], []);
        using Budget.Scope none = Budget.Enter(null);
        return Plan(nothing, new PlanRequest(SolverMethod.SixPass, PlanChoices.Free, Equilibrate: true));
    }

    public static SymbolicFactorization ForLowRank(Problem problem, LowRankPlan plan)
    {
        SymbolicFactorization symbolic = Empty(problem);
        symbolic.PriceLowRank(plan);
        return symbolic;
    }

    /// <summary>Keeps the cones, the entries and the tree, and redoes what depends on the numbers.</summary>
    public static SymbolicFactorization Reuse(SymbolicFactorization earlier, Problem problem, PlanRequest request)
    {
        if (earlier.LowRank is { MostTime: double mostTime })
        {
            return ForLowRank(problem, new LowRankPlan(problem, request.Tolerance) { MostTime = mostTime });
        }

        var planner = new Planner(problem, request);
        planner.keptRows = Presolve.KeptRows(planner.expanded);
        Coupling coupling = earlier.Coupling;
        bool hasDenseFronts = !earlier.Method.IsSplitting() && earlier.Sparse is null;
        if (hasDenseFronts) QuadraticCliques.RequireHeld(problem, coupling.Pattern);
        ScaledData data = planner.Scale(coupling.Decomposition, coupling.Pattern);
        SparseSystem? sparse =
            earlier.Sparse is null ? null : SparseSystem.Of(problem, data.KeptRows, coupling.Pattern, earlier.Sparse);
        planner.KeepIfBest(
            sparse is null
                ? new SymbolicFactorization(coupling, data, earlier.Tree, request.Choices.Grain)
                : new SymbolicFactorization(coupling, data, earlier.Tree, sparse)
        );
        SymbolicFactorization reused = planner.Best();
        reused.MostIterations = earlier.MostIterations;
        return reused;
    }
}
