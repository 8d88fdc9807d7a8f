namespace TreeIpm.Postsolve;

/// <summary>The nonnegative scalars that have one coefficient and no cost.</summary>
internal static class Slacks
{
    /// <summary>A change by this share of S is too small to show in X•S.</summary>
    private const double MostChange = 1e-5;

    public static (int Row, Term Term)[] Of(Problem problem)
    {
        if (!Array.Exists(problem.Blocks, HoldsScalars)) return [];
        int[] uses = new int[problem.VertexCount];
        foreach (Term term in problem.Terms) uses[term.I]++;
        foreach (Term term in problem.Cost) uses[term.I] += term.Value != 0 ? 2 : 0;
        List<(int, Term)> slacks = [];
        for (int row = 0; row < problem.RowCount; row++)
        {
            foreach (Term term in problem.Row(row))
            {
                bool isAlone = uses[term.I] == 1 && term.Value != 0;
                if (isAlone && HoldsScalars(problem.Blocks[problem.BlockOf(term.I)])) slacks.Add((row, term));
            }
        }

        return [.. slacks];
    }

    /// <summary>
    /// Makes each one's S the -ay that it nearly is. A row in tiny units has a huge multiplier, whose last digits would
    /// otherwise be a large dual residual.
    /// </summary>
    public static void MatchMultipliers((int Row, Term Term)[] slacks, UserPoint point)
    {
        foreach ((int row, Term term) in slacks)
        {
            ref double s = ref point.S[point.Pattern.Diagonal(term.I)];
            double exact = -term.Value * point.Y[row];
            if (Math.Abs(exact - s) <= MostChange * s) s = exact;
        }
    }

    private static bool HoldsScalars(Block block) =>
        block is { Kind: ConeKind.Nonnegative } or { IsMatrix: true, Order: 1, Sets: null };
}
