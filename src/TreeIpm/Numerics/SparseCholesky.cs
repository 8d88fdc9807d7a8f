using System.Runtime.InteropServices;
using CliqueTrees;

namespace TreeIpm.Numerics;

/// <summary>
/// The factor of a sparse symmetric matrix plus a multiple of the identity, on its own clique tree. A row that has
/// nothing off the diagonal stays out of the tree.
/// </summary>
internal sealed class SparseCholesky
{
    /// <summary>A block of the factor costs as much as this many of its entries.</summary>
    private const double BlockOverhead = 150;

    private readonly SparseColumns lower;
    private readonly double leastLonePivot;

    /// <summary>The rows that have a neighbour, in their order of elimination.</summary>
    private readonly int[] coupled = [];

    /// <summary>Each row's place among those, or -1.</summary>
    private readonly int[] placeOf;

    /// <summary>One over the diagonal for the others, and 1 for those.</summary>
    private readonly double[] inverseDiagonal;
    private readonly ChordalPattern? pattern;
    private readonly ChordalFactor? factor;

    /// <param name="lower">The lower triangle, with the diagonal first in each column.</param>
    /// <param name="leastLonePivot">The pivot of a row with no neighbour is raised to this.</param>
    public SparseCholesky(SparseColumns lower, double leastLonePivot = Norms.Tiny)
    {
        this.lower = lower;
        this.leastLonePivot = leastLonePivot;
        inverseDiagonal = new double[lower.Start.Length - 1];
        placeOf = new int[inverseDiagonal.Length];
        placeOf.AsSpan().Fill(-1);
        if (Cliques(lower, Cost) is not var (forest, rowOf)) return;
        IndexLists own = IndexLists.Group(forest.Top, forest.Cliques.Length);
        coupled = Array.ConvertAll(own.Items, v => rowOf[v]);
        for (int place = 0; place < coupled.Length; place++) placeOf[coupled[place]] = place;
        int[] ownCounts = [.. Enumerable.Range(0, own.Count).Select(own.Length)];
        pattern = ChordalPattern.Of(forest.Cliques, v => placeOf[rowOf[v]], ownCounts);
        factor = new ChordalFactor(pattern, new Storage());

        static double Cost(CliqueShape shape) =>
            BlockOverhead + (shape.Size - shape.Separator) * (shape.Size + shape.Separator) / 2.0;
    }

    /// <summary>Of the rows that have a neighbour.</summary>
    public double LeastPivot => factor?.LeastPivot() ?? double.PositiveInfinity;

    /// <summary>
    /// The cliques of the rows that have a neighbour, merged by a cost, and the row of each of their vertices. Null if
    /// the matrix is diagonal.
    /// </summary>
    public static (CliqueForest Forest, List<int> RowOf)? Cliques(SparseColumns lower, Func<CliqueShape, double> cost)
    {
        int[] vertexOf = new int[lower.Start.Length - 1];
        vertexOf.AsSpan().Fill(-1);
        List<int> rowOf = [];
        List<int> ends = [];
        for (int row = 0; row < vertexOf.Length; row++)
        {
            foreach (int other in lower.Rows.AsSpan((lower.Start[row] + 1)..lower.Start[row + 1]))
            {
                ends.AddRange(Vertex(row), Vertex(other));
            }
        }

        if (rowOf.Count == 0) return null;
        var graph = new IndexGraph(rowOf.Count, CollectionsMarshal.AsSpan(ends), Deadline.Poll);
        return (Merging.Merge(CliqueForest.Eliminate(graph, MinimumDegree.Order(graph)), cost), rowOf);

        int Vertex(int row)
        {
            if (vertexOf[row] >= 0) return vertexOf[row];
            rowOf.Add(row);
            return vertexOf[row] = rowOf.Count - 1;
        }
    }

    /// <summary>Returns whether the part of the rows that have a neighbour is positive definite.</summary>
    public bool TryFactor(double shift)
    {
        for (int row = 0; row < inverseDiagonal.Length; row++)
        {
            double diagonal = lower.Values[lower.Start[row]] + shift;
            inverseDiagonal[row] = placeOf[row] >= 0 ? 1 : 1 / Math.Max(leastLonePivot, diagonal);
        }

        if (pattern is null) return true;
        using var scratch = new Scratch();
        Span<double> entries = scratch.Vector(pattern.Count);
        entries.Clear();
        foreach (int row in coupled)
        {
            for (int k = lower.Start[row]; k < lower.Start[row + 1]; k++)
            {
                (int i, int j) = (placeOf[row], placeOf[lower.Rows[k]]);
                entries[pattern.EntryOf(Math.Max(i, j), Math.Min(i, j))] = lower.Values[k] + (i == j ? shift : 0);
            }
        }

        return factor!.TryFactor(entries);
    }

    /// <summary>Replaces a right side by the solution.</summary>
    public void Solve(Span<double> y)
    {
        Kernel.Best.MultiplyEntries(1, y, inverseDiagonal, y);
        if (factor is null) return;
        using var scratch = new Scratch();
        Span<double> ordered = scratch.Vector(coupled.Length);
        for (int k = 0; k < coupled.Length; k++) ordered[k] = y[coupled[k]];
        factor.SolveForward(ordered);
        factor.SolveBackward(ordered);
        for (int k = 0; k < coupled.Length; k++) y[coupled[k]] = ordered[k];
    }
}
