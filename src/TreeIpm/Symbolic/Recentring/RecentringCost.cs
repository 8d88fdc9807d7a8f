namespace TreeIpm.Symbolic.Forms;

/// <summary><see cref="Recentring"/>'s share of the <see cref="CostModel"/>, in the same units.</summary>
internal static class RecentringCost
{
    /// <summary>A product of double-doubles out of cache, with its share of the dot products.</summary>
    private const double ProductTime = 1.5;

    /// <summary>To store a term of the result, and to plan and lay it out.</summary>
    private const double TermTime = 400;
    private const double TermBytes = 150;

    public static double Time(double products, double terms) => ProductTime * products + TermTime * terms;

    public static double Bytes(double terms) => TermBytes * terms;

    /// <summary>A lower bound on the time, from the cones that become dense. It is infinite with index sets.</summary>
    public static double LeastTime(Problem problem)
    {
        if (Array.Exists(problem.Blocks, block => block.Sets is not null)) return double.PositiveInfinity;
        double[] rows = new double[problem.Blocks.Length];
        int[] lastRow = new int[rows.Length];
        for (int row = 0; row < problem.RowCount; row++)
        {
            foreach (Term term in problem.Row(row))
            {
                int block = problem.BlockOf(term.I);
                if (lastRow[block] <= row) rows[block]++;
                lastRow[block] = row + 1;
            }
        }

        double time = Time(products: 0, problem.Terms.Length);
        foreach ((int b, Block block) in problem.Blocks.Index())
        {
            if (!block.IsMatrix && !block.IsVectorCone) continue;
            double slots = CostModel.Slots(block.Kind, block.Order);
            double congruence = block.IsMatrix ? Math.Pow(block.Type.RealOrder, 3) : 0;
            time += (rows[b] + 1) * Time(congruence + Math.Min(rows[b], slots) * slots / 2, slots);
        }

        return time;
    }
}
