using CliqueTrees;

namespace TreeIpm.Symbolic.Forms;

/// <summary>A form of a problem, with its plan.</summary>
internal sealed record PlannedForm(Form Form, SymbolicFactorization Symbolic)
{
    /// <summary>
    /// Another form's errors are not quite the user's, so it is taken only for a gain by this factor.
    /// </summary>
    private const double LeastGain = 1.5;

    /// <summary>
    /// A sparse front is taken at once if an iteration has fewer nanoseconds for each term and variable.
    /// </summary>
    private const double SparseTimeFactor = 2000;

    private bool IsSplitting => Symbolic.Method.IsSplitting();

    /// <summary>Plans the user's form and the likeliest alternative, and keeps the cheaper.</summary>
    /// <exception cref="MemoryLimitException">Neither fits.</exception>
    public static PlannedForm Best(Problem problem, PlanRequest request)
    {
        if (LowRankChoice.TryPlan(problem, request) is { } lowRank) return lowRank;
        PlannedForm alone = BestAlone(problem.Expanded, request);
        if (request.Workers == 1 || request.Choices != PlanChoices.Free || alone.IsSplitting) return alone;
        PlanRequest dissected = request with { Choices = new() { Ordering = EliminationRule.NestedDissection } };
        return alone with { Symbolic = WorkerPlans.Best(alone.Symbolic, request.Workers, PlanByDissection) };

        SymbolicFactorization? PlanByDissection() => TryPlan(alone.Form, dissected)?.Symbolic;
    }

    private static PlannedForm BestAlone(Problem problem, PlanRequest request)
    {
        PlannedForm? sparse = TrySparse(problem, request);
        if (sparse is null) return BestOnFronts(problem, request);
        double size = (double)problem.Terms.Length + problem.Quadratic.Length + problem.VertexCount;
        if (sparse.Symbolic.Time < SparseTimeFactor * size) return sparse;
        try
        {
            PlannedForm other = BestOnFronts(problem, request);
            return other.IsSplitting || LeastGain * other.Symbolic.Time < sparse.Symbolic.Time ? other : sparse;
        }
        catch (MemoryLimitException)
        {
            return sparse;
        }
    }

    private static PlannedForm? TrySparse(Problem problem, PlanRequest request)
    {
        bool isOpen = request is { Method: SolverMethod.Auto or SolverMethod.SixPass, IsExtended: false };
        if (!isOpen || request.Choices != PlanChoices.Free || !SparseSystem.Suits(problem)) return null;
        Form form = Form.ForSparseFront(problem);
        try
        {
            return Planner.PlanSparse(form.Problem, request) is { } plan ? new(form, plan) : null;
        }
        catch (MemoryLimitException)
        {
            return null;
        }
    }

    private static PlannedForm BestOnFronts(Problem problem, PlanRequest request)
    {
        var users = new Form(problem);
        bool mayReformulate = request.Choices.Reformulate ?? request.Choices.LeavesMethodOpen;
        if (!mayReformulate || Form.FindAlternative(problem) is not { } form || TryPlan(form, request) is not { } other)
        {
            return new PlannedForm(users, Planner.Plan(problem, request));
        }

        if (request.Choices.Reformulate == true || (form.IsSurelyBetter && !other.IsSplitting)) return other;
        if (TryPlan(users, request) is not { } own) return other;

        // A splitting method is a last resort, and its iterations are not comparable with the others'.
        if (own.IsSplitting != other.IsSplitting) return own.IsSplitting ? other : own;
        return !form.IsSurelyBetter && own.Symbolic.Time < LeastGain * other.Symbolic.Time ? own : other;
    }

    /// <summary>The same steps on a problem with other numbers, if they lead to the pattern that was planned.</summary>
    public PlannedForm? Replan(Problem problem, PlanRequest request)
    {
        if (Symbolic.LowRank is not null) return null;
        problem = problem.Expanded;
        Form? form = Symbolic.Sparse is null ? Form.FindAlternative(problem) : Form.ForSparseFront(problem);
        if (form is null || !Covers(form.Problem)) return null;
        SymbolicFactorization reused = Planner.Reuse(Symbolic, form.Problem, request);
        if (Symbolic.Trial is { } trial) reused.Trial = Planner.Reuse(trial, form.Problem, request);
        return new PlannedForm(form, reused);
    }

    /// <summary>Whether a problem has this form's variables, and its pattern.</summary>
    public bool Covers(Problem other) =>
        other.HasBlocks(Form.Problem.Blocks)
        && other.RowStart.AsSpan().SequenceEqual(Form.Problem.RowStart)
        && Term.HaveSameUnknowns(other.Terms, Form.Problem.Terms)
        && Term.HaveSameUnknowns(other.Quadratic, Form.Problem.Quadratic)
        && (Symbolic.LowRank is not null || Array.TrueForAll(other.Cost, IsHeld));

    private bool IsHeld(Term term) => Symbolic.Coupling.Pattern.Find(term, out _) >= 0;

    private static PlannedForm? TryPlan(Form form, PlanRequest request)
    {
        try
        {
            return new PlannedForm(form, Planner.Plan(form.Problem, request));
        }
        catch (MemoryLimitException)
        {
            return null;
        }
    }
}
