namespace TreeIpm.Symbolic;

/// <summary>
/// Madani, Kalbat and Lavaei bound rows of unit norm in the matrix alone. We hold such bounds by scalars, so to be
/// preconditioned as they are, each scalar must have the same norm in a row as the matrix has.
/// </summary>
internal static class SlackScaling
{
    /// <summary>A scalar may be bounded through another, and that one through a third.</summary>
    private const int Rounds = 3;

    /// <summary>The diagonal D of X = D X̃ D, which is 1 on the matrices.</summary>
    public static double[] Of(Problem problem, ConeShape[] cones)
    {
        // An entry's scale is the product of two of these, and 0 stands for one that is not known yet.
        double[] units = new double[problem.VertexCount];
        foreach (Block block in problem.Blocks.Where(block => block.IsMatrix))
        {
            units.AsSpan(block.Start..block.End).Fill(1);
        }

        for (int round = 0; round < Rounds; round++)
        {
            double[] known = [.. units];
            for (int row = 0; row < problem.RowCount; row++)
            {
                double squares = 0;
                foreach (Term term in problem.Row(row))
                {
                    squares += Math.Pow(term.Value * known[term.I] * known[term.J], 2);
                }

                foreach (Term term in problem.Row(row))
                {
                    if (known[term.I] > 0 || term.Value == 0) continue;
                    units[term.I] = Math.Max(units[term.I], Math.Sqrt(Math.Sqrt(squares) / Math.Abs(term.Value)));
                }
            }
        }

        Equilibration.ShareLargest(cones, units);
        return Array.ConvertAll(units, unit => unit > 0 ? unit : 1);
    }
}
