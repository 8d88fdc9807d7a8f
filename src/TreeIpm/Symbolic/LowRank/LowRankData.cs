namespace TreeIpm.Symbolic;

/// <summary>Consecutive rows of the factor that are orthonormal, as real or as complex vectors.</summary>
/// <param name="First">The first.</param>
/// <param name="Count">The number of real rows.</param>
/// <param name="Width">The real rows of one vector.</param>
internal readonly record struct OrthonormalRows(int First, int Count, int Width);

/// <summary>
/// The problem as the low-rank method sees it: minimise C•RR' over a real R, with some groups of its rows orthonormal,
/// and subject to the penalised rows. R's rows and C's eigenvalues are about 1 in size.
/// </summary>
internal sealed class LowRankData
{
    /// <param name="problem">One with matrices and scalars alone, and a linear objective.</param>
    public LowRankData(Problem problem)
    {
        Problem = problem;
        ConeKind[] kinds = RealEmbedding.Kinds(problem);
        var fixedEntries = new FixedEntries(problem, kinds);
        int[] rows = [.. Enumerable.Range(0, problem.RowCount).Where(row => !fixedEntries.IsImplied[row])];
        int[] loose = LooseVertices(problem, fixedEntries);
        int[] vertices = fixedEntries.Groups.Items;
        bool hasSpheresAlone = rows.Length + loose.Length + problem.Products.Length == 0
            && fixedEntries.Rows.Count == vertices.Length;
        if (hasSpheresAlone) (vertices, Colours) = SphereColours.Of(problem, vertices, kinds);
        Embedding = new RealEmbedding(problem, [.. vertices, .. loose], Scales(problem, fixedEntries, rows, loose));
        FixedRows = [.. fixedEntries.Rows];
        Groups =
        [
            .. from v in vertices
               let width = Embedding.Width(v)
               where fixedEntries.Groups.Length(v) > 0
               select new OrthonormalRows(Embedding.Place(v), width * fixedEntries.Groups.Length(v), width),
        ];
        LargestGroup = Groups.Select(group => group.Count / group.Width).DefaultIfEmpty(1).Max();

        List<RealEntry> cost = new(problem.Cost.Length);
        Embedding.Embed(problem.Cost, cost);
        DualScale = Norm(cost) is > 0 and double norm ? norm / Math.Sqrt(Order) : Math.Max(1, problem.LargestCost());
        Penalized = new PenalizedRows(problem, rows, Embedding, problem.Sense / DualScale);
        RealEntry[] penalized = [.. Entries(Penalized.Pattern)];
        Pattern = Embedding.PatternOf(cost.Concat(penalized).Concat(Groups.SelectMany(Entries)));
        SlotsOfPenalized = Array.ConvertAll(penalized, entry => Pattern.Find(entry.Row, entry.Column));
        Cost = new double[Pattern.Count];
        foreach ((int i, int j, double value) in cost) Pattern.Add(i, j, problem.Sense * value / DualScale, Cost);
    }

    public Problem Problem { get; }

    public RealEmbedding Embedding { get; }

    public int Order => Embedding.Order;

    /// <summary>They come first in the factor.</summary>
    public OrthonormalRows[] Groups { get; }

    /// <summary>The most vectors in a group, which is the least rank.</summary>
    public int LargestGroup { get; }

    /// <summary>The problem's rows that the groups stand for.</summary>
    public (int Row, Term Term)[] FixedRows { get; }

    /// <summary>Whether every row is in a group, so that the trace is fixed.</summary>
    public bool HasFixedDiagonal => Groups is [.., var last] && last.First + last.Count == Order;

    /// <summary>If unit vectors are all the constraints: the runs of them that share no cost. Else null.</summary>
    public SphereRun[]? Colours { get; }

    public PenalizedRows Penalized { get; }

    /// <summary>That of S.</summary>
    public SymmetricPattern Pattern { get; }

    /// <summary>Its slot for each of the penalised rows' pattern.</summary>
    public int[] SlotsOfPenalized { get; }

    /// <summary>C, by slot.</summary>
    public double[] Cost { get; }

    /// <summary>The objective, as minimised, is this times C•RR'.</summary>
    public double DualScale { get; }

    /// <summary>The Frobenius norm of a symmetric matrix.</summary>
    public static double Norm(List<RealEntry> entries) =>
        Norms.Euclidean([.. entries.Select(entry => entry.Value * (entry.Row == entry.Column ? 1 : Math.Sqrt(2)))]);

    /// <summary>The vertices that are in use, and are neither fixed, nor products, nor slacks.</summary>
    private static int[] LooseVertices(Problem problem, FixedEntries fixedEntries)
    {
        const int Tied = 2;
        int[] uses = new int[problem.VertexCount];
        foreach (Term term in problem.Terms) Count(term);
        foreach (Term term in problem.Cost)
        {
            if (term.I != term.J || uses[term.I] == 0) Tie(term);
        }

        foreach (int v in problem.Products.SelectMany(product => product.Vertices)) uses[v] = Tied;
        foreach (OuterProduct product in problem.Products) uses[product.Vertex] = 0;
        return [.. Enumerable.Range(0, uses.Length).Where(v => uses[v] >= Tied && fixedEntries.Diagonal[v] == 0)];

        void Count(Term term)
        {
            if (term.I != term.J) Tie(term);
            else if (term.Value != 0) uses[term.I]++;
        }

        void Tie(Term term)
        {
            if (term.Value != 0) uses[term.I] = uses[term.J] = Tied;
        }
    }

    /// <summary>
    /// Loose vertices are equilibrated, and then sized so that the rows' terms match their right sides.
    /// </summary>
    private static double[] Scales(Problem problem, FixedEntries fixedEntries, int[] rows, int[] loose)
    {
        double[] scales = Array.ConvertAll(fixedEntries.Diagonal, Math.Sqrt);
        if (loose.Length == 0) return scales;
        double[] even = Equilibration.VertexScales(problem, [], [], UnitScaling.Of(problem, []));
        bool[] isLoose = new bool[scales.Length];
        foreach (int v in loose) isLoose[v] = true;
        List<double> sizes = [];
        foreach (int row in rows)
        {
            double terms = 0;
            foreach (Term term in problem.Row(row))
            {
                if (isLoose[term.I] || isLoose[term.J]) terms += Math.Abs(term.Value) * even[term.I] * even[term.J];
            }

            if (terms > 0 && problem.RightSides[row] != 0) sizes.Add(Math.Abs(problem.RightSides[row]) / terms);
        }

        double size = Math.Sqrt(sizes.DefaultIfEmpty(1).Average());
        foreach (int v in loose) scales[v] = size * even[v];
        return scales;
    }

    private static IEnumerable<RealEntry> Entries(SymmetricPattern pattern)
    {
        for (int j = 0; j < pattern.Order; j++)
        {
            for (int k = pattern.Start[j]; k < pattern.Start[j + 1]; k++) yield return new(pattern.Rows[k], j, 0);
        }
    }

    /// <summary>Those between a group's vectors.</summary>
    private static IEnumerable<RealEntry> Entries(OrthonormalRows rows) =>
        from i in Enumerable.Range(0, rows.Count)
        from j in Enumerable.Range(0, i - i % rows.Width)
        select new RealEntry(rows.First + i, rows.First + j, 0);
}
