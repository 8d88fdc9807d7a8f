namespace TreeIpm.Symbolic;

/// <summary>What presolve can tell before planning about a dense Schur complement, whose rows are costly.</summary>
internal static class DenseSchur
{
    /// <summary>With fewer rows, its factorization takes under a millisecond.</summary>
    private const int FewestRows = 200;

    /// <summary>The share of the rows, and of its own entries, that a dense matrix variable has terms for.</summary>
    private const double DenseShare = 0.5;

    /// <summary>The nanoseconds of one row against one term.</summary>
    private const double TermTime = 0.4;

    /// <summary>Whether one matrix variable is dense and is in most rows, as in a sum of squares.</summary>
    public static bool Dominates(Problem problem)
    {
        if (problem.RowCount < FewestRows) return false;
        if (problem.Blocks.Where(block => block.IsMatrix).MaxBy(block => block.Order) is not { } largest) return false;
        double slots = CostModel.Slots(largest.Kind, largest.Order);
        if (problem.Terms.Length + problem.Cost.Length < DenseShare * slots) return false;
        (int rows, int terms) = (0, 0);
        for (int row = -1; row < problem.RowCount; row++)
        {
            int before = terms;
            foreach (Term term in row < 0 ? problem.Cost : problem.Row(row))
            {
                terms += term.I >= largest.Start && term.I < largest.End ? 1 : 0;
            }

            rows += terms > before ? 1 : 0;
        }

        return rows >= DenseShare * problem.RowCount && terms >= DenseShare * slots;
    }

    /// <summary>The nanoseconds to form and to factor it.</summary>
    public static double Time(double rows, double terms) =>
        CostModel.Front(rows, separator: 0) + TermTime * rows * terms;
}
