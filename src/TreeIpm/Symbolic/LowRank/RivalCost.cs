using CliqueTrees;

namespace TreeIpm.Symbolic;

/// <summary>
/// Low estimates for the methods other than the low-rank one, which need no more than the start of an ordering.
/// </summary>
internal static class RivalCost
{
    /// <summary>Where ADMM does well, it takes about so many iterations for each digit.</summary>
    private const double SplittingIterationsPerDigit = 50;

    /// <summary>
    /// A better ordering and merged cliques may leave this share of six-pass's time on the first cliques.
    /// </summary>
    private const double PlannedShare = 0.25;

    /// <summary>The nanoseconds of the quickest one's whole solve.</summary>
    /// <param name="problem">The problem.</param>
    /// <param name="tolerance">Its tolerance.</param>
    /// <param name="least">A time below this need not be refined.</param>
    /// <param name="most">A time above this is returned as infinite.</param>
    public static double WholeTime(Problem problem, double tolerance, double least, double most)
    {
        double iterations = SplittingTrial.InteriorPointIterations(tolerance);
        (double dense, double splitting, double bytes) = (CostModel.Front(problem.RowCount, 0), 0, 0);
        foreach (Block block in problem.Blocks.Where(block => block.IsMatrix))
        {
            double entries = (double)(problem.Cost.Length + problem.Terms.Length) * block.Order / problem.VertexCount;
            dense += CompletionCost.LeastTime(block.Kind, block.Order, entries);
            splitting += SplittingCost.Cone(block.Kind, block.Order);
            bytes += CompletionCost.LeastBytes(block.Kind, block.Order);
        }

        double splittingIterations = SplittingIterationsPerDigit * SplittingTrial.Digits(tolerance);
        double time = Math.Min(iterations * dense, splittingIterations * splitting);
        if (bytes > Budget.AvailableBytes) time = double.PositiveInfinity;
        if (time < least) return time;

        // A product fills its matrix.
        double scale = PlannedShare * iterations;
        double bound = Math.Min(time, most) / scale;
        bool isSparse = problem.Products.Length == 0;
        if (isSparse && MinimumDegree.CostsAtMost(DataGraph.Of(problem), Clique, bound, out double sum))
        {
            return scale * sum;
        }

        return time <= most ? time : double.PositiveInfinity;
    }

    /// <summary>Each of them holds the cliques of a chordal pattern, which may be far too large to find.</summary>
    /// <exception cref="MemoryLimitException">Those alone don't fit.</exception>
    public static void RequireMemory(Problem problem)
    {
        double limit = Budget.AvailableBytes;
        if (MinimumDegree.CostsAtMost(DataGraph.Of(problem), OwnBytes, limit, out double bytes)) return;
        throw new MemoryLimitException(bytes, limit, " That is for a part of its chordal pattern alone.");

        static double OwnBytes(double own, double separator) =>
            SplittingCost.ConeBytes(ConeKind.Symmetric, own + separator)
            - SplittingCost.ConeBytes(ConeKind.Symmetric, separator);
    }

    /// <summary>A cone and its front, whether explicit or condensed on a row for each of its own vertices.</summary>
    private static double Clique(double own, double separator)
    {
        double shared = CostModel.Slots(ConeKind.Symmetric, separator);
        double eliminated = Math.Min(CostModel.Slots(ConeKind.Symmetric, own + separator) - shared, own + shared);
        return CostModel.Cone(ConeKind.Symmetric, own + separator) + CostModel.Front(eliminated, shared);
    }
}
