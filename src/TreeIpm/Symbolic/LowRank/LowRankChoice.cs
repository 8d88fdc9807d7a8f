using TreeIpm.Symbolic.Forms;

namespace TreeIpm.Symbolic;

/// <summary>
/// Decides whether the low-rank method goes first. That comes before the others are planned, since on the graphs that
/// it is for, their planning alone would take longer than its solve.
/// </summary>
internal static class LowRankChoice
{
    /// <summary>
    /// With groups and spheres alone it seldom fails, and may take this share of the other methods' time. Its
    /// iterations for each digit are then about so many, and those must fit in the share.
    /// </summary>
    private static readonly Conditions OnGroups = new(Share: 0.25, IterationsPerDigit: 100);

    /// <summary>
    /// With other rows it takes from some tens of iterations for each digit, as in matrix completion, to thousands, as
    /// in theta. The data don't tell which, so its share is small.
    /// </summary>
    private static readonly Conditions WithPenalties = new(Share: 0.04, IterationsPerDigit: 50);

    /// <summary>A rival that takes this many times what would earn a trial is as good as none.</summary>
    private const double FarBehind = 2000;

    /// <summary>The least nanoseconds of an iteration, for each term.</summary>
    private const double LeastTermTime = 10;

    /// <summary>The nanoseconds of a verdict, for each of the user's terms: some thousand steps of Lanczos.</summary>
    private const double VerdictTermTime = 4000;

    /// <summary>A rival that takes fewer nanoseconds is left to it.</summary>
    private const double ShortSolve = 2e8;

    /// <summary>A smaller matrix is solved in less time than it takes to look for another form.</summary>
    private const int LeastOrderForForms = 500;

    /// <summary>What keeps the method from a problem, as the end of "It does not".</summary>
    public static string? Obstacle(Problem problem)
    {
        if (problem.Quadratic.Length > 0) return "take a quadratic objective";
        if (Array.Exists(problem.Blocks, block => block.Sets is not null)) return "take a variable with index sets";
        bool hasOthers = Array.Exists(problem.Blocks, block => block.IsVectorCone);
        return hasOthers ? "take cones other than matrices and scalars" : null;
    }

    /// <summary>The plan, if the request names this method or leaves it open and it is likely to win.</summary>
    /// <exception cref="MemoryLimitException">It is named, and does not fit.</exception>
    public static PlannedForm? TryPlan(Problem problem, PlanRequest request)
    {
        if (request.Method == SolverMethod.LowRank)
        {
            Form named = Fits(problem) ? new Form(problem) : Form.SmallestOf(problem);
            return Planned(named, new LowRankPlan(named.Problem, request.Tolerance));
        }

        bool isOpen = request is { Method: SolverMethod.Auto, MayTryLowRank: true, Choices.LeavesMethodOpen: true };
        if (!isOpen || Obstacle(problem) is not null || FormThatFits(problem) is not { } form) return null;
        double digits = SplittingTrial.Digits(request.Tolerance);
        Problem factored = RankOneTerms.Factored(form.Problem);
        double terms = (double)factored.Terms.Length + factored.Cost.Length;
        double leastOwn = OnGroups.IterationsPerDigit * digits * LeastTermTime * terms;
        double least = Math.Max(ShortSolve, leastOwn / OnGroups.Share);
        double rival = RivalCost.WholeTime(form.Problem, request.Tolerance, least, FarBehind * least);
        if (rival < least) return null;
        try
        {
            var plan = new LowRankPlan(factored, request.Tolerance);
            Conditions own = AreSpheres(factored, plan.Data.Penalized.Rows) ? OnGroups : WithPenalties;
            plan.MostTime = own.Share * rival;
            double usersTerms = (double)problem.Terms.Length + problem.Cost.Length;
            plan.HasDearVerdict = VerdictTermTime * usersTerms > plan.MostTime;
            return own.IterationsPerDigit * digits * plan.Time <= plan.MostTime ? Planned(form, plan) : null;
        }
        catch (MemoryLimitException)
        {
            return null;
        }
    }

    /// <summary>
    /// Whether each row fixes a positive sum of diagonal entries that no other has, as a bound on one entry does, or
    /// the real form of a Hermitian one.
    /// </summary>
    private static bool AreSpheres(Problem problem, int[] rows)
    {
        bool[] isTaken = new bool[problem.VertexCount];
        foreach (int row in rows)
        {
            foreach (Term term in problem.Row(row))
            {
                if (term.Value == 0) continue;
                bool isSquare = term.I == term.J && problem.ProductAt(term.I) is null;
                if (!isSquare || isTaken[term.I] || !(term.Value * problem.RightSides[row] > 0)) return false;
                isTaken[term.I] = true;
            }
        }

        return true;
    }

    private static PlannedForm Planned(Form form, LowRankPlan plan) =>
        new(form, Planner.ForLowRank(form.Problem, plan));

    private static Form? FormThatFits(Problem problem)
    {
        if (Fits(problem)) return new Form(problem);
        if (!Array.Exists(problem.Blocks, block => block.IsMatrix && block.Order >= LeastOrderForForms)) return null;
        return Form.SmallestOf(problem) is { IsUsers: false } form && Fits(form.Problem) ? form : null;
    }

    /// <summary>
    /// Whether no scalar is free, and the rows bound the trace or the cost is one. Trusses, sums of squares and
    /// control's inequalities have neither, and their solutions are of high rank or ill-conditioned.
    /// </summary>
    private static bool Fits(Problem problem)
    {
        if (!Array.Exists(problem.Blocks, block => block.IsMatrix)) return false;
        bool[] isLeft = Decomposition.Touched(problem);
        if (problem.Blocks.Any(block => block is { Kind: ConeKind.Free, Product: null } && HasAny(block))) return false;
        if (Presolve.BoundsTrace(problem)) return true;
        foreach (Term term in problem.Cost)
        {
            if (term.I != term.J) return false;
            isLeft[term.I] &= !(problem.Sense * term.Value > 0);
        }

        return !problem.Blocks.Any(block => block.IsMatrix && HasAny(block));

        bool HasAny(Block block) => isLeft.AsSpan(block.Start..block.End).Contains(true);
    }

    private sealed record Conditions(double Share, double IterationsPerDigit);
}
