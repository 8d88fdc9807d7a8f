using TreeIpm.Symbolic;

namespace TreeIpm.Postsolve;

/// <summary>
/// Sizes of the unknowns in cones, by vertex. A scalar has its own, an entry of a matrix has √(XᵢᵢXⱼⱼ), and an entry
/// of any other cone has that of the cone's largest.
/// </summary>
internal static class VertexSizes
{
    /// <summary>For each vertex, the first of those that have one size and one unit with it.</summary>
    public static int[] Representatives(Problem problem)
    {
        int[] representatives = [.. Enumerable.Range(0, problem.VertexCount)];
        foreach (Block block in problem.Blocks)
        {
            if (block.IsVectorCone) representatives.AsSpan(block.Start..block.End).Fill(block.Start);
        }

        return representatives;
    }

    public static double[] Of(Problem problem, Pattern pattern, double[] byEntry)
    {
        double[] sizes = new double[problem.VertexCount];
        for (int v = 0; v < sizes.Length; v++)
        {
            if (pattern.Diagonal(v) is >= 0 and int entry) sizes[v] = Math.Abs(byEntry[entry]);
        }

        foreach (Block block in problem.Blocks)
        {
            Span<double> own = sizes.AsSpan(block.Start..block.End);
            if (block.IsVectorCone) own.Fill(Numerics.Norms.Largest(own));
        }

        return sizes;
    }

    /// <summary>The size of the entry between two vertices.</summary>
    public static double At(this double[] sizes, int i, int j) =>
        i == j ? sizes[i] : Math.Sqrt(sizes[i]) * Math.Sqrt(sizes[j]);

    /// <summary>The pattern's entries, without those that split long cones, which are not the user's.</summary>
    public static IEnumerable<(int Entry, int I, int J)> Entries(Problem problem, Pattern pattern)
    {
        for (int v = 0; v < problem.VertexCount; v++)
        {
            (int from, int to) = pattern.ColumnOfVertex(v);
            for (int entry = from; entry < to; entry++) yield return (entry, pattern.RowVertex(entry), v);
        }
    }
}
