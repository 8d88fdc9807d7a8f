namespace TreeIpm.Symbolic.Forms;

/// <summary>
/// One step of facial reduction (Borwein and Wolkowicz, 1981). If Z = A'ŷ is semidefinite and b'ŷ = 0, then ZX = 0. So
/// X = VWV', where V spans Z's null space and differs from the identity only on Z's own indices.
/// </summary>
internal sealed class PrimalFace : Reformulation
{
    /// <summary>A pivot or an entry below this share of its diagonal is rounding.</summary>
    private const double Rounding = 1e-13;

    /// <summary>A smaller pivot would make V badly scaled.</summary>
    private const double LeastPivot = 1e-6;

    /// <summary>
    /// A row that is not diagonal may have so many indices. Each removed one fills in over the others.
    /// </summary>
    private const int MostIndices = 100;

    private readonly (int Row, double Weight)[] exposing;
    private readonly Congruence basis;
    private readonly int[] removed;

    private PrimalFace(Problem problem, (int Row, double Weight)[] exposing, Congruence basis, int[] removed)
        : base(problem)
    {
        this.exposing = exposing;
        this.basis = basis;
        this.removed = removed;
        var rows = new RowList();
        for (int row = 0; row < problem.RowCount; row++)
        {
            // Terms that cancel are dropped, or scaling would turn their rounding into a row.
            ReadOnlySpan<Term> given = problem.Row(row);
            double largest = 0;
            foreach (Term term in given) largest = Math.Max(largest, Math.Abs(term.Value));
            Span<Term> terms = RowList.Compact(basis.Transformed(given));
            bool hasCancelled = Array.TrueForAll(terms.ToArray(), term => Math.Abs(term.Value) <= Rounding * largest);
            rows.Add(hasCancelled ? [] : terms, problem.RightSides[row]);
        }

        Span<Term> cost = basis.Transformed(problem.Cost);
        Result = rows.ToProblem(problem.Blocks, cost, problem.Quadratic, problem.Offset, problem.Maximize);
    }

    public override Problem Result { get; }

    public override Finding Finding => new(OfX: true, removed.Length, removed);

    /// <summary>From the rows that are semidefinite by themselves, with a right side of zero.</summary>
    public static PrimalFace? Find(Problem problem)
    {
        List<(int, double)> exposing = [];
        List<int> removed = [];
        Congruence? basis = null;
        bool[]? isTaken = null;
        for (int row = 0; row < problem.RowCount; row++)
        {
            if (problem.RightSides[row] != 0 || Sign(problem, problem.Row(row)) is not (not 0 and int sign)) continue;
            Term[] terms = [.. problem.Row(row).ToArray().Where(term => term.Value != 0)];
            isTaken ??= new bool[problem.VertexCount];
            basis ??= new Congruence(problem.VertexCount);

            // Rows that overlap wait for a later step, unless all that they do is to remove indices.
            bool isDiagonal = Array.TrueForAll(terms, term => term.I == term.J);
            if (terms.Any(term => isTaken[term.I] && !(isDiagonal && basis.Rows[term.I] is []))) continue;
            if (!isDiagonal && !TryEliminate(terms, sign, basis, removed)) continue;
            foreach (Term term in terms.Where(term => !isTaken[term.I]))
            {
                isTaken[term.I] = true;
                if (!isDiagonal) continue;
                basis.Rows[term.I] = [];
                removed.Add(term.I);
            }

            exposing.Add((row, sign / terms.Max(term => Math.Abs(term.Value))));
        }

        return removed.Count == 0 ? null : new PrimalFace(problem, [.. exposing], basis!, [.. removed]);
    }

    /// <summary>
    /// The reduced problem has only V'SV. So S = C - A'y is formed, with the least multiple of Z that brings it into
    /// its cone.
    /// </summary>
    public override FormPoint Restore(FormPoint point, double tolerance)
    {
        // A matrix is restored whole, and a scalar by itself.
        bool[] isRestored = new bool[Original.VertexCount];
        foreach (int v in removed.Where(v => !isRestored[v]))
        {
            Block block = Original.Blocks[Original.BlockOf(v)];
            isRestored.AsSpan(block.IsMatrix ? block.Start..block.End : v..(v + 1)).Fill(true);
        }

        double[] y = [.. point.Multipliers];
        Term[] z = Sum(exposing, costWeight: 0, isRestored);
        double shift = AllowedViolation * tolerance * (1 + Original.LargestCost());
        double multiple = LeastLift.Of(Original, Slack(), z, shift);
        foreach ((int row, double weight) in exposing) y[row] -= multiple * weight;
        var slack = Slack().ToDictionary(term => term.Key, term => term.Value, Term.KeyComparer);
        return new Restored(basis, point, y, isRestored, slack);

        Term[] Slack() => Sum(y.Select((value, row) => (row, -value)), Original.Sense, isRestored);
    }

