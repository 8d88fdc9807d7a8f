namespace TreeIpm.Symbolic.Forms;

/// <summary>A problem after some reformulations, in the order in which they were made.</summary>
internal sealed class Form
{
    /// <summary>A form is planned only if it has at most this share of the user's rows and free variables.</summary>
    private const double MostShare = 0.67;

    /// <summary>
    /// A symmetry is used if it leaves at most this share of the rows, whose cube is the share above.
    /// </summary>
    private const double MostSymmetricShare = 0.87;

    /// <summary>Smaller problems take a millisecond in any form.</summary>
    private const int FewestRows = 30;

    /// <summary>A copy may be a copy of a copy, as when a full matrix is first made symmetric.</summary>
    private const int SubstitutionRounds = 4;

    /// <summary>One facial reduction can expose another face. Each makes the other side harder to restore.</summary>
    private const int FaceRounds = 8;

    private readonly Reformulation[] steps;

    public Form(Problem problem)
        : this(problem, []) { }

    private Form(Problem problem, Reformulation[] steps)
    {
        Problem = problem;
        this.steps = steps;
    }

    /// <summary>The problem to solve.</summary>
    public Problem Problem { get; }

    public bool IsUsers => steps.Length == 0;

    /// <summary>The last step, if that moved the problem to an iterate, from which a method is to go on.</summary>
    public Recentring? Recentring => steps is [.., Recentring last] ? last : null;

    public bool SwapsSides => Array.Exists(steps, step => step.SwapsSides);

    /// <summary>
    /// Whether it has a gain that the cost model misses: an interior that the user's form lacks, by a face or by joined
    /// pairs, or a quadratic objective's own pivots in place of free copies that have none.
    /// </summary>
    public bool IsSurelyBetter =>
        Array.Exists(steps, step => step.Finding is not null)
        || steps is [SplitPairs, FreeElimination { HasFill: false }, ..]
        || (Problem.Quadratic.Length > 0 && !SwapsSides);

    /// <summary>What facial reduction found, in the terms of the user's problem.</summary>
    public Finding[] Findings
    {
        get
        {
            List<Finding> findings = [];
            bool isSwapped = false;
            foreach (Reformulation step in steps)
            {
                isSwapped ^= step.SwapsSides;
                if (step.Finding is not { } found) continue;
                int[] vertices = isSwapped ? [] : Array.FindAll(found.Vertices, v => v < steps[0].Original.VertexCount);
                findings.Add(new Finding(found.OfX != isSwapped, found.Count, vertices));
            }

            return
            [
                .. from side in findings.GroupBy(found => found.OfX)
                   select new Finding(side.Key, side.Sum(own => own.Count), [.. side.SelectMany(own => own.Vertices)]),
            ];
        }
    }

    /// <summary>The form that is most likely to beat the user's, or null if none is.</summary>
    public static Form? FindAlternative(Problem problem)
    {
        if (Array.Exists(problem.Blocks, block => block.Sets is not null)) return null;
        Form best = SmallestOf(problem).WithoutEquations();
        best = best.Append(RankOneFace.Find(best.Problem)).ReduceToFaces();
        best = best.Append(SignSymmetry.Find(best.Problem, MostSymmetricShare * best.Problem.RowCount));
        best = best.Append(RowOrbits.Find(best.Problem, MostSymmetricShare * best.Problem.RowCount));
        return best.IsUsers ? null : best;
    }

    /// <summary>Mirrored variables would double a Q that is not diagonal, and its fill. The dual has it once.</summary>
    public static Form ForSparseFront(Problem problem)
    {
        var users = new Form(problem);
        bool isDiagonal = Array.TrueForAll(problem.Quadratic, term => term.I == term.J);
        return isDiagonal ? users : users.Append(MirroredDual.Find(problem));
    }

    public static Form OfRays(Problem problem, bool isDual) =>
        new Form(problem).Append(new RayProblem(problem, isDual));

    public Form Recentred(Recentring step) => Append(step);

    public Form BeforeRecentring() =>
        Recentring is { } step ? new Form(step.Original, steps[..^1]).BeforeRecentring() : this;

    /// <summary>The problem or its dual without the variables that only copy others, if that is much smaller.</summary>
    public static Form SmallestOf(Problem problem)
    {
        var users = new Form(problem);
        if (problem.RowCount < FewestRows || problem.Products.Length > 0) return users;
        Form best = users;
        bool dualMayPay = Dualization.FewestRows(problem) < MostShare * problem.RowCount;
        bool isQuadratic = problem.Quadratic.Length > 0;
        if (dualMayPay || isQuadratic || Substitution.CountCopies(problem) > (1 - MostShare) * problem.RowCount)
        {
            Form joined = users.Append(SplitPairs.Find(problem));
            Form primal = joined.WithoutCopies();
            Form dual = dualMayPay ? joined.Append(new Dualization(joined.Problem)).WithoutCopies() : primal;
            Form smaller = dual.Size() < primal.Size() ? dual : primal;
            if (smaller.Size() <= MostShare * users.Size()) best = smaller;
            else if (isQuadratic) best = primal;
        }

        return best;
    }

    /// <inheritdoc cref="Reformulation.Restore"/>
    public FormPoint Restore(FormPoint point, double tolerance)
    {
        for (int k = steps.Length - 1; k >= 0; k--) point = steps[k].Restore(point, tolerance);
        return point;
    }

    /// <inheritdoc cref="Reformulation.Reduce"/>
    public FormPoint Reduce(FormPoint point)
    {
        Problem users = IsUsers ? Problem : steps[0].Original;
        if (!point.HasDual) point = MappedPoint.WithSlack(users, point.Multipliers, point.Primal);
        foreach (Reformulation step in steps) point = step.Reduce(point);
        return point;
    }

    private Form Append(Reformulation? step) => step is null ? this : new Form(step.Result, [.. steps, step]);

    private Form ReduceToFaces()
    {
        Form form = this;
        for (int round = 0; round < FaceRounds; round++)
        {
            Reformulation? step = PrimalFace.Find(form.Problem) ?? (Reformulation?)DualFace.Find(form.Problem);
            if (step is null) break;
            form = form.Append(step);
        }

        return form;
    }

    /// <summary>
    /// Eliminates the free variables that pairs stand for, and all others too where a dense Schur complement dominates.
    /// Those that stay would add to the Newton system, so it must not grow.
    /// </summary>
    private Form WithoutEquations()
    {
        if (Problem.RowCount < FewestRows || !Array.Exists(Problem.Blocks, block => block.IsMatrix)) return this;
        Form joined = Append(SplitPairs.Find(Problem));
        int firstVertex = DenseSchur.Dominates(Problem) ? 0 : Problem.VertexCount;
        if (FreeElimination.Find(joined.Problem, firstVertex) is not { } step) return this;
        Form reduced = joined.Append(step);
        return reduced.Size() < Size() ? reduced : this;
    }

    private Form WithoutCopies()
    {
        Form form = this;
        for (int round = 0; round < SubstitutionRounds && Substitution.Find(form.Problem) is { } step; round++)
        {
            form = form.Append(step);
        }

        return form;
    }

    /// <summary>The unknowns of the Newton system: the rows, and the free variables that are in use.</summary>
    private int Size()
    {
        bool[] touched = Decomposition.Touched(Problem);
        int size = Problem.RowCount;
        foreach (Block block in Problem.Blocks)
        {
            if (block.Kind == ConeKind.Free) size += touched.AsSpan(block.Start, block.Order).Count(true);
        }

        return size;
    }
}
