using System.Numerics;
using CliqueTrees;
using TreeIpm.Methods.LowRank;

namespace TreeIpm.Postsolve;

/// <summary>Lists the entries of a point that has a factor, as the other methods' points have them.</summary>
internal static class FactorEntries
{
    /// <summary>An entry in a list, and in what is made of that.</summary>
    private const double BytesPerEntry = 100;

    /// <summary>Beyond this, finding the pattern takes minutes.</summary>
    private const double MostEntries = 1e8;

    /// <summary>X's lower triangle on a chordal embedding of the data's pattern.</summary>
    /// <exception cref="MemoryLimitException">That is too large.</exception>
    public static List<MatrixEntry> OnChordalPattern(Block block, UserPoint point, LowRankPoint factor)
    {
        List<MatrixEntry> entries = PatternEntries.Of(block, point.Pattern, point.X, factor: 1);
        int[] ends = [.. entries.SelectMany(entry => new[] { entry.Row, entry.Column })];
        var graph = new IndexGraph(block.Order, ends, Budget.Poll);
        double most = Math.Min(MostEntries, Budget.AvailableBytes / BytesPerEntry);
        if (!MinimumDegree.CostsAtMost(graph, (own, shared) => own * (shared + (own + 1) / 2), most, out double count))
        {
            const string Cause = " That is the least for X on a chordal pattern. Its factor needs none.";
            throw new MemoryLimitException(BytesPerEntry * count, BytesPerEntry * most, Cause);
        }

        var forest = CliqueForest.Eliminate(graph, MinimumDegree.Order(graph));
        entries.Clear();
        foreach ((int k, int[] clique) in forest.Cliques.Index())
        {
            foreach (int own in clique.Where(v => forest.Top[v] == k))
            {
                IEnumerable<int> later = clique.Where(v => forest.Top[v] != k || v >= own);
                entries.AddRange(later.Select(v => Entry(block, factor, Math.Max(v, own), Math.Min(v, own))));
            }
        }

        return entries;
    }

    /// <summary>All of X's lower triangle.</summary>
    /// <exception cref="MemoryLimitException">The dense matrix does not fit.</exception>
    public static IEnumerable<MatrixEntry> Whole(Block block, LowRankPoint factor)
    {
        PatternEntries.RequireDense(block);
        return Enumerable
            .Range(0, block.Order)
            .SelectMany(j => Enumerable.Range(j, block.Order - j).Select(i => Entry(block, factor, i, j)));
    }

    /// <summary>The lower triangle of a multiple of a block's S, with the products multiplied out.</summary>
    /// <exception cref="MemoryLimitException">That is too large.</exception>
    public static List<MatrixEntry> OfSlack(Problem problem, Block block, UserPoint point, double multiple)
    {
        List<MatrixEntry> sparse = PatternEntries.Of(block, point.Pattern, point.S, multiple);
        OuterProduct[] own = Array.FindAll(problem.Products, product => product.IsOn(block));
        if (own.Length == 0) return sparse;
        PatternEntries.RequireDense(block, BytesPerEntry / 2);
        var sums = sparse.ToDictionary(entry => (entry.Row, entry.Column), entry => entry.Value);
        foreach (OuterProduct product in own)
        {
            double weight = multiple * point.S[point.Pattern.Diagonal(product.Vertex)];
            foreach ((int i, int j, Complex value) in product.LowerTriangle(weight))
            {
                (int, int) place = (i - block.Start, j - block.Start);
                sums[place] = sums.GetValueOrDefault(place) + value;
            }
        }

        return [.. sums.Select(sum => MatrixEntry.Of(sum.Key.Row, sum.Key.Column, sum.Value))];
    }

    private static MatrixEntry Entry(Block block, LowRankPoint factor, int row, int column) =>
        MatrixEntry.Of(row, column, factor.Entry(block.Start + row, block.Start + column));
}
