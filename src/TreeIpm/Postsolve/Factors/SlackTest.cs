using TreeIpm.Symbolic;

namespace TreeIpm.Postsolve;

/// <summary>
/// Bounds how far S lies outside its cone, where S is known on the data's pattern alone, and is no sum over cliques.
/// Its matrices and nonnegative scalars are taken as one real matrix, with a term of rank one for each product.
/// </summary>
internal sealed class SlackTest(Problem problem, Pattern pattern, double tolerance)
{
    /// <summary>A bound at the tolerance itself might pass it by a rounding.</summary>
    private const double Margin = 0.999;

    private readonly LeastEigenvalue least = new();
    private SymmetricPattern? slots;

    /// <summary>For error 4: the multiple of the identity that S needs at most.</summary>
    public (double Violation, EigenvalueEvidence Evidence) Violation(double[] slack) =>
        Violation(slack, [.. Enumerable.Repeat(1.0, problem.VertexCount)], tolerance * (1 + problem.LargestCost()));

    /// <summary>For the backward error: the multiple of the diagonal of some sizes that S needs at most.</summary>
    public double Violation(double[] slack, double[] sizes)
    {
        double[] scales = Array.ConvertAll(sizes, size => 1 / Math.Sqrt(size + Norms.Tiny));
        return Violation(slack, scales, Verdict.BackwardFactor * tolerance).Violation;
    }

    private (double Violation, EigenvalueEvidence Evidence) Violation(double[] slack, double[] scales, double allowed)
    {
        ConeKind[] kinds = RealEmbedding.Kinds(problem);
        int[] inCones = Array.FindAll(pattern.VertexOf, v => kinds[v] != ConeKind.Free);
        var embedding = new RealEmbedding(problem, inCones, scales);
        slots ??= embedding.PatternOf(Entries(embedding, _ => 1));
        double[] values = new double[slots.Count];
        foreach ((int i, int j, double value) in Entries(embedding, entry => slack[entry]))
        {
            slots.Add(i, j, value, values);
        }

        var matrix = new SparsePlusLowRank(slots.With(values), embedding.Vectors, embedding.Order);
        return least.Violation(matrix, Margin * allowed);
    }

    private IEnumerable<RealEntry> Entries(RealEmbedding embedding, Func<int, double> packed)
    {
        List<RealEntry> entries = [];
        foreach ((int entry, Term unit) in pattern.Unknowns())
        {
            embedding.Embed([new Term(unit.I, unit.J, packed(entry) / unit.Packed)], entries);
            foreach (RealEntry own in entries) yield return own;
        }
    }
}