    /// <summary>V has the identity's rows at the indices that are left, so there W is X.</summary>
    public override FormPoint Reduce(FormPoint point) => MappedPoint.WithSlack(Result, point.Multipliers, point.Primal);

    /// <summary>
    /// 1 or -1 if a row may be semidefinite with that sign, by its diagonal and its cones. Otherwise 0.
    /// </summary>
    private static int Sign(Problem problem, ReadOnlySpan<Term> terms)
    {
        // Terms come by columns, so each column must begin with its diagonal.
        (int sign, int column) = (0, -1);
        foreach (Term term in terms)
        {
            if (term.Value == 0) continue;
            if (term.J != column && (term.I != term.J || sign * term.Value < 0)) return 0;
            if (term.J != column) (sign, column) = (Math.Sign(term.Value), term.J);
            ConeKind kind = problem.Blocks[problem.BlockOf(term.I)].Kind;
            bool isDiagonal = term.I == term.J && kind is ConeKind.Hermitian or ConeKind.Nonnegative;
            if (kind != ConeKind.Symmetric && !isDiagonal) return 0;
        }

        return sign;
    }

    /// <summary>
    /// Gauss-Jordan elimination on the diagonal. If the row is semidefinite, each pivot's index becomes a combination
    /// of those that are left.
    /// </summary>
    private static bool TryEliminate(Term[] terms, int sign, Congruence basis, List<int> removed)
    {
        int[] vertices = [.. terms.Where(term => term.I == term.J).Select(term => term.I)];
        int n = vertices.Length;
        if (n > MostIndices || terms.Any(term => Array.BinarySearch(vertices, term.I) < 0)) return false;
        double[] roots = [.. terms.Where(term => term.I == term.J).Select(term => Math.Sqrt(sign * term.Value))];
        var z = new Dense(n, n);
        foreach (Term term in terms)
        {
            (int i, int j) = (Array.BinarySearch(vertices, term.I), Array.BinarySearch(vertices, term.J));
            z[i, j] = z[j, i] = i == j ? 1 : sign * term.Value / (2 * roots[i] * roots[j]);
        }

        List<int> left = [.. Enumerable.Range(0, n)];
        List<int> pivots = [];
        while (left.Count > 0 && left.MaxBy(k => z[k, k]) is int pivot && z[pivot, pivot] > LeastPivot)
        {
            left.Remove(pivot);
            pivots.Add(pivot);
            Kernel.Best.Scale(1 / z[pivot, pivot], z.Column(pivot), z.Column(pivot));
            for (int j = 0; j < n; j++)
            {
                if (j != pivot) Kernel.Best.AddScaled(-z[pivot, j], z.Column(pivot), z.Column(j));
            }
        }

        if (left.Any(i => left.Any(j => Math.Abs(z[i, j]) > Rounding))) return false;
        foreach (int pivot in pivots)
        {
            IEnumerable<int> used = left.Where(k => Math.Abs(z[k, pivot]) > Rounding);
            basis.Rows[vertices[pivot]] = [.. used.Select(k => (vertices[k], -z[k, pivot] * roots[k] / roots[pivot]))];
            removed.Add(vertices[pivot]);
        }

        return true;
    }

    private Term[] Sum(IEnumerable<(int Row, double Weight)> rows, double costWeight, bool[] isWanted)
    {
        List<Term> terms = [];
        foreach ((int row, double weight) in rows.Append((-1, costWeight)))
        {
            foreach (Term term in row < 0 ? Original.Cost : Original.Row(row))
            {
                if (isWanted[term.I]) terms.Add(new Term(term.I, term.J, weight * term.Value));
            }
        }

        return RowList.Compact(terms.ToArray()).ToArray();
    }

    private sealed class Restored(
        Congruence basis,
        FormPoint point,
        double[] multipliers,
        bool[] isRestored,
        Dictionary<long, double> slack
    ) : FormPoint(multipliers)
    {
        public override double Primal(int i, int j) => basis.Primal(point, i, j);

        public override double Dual(int i, int j) =>
            isRestored[i] ? slack.GetValueOrDefault(new Term(i, j, 0).Key) : point.Dual(i, j);
    }
}
