namespace TreeIpm.Postsolve;

/// <summary>
/// Chooses how X is rounded. In a row whose terms are 1e11 times the right sides, the nearest doubles leave a residual
/// of 1e-5, and their neighbours may leave less.
/// </summary>
internal static class LastBits
{
    /// <summary>A residual within this share of its row's largest term may be rounding.</summary>
    private const double Rounding = 1e-15;

    private const int Sweeps = 3;

    /// <summary>Moves entries by one unit in the last place, where that lowers the squared residuals.</summary>
    /// <param name="problem">The problem.</param>
    /// <param name="point">A point of it.</param>
    /// <param name="enough">A residual that is small enough.</param>
    public static void Choose(Problem problem, UserPoint point, double enough)
    {
        int[] entries = Array.ConvertAll(problem.Terms, term => term.Value == 0 ? -1 : point.Pattern.Find(term, out _));
        IndexLists termsOn = IndexLists.Group(entries, point.X.Length);
        var rows = new IndexLists(problem.RowStart, entries);
        for (int sweep = 0; sweep < Sweeps; sweep++)
        {
            for (int row = 0; row < problem.RowCount; row++)
            {
                double residual = Math.Abs(Residual(row));
                if (!(residual > enough)) continue;
                foreach (Term term in problem.Row(row))
                {
                    bool isCoarse = Rounding * Math.Abs(point.Evaluate([term])) > residual;
                    if (isCoarse) TryNeighbours(point.Pattern.Find(term, out _));
                }
            }
        }

        double Residual(int row) => point.Evaluate(problem.Row(row)) - problem.RightSides[row];

        void TryNeighbours(int entry)
        {
            int[] own = Array.ConvertAll(termsOn[entry].ToArray(), term => rows.ListAt(term, from: 0));
            double given = point.X[entry];
            point.X[entry] = new[] { given, Math.BitDecrement(given), Math.BitIncrement(given) }.MinBy(value =>
            {
                point.X[entry] = value;
                return own.Sum(row => Math.Pow(Residual(row), 2));
            });
        }
    }
}
