namespace TreeIpm.Symbolic;

/// <summary>A scalar with one coefficient, which takes up what is left of its row.</summary>
/// <param name="Vertex">The scalar.</param>
/// <param name="Coefficient">Its coefficient in the scaled row.</param>
/// <param name="Bound">The scaled multiplier at which its S is zero.</param>
internal readonly record struct RowSlack(int Vertex, double Coefficient, double Bound);

/// <summary>The rows that go into the augmented Lagrangian, as matrices of unit norm on a factor's rows.</summary>
internal sealed class PenalizedRows
{
    /// <param name="problem">The problem.</param>
    /// <param name="rows">Its rows that are left.</param>
    /// <param name="embedding">Its embedding, in which the slacks have no rows.</param>
    /// <param name="costFactor">From its cost to the scaled one.</param>
    public PenalizedRows(Problem problem, int[] rows, RealEmbedding embedding, double costFactor)
    {
        ILookup<bool, int> byKind = rows.ToLookup(row => IsNull(problem, row));
        Rows = [.. byKind[false]];
        NullRows = [.. byKind[true].Select(row => (row, problem.Row(row).ToArray().Single(term => term.Value != 0)))];
        Scales = new double[Count];
        RightSides = new double[Count];
        List<RealEntry> entries = [];
        int[] start = Embed(problem, embedding, entries);
        Pattern = embedding.PatternOf(entries);
        int[] slots = [.. entries.Select(entry => Pattern.Find(entry.Row, entry.Column))];
        Matrix = new SparseColumns(start, slots, [.. entries.Select(entry => entry.Value)]);
        Lower = [.. Enumerable.Repeat(new RowSlack(-1, -1, double.NegativeInfinity), Count)];
        Upper = [.. Enumerable.Repeat(new RowSlack(-1, 1, double.PositiveInfinity), Count)];
        FindSlacks(problem, embedding, costFactor);
    }

    public int Count => Rows.Length;

    /// <summary>The problem's row for each of these.</summary>
    public int[] Rows { get; }

    /// <summary>
    /// The rows aᴴXa = 0, with their only terms. They are no such matrices: they stand for aᴴR = 0, which has a
    /// multiplier though X has no interior.
    /// </summary>
    public (int Row, Term Term)[] NullRows { get; }

    public SymmetricPattern Pattern { get; }

    /// <summary>A column for each row, with the slots of both its triangles.</summary>
    public SparseColumns Matrix { get; }

    /// <summary>The factor from each of the problem's rows to its scaled one.</summary>
    public double[] Scales { get; }

    public double[] RightSides { get; }

    /// <summary>Each row's slack that bounds its multiplier most from below. With none, its vertex is -1.</summary>
    public RowSlack[] Lower { get; }

    /// <summary>Likewise from above.</summary>
    public RowSlack[] Upper { get; }

    private static bool IsNull(Problem problem, int row) =>
        problem.RightSides[row] == 0
        && FixedEntries.Nonzeros(problem.Row(row), out Term term) == 1
        && problem.ProductAt(term.I) is not null;

    /// <summary>Lists both triangles of each scaled row, and returns where each row starts.</summary>
    private int[] Embed(Problem problem, RealEmbedding embedding, List<RealEntry> entries)
    {
        int[] start = new int[Count + 1];
        List<RealEntry> own = [];
        for (int k = 0; k < Count; k++)
        {
            embedding.Embed(problem.Row(Rows[k]), own);
            double norm = LowRankData.Norm(own);
            if (norm == 0) norm = Math.Abs(problem.RightSides[Rows[k]]);
            Scales[k] = norm > 0 ? 1 / norm : 1;
            RightSides[k] = Scales[k] * problem.RightSides[Rows[k]];
            foreach ((int i, int j, double value) in own)
            {
                entries.Add(new RealEntry(i, j, Scales[k] * value));
                if (i != j) entries.Add(new RealEntry(j, i, Scales[k] * value));
            }

            start[k + 1] = entries.Count;
        }

        return start;
    }

    /// <summary>A slack with the coefficient a and the cost c needs c - ay ≥ 0, or c - ay = 0 if it is free.</summary>
    private void FindSlacks(Problem problem, RealEmbedding embedding, double costFactor)
    {
        double[] costs = new double[Count > 0 ? problem.VertexCount : 0];
        foreach (Term term in Count > 0 ? problem.Cost : []) costs[term.I] += costFactor * term.Value;
        for (int k = 0; k < Count; k++)
        {
            foreach (Term term in problem.Row(Rows[k]))
            {
                if (term.Value == 0 || embedding.Place(term.I) >= 0) continue;
                double coefficient = Scales[k] * term.Value;
                var slack = new RowSlack(term.I, coefficient, costs[term.I] / coefficient);
                bool isFree = embedding.Kind(term.I) == ConeKind.Free;
                if ((isFree || coefficient < 0) && slack.Bound > Lower[k].Bound) Lower[k] = slack;
                if ((isFree || coefficient > 0) && slack.Bound < Upper[k].Bound) Upper[k] = slack;
            }
        }
    }
}
