namespace TreeIpm.Symbolic;

/// <summary>
/// The pattern and the cost of a Newton system that one agent factors as a sparse matrix. Its unknowns are the entries,
/// and then the rows. That suits a linear or quadratic program, whose fronts would be mostly tiny or mostly empty.
/// </summary>
internal sealed class SparseSystem
{
    // Nanoseconds of an iteration: an unknown's share of a corrector, and an entry of the factor in that and in all.
    private const double UnknownTime = 30;
    private const double SolvedEntryTime = 1.5;
    private const double EntryTime = 8;

    /// <summary>Its products are shorter than a dense front's, and take this many times as long.</summary>
    private const double ProductFactor = 2;

    private const double UnknownBytes = 300;

    private readonly int[] pairs;
    private readonly Lazy<SupernodalPattern> pattern;

    /// <param name="entries">The number of entries.</param>
    /// <param name="order">The number of unknowns.</param>
    /// <param name="pairs">The row and the column of each coefficient, and of each entry of Q off its diagonal.</param>
    public SparseSystem(int entries, int order, int[] pairs)
    {
        this.pairs = pairs;
        int[] degrees = new int[order];
        for (int k = 0; k < pairs.Length; k++) degrees[pairs[k]] += pairs[k ^ 1] < entries ? 2 : 1;
        int[] vertexOf = new int[order];
        for (int unknown = 0, count = 0; unknown < order; unknown++)
        {
            vertexOf[unknown] = unknown < entries && degrees[unknown] <= 1 ? -1 : count++;
        }

        int[] edges = new int[pairs.Length];
        int ends = 0;
        for (int k = 0; k < pairs.Length; k += 2)
        {
            if (vertexOf[pairs[k + 1]] < 0) continue;
            edges[ends++] = vertexOf[pairs[k]];
            edges[ends++] = vertexOf[pairs[k + 1]];
        }

        Analysis = new SymbolicAnalysis(vertexOf, edges.AsSpan(0, ends), cost: null);
        pattern = new(() => new SupernodalPattern(Analysis));
    }

    /// <summary>
    /// It leaves out the leaves: the entries that are in one row at most, and that Q ties to no other.
    /// </summary>
    public SymbolicAnalysis Analysis { get; }

    public SupernodalPattern Pattern => pattern.Value;

    public int Order => Analysis.PlaceOf.Length;

    public double Time =>
        2 * UnknownTime * Order
        + EntryTime * Analysis.Entries
        + ProductFactor * CostModel.Factorization(Analysis.Flops);

    public double CorrectorTime => UnknownTime * Order + SolvedEntryTime * Analysis.Entries;

    public double Bytes => UnknownBytes * Order + Analysis.CholeskyBytes;

    /// <summary>The factor is one array, with the squares of its supernodes in full.</summary>
    public bool FitsOneArray => 2 * Analysis.Entries < Array.MaxLength;

    /// <summary>Whether a problem has only nonnegative and free scalars.</summary>
    public static bool Suits(Problem problem) =>
        problem.RowCount > 0
        && Array.TrueForAll(problem.Blocks, block => block.Kind is ConeKind.Nonnegative or ConeKind.Free);

    /// <summary>The system of some of a problem's rows. An earlier one is kept if it has the same pattern.</summary>
    public static SparseSystem Of(Problem problem, int[] rows, Pattern pattern, SparseSystem? earlier = null)
    {
        int entries = pattern.Count;
        List<int> ends = new(2 * (problem.Terms.Length + problem.Quadratic.Length));
        for (int row = 0; row < rows.Length; row++)
        {
            foreach (Term term in problem.Row(rows[row]))
            {
                if (term.Value != 0) ends.AddRange(entries + row, pattern.Diagonal(term.I));
            }
        }

        foreach (Term term in problem.Quadratic)
        {
            if (term.Value != 0 && term.I != term.J) ends.AddRange(pattern.Diagonal(term.I), pattern.Diagonal(term.J));
        }

        int[] pairs = [.. ends];
        int order = entries + rows.Length;
        bool isSame = earlier?.Order == order && earlier.pairs.AsSpan().SequenceEqual(pairs);
        return isSame ? earlier! : new SparseSystem(entries, order, pairs);
    }
}
