namespace TreeIpm.Symbolic;

/// <summary>
/// Finds the rows that fix a diagonal entry of X, or a small diagonal block to a diagonal matrix. In the right units
/// the factor's rows there are orthonormal: a point of a sphere, or of a Stiefel manifold.
/// </summary>
internal sealed class FixedEntries
{
    /// <summary>The largest block. The work on one grows with the square of its order.</summary>
    public const int LargestBlock = 8;

    public FixedEntries(Problem problem, ConeKind[] kinds)
    {
        Diagonal = new double[problem.VertexCount];
        IsImplied = new bool[problem.RowCount];
        List<(int Row, Term Term)> zeros = [];
        for (int row = 0; row < problem.RowCount; row++)
        {
            double side = problem.RightSides[row];
            int count = Nonzeros(problem.Row(row), out Term term);
            IsImplied[row] = count == 0 && side == 0;
            if (count != 1 || kinds[term.I] == ConeKind.Free) continue;
            if (term.I != term.J)
            {
                if (side == 0) zeros.Add((row, term));
                continue;
            }

            double value = side / term.Value;
            if (!(value > 0 && double.IsFinite(value))) continue;
            IsImplied[row] = Diagonal[term.I] == value;
            if (Diagonal[term.I] > 0) continue;
            Diagonal[term.I] = value;
            Add(row, term);
        }

        Groups = Blocks(zeros.FindAll(zero => Diagonal[zero.Term.I] > 0 && Diagonal[zero.Term.J] > 0), kinds);
    }

    /// <summary>By vertex, the value that its diagonal entry is fixed to, or 0.</summary>
    public double[] Diagonal { get; }

    /// <summary>By row, whether it holds wherever the entries are as fixed.</summary>
    public bool[] IsImplied { get; }

    /// <summary>One row for each entry that is fixed, with its only term.</summary>
    public List<(int Row, Term Term)> Rows { get; } = [];

    /// <summary>The vertices of each fixed block, under its first vertex. A single entry is a block too.</summary>
    public IndexLists Groups { get; }

    /// <summary>The number of terms that are not zero, and the last of those.</summary>
    public static int Nonzeros(ReadOnlySpan<Term> terms, out Term last)
    {
        (int count, last) = (0, default);
        foreach (Term term in terms)
        {
            if (term.Value != 0) (count, last) = (count + 1, term);
        }

        return count;
    }

    private void Add(int row, Term term)
    {
        Rows.Add((row, term));
        IsImplied[row] = true;
    }

    /// <summary>A block is a small clique of zeros that has no zero to any other vertex.</summary>
    private IndexLists Blocks(List<(int Row, Term Term)> zeros, ConeKind[] kinds)
    {
        zeros = [.. zeros.DistinctBy(zero => zero.Term.Key, Term.KeyComparer)];
        int[] first = [.. Enumerable.Range(0, Diagonal.Length).Select(v => Diagonal[v] > 0 ? v : -1)];
        int[] degrees = new int[first.Length];
        foreach ((_, Term term) in zeros)
        {
            int later = Math.Max(term.I, term.J);
            first[later] = Math.Min(first[later], Math.Min(term.I, term.J));
            degrees[term.I]++;
            degrees[term.J]++;
        }

        IndexLists groups = IndexLists.Group(first, first.Length);
        bool[] isBroken = new bool[first.Length];
        foreach ((_, Term term) in zeros.Where(zero => first[zero.Term.I] != first[zero.Term.J]))
        {
            isBroken[first[term.I]] = isBroken[first[term.J]] = true;
        }

        for (int v = 0; v < first.Length; v++)
        {
            if (first[v] < 0) continue;
            int order = groups.Length(first[v]);
            isBroken[first[v]] |= order > LargestBlock || degrees[v] != RealEmbedding.Width(kinds[v]) * (order - 1);
        }

        foreach ((int row, Term term) in zeros.Where(zero => !isBroken[first[zero.Term.I]])) Add(row, term);
        return IndexLists.Group([.. first.Select((own, v) => own >= 0 && isBroken[own] ? v : own)], first.Length);
    }
}
