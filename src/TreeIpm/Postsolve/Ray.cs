namespace TreeIpm.Postsolve;

/// <summary>
/// One side of a point, taken as a ray: y and s with A'y + s = 0 and b'y > 0, or x with Ax = 0, Qx = 0 and c'x &lt; 0.
/// It holds each equation term by term. Its unknowns are numbered as the vertices, and then as the rows.
/// </summary>
internal sealed class Ray
{
    private readonly List<RayTerm> terms = [];
    private readonly List<int> equationOf = [];
    private readonly MeasuredPoint subject;

    public Ray(MeasuredPoint subject, bool isDual)
    {
        this.subject = subject;
        IsDual = isDual;
        (Problem problem, UserPoint point) = (subject.Problem, subject.Point);
        Representatives = VertexSizes.Representatives(problem);
        Sizes = VertexSizes.Of(problem, point.Pattern, isDual ? point.S : point.X);
        if (isDual) AddColumns(problem, point);
        else AddRows(problem, point);
        int count = isDual ? point.Pattern.Count : problem.RowCount + problem.VertexCount;
        TermsOf = IndexLists.Group([.. equationOf], count);
    }

    public bool IsDual { get; }

    public int UnknownCount => subject.Problem.VertexCount + subject.Problem.RowCount;

    /// <inheritdoc cref="VertexSizes.Representatives"/>
    public int[] Representatives { get; }

    /// <summary>Of X or S, by vertex.</summary>
    public double[] Sizes { get; }

    /// <summary>The terms of b'y, or of -c'x.</summary>
    public List<RayTerm> Objective { get; } = [];

    public IReadOnlyList<RayTerm> Terms => terms;

    public IReadOnlyList<int> EquationOf => equationOf;

    /// <summary>By equation: the pattern's entries, or A's rows and then Q's.</summary>
    public IndexLists TermsOf { get; }

    /// <summary>By vertex, how far the ray is outside its cone, in fitted units.</summary>
    public double[] Violations =>
        field ??= (IsDual ? subject.Sums.DualViolation : subject.Sums.PrimalViolation) > 0
            ? ConeViolations.Of(subject.Problem, subject.Point, IsDual, Units)
            : [];

    /// <summary>The fitted sizes of X or S, by vertex.</summary>
    private double[] Units => IsDual ? subject.Fitted.S : subject.Fitted.X;

    public double InFittedUnits(int vertex) => Sizes[vertex] / Units[vertex];

    /// <summary>By equation, the fitted size of the other side's unknown that goes with it.</summary>
    public double[] Weights()
    {
        FittedSizes fitted = subject.Fitted;
        if (!IsDual) return [.. fitted.Y, .. fitted.X];
        double[] weights = new double[TermsOf.Count];
        foreach ((int entry, int i, int j) in VertexSizes.Entries(subject.Problem, subject.Point.Pattern))
        {
            weights[entry] = fitted.X.At(i, j);
        }

        return weights;
    }

    /// <summary>An equation's sum and the size of its terms, without the unknowns that are taken as zero.</summary>
    public (double Sum, double Size) Evaluate(int equation, bool[] isZero)
    {
        (double sum, double size) = (0, 0);
        foreach (int k in TermsOf[equation])
        {
            if (!terms[k].Vanishes(isZero)) (sum, size) = (sum + terms[k].Value, size + terms[k].Size);
        }

        return (sum, size);
    }

    /// <summary><see cref="Evaluate"/> for all equations, with the other owners' terms added.</summary>
    public (double[] Sums, double[] Sizes) EvaluateAll(bool[] isZero)
    {
        (double[] sums, double[] sizes) = (new double[TermsOf.Count], new double[TermsOf.Count]);
        for (int equation = 0; equation < sums.Length; equation++)
        {
            (sums[equation], sizes[equation]) = Evaluate(equation, isZero);
        }

        if (IsDual)
        {
            subject.Owners.Sum(sums);
            subject.Owners.SumSizes(sizes);
        }
        else
        {
            subject.Owners.SumRows(sums);
            subject.Owners.SumRowSizes(sizes);
        }

        return (sums, sizes);
    }

    private void AddColumns(Problem problem, UserPoint point)
    {
        for (int row = 0; row < problem.RowCount; row++)
        {
            int unknown = problem.VertexCount + row;
            Objective.Add(OnMultiplier(problem.RightSides[row]));
            foreach (Term term in problem.Row(row))
            {
                if (term.Value != 0) Add(point.Pattern.Find(term, out double sign), OnMultiplier(sign * term.Packed));
            }

            RayTerm OnMultiplier(double factor) =>
                new(unknown, unknown, factor * point.Y[row], Math.Abs(factor * point.Y[row]));
        }

        foreach ((int entry, int i, int j) in VertexSizes.Entries(problem, point.Pattern))
        {
            Add(entry, new RayTerm(Representatives[i], Representatives[j], point.S[entry], Sizes.At(i, j)));
        }
    }

    private void AddRows(Problem problem, UserPoint point)
    {
        for (int row = 0; row < problem.RowCount; row++)
        {
            foreach (Term term in problem.Row(row))
            {
                if (term.Value != 0) Add(row, OnX(term, 1));
            }
        }

        foreach (Term term in problem.QuadraticEntries())
        {
            Add(problem.RowCount + term.I, OnX(new Term(term.J, term.J, term.Value), 1));
        }

        Objective.AddRange(problem.Cost.Select(term => OnX(term, -problem.Sense)));

        RayTerm OnX(Term term, double sign) =>
            new(
                Representatives[term.I],
                Representatives[term.J],
                sign * point.Evaluate([term]),
                Math.Abs(term.Value) * Sizes.At(term.I, term.J)
            );
    }

    private void Add(int equation, RayTerm term)
    {
        equationOf.Add(equation);
        terms.Add(term);
    }
}

/// <summary>A coefficient times an entry between two of a ray's unknowns, or times one of them.</summary>
internal readonly record struct RayTerm(int I, int J, double Value, double Size)
{
    public bool Vanishes(bool[] isZero) => isZero[I] || isZero[J];
}
